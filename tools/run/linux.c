// SPDX-License-Identifier: GPL-2.0
/*
 * The pager that is Linux: a memory cgroup that swaps to the scratch device.
 *
 * The command is to keep as much anonymous memory resident as it had under the
 * module, which is the pool and what lay outside it. Linux may choose among all of it.
 */
#include <math.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "baseline/baseline.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "run.h"

static struct state {
	u64 most_slots;
	struct th_swapped before;
} now;

static void prepare(struct th_execution *run)
{
	struct th_settings *settings = &run->settings;

	run->backend = th_linux_choose_lru(run->backend);
	snprintf(settings->policy_name, TH_NAME_SIZE, "%s", run->backend);
	run->store = th_must(strdup(th_scratch_path()));
	run->counted = true;
	th_cgroup_create();
	th_linux_swap(settings->fetch == TH_FETCH_DEMAND ? 0 : ilogb(settings->fetch_pages));
	/* Nothing may spill into the machine's own swap. */
	th_knob_set(th_cgroup_file("memory.swap.max"), (u64)th_scratch_slots() * getpagesize());
	now = (struct state){};
	th_limit_start(&run->residency, run->target, 0);
	th_switches_start();
	now.before = th_linux_swapped();
}

static const char *enter(void)
{
	/* The pool has no huge pages, so Linux gets none either. */
	prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
	return th_cgroup_join() ? NULL : "move the command to its cgroup";
}

static void sample(struct th_execution *run, pid_t pid)
{
	u64 slots = th_knob_number(th_cgroup_file("memory.swap.current"), "") / getpagesize();
	struct th_charges charges = th_charges_read(&run->residency, false);
	u64 limit = th_limit_adjust(&run->residency, &charges);

	run->peak = run->residency.peak;
	now.most_slots = max(now.most_slots, slots);
	/* With swap full, memory.high would hold the command up for ever and never kill it. */
	if (now.most_slots + th_scratch_slots() / 8 + 4 * TH_LINUX_BATCH > th_scratch_slots())
		th_cgroup_limit("memory.max", limit);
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

/*
 * The cgroup counts files of tmpfs together with shared anonymous memory, but only the files outlast
 * its processes. The module's run finds those that come and go.
 */
static void check_files_left(const struct th_execution *run)
{
	if (!th_knob_number(th_cgroup_file("cgroup.events"), "populated"))
		th_check_tmpfs(th_knob_number(th_cgroup_file("memory.stat"), "shmem") / getpagesize(),
			       run->target);
}

static void finish(struct th_execution *run)
{
	enum { SCANNED, FAULTS, MAJOR_FAULTS, REFAULTS, NR_LINES };
	static const char *const lines[NR_LINES + 1] = {
		"pgscan", "pgfault", "pgmajfault", "workingset_refault_anon",
	};
	struct th_swapped swapped = th_linux_swapped();
	u64 stat[NR_LINES];

	th_knob_numbers(th_cgroup_file("memory.stat"), lines, stat);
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
	if (run->settings.fetch != TH_FETCH_DEMAND && th_scratch_is_synchronous())
		th_spoil("Linux does not read ahead on %s, which is synchronous. %s", th_scratch_path(),
			 "Name a --device of null_blk or a real disk");
	th_linux_check_alone();
	run->pool_share = NAN;
	run->out_of_memory = th_knob_number(th_cgroup_file("memory.events"), "oom_kill");
	if (run->out_of_memory)
		th_spoil("%s killed a process for lack of memory. Give more --frames, or a larger --device",
			 run->backend);
	check_files_left(run);
}

const struct th_pager th_linux_pager = {
	.prepare = prepare,
	.enter = enter,
	.sample = sample,
	.finish = finish,
	.leftovers = "It leaves the cgroup, and gets its pages back from swap",
};
