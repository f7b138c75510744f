// SPDX-License-Identifier: GPL-2.0
/* Belady's optimum: a heap of frames, with the farthest next use on top. */
#include "common/registry.h"
#include "machine.h"
#include "opt.h"

struct heap_entry {
	u32 next_use;
	u32 frame;
};

struct heap {
	struct heap_entry *entries;
	u32 *place;		/* by frame; the heaps share it */
	u32 count;
};

/* File data has a heap of its own, since priority_paging searches for it alone. */
struct opt {
	struct heap heaps[2];
	bool *is_file_data;	/* by frame */
};

static void put(struct heap *heap, u32 at, struct heap_entry entry)
{
	heap->entries[at] = entry;
	heap->place[entry.frame] = at;
}

/* Moves the hole at @at up or down to where @entry belongs. */
static void settle(struct heap *heap, u32 at, struct heap_entry entry)
{
	struct heap_entry *e = heap->entries;
	u32 child;

	for (; at && e[(at - 1) / 2].next_use < entry.next_use; at = (at - 1) / 2)
		put(heap, at, e[(at - 1) / 2]);
	for (; (child = 2 * at + 1) < heap->count; at = child) {
		child += child + 1 < heap->count && e[child + 1].next_use > e[child].next_use;
		if (e[child].next_use <= entry.next_use)
			break;
		put(heap, at, e[child]);
	}
	put(heap, at, entry);
}

static struct heap_entry entry_for(struct th_policy *p, u32 frame)
{
	return (struct heap_entry){ th_machine_of(p)->next_use, frame };
}

static bool holds_file_data(struct th_policy *p, u32 frame)
{
	return th_machine_of(p)->frames[frame].kind == TH_FILE_DATA;
}

static void opt_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct opt *opt = p->data;
	struct heap *heap;

	opt->is_file_data[frame] = holds_file_data(p, frame);
	heap = &opt->heaps[opt->is_file_data[frame]];
	settle(heap, heap->count++, entry_for(p, frame));
}

static void opt_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct opt *opt = p->data;
	struct heap *heap = &opt->heaps[opt->is_file_data[frame]];

	if (heap->place[frame] != --heap->count)
		settle(heap, heap->place[frame], heap->entries[heap->count]);
}

static void opt_used(struct th_policy *p, u32 frame)
{
	struct opt *opt = p->data;
	struct heap *heap = &opt->heaps[opt->is_file_data[frame]];

	if (opt->is_file_data[frame] == holds_file_data(p, frame)) {
		settle(heap, heap->place[frame], entry_for(p, frame));
	} else {
		opt_release(p, frame, false);
		opt_fill(p, frame, 0, 0);
	}
}

static int opt_init(struct th_policy *p)
{
	struct opt *opt = th_policy_alloc(p, 1, sizeof(*opt));
	u32 *place = th_policy_alloc(p, p->frames, sizeof(*place));

	if (!opt || !place)
		return -ENOMEM;
	p->data = opt;
	th_machine_of(p)->every_hit = opt_used;
	for (struct heap *heap = opt->heaps; heap < opt->heaps + ARRAY_SIZE(opt->heaps); heap++) {
		heap->place = place;
		heap->entries = th_policy_alloc(p, p->frames, sizeof(*heap->entries));
		if (!heap->entries)
			return -ENOMEM;
	}
	opt->is_file_data = th_policy_alloc(p, p->frames, sizeof(*opt->is_file_data));
	return opt->is_file_data ? 0 : -ENOMEM;
}

static const struct heap_entry *farther(const struct heap_entry *a, const struct heap_entry *b)
{
	return a && (!b || a->next_use > b->next_use) ? a : b;
}

/* The entry with the farthest use from @at down, or NULL. It passes over what is being read ahead. */
static const struct heap_entry *top(struct th_policy *p, const struct heap *heap, u32 at)
{
	if (at >= heap->count)
		return NULL;
	if (!th_machine_of(p)->frames[heap->entries[at].frame].busy)
		return &heap->entries[at];
	return farther(top(p, heap, 2 * at + 1), top(p, heap, 2 * at + 2));
}

static u32 opt_step(struct th_policy *p)
{
	struct opt *opt = p->data;
	const struct heap_entry *other = top(p, &opt->heaps[false], 0), *victim;

	victim = farther(other && th_evictable(p, other->frame) ? other : NULL, top(p, &opt->heaps[true], 0));
	return victim ? victim->frame : TH_NO_FRAME;
}

const struct th_policy_ops th_opt_policy = {
	.name = TH_OFFLINE_POLICY,
	.init = opt_init,
	.fill = opt_fill,
	.step = opt_step,
	.release = opt_release,
};

const struct th_policy_ops *th_offline_policy(const char *name)
{
	return strcmp(name, th_opt_policy.name) ? NULL : &th_opt_policy;
}
