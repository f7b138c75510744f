// SPDX-License-Identifier: GPL-2.0
/*
 * The pager that is Linux: a memory cgroup that swaps to the scratch device.
 *
 * The command is to keep as much anonymous memory resident as it had under the
 * module, which is the pool and what lay outside it. The library locks that second part.
 * A fixed limit would give the command less, so each sample sets the limit anew, to the sum of
 *
 *   the target:  that anonymous memory
 *   the slack:   how far Linux stays below a limit, as it reclaims in batches
 *   the rest:    page tables, other kernel memory and files, which the cgroup is
 *                charged for and the pool is not
 *
 * The limit is memory.high. Under memory.max the classic LRU may kill a small cgroup
 * that it could have reclaimed from.
 */
#include <math.h>
#include <sys/resource.h>
#include <unistd.h>

#include "baseline/baseline.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "run.h"

/* Linux charges, reclaims and takes swap slots in batches of up to this many pages. */
#define BATCH		64
/* Further below the limit than this, the command has freed memory by itself. */
#define MOST_SLACK	(4 * BATCH)

/* The lines of memory.stat: sizes in bytes up to SCANNED, and then counts. */
enum {
	ACTIVE_ANON, INACTIVE_ANON, ACTIVE_FILE, INACTIVE_FILE, LOCKED, ANON, FILES, SHARED, KERNEL,
	SOCKETS, SCANNED, STOLEN, FAULTS, MAJOR_FAULTS, REFAULTS, NR_LINES,
};

static const char *const lines[NR_LINES + 1] = {
	"active_anon", "inactive_anon", "active_file", "inactive_file", "unevictable", "anon", "file",
	"shmem", "kernel", "sock", "pgscan", "pgsteal", "pgfault", "pgmajfault",
	"workingset_refault_anon",
};

static struct state {
	u64 asked, target, limit, stolen, most_shared, most_slots;
	struct th_swapped before;
	double slack;
	u32 slack_samples;
} now;

static void read_stat(u64 *stat)
{
	int i;

	th_knob_numbers(th_cgroup_file("memory.stat"), lines, stat);
	for (i = 0; i < SCANNED; i++)
		stat[i] /= getpagesize();
}

/* With swap full, memory.high would hold the command up for ever and never kill it. */
static bool swap_is_running_out(void)
{
	return now.most_slots + th_scratch_slots() / 8 + 4 * BATCH > th_scratch_slots();
}

static void set_limit(u64 rest)
{
	u64 limit = now.target + lround(now.slack) + rest;

	if (swap_is_running_out())
		th_cgroup_limit("memory.max", limit);
	if (limit != now.limit)
		th_cgroup_limit("memory.high", limit);
	now.limit = limit;
}

static void prepare(struct th_execution *run)
{
	struct th_settings *settings = &run->settings;

	th_environment_choose(false);
	run->backend = th_linux_choose_lru(run->backend);
	snprintf(settings->policy_name, TH_NAME_SIZE, "%s", run->backend);
	run->store = th_must(strdup(th_scratch_path()));
	run->counted = true;
	th_cgroup_create();
	th_linux_swap(settings->fetch == TH_FETCH_DEMAND ? 0 : ilogb(settings->fetch_pages));
	/* Nothing may spill into the machine's own swap. */
	th_cgroup_limit("memory.swap.max", th_scratch_slots());
	now = (struct state){ .asked = settings->frames + run->outside, .slack = BATCH / 2 };
	now.target = now.asked;
	set_limit(BATCH);
	th_switches_start();
	now.before = th_linux_swapped();
}

/* A command that gives up root must still be able to grow its locked stack. */
static bool enter(void)
{
	setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){ RLIM_INFINITY, RLIM_INFINITY });
	return th_cgroup_join();
}

static struct th_sample sample(struct th_execution *run, pid_t pid)
{
	struct th_sample seen = {};
	u64 stat[NR_LINES], listed = 0;
	double gap;
	int i;

	read_stat(stat);
	for (i = ACTIVE_ANON; i <= LOCKED; i++)
		listed += stat[i];
	/* "anon" lacks the swap cache, and the lists lack the newest pages. */
	seen.resident = max_t(s64, stat[ANON], listed - stat[FILES]);
	seen.reclaiming = stat[STOLEN] != now.stolen;
	now.stolen = stat[STOLEN];
	run->peak = max(run->peak, seen.resident);
	now.most_shared = max(now.most_shared, stat[SHARED]);

	/* Over a limit that it cannot meet, the command would be held up without end. */
	now.target = max_t(s64, now.asked, stat[LOCKED] - stat[FILES] + BATCH);
	gap = now.target + now.slack - seen.resident;
	if (seen.reclaiming && gap < MOST_SLACK)
		now.slack += (max(gap, 0.0) - now.slack) / ++now.slack_samples;
	now.most_slots = max(now.most_slots,
			     th_knob_number(th_cgroup_file("memory.swap.current"), "") / getpagesize());
	set_limit(stat[KERNEL] + stat[SOCKETS] + stat[FILES]);
	return seen;
}

/* The time in which some thread waited for memory, or NAN if the kernel does not keep it. */
static double pressure_seconds(void)
{
	FILE *file = fopen(th_cgroup_file("memory.pressure"), "re");
	double microseconds;

	if (!file)
		return NAN;
	if (fscanf(file, "some %*s %*s %*s total=%lf", &microseconds) != 1)
		microseconds = NAN;
	fclose(file);
	return microseconds / 1e6;
}

static void check_shared_memory(void)
{
	if (now.most_shared > max_t(u64, now.asked / 16, BATCH))
		th_spoil("the command had %llu pages of shared memory or of files on tmpfs. %s. %s",
			 now.most_shared, "Linux swaps those and the module does not, so there is no ratio",
			 "Send such output to a pipe or a disk");
}

static void finish(struct th_execution *run)
{
	struct th_swapped swapped = th_linux_swapped();
	u64 stat[NR_LINES];

	read_stat(stat);
	run->stats = (struct th_stats){
		.misses = stat[MAJOR_FAULTS],
		.min_fault = stat[FAULTS] - stat[MAJOR_FAULTS],
		.refaults = stat[REFAULTS],
		.scan = stat[SCANNED],
		.pgpgin = swapped.in - now.before.in,
		.pgpgout = swapped.out - now.before.out,
	};
	run->references = stat[FAULTS];
	run->measures[TH_PRESSURE] = pressure_seconds();
	run->writes_withheld = !th_linux_writes_compare(now.most_slots);
	run->pool_share = NAN;
	run->out_of_memory = th_knob_number(th_cgroup_file("memory.events"), "oom_kill");
	if (run->out_of_memory)
		th_spoil("%s killed a process for lack of memory. Give more --frames, or a larger --device",
			 run->backend);
	check_shared_memory();
	/* What the command left running gets its pages back when swap goes. */
	th_knob_write(th_cgroup_file("memory.max"), "max");
	th_knob_write(th_cgroup_file("memory.high"), "max");
	th_knobs_restore();
}

const struct th_pager th_linux_pager = {
	.prepare = prepare,
	.enter = enter,
	.sample = sample,
	.finish = finish,
};
