/* SPDX-License-Identifier: GPL-2.0 */
/* Finds the frame of the lowest rank and, among equals, the one that entered first. */
#ifndef _TWOHAND_TOURNAMENT_H
#define _TWOHAND_TOURNAMENT_H

#include <twohand/policy.h>

struct th_tournament;

/* Returns NULL if there is no memory. */
struct th_tournament *th_tournament_create(struct th_policy *p);
/* Enters @frame, or changes its rank. These two take logarithmic time. */
void th_tournament_rank(struct th_tournament *t, u32 frame, u32 rank);
void th_tournament_remove(struct th_tournament *t, u32 frame);
/* The first evictable frame, or TH_NO_FRAME. The search is added to p->cost. */
u32 th_tournament_victim(struct th_policy *p, struct th_tournament *t);

#endif
