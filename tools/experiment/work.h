/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The folder in which a section's commands work, and what they depend on. A word of a command is
 * an input if it names a file or folder beside the experiment's file, or a program.
 */
#ifndef _TWOHAND_WORK_H
#define _TWOHAND_WORK_H

#include "file.h"

/* An object with the SHA-256 of each input, trace and policy, and of the command and the module. */
json_t *th_inputs_hash(const struct th_experiment *e, const struct th_section *section);
/*
 * Makes the folder, copies the inputs there, enters it, and runs the section's setup. @kept becomes
 * $RESULTS. Returns the SHA-256 of the files that are then in it. The stack of undo.h removes it.
 */
json_t *th_work_enter(const struct th_experiment *e, const struct th_section *section, const char *kept);

#endif
