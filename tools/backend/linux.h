/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Linux's own reclaim, set up as the baseline that "replay" and "run" compare with.
 * Like control.h, these die with advice. What they change is on the stack of undo.h.
 */
#ifndef _TWOHAND_LINUX_H
#define _TWOHAND_LINUX_H

#include "control/undo.h"

#define TH_SCRATCH_DEFAULT	"/dev/ram0"

/* device.c: the scratch device, whose page 0 is a header. */
void th_scratch_claim(const char *path, u64 pages, bool force);
const char *th_scratch_path(void);
/* Its pages, less the header. */
u32 th_scratch_slots(void);
/* Whether its driver does I/O in the caller, as those of brd, zram and pmem do. */
bool th_scratch_is_synchronous(void);
/* Warns unless the module's store is as fast: the same driver, and no @latency_us added. */
void th_scratch_compare_store(u32 latency_us);
int th_scratch_open(int flags);
/* For a @device's folder in sysfs: the path of its whole disk's file @name. The caller frees it. */
char *th_disk_file(const char *device, const char *name);
void th_scratch_stop_read_ahead(void);
void th_scratch_swapon(void);
extern const struct th_change_kind th_swap_change;

/* knobs.c: files of the kernel. */
void th_knob_write(const char *path, const char *value);
/* If another writes to the file before this is undone, undoing it spoils the result. */
void th_knob_watch(const char *path);
/* Writes @value and watches the file. The old value will be put back. */
void th_knob_set(const char *path, u64 value);
extern const struct th_change_kind th_knob_change;
/* The number after @name at the start of a line. "" is for a file of one number. */
u64 th_knob_number(const char *path, const char *name);
/* The same for each of @names, which end in NULL. Returns false if it cannot read the file. */
bool th_knob_numbers(const char *path, const char *const *names, u64 *values);

/* cgroup.c: one memory cgroup at a time. */
void th_cgroup_create(void);
/* Gives it a @controller, unless it has that controller's @file already. */
void th_cgroup_enable(const char *controller, const char *file);
/* The path of one of its files, until the next call. */
const char *th_cgroup_file(const char *name);
/* Writes a size to a file such as memory.max. */
void th_cgroup_limit(const char *name, u64 pages);
/* Moves the caller there. Returns false with errno set. */
bool th_cgroup_join(void);
extern const struct th_change_kind th_cgroup_change;

/* linux.c */
/* Switches to the LRU that the name of a back end asks for. Returns the name of the one now in use. */
const char *th_linux_choose_lru(const char *name);
/* Has the cgroup swap to the scratch device. A fault reads up to @window pages, or just its own for 0. */
void th_linux_swap(u32 window, u32 swappiness);
/* Spoils the result if Linux cannot read ahead on the scratch device. */
void th_linux_check_window(u32 window);

struct th_swapped {
	u64 in, out;
	u64 device_in, device_out;	/* those among them that reached the device */
	u64 ahead, ahead_used;		/* those that were read ahead, and then touched */
};

/* The pages that the whole machine has swapped so far. */
struct th_swapped th_linux_swapped(void);
/* Spoils the result if others have swapped since th_linux_swap(). With @files, ours were paged too. */
void th_linux_check_alone(bool files);
/* Whether Linux's writes compare with the module's, if it used @most_slots. Warns if not. */
bool th_linux_writes_compare(u64 most_slots);

/* switches.c: until this is undone, no process keeps a CPU for longer than a time slice. */
void th_switches_start(void);

#endif
