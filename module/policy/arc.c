// SPDX-License-Identifier: GPL-2.0
/*
 * ARC (Megiddo and Modha, 2003). T1, the trial queue, holds pages seen once and
 * T2 those seen again. Each has ghosts, B1 and B2, and a ghost that returns
 * moves the target size of T1 in favour of the queue that it left.
 */
#include "builtin.h"
#include "probation.h"

enum { NEW, FROM_B1, FROM_B2 };

struct arc {
	struct th_probation base;
	struct th_ghosts b2;
	u32 target;
};

static int arc_init(struct th_policy *p)
{
	int err = th_probation_create(p, sizeof(struct arc), p->frames);
	struct arc *arc = p->data;

	return err ?: th_ghosts_create(p, &arc->b2, p->frames);
}

static u8 arc_miss(struct th_policy *p, u64 key)
{
	struct arc *arc = p->data;
	u32 b1 = arc->base.ghosts.entries.count, b2 = arc->b2.entries.count;

	if (th_ghosts_take(&arc->base.ghosts, key)) {
		arc->target = min(arc->target + max(b2 / b1, 1U), p->frames);
		return FROM_B1;
	}
	if (th_ghosts_take(&arc->b2, key)) {
		arc->target -= min(max(b1 / b2, 1U), arc->target);
		return FROM_B2;
	}
	return NEW;
}

static void arc_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct arc *arc = p->data;
	struct th_ghosts *b1 = &arc->base.ghosts;

	th_probation_fill(p, frame, key, hint);
	th_ghosts_trim(b1, p->frames - arc->base.queues[TH_TRIAL].count);
	th_ghosts_trim(&arc->b2, 2 * p->frames - p->resident - b1->entries.count);
}

static void arc_hit(struct th_policy *p, u32 frame)
{
	th_probation_promote(p->data, frame);
}

static u32 arc_step(struct th_policy *p)
{
	struct arc *arc = p->data;
	u32 t1 = arc->base.queues[TH_TRIAL].count;
	bool from_t1 = t1 > arc->target || (t1 == arc->target && p->incoming == FROM_B2);

	return th_queues_victim(p, arc->base.queues, from_t1 ? TH_TRIAL : TH_MAIN);
}

static void arc_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct arc *arc = p->data;

	if (evicted && arc->base.queue_of[frame] == TH_MAIN)
		th_ghosts_add(&arc->b2, arc->base.keys[frame]);
	th_probation_release(p, frame, evicted);
}

const struct th_policy_ops th_arc_policy = {
	.name = "arc",
	.init = arc_init,
	.miss = arc_miss,
	.fill = arc_fill,
	.hit = arc_hit,
	.step = arc_step,
	.release = arc_release,
};
