// SPDX-License-Identifier: GPL-2.0
/*
 * Leap (Al Maruf and Chowdhury, 2020). It follows the stride that most of the latest faults took,
 * so a few stray ones do not throw it off. With no such stride, it reads the aligned block.
 */
#include "builtin.h"
#include "fetch_window.h"

#define HISTORY		32
#define SHORTEST_LOOK	8
#define LEAST_WINDOW	4

struct history {
	u64 last;		/* the index of the last fault */
	s64 strides[HISTORY];	/* a ring; 0 stands for none */
	u32 count;
	struct th_window window;
};

static int leap_init(struct th_policy *p)
{
	p->data = th_policy_alloc(p, TH_STREAMS, sizeof(struct history));
	return p->data ? 0 : -ENOMEM;
}

static s64 stride_before(const struct history *h, u32 age)
{
	return h->strides[(h->count - 1 - age) % HISTORY];
}

/* The stride that more than half of the newest @look have, or 0. It is Boyer and Moore's vote. */
static s64 majority(const struct history *h, u32 look)
{
	u32 age, lead = 0, votes = 0;
	s64 leader = 0;

	for (age = 0; age < look; age++) {
		if (!lead)
			leader = stride_before(h, age);
		lead += stride_before(h, age) == leader ? 1 : -1;
	}
	for (age = 0; age < look; age++)
		votes += stride_before(h, age) == leader;
	return 2 * votes > look ? leader : 0;
}

static void leap_fetch(struct th_policy *p, u64 key, u32 stream, u32 flags)
{
	struct history *h = (struct history *)p->data + stream;
	u64 index = th_key_index(key);
	s64 stride = 0;
	u32 look, pages;

	if (flags & TH_FETCH_NEW_STREAM)
		*h = (struct history){ .last = index };
	h->strides[h->count++ % HISTORY] = index - h->last;
	h->last = index;
	if (flags & TH_FETCH_HIT) {
		h->window.hits++;
		return;
	}
	pages = th_window_resize(p, &h->window, LEAST_WINDOW);
	for (look = SHORTEST_LOOK; look <= HISTORY && !stride; look *= 2)
		stride = majority(h, look);
	if (!stride)
		th_fetch_block(p, index, pages);
	while (stride && --pages)
		th_fetch(p, index += stride);
}

const struct th_policy_ops th_leap_fetcher = {
	.name = "leap",
	.init = leap_init,
	.fetch = leap_fetch,
	.fetch_pages = 8,
};
