/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A back end is a system that pages memory. A run is one workload on one back end, at one point of
 * the grid. The workload is a program, or traces that are each played by a process: a player.
 * Like control.h, all of this dies with advice, and what it changes is on the stack of undo.h.
 */
#ifndef _TWOHAND_BACKEND_H
#define _TWOHAND_BACKEND_H

#include <pthread.h>
#include <unistd.h>

#include "experiment/result.h"
#include "resident.h"
#include "sim/gaps.h"
#include "sim/steps.h"

struct th_real_run;

/* Players lie in memory that they share with the command. */
struct th_player {
	struct th_real_run *run;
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
 * struct th_backend - how one system pages one kind of workload
 * @prepare: before the workload starts
 * @enter: in each process of the workload, before it has any pages. A player maps its memory over
 *	the range that is reserved for it. Returns NULL, or sets errno and returns a constant string
 *	that says what it could not do
 * @settle: in a player, once its pages are prefilled: pushes them out
 * @start: when every player is ready
 * @count: in a player: running totals
 * @look: adds a look to the run's residency. A player calls it under the residency's lock
 * @snapshot: in a player: fills in the hands, and the frames that hold its pages
 * @discard: in a player: the tape's @page, which lies at @address, reads as zeros from now on
 * @tell: in a player, if the run hears context: @context is that of the tape's @space from now on
 * @advise: in a player, if the run hears advice: gives an enum th_advice about pages of @space
 * @leave: in a player, when it has touched its last page
 * @flush: when a program with --files has ended: gives up what still holds its dirty pages. Returns
 *	the CPU time of any process of its own that it did not wait for
 * @finish: when the workload has ended: adds to the result, and spoils one that was disturbed
 * @leftovers: a sentence on what becomes of processes that outlive a program
 *
 * That is the order of the calls. For a program, @player is NULL.
 */
struct th_backend {
	void (*prepare)(struct th_real_run *run);
	const char *(*enter)(struct th_player *player);
	void (*settle)(struct th_player *player);
	void (*start)(struct th_real_run *run);
	void (*count)(struct th_player *player, struct th_counts *counts);
	void (*look)(struct th_real_run *run, struct th_player *player);
	void (*snapshot)(struct th_player *player, struct th_step *step);
	void (*discard)(struct th_player *player, u32 page, char *address);
	void (*tell)(u32 space, const struct th_context *context);
	void (*advise)(u32 space, struct th_extent extent, u32 advice);
	void (*leave)(struct th_player *player);
	double (*flush)(struct th_real_run *run);
	void (*finish)(struct th_real_run *run);
	const char *leftovers;
};

struct th_real_run {
	const struct th_plan *plan;
	const struct th_backend *backend;
	const char *name;		/* of the back end: as in --backend, until it is prepared */
	struct th_settings settings;
	u64 target;			/* the frames that Linux is to keep resident */
	s64 lead;			/* see th_residency_aim() */
	struct th_residency *residency;
	/* With several players, what their results have in common. A null takes a figure out of those. */
	json_t *result;
	bool failed;			/* the command is to exit with 1 */

	/* A program's. */
	pid_t pid;
	int status;			/* as from waitpid() */
	u64 own_bytes;			/* that our own files in memory have gained */
	u64 most_pages;			/* in frames, in the store and used in files, together */
	u64 outside;			/* the most that it had resident outside the pool */
	bool used_files;		/* in the folder of --files */
	bool left;			/* some of its processes outlive it */
	bool counted;			/* false if we may not read the counters */
	bool out_of_memory;		/* a process was killed for that */
	bool interrupted;		/* we were told to stop */

	/* The traces'. */
	struct th_player *players;
	u32 nr_players;
	pthread_mutex_t *residency_lock;
	struct th_step *steps;		/* for --steps: one an event, shared with the player */
	unsigned int hears;		/* TH_HEARS_* */
	bool unmap;			/* after each touch, so that a repeat faults too */
};

extern const struct th_backend th_module_for_programs, th_linux_for_programs;
extern const struct th_backend th_module_for_traces, th_linux_for_traces, th_swap_for_traces, th_userfaultfd;

/* The address of spots[@rank]. */
static inline char *th_player_address(const struct th_player *player, u32 rank)
{
	return player->memory + player->spots[rank].number * getpagesize();
}

/* module.c. Loads what --load names, and gives the plan the module's policies and settings. */
void th_module_consult(struct th_plan *plan);
/* Gives the module those @settings that are among the TH_TUNABLE_BITs in @wanted. */
void th_module_write(const struct th_settings *settings, th_mask wanted);
/* The same for those that were named, if that changes anything. @settings become the module's. */
void th_module_apply(struct th_settings *settings, th_mask named);
/* These go around a run, after the last change that is its own. The latter gives the counters' growth. */
void th_module_begin(struct th_real_run *run);
struct th_stats th_module_end(struct th_real_run *run);

/* linux.c. Chooses the LRU, and makes a cgroup that is to keep the run's target resident. */
void th_linux_begin(struct th_real_run *run);
/* The most pages that one of Linux's faults is to read, or 0 if it is not to read ahead. */
u32 th_linux_window(const struct th_real_run *run);
/* The module's, if Linux can run with that. */
u32 th_linux_swappiness(const struct th_real_run *run);

/* disks.c. Makes the two disks that --disk asks for, and loads the module. Returns the other back ends' disk. */
const char *th_disks_make(const struct th_plan *plan);
extern const struct th_change_kind th_driver_change;

#endif
