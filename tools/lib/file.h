/* SPDX-License-Identifier: GPL-2.0 */
/* Reading files whole, and writing them. */
#ifndef _TWOHAND_FILE_H
#define _TWOHAND_FILE_H

#include <twohand/env.h>

/* A short path of our own, such as one under /proc, which lasts until this thread's next call. */
__printf(1, 2) const char *th_path(const char *format, ...);

/*
 * The rest of @fd as a string that the caller frees, or NULL with errno set. It stops once it has
 * over @most bytes. @size may be NULL.
 */
char *th_read_all(int fd, size_t most, size_t *size);
/* The same for a small file of text, without its last newline. */
char *th_read_file(const char *path);
/* Writes @text to an existing file in one call. Returns false with errno set. */
bool th_file_put(const char *path, const char *text);
/* Opens a file in memory that has no name. */
int th_memory_file(void);
/* Whether the files there take memory, as those of tmpfs and of the test VM's overlay do. */
bool th_is_in_memory(int fd);

/* Exits if @output is the same file as @input, which is "-" for standard input. */
void th_refuse_overwriting(const char *input, const char *output);

/* A file for output, which keeps its old contents until there is something to put in their place. */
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
