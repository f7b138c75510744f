// SPDX-License-Identifier: GPL-2.0
/* Belady's optimum: a heap of frames, with the farthest next use on top. */
#include "common/registry.h"
#include "machine.h"
#include "opt.h"

struct heap_entry {
	u32 next_use;
	u32 frame;
};

struct opt {
	struct heap_entry *heap;
	u32 *place;
	u32 count;
};

static void put(struct opt *opt, u32 at, struct heap_entry entry)
{
	opt->heap[at] = entry;
	opt->place[entry.frame] = at;
}

/* Moves the hole at @at up or down to where @entry belongs. */
static void settle(struct opt *opt, u32 at, struct heap_entry entry)
{
	struct heap_entry *heap = opt->heap;
	u32 child;

	for (; at && heap[(at - 1) / 2].next_use < entry.next_use; at = (at - 1) / 2)
		put(opt, at, heap[(at - 1) / 2]);
	for (; (child = 2 * at + 1) < opt->count; at = child) {
		child += child + 1 < opt->count && heap[child + 1].next_use > heap[child].next_use;
		if (heap[child].next_use <= entry.next_use)
			break;
		put(opt, at, heap[child]);
	}
	put(opt, at, entry);
}

static void opt_used(struct th_policy *p, u32 frame)
{
	struct opt *opt = p->data;

	settle(opt, opt->place[frame], (struct heap_entry){ th_machine_of(p)->next_use, frame });
}

static int opt_init(struct th_policy *p)
{
	struct opt *opt = th_policy_alloc(p, 1, sizeof(*opt));

	if (!opt)
		return -ENOMEM;
	p->data = opt;
	th_machine_of(p)->every_hit = opt_used;
	opt->heap = th_policy_alloc(p, p->frames, sizeof(*opt->heap));
	opt->place = th_policy_alloc(p, p->frames, sizeof(*opt->place));
	return opt->heap && opt->place ? 0 : -ENOMEM;
}

static void opt_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct opt *opt = p->data;

	opt->place[frame] = opt->count++;
	opt_used(p, frame);
}

static u32 opt_step(struct th_policy *p)
{
	struct opt *opt = p->data;

	return opt->count ? opt->heap[0].frame : TH_NO_FRAME;
}

static void opt_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct opt *opt = p->data;

	if (opt->place[frame] != --opt->count)
		settle(opt, opt->place[frame], opt->heap[opt->count]);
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
