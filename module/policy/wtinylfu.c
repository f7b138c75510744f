// SPDX-License-Identifier: GPL-2.0
/*
 * W-TinyLFU (Einziger, Friedman and Manes, 2017), with Caffeine's constants.
 *
 * New pages pass through a small LRU queue, the window. The page that leaves it is a
 * candidate for the main part of the pool, and gets in only if it was used more often
 * than the page that it would displace. The main part is two more LRU queues: pages
 * start on probation, and a hit makes them protected.
 */
#include <twohand/queue.h>

#include "builtin.h"
#include "sketch.h"

enum { FILTER, HALVE, WINDOW_PERCENT };

static const struct th_parameter wtinylfu_parameters[] = {
	[FILTER] = { "wtinylfu_filter", 0, 1, 1, "wtinylfu admits pages by their frequency" },
	[HALVE] = { "wtinylfu_halve", 0, 1, 1, "wtinylfu halves its frequencies now and then" },
	[WINDOW_PERCENT] = { "wtinylfu_window", 0, 100, 1,
		"percent of the pool that is wtinylfu's window" },
	{}
};

/* Frequencies are halved when this many uses a frame have been counted. */
#define SAMPLE_FACTOR	10

enum { PROBATION, PROTECTED, WINDOW, NR_QUEUES };

struct wtinylfu {
	struct th_queue queues[NR_QUEUES];
	u8 *queue_of;
	u64 *keys;
	struct th_sketch sketch;
	u32 counted;
	u32 winner;	/* the candidate that gets in if the last victim goes, or TH_NO_FRAME */
};

static int wtinylfu_init(struct th_policy *p)
{
	struct wtinylfu *w = th_policy_alloc(p, 1, sizeof(*w));

	if (!w)
		return -ENOMEM;
	p->data = w;
	w->winner = TH_NO_FRAME;
	w->queue_of = th_policy_alloc(p, p->frames, sizeof(*w->queue_of));
	w->keys = th_policy_alloc(p, p->frames, sizeof(*w->keys));
	if (!w->queue_of || !w->keys)
		return -ENOMEM;
	return th_sketch_create(p, &w->sketch) ?:
	       th_queues_create(p, w->queues, NR_QUEUES, p->frames);
}

/* The window has at least one frame, because the missing page is always loaded. */
static u32 window_share(const struct th_policy *p)
{
	u32 capacity = th_capacity(p), percent = p->parameters[WINDOW_PERCENT];

	return max(capacity / 100 * percent + DIV_ROUND_UP(capacity % 100 * percent, 100), 1U);
}

static u32 main_share(const struct th_policy *p)
{
	return th_capacity(p) - window_share(p);
}

static u32 main_size(const struct wtinylfu *w)
{
	return w->queues[PROBATION].count + w->queues[PROTECTED].count;
}

static void move(struct wtinylfu *w, u32 frame, u8 queue)
{
	th_queue_move(&w->queues[w->queue_of[frame]], &w->queues[queue], frame);
	w->queue_of[frame] = queue;
}

static void count_use(struct th_policy *p, struct wtinylfu *w, u32 frame)
{
	if (!th_sketch_add(&w->sketch, w->keys[frame]) || !p->parameters[HALVE])
		return;
	if (++w->counted >= SAMPLE_FACTOR * th_capacity(p)) {
		th_sketch_halve(&w->sketch);
		w->counted /= 2;
	}
}

/*
 * Under the daemon, loads run on for a while before any page goes. Those pages wait in
 * the window, beyond its share, so that none gets into a full main part unopposed.
 */
static void wtinylfu_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct wtinylfu *w = p->data;
	struct th_queue *window = &w->queues[WINDOW];

	w->keys[frame] = key;
	w->queue_of[frame] = WINDOW;
	w->winner = TH_NO_FRAME;
	th_queue_push(window, frame);
	count_use(p, w, frame);
	if (window->count > window_share(p) && main_size(w) < main_share(p))
		move(w, window->oldest, PROBATION);
}

static void wtinylfu_hit(struct th_policy *p, u32 frame)
{
	struct wtinylfu *w = p->data;

	count_use(p, w, frame);
	move(w, frame, w->queue_of[frame] == WINDOW ? WINDOW : PROTECTED);
	if (w->queues[PROTECTED].count > main_share(p) * 4 / 5)
		move(w, w->queues[PROTECTED].oldest, PROBATION);
}

static u32 wtinylfu_step(struct th_policy *p)
{
	struct wtinylfu *w = p->data;
	u32 incumbent = th_queues_victim(p, w->queues, PROBATION), candidate;

	w->winner = TH_NO_FRAME;
	if (incumbent != TH_NO_FRAME && main_size(w) > main_share(p))
		return incumbent;
	candidate = th_queue_victim(p, &w->queues[WINDOW]);
	if (candidate == TH_NO_FRAME)
		return incumbent;
	if (incumbent == TH_NO_FRAME)
		return candidate;
	if (p->parameters[FILTER] &&
	    th_sketch_count(&w->sketch, w->keys[candidate]) <=
	    th_sketch_count(&w->sketch, w->keys[incumbent]))
		return candidate;
	w->winner = candidate;
	return incumbent;
}

static void wtinylfu_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct wtinylfu *w = p->data;

	th_queue_remove(&w->queues[w->queue_of[frame]], frame);
	if (w->winner != TH_NO_FRAME && w->queue_of[frame] != WINDOW)
		move(w, w->winner, PROBATION);
	w->winner = TH_NO_FRAME;
}

const struct th_policy_ops th_wtinylfu_policy = {
	.name = "wtinylfu",
	.parameters = wtinylfu_parameters,
	.init = wtinylfu_init,
	.fill = wtinylfu_fill,
	.hit = wtinylfu_hit,
	.step = wtinylfu_step,
	.release = wtinylfu_release,
};
