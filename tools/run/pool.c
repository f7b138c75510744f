// SPDX-License-Identifier: GPL-2.0
/* The pager that is the module. */
#include <fcntl.h>
#include <linux/twohand.h>
#include <sys/ioctl.h>
#include <sys/wait.h>

#include "control/files.h"
#include "control/watch.h"
#include "lib/message.h"
#include "run.h"

/* Of the present run. */
static struct th_watch before;
static struct th_strangers strangers;
static char *old_refusal;
static struct th_outside outside;
static u64 last_spaces;
static s64 surplus;

static void prepare(struct th_execution *run)
{
	old_refusal = th_sysfs_read("refusal");
	run->store = th_sysfs_read("store");
	run->counted = th_stats_readable();
	if (!run->counted)
		return;
	th_strangers_start(&strangers);
	th_watch_start(&before);
	th_check_same_tunables(&run->settings, &before.settings, "as the measurement began");
	th_outside_start(&outside);
}

/* The descriptor closes at exec, and the process stays adopted. */
static const char *enter(void)
{
	int device = open(TH_DEVICE, O_RDWR | O_CLOEXEC);

	if (device < 0)
		return "open " TH_DEVICE;
	if (ioctl(device, TWOHAND_ADOPT, &(struct twohand_private){}))
		return "have the module adopt the command's memory";
	return NULL;
}

static void sample(struct th_execution *run, pid_t pid)
{
	struct th_look look;
	struct th_stats now;

	th_counters_read(&now);
	run->peak = max(run->peak, now.frames - now.freemem);
	/* Growth in the pool counts only when growth outside it would be seen too. */
	if (th_outside_look(&outside, pid, run->own_bytes, now.spaces > last_spaces)) {
		run->inside = max_t(s64, run->inside, now.pages - before.stats.pages);
		run->resident_outside = max(run->resident_outside, outside.resident);
		surplus = now.spaces - outside.processes;
	}
	th_strangers_look(&strangers, surplus);
	last_spaces = now.spaces;
	look = th_pool_look(&now);
	look.resident += outside.resident;
	th_residency_note(&run->residency, look);
}

/* The share stays NAN if the command ended before the first sample. */
static void find_share(struct th_execution *run)
{
	u64 all = run->inside;
	int kind;

	th_outside_end(&outside, run->own_bytes);
	for (kind = 0; kind < TH_NR_OUTSIDE; kind++) {
		run->outside[kind] = outside.peaks[kind];
		all += outside.peaks[kind];
	}
	run->pool_share = (double)run->inside / all;
}

/* The victim may have been any of the command's children. */
static void explain_failed_faults(const struct th_execution *run)
{
	bool bus_error = WIFSIGNALED(run->status) && WTERMSIG(run->status) == SIGBUS;
	char *refusal = th_sysfs_read("refusal");

	if (run->counted ? run->stats.sigbus || run->stats.kills :
	    *refusal && (bus_error || strcmp(refusal, old_refusal)))
		th_warn("the pool could not serve a fault: %s.%s",
			run->stats.io_errors ? "the store failed" : refusal,
			run->stats.retired ? "" :
			" Give more --frames, or a larger store with --set store_size=SIZE");
	free(refusal);
}

static void finish(struct th_execution *run)
{
	struct th_stats *s = &run->stats;

	if (run->counted) {
		th_stats_read(s);
		th_stats_subtract(s, &before.stats);
		th_watch_end(&before);
		th_strangers_end(&strangers);
		run->references = s->misses + s->min_fault;
		run->measures[TH_STALLED] = (double)s->stall_ns / NSEC_PER_SEC;
		find_share(run);
		run->out_of_memory = (s->sigbus || s->kills) && !s->io_errors && !s->retired;
	}
	explain_failed_faults(run);
	free(old_refusal);
}

const struct th_pager th_pool_pager = {
	.prepare = prepare,
	.enter = enter,
	.sample = sample,
	.finish = finish,
	.leftovers = "It stays in the pool, whose size cannot change until it ends",
};
