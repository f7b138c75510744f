/* SPDX-License-Identifier: GPL-2.0 */
/* Traces as a workload: each is played as real faults by a process of its own, a player. */
#ifndef _TWOHAND_TRACES_H
#define _TWOHAND_TRACES_H

#include "backend/backend.h"

/* traces.c. Plays the @count @tapes at once, and adds a result for each to @results. */
void th_traces_measure(struct th_real_run *run, const struct th_tape *tapes, u32 count, json_t *results);

/* trial.c. Starts the run's players together, and waits for them. Signals must be held. */
void th_trial_run(struct th_real_run *run);
/* In a player: waits until every player is ready. */
void th_trial_barrier(struct th_player *player);

/* player.c. Fills in the spots, within @room pages. Returns as th_close_gaps() does. */
u32 th_player_lay_out(struct th_player *player, u64 room);
void th_play(struct th_player *player);

#endif
