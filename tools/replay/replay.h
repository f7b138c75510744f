/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A trial is one back end at one point of the grid. Each of its traces is played
 * by a process of its own, a player, on memory that the back end pages.
 */
#ifndef _TWOHAND_REPLAY_H
#define _TWOHAND_REPLAY_H

#include <jansson.h>
#include <pthread.h>

#include "baseline/baseline.h"
#include "baseline/resident.h"
#include "sim/gaps.h"
#include "sim/steps.h"

struct th_trial;

/* Players lie in memory that they share with the command. */
struct th_player {
	const struct th_trial *trial;
	const struct th_tape *tape;
	u64 device_page;	/* where its share of the scratch device starts */
	/* The tape's pages in order of address. The owner is the space. */
	struct th_spot *spots;
	char *memory;		/* a spot's number counts pages from here */
	size_t bytes;

	pid_t pid;
	bool ready;
	u32 position;
	struct th_counts counts;
	double seconds;
	u64 all_misses;		/* on the module: with those outside the measurement */
};

/**
 * struct th_backend - something that pages memory. Its functions die on an error.
 * @name: as in --backend
 * @prepare: before the players start
 * @map: in a player: maps its memory over the range that is reserved for it
 * @settle: in a player, once its pages are prefilled: pushes them out
 * @start: when every player is ready
 * @count: in a player: running totals
 * @look: in a player, under the residency's lock: notes what all the players have in memory
 * @snapshot: in a player: fills in the hands, and the frames that hold its pages
 * @discard: in a player: the tape's @page, which lies at @address, reads as zeros from now on
 * @leave: in a player, when it has touched its last page
 * @finish: when every player has ended: spoils a trial that was disturbed
 * @describe: adds to a result, or corrects it
 *
 * That is the order of the calls. Only @prepare, @map, @count and @look are required.
 */
struct th_backend {
	const char *name;
	void (*prepare)(struct th_trial *trial);
	void (*map)(struct th_player *player);
	void (*settle)(struct th_player *player);
	void (*start)(struct th_trial *trial);
	void (*count)(struct th_player *player, struct th_counts *counts);
	void (*look)(struct th_player *player);
	void (*snapshot)(struct th_player *player, struct th_step *step);
	void (*discard)(struct th_player *player, u32 page, char *address);
	void (*leave)(struct th_player *player);
	void (*finish)(struct th_trial *trial);
	void (*describe)(const struct th_trial *trial, json_t *result);
};

struct th_trial {
	const struct th_backend *backend;
	const char *variant;		/* the name that chose the back end */
	struct th_settings settings;
	struct th_player *players;
	u32 nr_players;
	u64 target;			/* the frames that Linux is to keep resident */
	s64 lead;			/* see th_residency_aim() */
	struct th_residency *residency;	/* shared with the players */
	pthread_mutex_t *residency_lock;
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
/* From the first call on, a signal that would end the program does so through exit(). */
void th_trials_begin(void);
void th_trial_run(struct th_trial *trial);
/* In a player: waits until every player is ready. */
void th_trial_barrier(struct th_player *player);

/* player.c. Fills in the spots, within @room pages. Returns as th_close_gaps() does. */
u32 th_player_lay_out(struct th_player *player, u64 room);
/* The address of spots[@rank]. */
char *th_player_address(const struct th_player *player, u32 rank);
void th_play(struct th_player *player);

int th_replay_main(int argc, char **argv);

#endif
