/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One experiment at a time: the lock on the settings of the module and of Linux, and the
 * stack of what is to be put back. exit() unwinds the stack, though not in a forked child.
 * No signal handler does, so a verb holds its signals before it changes anything, and
 * leaves through exit(). What SIGKILL leaves undone is in a journal, for the next command.
 */
#ifndef _TWOHAND_UNDO_H
#define _TWOHAND_UNDO_H

#include <twohand/env.h>

/**
 * struct th_change_kind - a kind of change that would outlast the process
 * @name: its word in the journal
 * @undo: may run in a later command, more than once, or for a change that was never made.
 *	It must not exit. Returns false if @subject is gone, or is no longer ours to change
 */
struct th_change_kind {
	const char *name;
	bool (*undo)(const char *subject, const char *value);
};

/* lock.c. Cleans up after a killed command, if there was one. @kinds ends in NULL. */
void th_lock_init(const struct th_change_kind *const *kinds);
/* Takes the lock until the process ends, or dies saying who has it. */
void th_lock(void);

/* undo.c. Call this before making the change. It takes the lock. */
void th_undo_note(const struct th_change_kind *kind, const char *subject, const char *value);
/* Stacks a step that would be needless once the process is dead. It must not exit. */
void th_undo_call(void (*step)(void));
size_t th_undo_depth(void);
/* Undoes all that was stacked since th_undo_depth() gave @depth, latest first. */
void th_undo_to(size_t depth);

/* From now on, the signals that would end us wait until the stack is unwound. */
void th_undo_hold_signals(void);
/* Unwinds the stack, and then dies of that signal. */
_Noreturn void th_exit_by_signal(int signo);
/* Does that if a fatal signal is waiting. */
void th_exit_if_signalled(void);

/* For lock.c. Whether there is a journal that we may read. */
bool th_journal_exists(void);
/* Undoes what is in it, and says so. Needs the lock. */
void th_journal_recover(const struct th_change_kind *const *kinds);

#endif
