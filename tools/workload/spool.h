/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Keeps a program's output for --check. The program writes to a pipe, so that neither back end is
 * charged for the file.
 */
#ifndef _TWOHAND_SPOOL_H
#define _TWOHAND_SPOOL_H

#include <jansson.h>
#include <twohand/env.h>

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
