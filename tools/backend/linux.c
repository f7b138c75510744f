// SPDX-License-Identifier: GPL-2.0
/* Which of its two LRUs Linux reclaims with, where it swaps to, and how much. */
#include <math.h>
#include <unistd.h>

#include "backend.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "linux.h"

#define LRU_GEN		"/sys/kernel/mm/lru_gen/enabled"
/* A bit for each feature of MGLRU. The kernel ignores those that it lacks. */
#define ALL_OF_MGLRU	0xffff
/* The kernel's default. A cgroup has none of its own. */
#define SWAPPINESS	60
/* How far the machine's counts and the cgroup's can lag each other, for each CPU. */
#define MOST_LAG	(4 * TH_LINUX_BATCH)

static struct reclaimed {
	s64 anonymous, files;	/* pages that the whole machine evicted */
	s64 ours;		/* of both kinds: a cgroup does not count them apart */
	s64 others_refaults;	/* anonymous pages that came back outside the cgroup */
} before;

const char *th_linux_choose_lru(const char *name)
{
	bool has_mglru = !access(LRU_GEN, F_OK), wants_mglru = !strcmp(name, "linux-mglru");

	if (wants_mglru && !has_mglru)
		th_die("this kernel has no MGLRU. Use --backend linux-classic");
	if (strcmp(name, "linux") && has_mglru)
		th_knob_set(LRU_GEN, wants_mglru ? ALL_OF_MGLRU : 0);
	else if (has_mglru)
		th_knob_watch(LRU_GEN);
	return has_mglru && th_knob_number(LRU_GEN, "") & 1 ? "linux-mglru" : "linux-classic";
}

void th_linux_begin(struct th_real_run *run)
{
	run->name = th_linux_choose_lru(run->name);
	snprintf(run->settings.policy_name, TH_NAME_SIZE, "%s", run->name);
	th_cgroup_create();
	th_limit_start(run->residency, run->target, run->lead);
	th_switches_start();
}

static struct reclaimed reclaimed_so_far(void)
{
	u64 all[3], ours[2];

	th_knob_numbers("/proc/vmstat", (const char *[]){ "pgsteal_anon", "pgsteal_file",
							  "workingset_refault_anon", NULL }, all);
	th_knob_numbers(th_cgroup_file("memory.stat"),
			(const char *[]){ "pgsteal", "workingset_refault_anon", NULL }, ours);
	return (struct reclaimed){ all[0], all[1], ours[0], all[2] - ours[1] };
}

/* At 0 a cgroup never swaps, so it then needs files to evict. */
u32 th_linux_swappiness(const struct th_real_run *run)
{
	u32 swappiness = th_settings_value(&run->settings, "swappiness");

	return run->plan->uses_module && (swappiness || run->plan->files) ? swappiness : SWAPPINESS;
}

u32 th_linux_window(const struct th_real_run *run)
{
	return th_fetch_reach(&run->settings);
}

void th_linux_check_window(u32 window)
{
	if (window && th_scratch_is_synchronous())
		th_spoil("Linux does not read ahead on %s, which is synchronous. %s", th_scratch_path(),
			 "Give --disk ssd, or a --device of null_blk or a real disk");
}

void th_linux_swap(u32 window, u32 swappiness)
{
	before = reclaimed_so_far();
	th_knob_set("/proc/sys/vm/page-cluster", window ? ilogb(window) : 0);
	th_knob_set("/proc/sys/vm/swappiness", swappiness);
	if (!access(th_cgroup_file("memory.zswap.max"), F_OK))
		th_knob_set(th_cgroup_file("memory.zswap.max"), 0);
	th_scratch_swapon();
	/* The limits go before swap does, so that what is left running can have its pages back. */
	th_undo_note(&th_knob_change, th_cgroup_file("memory.high"), "max");
	th_undo_note(&th_knob_change, th_cgroup_file("memory.max"), "max");
}

/* Linux counts pages of zeros, and those in zswap, apart from those that reach the device. */
struct th_swapped th_linux_swapped(void)
{
	static const char *const names[] = {
		"pswpin", "swpin_zero", "zswpin", "pswpout", "swpout_zero", "zswpout",
		"swap_ra", "swap_ra_hit", NULL
	};
	u64 n[ARRAY_SIZE(names)];

	th_knob_numbers("/proc/vmstat", names, n);
	return (struct th_swapped){
		.in = n[0] + n[1] + n[2], .device_in = n[0],
		.out = n[3] + n[4] + n[5], .device_out = n[3],
		.ahead = n[6], .ahead_used = n[7],
	};
}

/*
 * With @files, any page that was evicted outside the cgroup may have been anonymous. Otherwise the
 * cgroup's evictions are taken for anonymous, and others may lose file pages without harm.
 */
void th_linux_check_alone(bool files)
{
	struct reclaimed now = reclaimed_so_far();
	s64 anonymous = now.anonymous - before.anonymous;
	s64 evicted = anonymous - (now.ours - before.ours) + (files ? now.files - before.files : 0);
	s64 refaults = now.others_refaults - before.others_refaults;
	s64 pages = clamp_t(s64, evicted, 0, anonymous) + refaults;

	if (pages > MOST_LAG * sysconf(_SC_NPROCESSORS_ONLN))
		th_spoil("other programs swapped about %lld pages, which Linux's counts include. %s",
			 pages, "Run this on an idle machine");
}

/* In either case Linux frees a page's slot as it reads the page, and the module does not. */
bool th_linux_writes_compare(u64 most_slots)
{
	static const char withheld[] = "so Linux writes clean pages again, and its count of writes is withheld";

	if (th_scratch_is_synchronous())
		th_caution("%s is a synchronous device, %s. Name a --device of null_blk or a real disk",
			   th_scratch_path(), withheld);
	else if (2 * most_slots >= th_scratch_slots())
		th_caution("%s was half full, %s. Name a larger --device", th_scratch_path(), withheld);
	else
		return true;
	return false;
}
