/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of "twohand run". Like control.h, they die with advice. */
#ifndef _TWOHAND_RUN_H
#define _TWOHAND_RUN_H

#include <poll.h>
#include <signal.h>

#include "baseline/resident.h"
#include "budget.h"
#include "control/control.h"
#include "load/load.h"

#define TH_MOST_VALUES	256

/* Each item is NAME=VALUE, as typed. A value that is given twice is run twice. */
struct th_assignments {
	const char *items[TH_MOST_VALUES];
	size_t count;
};

/* request.c */
struct th_run_request {
	struct th_assignments frames, policies, sets;
	bool uses_module;
	struct th_list linuxes;		/* the other back ends */
	struct th_loads loads;
	u32 rounds, warmups;
	const char *record, *output, *device;
	bool json, force;
	char **command;
};

/* Needs no module. */
void th_request_parse(struct th_run_request *request, int argc, char **argv);
/* Loads what --load names, and turns the policy "all" into those of the module. */
void th_request_expand(struct th_run_request *request);
size_t th_request_sizes(const struct th_run_request *request);
/* The @nth size, for a back end other than the module. */
u32 th_request_frames(const struct th_run_request *request, size_t nth);
/* How many combinations of policy and size the module has to run. Sizes vary first. */
size_t th_request_points(const struct th_run_request *request);
/* Sets the tunables for the @nth of those, and leaves them in @settings, the named as written. */
void th_request_apply(const struct th_run_request *request, size_t nth,
		      struct th_settings *settings);

/* What back ends measure. Each has a key in the JSON and a column in the table. */
enum th_measure {
	TH_RESIDENT,
	TH_READ,
	TH_WRITTEN,
	TH_CPU,
	TH_WALL,
	TH_STALLED,	/* the module's: the sum of all threads' time in misses */
	TH_PRESSURE,	/* Linux's: the time in which any thread waited for memory */
	TH_NR_MEASURES,
};

/* Only a run that is TH_OK may have a ratio. Of several outcomes, the last here counts. */
enum th_outcome {
	TH_OK,
	TH_OUTSIDE_POOL,
	TH_NEVER_PAGED,
	TH_FAILED,
	TH_OUT_OF_MEMORY,
	TH_INTERRUPTED,
};

/* The kinds of anonymous memory that are not in the pool. */
enum th_outside_kind {
	TH_MAIN_STACK,
	TH_STATIC_DATA,		/* and any other private page of an adopted process */
	TH_SHARED_MEMORY,	/* System V's and POSIX's, memfd and tmpfs */
	TH_HUGE_PAGES,
	TH_UNADOPTED,		/* the private pages of processes that are not adopted */
	TH_NR_OUTSIDE,
};

/* One run of the command. Sizes are in pages. */
struct th_execution {
	char **command;
	const struct th_pager *pager;
	const char *backend;
	char *store;
	struct th_settings settings;
	bool counted;		/* false if we may not read the counters */
	struct th_stats stats;	/* growth. Linux fills in those that it has too */
	double measures[TH_NR_MEASURES];	/* NAN for one that is unknown */
	bool writes_withheld;	/* Linux's count would not compare with the module's */
	u64 peak;		/* the most frames seen in use */
	u64 references;		/* that the pager saw */
	struct th_residency residency;
	u64 inside;		/* the most that it had in frames and in the store */
	u64 outside[TH_NR_OUTSIDE];	/* the most of each kind */
	u64 resident_outside;	/* the most at once that a cgroup would be charged for */
	u64 own_bytes;		/* in our own files so far, which may be on tmpfs */
	u64 target;		/* what Linux is to keep resident */
	double pool_share;	/* of the anonymous memory; NAN under Linux */
	int status;		/* as from waitpid() */
	bool out_of_memory;	/* a process was killed for that */
	bool interrupted;	/* we were told to stop */
	json_t *warnings;
	bool spoilt;		/* one of those makes it unfit for a ratio */
};

/**
 * struct th_pager - what pages the command's memory. Its functions die on an error.
 * @prepare: before the command starts
 * @enter: in the command's process, before exec. Returns NULL, or sets errno and returns
 *	a constant string that says what it could not do
 * @sample: many times a second, if the run is counted: adds a look to its residency
 * @finish: when the command has ended
 * @leftovers: a sentence on what becomes of processes that outlive the command
 *
 * That is the order of the calls. Only @enter and @leftovers are required.
 */
struct th_pager {
	void (*prepare)(struct th_execution *run);
	const char *(*enter)(void);
	void (*sample)(struct th_execution *run, pid_t pid);
	void (*finish)(struct th_execution *run);
	const char *leftovers;
};

extern const struct th_pager th_pool_pager, th_linux_pager;

/* series.c: a row is one back end, policy and size, and has a run in each round. */
struct th_row {
	const char *backend;		/* as typed */
	size_t point;			/* see th_request_points() */
	const struct th_row *model;	/* for Linux: the module's row, whose memory it gets */
	const struct th_row *baseline;	/* the first of Linux's rows at this size */
	struct th_execution *runs;
	u32 done;
};

struct th_series {
	struct th_row *rows;
	size_t count;
	json_t *warnings;		/* those that every run has */
};

struct th_spread {
	double median, low, high;
};

/* Takes the warnings so far for every run. */
void th_series_plan(struct th_series *series, const struct th_run_request *request);
void th_series_free(struct th_series *series);
/* Adds a run to @row, and gives it its settings. */
struct th_execution *th_row_next(struct th_row *row, const struct th_run_request *request);
/* Gives the latest run of @row its warnings. */
void th_row_end_run(struct th_row *row, const struct th_series *series);
/* Spoils the rows that had more or less memory than their baselines. */
void th_series_check_memory(struct th_series *series);
enum th_outcome th_run_outcome(const struct th_execution *run);
/* Whether its figures may be set beside another run's. */
bool th_run_is_comparable(const struct th_execution *run);
/* The first of the runs that ended worst. */
const struct th_execution *th_row_worst(const struct th_row *row);
struct th_spread th_row_spread(const struct th_row *row, enum th_measure measure);
/* Its median of pages read over the baseline's, or NAN if they may not be compared. */
double th_row_ratio(const struct th_row *row);

