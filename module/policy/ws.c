// SPDX-License-Identifier: GPL-2.0
/*
 * The working set (Denning, 1968): a page goes once its space has not used it
 * for ws_window of the space's own time, needed or not. If the working sets do
 * not fit, the least recently used page of all goes too.
 *
 * Spaces age at different speeds, so each has a lane: its pages in order of use.
 */
#include <twohand/queue.h>
#include <twohand/table.h>

#include "builtin.h"

/* Spaces beyond this many all use one extra lane, where their pages can expire late. */
#define MAX_LANES	1024U

struct ws {
	struct th_queue all;
	struct th_table spaces;		/* a space's entry is the number of its lane */
	struct th_queue *lanes;
	u16 *lane_of;
	u32 *used_at;
	u32 active;			/* the lane that was used or checked last */
	u32 unchecked;			/* lanes still to be checked after a tick */
};

static int ws_init(struct th_policy *p)
{
	struct ws *ws = th_policy_alloc(p, 1, sizeof(*ws));
	u32 lanes = min(p->frames, MAX_LANES);

	if (!ws)
		return -ENOMEM;
	p->data = ws;
	ws->lanes = th_policy_alloc(p, lanes + 1, sizeof(*ws->lanes));
	ws->lane_of = th_policy_alloc(p, p->frames, sizeof(*ws->lane_of));
	ws->used_at = th_policy_alloc(p, p->frames, sizeof(*ws->used_at));
	if (!ws->lanes || !ws->lane_of || !ws->used_at)
		return -ENOMEM;
	return th_table_create(p, &ws->spaces, lanes) ?:
	       th_queues_create(p, ws->lanes, lanes + 1, p->frames) ?:
	       th_queues_create(p, &ws->all, 1, p->frames);
}

static void enqueue(struct th_policy *p, struct ws *ws, u32 frame)
{
	ws->active = ws->lane_of[frame];
	ws->used_at[frame] = th_virtual_time(p, frame);
	th_queue_push(&ws->lanes[ws->active], frame);
	th_queue_push(&ws->all, frame);
}

static void dequeue(struct ws *ws, u32 frame)
{
	th_queue_remove(&ws->lanes[ws->lane_of[frame]], frame);
	th_queue_remove(&ws->all, frame);
}

static void ws_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct ws *ws = p->data;
	u32 lane = th_table_find(&ws->spaces, th_key_space(key));

	if (lane == TH_NO_ENTRY)
		lane = th_table_add(&ws->spaces, th_key_space(key));
	ws->lane_of[frame] = min(lane, ws->spaces.capacity);
	enqueue(p, ws, frame);
}

static void ws_hit(struct th_policy *p, u32 frame)
{
	dequeue(p->data, frame);
	enqueue(p, p->data, frame);
}

static u32 ws_expired(struct th_policy *p)
{
	struct ws *ws = p->data;

	for (;;) {
		u32 frame = th_queue_victim(p, &ws->lanes[ws->active]);

		if (frame != TH_NO_FRAME &&
		    th_virtual_time(p, frame) - ws->used_at[frame] >= p->settings->ws_window)
			return frame;
		if (!ws->unchecked)
			return TH_NO_FRAME;
		ws->active = --ws->unchecked;
	}
}

static u32 ws_step(struct th_policy *p)
{
	struct ws *ws = p->data;

	return th_queue_victim(p, &ws->all);
}

static void ws_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct ws *ws = p->data;
	u32 lane = ws->lane_of[frame];

	dequeue(ws, frame);
	if (!ws->lanes[lane].count && lane < ws->spaces.capacity)
		th_table_remove(&ws->spaces, lane);
}

static void ws_tick(struct th_policy *p)
{
	struct ws *ws = p->data;

	ws->unchecked = ws->spaces.used + 1;
}

const struct th_policy_ops th_ws_policy = {
	.name = "ws",
	.init = ws_init,
	.fill = ws_fill,
	.hit = ws_hit,
	.step = ws_step,
	.release = ws_release,
	.expired = ws_expired,
	.tick = ws_tick,
};
