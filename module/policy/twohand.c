// SPDX-License-Identifier: GPL-2.0
/*
 * The two-handed clock.
 *
 *          back hand                   front hand
 *              v  ------ handspread ------>  v
 *    ... [ ] [ 0 ] [1] [0] [0] [1] [0] [0] [ 1 ] [1] [1] ...
 *           frees if 0                    clears
 *
 * The front hand clears a frame's reference bit, and the back hand frees the
 * frame if the bit is still clear when it arrives. A page therefore has
 * handspread / scanrate seconds to be touched again, whatever the size of the
 * pool. With handspread equal to the pool, the hands coincide and this is the
 * one-handed clock.
 */
#include "builtin.h"
#include "clock.h"

struct twohand {
	bool front_is_next;	/* the back hand freed a frame half-way through a step */
};

static u32 ahead(const struct th_policy *p, u32 frame, u32 distance)
{
	frame += distance;
	return frame >= p->frames ? frame - p->frames : frame;
}

static void place_hands(struct th_policy *p, u32 back)
{
	p->back_hand = back;
	p->front_hand = ahead(p, back, p->settings->handspread);
}

static int twohand_init(struct th_policy *p)
{
	p->data = th_policy_alloc(p, 1, sizeof(struct twohand));
	place_hands(p, 0);
	return p->data ? 0 : -ENOMEM;
}

/* The step for settings under which the hands must skip pages that the search may not take. */
static noinline u32 selective_step(struct th_policy *p)
{
	const struct th_settings *s = p->settings;
	u32 back = p->back_hand, front = ahead(p, back, s->handspread), victim = TH_NO_FRAME;
	struct twohand *clock = p->data;
	bool saw_page = false;

	if (!clock->front_is_next && th_evictable(p, back)) {
		saw_page = true;
		if (!th_referenced(p, back))
			victim = back;
	}
	/* A call can name only one victim, so the front hand's turn is left for the next call. */
	if (victim != TH_NO_FRAME && s->both_hands) {
		clock->front_is_next = true;
		return victim;
	}
	if (th_evictable(p, front)) {
		saw_page = true;
		if (!th_test_and_clear_referenced(p, front) && s->both_hands)
			victim = front;
	}

	if (clock->front_is_next || (!saw_page && !s->count_idle))
		p->cost = 0;
	clock->front_is_next = false;
	place_hands(p, ahead(p, back, 1));
	return victim;
}

static u32 twohand_step(struct th_policy *p)
{
	const struct th_settings *s = p->settings;
	u32 back = p->back_hand, front = ahead(p, back, s->handspread);
	bool referenced;

	if (s->both_hands || !s->count_idle || s->priority_paging ||
	    s->allocation != TH_ALLOCATION_GLOBAL)
		return selective_step(p);

	place_hands(p, ahead(p, back, 1));
	referenced = th_referenced(p, back);
	th_test_and_clear_referenced(p, front);
	return referenced || !th_evictable(p, back) ? TH_NO_FRAME : back;
}

const struct th_policy_ops th_twohand_policy = {
	.name = "twohand",
	.flags = TH_POLICY_LOAD_TUNABLE | TH_POLICY_HANDSPREAD,
	.parameters = th_clock_parameters,
	.init = twohand_init,
	.step = twohand_step,
};
