/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a test needs of the machine, which may be somebody's own. A test that lacks
 * something ends as skipped, with the reason.
 */
#ifndef _SELFTESTS_MACHINE_H
#define _SELFTESTS_MACHINE_H

#include <twohand/env.h>

/* kselftest's exit status for a skip. */
#define TH_SKIPPED	4

/*
 * Once for each program. Ends it unless it can load the module without disturbing anybody.
 * The working folder becomes an empty one, and it and all mounts vanish with the program.
 */
void th_prepare_machine(void);
/* The file to load: $TWOHAND_KO, or else the installed module. */
const char *th_module_path(void);

/* Once for each test: where the harness keeps its verdict so far, and the reason for a skip. */
void th_begin_test(const int *failed, char *reason, size_t size);
__printf(1, 2) _Noreturn void th_skip(const char *format, ...);

void th_need_program(const char *name);
void th_need_kernel_module(const char *name);
/* Enough for a pool of that many frames. */
void th_need_memory(long frames);
/* For a test that fills the machine's memory. Returns its bytes. */
long th_need_small_machine(void);
/* Bytes from a line of /proc/meminfo, such as "Slab:". */
long th_meminfo(const char *name);
/* The disk that $TWOHAND_SCRATCH names. It is the only one that a test may write to. */
const char *th_scratch(void);
/* A descriptor of it, for direct I/O. */
int th_open_scratch(void);
void th_make_scratch_a_store(void);
/* Mounts a new, small ext4, xfs or btrfs of the scratch disk on "disk", or else a tmpfs. */
void th_mount_disk(const char *type);
/* Empties its page cache, unless it is a tmpfs. */
void th_remount_disk(const char *type);

/* Suspend that stops once the tasks are frozen, and thaws them at once. 0 or an errno. */
bool th_can_suspend(void);
void th_need_suspend(void);
int th_try_suspend(void);

#endif
