// SPDX-License-Identifier: GPL-2.0
/*
 * S3-FIFO (Yang and others, 2023). Most pages are used once, so the trial queue
 * is small. The main queue gives a page a further lap for each hit, up to three.
 */
#include "builtin.h"
#include "probation.h"

#define HITS_TO_PROMOTE	2
#define MAX_HITS	3

struct s3fifo {
	struct th_probation base;
	u8 *hits;
	bool promoting;		/* a search that began in the trial queue stays there */
};

static int s3fifo_init(struct th_policy *p)
{
	int err = th_probation_create(p, sizeof(struct s3fifo), p->frames * 9 / 10);
	struct s3fifo *s = p->data;

	if (err)
		return err;
	s->hits = th_policy_alloc(p, p->frames, sizeof(*s->hits));
	return s->hits ? 0 : -ENOMEM;
}

static void s3fifo_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct s3fifo *s = p->data;

	s->hits[frame] = 0;
	th_probation_fill(p, frame, key, hint);
}

static void s3fifo_hit(struct th_policy *p, u32 frame)
{
	struct s3fifo *s = p->data;

	s->hits[frame] += s->hits[frame] < MAX_HITS;
}

static u32 s3fifo_step(struct th_policy *p)
{
	struct s3fifo *s = p->data;
	struct th_queue *queues = s->base.queues;
	u32 capacity = th_capacity(p), frame;
	bool from_main = !s->promoting && queues[TH_MAIN].count > capacity - capacity / 10;

	frame = th_queues_victim(p, queues, from_main ? TH_MAIN : TH_TRIAL);
	s->promoting = false;
	if (frame == TH_NO_FRAME)
		return frame;
	if (s->base.queue_of[frame] == TH_MAIN) {
		if (!s->hits[frame])
			return frame;
		s->hits[frame]--;
	} else {
		if (s->hits[frame] < HITS_TO_PROMOTE)
			return frame;
		s->hits[frame] = 0;
		s->promoting = true;
	}
	th_probation_promote(&s->base, frame);
	return TH_NO_FRAME;
}

const struct th_policy_ops th_s3fifo_policy = {
	.name = "s3fifo",
	.init = s3fifo_init,
	.miss = th_probation_miss,
	.fill = s3fifo_fill,
	.hit = s3fifo_hit,
	.step = s3fifo_step,
	.release = th_probation_release,
};
