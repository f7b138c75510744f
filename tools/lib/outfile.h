/* SPDX-License-Identifier: GPL-2.0 */
/* A file for output, which keeps its old contents until there is something to put in their place. */
#ifndef _TWOHAND_OUTFILE_H
#define _TWOHAND_OUTFILE_H

#include <twohand/env.h>

struct th_outfile {
	const char *path;	/* NULL if it was never opened */
	int fd;
	bool created, begun;
};

void th_outfile_open(struct th_outfile *file, const char *path);
/* Empties it, the first time. */
void th_outfile_begin(struct th_outfile *file);
/* Removes a file that was created and never begun. */
void th_outfile_abandon(struct th_outfile *file);

#endif
