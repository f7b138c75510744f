// SPDX-License-Identifier: GPL-2.0
/* debugfs frames, face and spaces. Reading them clears no bit and moves no hand. */
#include <linux/debugfs.h>
#include <linux/seq_file.h>
#include <linux/twohand.h>
#include <twohand/policy.h>

#include "abi/inspect.h"
#include "core/frame.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/space.h"
#include "reclaim/search.h"
#include "reclaim/share.h"
#include "reclaim/usage.h"

#define FACE_SIZE 1024

static const char *const state_names[TH_NR_STATES] = {
	"free", "reading", "active", "leaving", "cached", "dropped", "held",
};

static void show_hand(struct seq_file *m, const char *name, u32 frame)
{
	if (frame < th_pool.table.size)
		seq_printf(m, " %s=%u", name, frame);
	else
		seq_printf(m, " %s=-", name);
}

static void show_hands(struct seq_file *m)
{
	const struct th_policy *p = &th_pool.engine->policy;
	u32 front = p->front_hand;

	/* The policy learns of a new handspread only at its next step. */
	if (front != TH_NO_FRAME && th_pool.engine->ops->flags & TH_POLICY_HANDSPREAD)
		front = (p->back_hand + th_pool.settings.handspread) % p->frames;
	seq_puts(m, "hands");
	show_hand(m, "back", p->back_hand);
	show_hand(m, "front", front);
	seq_putc(m, '\n');
}

/* The position is 0 for the heading, then the frame's number plus one. */
static void *frames_at(loff_t pos)
{
	return !pos ? SEQ_START_TOKEN : pos <= th_pool.table.size ? th_frame(pos - 1) : NULL;
}

static void *frames_start(struct seq_file *m, loff_t *pos)
{
	th_pool_lock();
	return frames_at(*pos);
}

static void *frames_next(struct seq_file *m, void *v, loff_t *pos)
{
	return frames_at(++*pos);
}

static void frames_stop(struct seq_file *m, void *v)
{
	th_pool_flush_unlock();
}

static int frames_show(struct seq_file *m, void *v)
{
	struct th_policy *p = &th_pool.engine->policy;
	const struct th_frame *frame = v;
	u32 number;

	if (v == SEQ_START_TOKEN) {
		show_hands(m);
		seq_puts(m, "frame state space index flags\n");
		return 0;
	}
	number = th_frame_number(frame);
	seq_printf(m, "%u %s ", number, state_names[frame->state]);
	if (!frame->page || !frame->page->space)
		seq_puts(m, "- - ---\n");
	else
		seq_printf(m, "%u %lu %c%c%c\n", frame->page->space->id, frame->page->index,
			   th_referenced(p, number) ? 'r' : '-', th_dirty(p, number) ? 'd' : '-',
			   frame->state == TH_ACTIVE && th_frame_unevictable(frame) ? 'p' : '-');
	return 0;
}

static const struct seq_operations frames_sops = {
	.start = frames_start,
	.next = frames_next,
	.stop = frames_stop,
	.show = frames_show,
};
DEFINE_SEQ_ATTRIBUTE(frames);

/* The frame's letter on the clock face. Documentation/ABI/debugfs-twohand explains them. */
static char face_of(u32 number)
{
	struct th_policy *p = &th_pool.engine->policy;
	const struct th_frame *frame = th_frame(number);

	if (frame->state != TH_ACTIVE)
		return ".i ocop"[frame->state];
	if (th_frame_unevictable(frame))
		return 'p';
	return "udrw"[2 * th_referenced(p, number) + th_dirty(p, number)];
}

static int face_show(struct seq_file *m, void *unused)
{
	u32 i, size;

	th_pool_lock();
	show_hands(m);
	size = min_t(u32, th_pool.table.size, FACE_SIZE);
	for (i = 0; i < size; i++)
		seq_putc(m, face_of((u64)i * th_pool.table.size / size));
	th_pool_flush_unlock();
	seq_putc(m, '\n');
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(face);

static u32 resident_in_files(const struct th_family *family)
{
	u32 i, count = 0;

	for (i = 0; i < th_pool.table.size; i++)
		count += th_counts_as_resident(th_frame(i)->state) && th_frame(i)->page->space->family == family;
	return count;
}

/* May drop the lock, so the caller needs a reference to @space. */
void th_space_describe(struct th_space *space, struct twohand_space *info)
{
	const struct th_family *family = space->family;
	bool global = th_pool.settings.allocation == TH_ALLOCATION_GLOBAL;

	if (space->state == TH_RUNNING && !th_working_sets_measured())
		th_working_set_measure(space, false);
	*info = (struct twohand_space){
		.id = space->id,
		.owner = pid_vnr(space->owner),
		.flags = (space->state != TH_RUNNING ? TWOHAND_SPACE_SWAPPED : 0) |
			 (family->is_private || space->mm ? TWOHAND_SPACE_PRIVATE : 0) |
			 (family->adopts ? TWOHAND_SPACE_ADOPTED : 0) |
			 (family->has_files ? TWOHAND_SPACE_FILE : 0) |
			 (family->caches ? TWOHAND_SPACE_CACHE : 0) |
			 (family->is_shared_device ? TWOHAND_SPACE_SHARED : 0),
		.fault_rate = space->fault_rate,
		.size = space->size,
		.resident = family->caches ? resident_in_files(family) : space->resident,
		.share = global ? 0 : space->share,
		.working_set = space->working_set,
		.pinned = space->pinned,
		.misses = space->misses,
		.weight = space->weight,
		.min = space->min,
		.max = space->max,
	};
}

static const char *kind_of(u32 flags)
{
	if (flags & TWOHAND_SPACE_SHARED)
		return "shared";
	if (flags & TWOHAND_SPACE_CACHE)
		return "files";
	if (flags & TWOHAND_SPACE_FILE)
		return "file";
	return flags & TWOHAND_SPACE_PRIVATE ? "private" : "anon";
}

static int spaces_show(struct seq_file *m, void *unused)
{
	struct th_space *space;
	struct twohand_space s;

	seq_puts(m, "id owner state kind size resident share working_set fault_rate misses pinned weight min max\n");
	th_pool_lock();
	th_shares_refresh();
	for (space = th_space_next(NULL); space; space = th_space_next(space)) {
		th_space_describe(space, &s);
		seq_printf(m, "%u %u %s %s %llu %llu %llu %llu %u %llu %llu %llu %llu %llu\n",
			   s.id, s.owner, s.flags & TWOHAND_SPACE_SWAPPED ? "swapped" : "running",
			   kind_of(s.flags), s.size, s.resident, s.share, s.working_set,
			   s.fault_rate, s.misses, s.pinned, s.weight, s.min, s.max);
	}
	th_pool_flush_unlock();
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(spaces);

void th_inspect_create(struct dentry *folder)
{
	debugfs_create_file("frames", 0400, folder, NULL, &frames_fops);
	debugfs_create_file("face", 0400, folder, NULL, &face_fops);
	debugfs_create_file("spaces", 0400, folder, NULL, &spaces_fops);
}
