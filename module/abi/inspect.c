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
	struct th_pool *pool = m->private;

	if (frame < pool->table.size)
		seq_printf(m, " %s=%u", name, frame);
	else
		seq_printf(m, " %s=-", name);
}

static void show_hands(struct seq_file *m)
{
	struct th_pool *pool = m->private;
	const struct th_policy *p = &pool->engine->policy;
	u32 front = p->front_hand;

	/* The policy learns of a new handspread only at its next step. */
	if (front != TH_NO_FRAME && pool->engine->ops->flags & TH_POLICY_HANDSPREAD)
		front = (p->back_hand + pool->settings.handspread) % p->frames;
	seq_puts(m, "hands");
	show_hand(m, "back", p->back_hand);
	show_hand(m, "front", front);
	seq_putc(m, '\n');
}

/* The position is 0 for the heading, then the frame's number plus one. */
static void *frames_at(struct th_pool *pool, loff_t pos)
{
	return !pos ? SEQ_START_TOKEN : pos <= pool->table.size ? th_frame(pool, pos - 1) : NULL;
}

static void *frames_start(struct seq_file *m, loff_t *pos)
{
	struct th_pool *pool = m->private;

	th_pool_lock(pool);
	return frames_at(pool, *pos);
}

static void *frames_next(struct seq_file *m, void *v, loff_t *pos)
{
	struct th_pool *pool = m->private;

	return frames_at(pool, ++*pos);
}

static void frames_stop(struct seq_file *m, void *v)
{
	struct th_pool *pool = m->private;

	th_pool_flush_unlock(pool);
}

static int frames_show(struct seq_file *m, void *v)
{
	struct th_pool *pool = m->private;
	struct th_policy *p = &pool->engine->policy;
	const struct th_frame *frame = v;
	u32 number;

	if (v == SEQ_START_TOKEN) {
		show_hands(m);
		seq_puts(m, "frame state space index flags\n");
		return 0;
	}
	number = th_frame_number(pool, frame);
	seq_printf(m, "%u %s ", number, state_names[frame->state]);
	if (!frame->page || !frame->page->space)
		seq_puts(m, "- - ---\n");
	else
		seq_printf(m, "%u %lu %c%c%c\n", frame->page->space->id, frame->page->index,
			   th_referenced(p, number) ? 'r' : '-', th_dirty(p, number) ? 'd' : '-',
			   frame->state == TH_ACTIVE && th_frame_unevictable(pool, frame) ? 'p' : '-');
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
static char face_of(struct th_pool *pool, u32 number)
{
	struct th_policy *p = &pool->engine->policy;
	const struct th_frame *frame = th_frame(pool, number);

	if (frame->state != TH_ACTIVE)
		return ".i ocop"[frame->state];
	if (th_frame_unevictable(pool, frame))
		return 'p';
	return "udrw"[2 * th_referenced(p, number) + th_dirty(p, number)];
}

static int face_show(struct seq_file *m, void *unused)
{
	struct th_pool *pool = m->private;
	u32 i, size;

	th_pool_lock(pool);
	show_hands(m);
	size = min_t(u32, pool->table.size, FACE_SIZE);
	for (i = 0; i < size; i++)
		seq_putc(m, face_of(pool, (u64)i * pool->table.size / size));
	th_pool_flush_unlock(pool);
	seq_putc(m, '\n');
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(face);

static u32 resident_in_files(const struct th_family *family)
{
	struct th_pool *pool = family->pool;
	u32 i, count = 0;

	for (i = 0; i < pool->table.size; i++)
		count += th_counts_as_resident(th_frame(pool, i)->state) &&
			 th_frame(pool, i)->page->space->family == family;
	return count;
}

/* May drop the lock, so the caller needs a reference to @space. */
void th_space_describe(struct th_space *space, struct twohand_space *info)
{
	struct th_pool *pool = space->pool;
	const struct th_family *family = space->family;
	bool global = pool->settings.allocation == TH_ALLOCATION_GLOBAL;

	if (space->state == TH_RUNNING && !th_working_sets_measured(pool))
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
	struct th_pool *pool = m->private;
	struct th_space *space;
	struct twohand_space s;

	seq_puts(m, "id owner state kind size resident share working_set fault_rate misses pinned weight min max\n");
	th_pool_lock(pool);
	th_shares_refresh(pool);
	for (space = th_space_next(pool, NULL); space; space = th_space_next(pool, space)) {
		th_space_describe(space, &s);
		seq_printf(m, "%u %u %s %s %llu %llu %llu %llu %u %llu %llu %llu %llu %llu\n",
			   s.id, s.owner, s.flags & TWOHAND_SPACE_SWAPPED ? "swapped" : "running",
			   kind_of(s.flags), s.size, s.resident, s.share, s.working_set,
			   s.fault_rate, s.misses, s.pinned, s.weight, s.min, s.max);
	}
	th_pool_flush_unlock(pool);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(spaces);

void th_inspect_create(struct th_pool *pool, struct dentry *folder)
{
	debugfs_create_file("frames", 0400, folder, pool, &frames_fops);
	debugfs_create_file("face", 0400, folder, pool, &face_fops);
	debugfs_create_file("spaces", 0400, folder, pool, &spaces_fops);
}
