// SPDX-License-Identifier: GPL-2.0
/*
 * WSClock (Carr and Hennessy, 1981). The hand stamps a referenced page with its
 * space's time, and takes one that has left the working set. When a whole lap
 * finds none, the next lap takes any unreferenced page, as a plain clock does.
 */
#include "builtin.h"

struct wsclock {
	u32 fruitless;		/* steps since a page was outside its working set */
	u32 used_at[];
};

static int wsclock_init(struct th_policy *p)
{
	p->data = th_policy_alloc(p, 1, sizeof(struct wsclock) + p->frames * sizeof(u32));
	p->back_hand = 0;
	return p->data ? 0 : -ENOMEM;
}

static void wsclock_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct wsclock *w = p->data;

	w->used_at[frame] = th_virtual_time(p, frame);
}

static u32 wsclock_step(struct th_policy *p)
{
	struct wsclock *w = p->data;
	u32 frame = th_advance(p, &p->back_hand), now;
	bool take_any = w->fruitless >= p->frames;

	w->fruitless = w->fruitless + 1 < 2 * p->frames ? w->fruitless + 1 : 0;
	if (!th_evictable(p, frame))
		return TH_NO_FRAME;
	now = th_virtual_time(p, frame);
	if (!th_swapped_out(p, frame)) {
		if (th_test_and_clear_referenced(p, frame)) {
			w->used_at[frame] = now;
			return TH_NO_FRAME;
		}
		if (now - w->used_at[frame] <= p->settings->ws_window)
			return take_any ? frame : TH_NO_FRAME;
	}
	if (!take_any)
		w->fruitless = 0;
	return frame;
}

const struct th_policy_ops th_wsclock_policy = {
	.name = "wsclock",
	.flags = TH_POLICY_LOAD_REFERENCES,
	.init = wsclock_init,
	.fill = wsclock_fill,
	.step = wsclock_step,
};
