/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of "twohand run". Like control.h, they die with advice. */
#ifndef _TWOHAND_RUN_H
#define _TWOHAND_RUN_H

#include <poll.h>
#include <signal.h>

#include "control/control.h"

#define TH_MOST_VALUES	256

/* Each item is NAME=VALUE, as typed. A value that is given twice is run twice. */
struct th_assignments {
	const char *items[TH_MOST_VALUES];
	size_t count;
};

/* request.c */
struct th_run_request {
	struct th_assignments frames, policies, sets;
	const char *record, *output;
	bool json;
	char **command;
};

/* Needs no module. */
void th_request_parse(struct th_run_request *request, int argc, char **argv);
/* Turns the policy "all" into those of the module. */
void th_request_expand(struct th_run_request *request);
size_t th_request_runs(const struct th_run_request *request);
/* Sets the tunables for the @nth run, and leaves them in @settings. */
void th_request_apply(const struct th_run_request *request, size_t nth,
		      struct th_settings *settings);

/* One run of the command. */
struct th_execution {
	char **command;
	struct th_settings settings;
	struct th_stats stats;	/* growth, if @counted */
	bool counted;
	u64 peak;		/* the most frames seen in use */
	u64 references;		/* that the module saw */
	double seconds;
	int status;		/* as from waitpid() */
	bool interrupted;	/* we were told to stop */
};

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

/* environment.c: makes children load the libraries, and passes on what those say. */
void th_environment_prepare(void);
void th_environment_print_notes(void);

/* child.c */
struct th_child {
	pid_t pid;
	int signals;		/* readable when th_child_attend() has work */
};

/* Exits with a shell's 126 or 127, or with 1 if the command could not be managed. */
void th_child_check(const char *name);
/* @input becomes its standard input. */
void th_child_start(struct th_child *child, char **command, int input);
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
	int error;
	u64 references;
};

void th_recorder_open(struct th_recorder *recorder, struct th_output *output,
		      const struct th_settings *settings);
/* Returns whether there may be more at once. */
bool th_recorder_step(struct th_recorder *recorder);
/* Returns false, having said why, if the recording is not whole. */
bool th_recorder_close(struct th_recorder *recorder);

/* summary.c */
void th_summary_print(FILE *out, const struct th_execution *run);
void th_summary_print_json(FILE *out, const struct th_execution *run);
void th_summary_compare(FILE *out, const struct th_execution *runs, size_t count);

/* measure.c: runs the command once under the present tunables. */
void th_measure(struct th_execution *run, struct th_feed *feed, struct th_recorder *recorder,
		struct th_output *summary);

int th_run_main(int argc, char **argv);

#endif
