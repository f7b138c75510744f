/* SPDX-License-Identifier: GPL-2.0 */
/* A program as a workload, and the parts that stand in for it, feed it and record it. */
#ifndef _TWOHAND_PROGRAM_H
#define _TWOHAND_PROGRAM_H

#include <poll.h>
#include <sys/resource.h>

#include "backend/backend.h"
#include "backend/census.h"
#include "lib/file.h"

/* program.c. Call it once, before anything has changed. It holds every signal. */
void th_program_prepare(const struct th_plan *plan);
/* Opens the file of --record, and keeps the standard input if the program is to run @again. */
void th_program_open(const struct th_plan *plan, bool again);
/* Runs the program once, adds its result to @results, and undoes what that changed. */
void th_program_measure(struct th_real_run *run, json_t *results);
/* The same for a run that is no part of the series, and whose output nobody sees. Returns the result. */
json_t *th_program_rehearse(struct th_real_run *run);
/* A back end that leaves the program alone. */
extern const struct th_backend th_unpaged;

/* cpu.c */
/* The CPU time so far of the kernel's threads, and of the children that we waited for. */
json_t *th_cpu_snapshot(void);
double th_usage_seconds(const struct rusage *usage);
/* Frees @snapshot. */
double th_cpu_seconds_since(json_t *snapshot);

/* child.c */
struct th_child {
	int signals;		/* readable when th_child_attend() has work */
	pid_t client;		/* of --client, while it runs */
	int client_status;
	double client_seconds;	/* of CPU */
	struct th_pids dismissed;	/* were told to end, because the client has */
};

/* Exits with a shell's 126 or 127 if there is no such program to run. */
void th_child_check(const char *name);
/* From now to our exit, signals wait for th_child_attend(). */
void th_child_hold_signals(void);
/* Needs that first. @input and @output become the program's streams. */
void th_child_start(struct th_child *child, struct th_real_run *run, int input, int output);
/* Once a server has ended as it was told to, tells the same to its last processes. */
void th_child_dismiss_rest(struct th_child *child);
/* Passes signals on, and stops while the program is stopped. At its end, sets @run's status and returns true. */
bool th_child_attend(struct th_child *child, struct th_real_run *run);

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
	struct th_outfile *output;
	struct th_recording *recording;
	int events;		/* -1 when not recording */
	bool shows_progress;
	int error;
	u64 references;
};

void th_recorder_open(struct th_recorder *recorder, struct th_outfile *output,
		      const struct th_settings *settings);
/* Returns whether there may be more at once. */
bool th_recorder_step(struct th_recorder *recorder);
/* Returns false, having said why, if the recording is not whole. */
bool th_recorder_close(struct th_recorder *recorder);

/* spool.c: keeps the output for --check. The program writes to a pipe, so no back end is charged for the file. */
struct th_spool {
	int pipe, file;		/* -1 if the output is not kept */
	int nothing;		/* /dev/null */
};

/* Returns the descriptor for the program's output, which the caller closes unless it is 1. */
int th_spool_open(struct th_spool *spool, bool kept, bool hidden);
/* Returns whether there may be more at once. */
bool th_spool_step(struct th_spool *spool);
/* Runs @command on the output, and returns whether it succeeded. Figures that it prints join @result. */
bool th_spool_check(struct th_spool *spool, const char *command, json_t *result);
void th_spool_close(struct th_spool *spool);

#endif
