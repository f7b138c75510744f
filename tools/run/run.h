/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of "twohand run". Like control.h, they die with advice. */
#ifndef _TWOHAND_RUN_H
#define _TWOHAND_RUN_H

#include <poll.h>
#include <signal.h>

#include "baseline/resident.h"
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
	u64 outside;		/* the most resident memory that was not the pool's */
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
 *
 * That is the order of the calls. Only @enter is required.
 */
struct th_pager {
	void (*prepare)(struct th_execution *run);
	const char *(*enter)(void);
	void (*sample)(struct th_execution *run, pid_t pid);
	void (*finish)(struct th_execution *run);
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

/* usage.c: what /proc says of processes. */
struct th_anonymous {
	u64 resident;		/* private pages in memory */
	u64 all;		/* with those that are shared or swapped out */
	u64 processes;		/* that have any */
};

/* What a process and its descendants have outside the pool. */
struct th_anonymous th_anonymous_pages(pid_t pid);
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
/* Passes signals on. Returns true, with @run's status, once the child has ended. */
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
