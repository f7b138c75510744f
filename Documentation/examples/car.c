// SPDX-License-Identifier: GPL-2.0
/*
 * CAR, clock with adaptive replacement (Bansal and Modha, FAST 2004). One clock holds the
 * pages that were used once, and another those that were used again. Each remembers its
 * victims as ghosts. A miss on a ghost shows that its clock was too small, and enlarges it.
 */
#include <twohand/ghosts.h>

enum { ONCE, AGAIN };

struct car_page {
	u64 key;
	u32 clock;
};

struct car {
	struct th_queue clocks[2];	/* the hand is at the old end of each */
	struct th_ghosts ghosts[2];
	struct car_page __arena *pages;
	u32 target;			/* how many pages clocks[ONCE] should hold */
};

static int car_init(struct th_policy *p)
{
	struct car __arena *car = th_policy_alloc(p, 1, sizeof(*car));

	if (!car)
		return -ENOMEM;
	p->data = car;
	car->pages = th_policy_alloc(p, p->frames, sizeof(*car->pages));
	if (!car->pages)
		return -ENOMEM;
	return th_queues_create(p, car->clocks, 2, p->frames) ?:
	       th_ghosts_create(p, &car->ghosts[ONCE], p->frames) ?:
	       th_ghosts_create(p, &car->ghosts[AGAIN], 2 * p->frames);
}

/* Forgets ghosts, so that ONCE knows at most a pool's worth of pages, and both twice that. */
static void make_room(struct car __arena *car, u32 size)
{
	u32 known = car->clocks[ONCE].count + 1;

	th_ghosts_trim(&car->ghosts[ONCE], size - min(size, known));
	known += car->ghosts[ONCE].entries.count + car->clocks[AGAIN].count;
	th_ghosts_trim(&car->ghosts[AGAIN], 2 * size - min(2 * size, known));
}

static void car_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct car __arena *car = p->data;
	u32 once = car->ghosts[ONCE].entries.count, again = car->ghosts[AGAIN].entries.count;
	u32 size = th_capacity(p), clock = AGAIN;

	if (th_ghosts_take(&car->ghosts[ONCE], key)) {
		car->target = min(car->target + max(again / once, 1U), size);
	} else if (th_ghosts_take(&car->ghosts[AGAIN], key)) {
		car->target -= min(max(once / again, 1U), car->target);
	} else {
		clock = ONCE;
		make_room(car, size);
	}
	car->pages[frame].key = key;
	car->pages[frame].clock = clock;
	th_queue_push(&car->clocks[clock], frame);
}

static u32 car_step(struct th_policy *p)
{
	struct car __arena *car = p->data;
	u32 first = car->clocks[ONCE].count >= max(car->target, 1U) ? ONCE : AGAIN;
	u32 frame = th_queues_victim(p, car->clocks, first);

	if (frame == TH_NO_FRAME || !th_test_and_clear_referenced(p, frame))
		return frame;
	th_queue_move(&car->clocks[car->pages[frame].clock], &car->clocks[AGAIN], frame);
	car->pages[frame].clock = AGAIN;
	return TH_NO_FRAME;
}

static void car_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct car __arena *car = p->data;
	struct car_page __arena *page = &car->pages[frame];

	th_queue_remove(&car->clocks[page->clock], frame);
	if (evicted)
		th_ghosts_add(&car->ghosts[page->clock], page->key);
}

static const struct th_policy_ops car_policy = {
	.name = "car",
	.owner = THIS_MODULE,
	.init = car_init,
	.fill = car_fill,
	.step = car_step,
	.release = car_release,
};
module_twohand_policy(car_policy);

MODULE_DESCRIPTION("Clock with adaptive replacement for twohand");
MODULE_LICENSE("GPL");