/* processes.c. The caller frees each list. */
struct th_pids {
	pid_t *pids;
	size_t count;
};

struct th_process {
	pid_t thread;		/* one that is alive */
	u64 kib;		/* of anonymous memory outside the pool, shared or not */
};

struct th_processes {
	struct th_process *list;	/* those with memory of their own */
	size_t count, threads;
	u64 kib;
};

void th_children_add(struct th_pids *children, pid_t thread);
/* Call before the command starts. */
void th_processes_start(void);
/* The @command, or 0 once it has ended, and all that it started. */
struct th_processes th_processes_list(pid_t command);

/* outside.c. Sizes are in pages, unless named otherwise. */
struct th_outside {
	u64 peaks[TH_NR_OUTSIDE];
	u64 resident, processes;	/* at the latest look */

	/* The rest is its own. */
	struct th_budget censuses, surveys;
	double anonymous, shared_huge;	/* at the latest survey */
	u64 surveyed_kib, most_surveyed_kib;
	u64 shared_before;
	json_t *names;			/* of processes that are not adopted */
};

void th_outside_start(struct th_outside *outside);
/* Returns false if it is too soon for another look. With @news of a process, it is not while they are few. */
bool th_outside_look(struct th_outside *outside, pid_t command, u64 own_bytes, bool news);
/* Warns of processes that were not adopted. */
void th_outside_end(struct th_outside *outside, u64 own_bytes);

/* cpu.c */
/* The CPU time so far of the kernel's threads, and of the children that we waited for. */
json_t *th_cpu_snapshot(void);
/* Frees @snapshot. */
double th_cpu_seconds_since(json_t *snapshot);

/* strangers.c: spoils a run during which other programs use the pool. */
struct th_strangers {
	bool found;
	bool idle;		/* one has a space, and has not used it */
	json_t *misses;		/* at the start, by the space's id */
	s64 surplus;
	struct th_budget listings;
	size_t listed;		/* spaces, the last time */
};

void th_strangers_start(struct th_strangers *strangers);
/* @surplus is the pool's spaces less the command's processes. */
void th_strangers_look(struct th_strangers *strangers, s64 surplus);
void th_strangers_end(struct th_strangers *strangers);

/* output.c: a file that keeps its old contents until the command has started. */
struct th_output {
	const char *path;
	int fd;
	bool created, begun;
};

void th_output_open(struct th_output *output, const char *path);
void th_output_begin(struct th_output *output);
/* Removes a file that was created and never begun. */
void th_output_abandon(struct th_output *output);

/* child.c */
struct th_child {
	pid_t pid;
	int signals;		/* readable when th_child_attend() has work */
};

/* Exits with a shell's 126 or 127 if there is no such program to run. */
void th_child_check(const char *name);
/* From now to our exit, signals wait for th_child_attend(). */
void th_child_hold_signals(void);
/* Needs that first. @input becomes the command's standard input. */
void th_child_start(struct th_child *child, const struct th_execution *run, int input);
/* Passes signals on, and stops while the child is stopped. At its end, sets @run's status and returns true. */
bool th_child_attend(struct th_child *child, struct th_execution *run);
/* Call before anything else that uses atexit(). */
void th_child_prepare_exit(void);
/* Returns the exit status for @status. For a signal, exit() will end in that signal. */
int th_child_exit_status(int status);

/* feed.c: gives each of several runs the same standard input. */
struct th_feed {
	off_t start;		/* of a seekable input */
	int spool;		/* what was read from any other, or -1 */
	off_t spooled, sent;
	off_t spooled_before;	/* the present run */
	bool drained;
	int pipe;		/* to the present run, or -1 */
};

void th_feed_init(struct th_feed *feed, bool repeated);
/* Returns the descriptor for the next run, which the caller closes unless it is 0. */
int th_feed_begin(struct th_feed *feed);
struct pollfd th_feed_waits_for(const struct th_feed *feed);
void th_feed_step(struct th_feed *feed);
void th_feed_end(struct th_feed *feed);

/* recorder.c: copies the module's events to a recording. */
struct th_recorder {
	struct th_output *output;
	struct th_recording *recording;
	int events;		/* -1 when not recording */
	bool shows_progress;
	int error;
	u64 references;
};

void th_recorder_open(struct th_recorder *recorder, struct th_output *output,
		      const struct th_settings *settings);
/* Returns whether there may be more at once. */
bool th_recorder_step(struct th_recorder *recorder);
/* Returns false, having said why, if the recording is not whole. */
bool th_recorder_close(struct th_recorder *recorder);

/* summary.c: for people. */
void th_summary_print(FILE *out, const struct th_execution *run);
/* The module's counters, for rows of one run. */
void th_summary_list(FILE *out, const struct th_series *series);
/* What every back end measures, with medians, ranges and ratios. */
void th_summary_compare(FILE *out, const struct th_series *series);
/* Each different warning of the runs. */
void th_summary_warnings(FILE *out, const struct th_series *series);

/* result.c: an object for each run of @row. */
void th_results_print(FILE *out, const struct th_row *row);

/* measure.c: runs the command once, under @run's pager, and undoes what that changed. */
void th_measure(struct th_execution *run, struct th_feed *feed, struct th_recorder *recorder,
		struct th_output *summary);

int th_run_main(int argc, char **argv);

#endif
