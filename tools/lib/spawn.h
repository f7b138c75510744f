/* SPDX-License-Identifier: GPL-2.0 */
/* Running other programs, and holding the signals that would end this one meanwhile. */
#ifndef _TWOHAND_SPAWN_H
#define _TWOHAND_SPAWN_H

#include <limits.h>
#include <signal.h>
#include <twohand/env.h>

/* Finds an executable file as execvp() would. Returns 0, or -1 with errno set. */
int th_program_find(const char *name, char path[PATH_MAX]);

/*
 * Starts a program with @in and @out as its streams, and with no signal held. With @apart it leads
 * a process group. Returns its id, or -1 with errno set.
 */
pid_t th_spawn(const char *const *argv, int in, int out, bool apart);
/* Returns the status of the child. A fatal signal goes to the child first, and then to us. */
int th_wait(pid_t child);
/* Runs a command of the user's in the shell. Returns whether it succeeded. */
bool th_shell(const char *command, int in, int out);
/*
 * Runs a @script of ours in the shell, with the arguments that follow it up to a NULL. Returns its
 * output in a string that the caller frees, or NULL if it failed.
 */
__attribute__((__sentinel__)) char *th_script(const char *script, ...);

/* SIGCHLD, and the signals that would end us if they were not held. */
sigset_t th_awaited_signals(void);

#endif
