/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A trial is one back end at one point of the grid. Each of its traces is played
 * by a process of its own, a player, on memory that the back end pages.
 */
#ifndef _TWOHAND_REPLAY_H
#define _TWOHAND_REPLAY_H

#include <jansson.h>

#include "baseline/baseline.h"
#include "sim/steps.h"

struct th_trial;

/* Players lie in memory that they share with the command. */
struct th_player {
	const struct th_trial *trial;
	const struct th_tape *tape;
	u64 device_page;	/* where its pages start on the scratch device */
	char *memory;		/* the tape's pages, sorted by space */
	size_t bytes;
	u32 *space_start;	/* by space, and one more: its first page in @memory */

	pid_t pid;
	bool ready;
	u32 position;
	struct th_counts counts;
	double seconds;
	u32 resident;
};

/**
 * struct th_backend - something that pages memory. Its functions die on an error.
 * @name: as in --backend
 * @prepare: before the players start
 * @map: in a player: maps its memory over the range that is reserved for it
 * @settle: in a player, once its pages are prefilled: pushes them out
 * @start: when every player is ready
 * @count: in a player: running totals
 * @resident: in a player: how many of its pages are in memory now
 * @snapshot: in a player: fills in the hands, and the frames that hold its pages. It gives
 *	a page as its place in the player's memory.
 * @discard: in a player: the page reads as zeros from now on
 * @describe: adds to a result, or corrects it
 *
 * That is the order of the calls. Only @prepare, @map and @count are required.
 */
struct th_backend {
	const char *name;
	void (*prepare)(struct th_trial *trial);
	void (*map)(struct th_player *player);
	void (*settle)(struct th_player *player);
	void (*start)(struct th_trial *trial);
	void (*count)(struct th_player *player, struct th_counts *counts);
	u32 (*resident)(struct th_player *player);
	void (*snapshot)(struct th_player *player, struct th_step *step);
	void (*discard)(struct th_player *player, u32 space, char *page);
	void (*describe)(const struct th_trial *trial, json_t *result);
};

struct th_trial {
	const struct th_backend *backend;
	const char *variant;		/* the name that chose the back end */
	struct th_settings settings;
	struct th_player *players;
	u32 nr_players;
	u32 threads;
	u32 warmup;
	struct th_step *steps;		/* for --steps: one an event, shared with the player */
	bool prefill;
	bool unmap;			/* after each touch, so that a repeat faults too */
};

extern const struct th_backend th_twohand_backend, th_linux_backend, th_swap_backend,
	th_userfaultfd_backend;

/* trial.c. Call this before anything else that uses atexit(). */
void th_trials_prepare_exit(void);
/* From the first call on, a signal ends the program through exit(). */
void th_trials_begin(void);
void th_trial_run(struct th_trial *trial);
/* In a player: waits until every player is ready. */
void th_trial_barrier(struct th_player *player);

/* player.c */
void th_play(struct th_player *player);

int th_replay_main(int argc, char **argv);

#endif
