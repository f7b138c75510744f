// SPDX-License-Identifier: GPL-2.0
/*
 * The cgroup's limit: the allowance of resident.c, and whatever else the cgroup is charged for.
 * It is memory.high, since under memory.max Linux may kill a small cgroup that it could
 * have reclaimed from.
 */
#include <unistd.h>

#include "linux.h"
#include "resident.h"

/* The lines of memory.stat: sizes in bytes up to STOLEN, and then counts. */
enum {
	ACTIVE_ANON, INACTIVE_ANON, ACTIVE_FILE, INACTIVE_FILE, LOCKED, ANON, FILES, SHARED, KERNEL,
	SOCKETS, DIRTY, WRITEBACK, STOLEN, FAULTS, NR_LINES,
};

static const char *const lines[NR_LINES + 1] = {
	"active_anon", "inactive_anon", "active_file", "inactive_file", "unevictable", "anon", "file",
	"shmem", "kernel", "sock", "file_dirty", "file_writeback", "pgsteal", "pgfault",
};

struct th_charges th_charges_read(struct th_residency *residency, enum th_page_kinds kinds)
{
	s64 current = th_knob_number(th_cgroup_file("memory.current"), "") / getpagesize();
	u64 stat[NR_LINES], listed = 0, anonymous, resident;
	struct th_charges charges;
	int i;

	th_knob_numbers(th_cgroup_file("memory.stat"), lines, stat);
	for (i = 0; i < STOLEN; i++)
		stat[i] /= getpagesize();
	for (i = ACTIVE_ANON; i <= LOCKED; i++)
		listed += stat[i];
	/* "file" includes shared memory, which Linux swaps like any other anonymous memory. */
	stat[SHARED] = min(stat[SHARED], stat[FILES]);
	stat[FILES] -= stat[SHARED];
	/* "anon" lacks the swap cache, and the lists lack the newest pages. */
	anonymous = max_t(s64, stat[ANON] + stat[SHARED], listed - stat[FILES]);
	if (!residency->looked)
		residency->stolen = stat[STOLEN];
	resident = (kinds & TH_ANONYMOUS_PAGES ? anonymous : 0) +
		   (kinds & TH_PAGES_OF_FILES ? stat[FILES] : 0);
	charges = (struct th_charges){
		.look.resident = resident,
		.look.faults = stat[FAULTS],
		.look.pressed = stat[STOLEN] != residency->stolen,
		.anonymous = anonymous,
		.files = stat[FILES],
		.locked = max_t(s64, stat[LOCKED] - stat[FILES], 0),
		.rest = stat[KERNEL] + stat[SOCKETS] + anonymous + stat[FILES] - resident,
	};
	if (kinds == TH_ALL_PAGES) {
		/* read() and write() take no faults, so their misses show only as evictions. */
		charges.look.faults += stat[STOLEN];
		/* Dirty pages wait for the flusher. Room for them all would let them grow. */
		charges.locked = stat[LOCKED] +
				 min(stat[DIRTY] + stat[WRITEBACK], residency->target / 2);
	}
	/* memory.current includes the CPUs' stocks, so those are not taken for room. */
	charges.look.room = max_t(s64, residency->allowance + charges.rest - current, 0);
	return charges;
}

void th_limit_start(struct th_residency *residency, u64 target, s64 lead)
{
	th_residency_aim(residency, target, lead);
	th_cgroup_limit("memory.high", residency->allowance + TH_LINUX_BATCH);
}

u64 th_limit_adjust(struct th_residency *residency, const struct th_charges *charges)
{
	th_residency_note(residency, charges->look);
	th_residency_steer(residency, charges->locked);
	th_cgroup_limit("memory.high", residency->allowance + charges->rest);
	return residency->allowance + charges->rest;
}
