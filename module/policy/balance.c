// SPDX-License-Identifier: GPL-2.0
#include "balance.h"

/* A few pinned pages are no reason to turn to the other side. This many in a row are. */
#define PATIENCE	32
/* 2^32 divided by the golden ratio. Its multiples spread evenly, however few are taken. */
#define DICE_STEP	0x9e3779b9U
#define DICE_BITS	24

bool th_balance_is_use(struct th_balance *b, u32 frame, u32 flags)
{
	if (flags & TH_ACCESS_WRITE || b->last_read == frame + 1)
		return false;
	b->last_read = frame + 1;
	return true;
}

bool th_balance_few_files(const struct th_policy *p, const struct th_balance *b)
{
	return b->pages[TH_FILE_SIDE] <= p->frames / 64;
}

u8 th_balance_draw(const struct th_balance *b, u64 anon, u64 file)
{
	u64 point = (b->dice >> (32 - DICE_BITS)) * (anon + file) >> DICE_BITS;

	return point < anon ? TH_ANON_SIDE : TH_FILE_SIDE;
}

static bool barred(const struct th_balance *b, u8 side)
{
	return b->refused[side] >= min_t(u32, b->pages[side], PATIENCE);
}

/*
 * A barred side still gets steps, to find out when that ends: its share by size, but no more
 * than half while the other side has pages to give.
 */
u8 th_balance_turn(struct th_balance *b, u8 wanted)
{
	u32 weights[TH_SIDES] = { b->pages[TH_ANON_SIDE], b->pages[TH_FILE_SIDE] };
	u8 side = wanted;

	if (barred(b, wanted)) {
		if (!barred(b, !wanted))
			weights[wanted] = min(weights[wanted], weights[!wanted]);
		side = th_balance_draw(b, weights[TH_ANON_SIDE], weights[TH_FILE_SIDE]);
	}
	b->dice += DICE_STEP;
	return side;
}
