// SPDX-License-Identifier: GPL-2.0
/* The module as the back end of a program, which it adopts. */
#include <fcntl.h>
#include <linux/twohand.h>
#include <sys/ioctl.h>
#include <sys/wait.h>

#include "backend.h"
#include "census.h"
#include "control/files.h"
#include "folder.h"
#include "lib/message.h"
#include "load/load.h"

/* Of the present run. */
static struct th_strangers strangers;
static struct th_outside outside;
static char *old_refusal;
static u64 pages_before, file_pages_before, last_spaces;
static u64 peak, inside;	/* the most in frames, and in frames and the store */
static s64 surplus;
static const char *folder;

static void prepare(struct th_real_run *run)
{
	struct th_stats stats;

	th_check_adoptable(run->plan->command[0]);
	old_refusal = th_sysfs_read("refusal");
	run->counted = th_stats_readable();
	if (run->counted) {
		th_strangers_start(&strangers);
		th_module_begin(run);
		th_counters_read(&stats);
		pages_before = stats.pages;
		file_pages_before = stats.file_pages;
		peak = 0;
		inside = 0;
		th_outside_start(&outside);
	}
	folder = run->plan->files;
	if (folder)
		th_folder_mount(folder);
}

/* The descriptor closes at exec, and the process stays adopted. */
static const char *enter(struct th_player *unused)
{
	const char *deed = folder ? th_folder_enter(folder) : NULL;
	int device;

	if (deed)
		return deed;
	device = open(TH_DEVICE, O_RDWR | O_CLOEXEC);
	if (device < 0)
		return "open " TH_DEVICE;
	if (ioctl(device, TWOHAND_ADOPT, &(struct twohand_private){}))
		return "have the module adopt the command's memory";
	return NULL;
}

/* Notes the peaks, and returns the program's pages in the pool, resident or not. */
static u64 count_pages(struct th_real_run *run, const struct th_stats *now)
{
	u64 of_files = folder ? max_t(s64, now->file_pages - file_pages_before, 0) : 0;
	u64 pages = max_t(s64, now->pages - pages_before, 0) + of_files;

	peak = max(peak, now->frames - now->freemem);
	run->most_pages = max(run->most_pages, pages);
	run->used_files |= of_files;
	return pages;
}

static void look(struct th_real_run *run, struct th_player *unused)
{
	struct th_stats now;
	struct th_look seen;
	u64 pages;

	th_counters_read(&now);
	pages = count_pages(run, &now);
	/* Growth in the pool counts only when growth outside it would be seen too. */
	if (th_outside_look(&outside, run->pid, run->own_bytes, now.spaces > last_spaces,
			    pages > inside * 9 / 8 ? pages - inside : 0)) {
		inside = max(inside, pages);
		run->outside = max(run->outside, outside.resident);
		surplus = now.spaces - outside.processes;
	}
	th_strangers_look(&strangers, surplus);
	last_spaces = now.spaces;
	seen = th_pool_look(&now);
	seen.resident += outside.resident;
	th_residency_note(run->residency, seen);
}

/* The files' pages outlast the command, whose last pages no look may have seen. */
static double flush(struct th_real_run *run)
{
	struct th_stats now;

	if (run->counted) {
		th_counters_read(&now);
		count_pages(run, &now);
		run->residency->peak = max(run->residency->peak, th_pool_look(&now).resident);
	}
	return th_folder_unmount(run->left);
}

/* These stay null if the command ended before the first look. */
static void find_share(struct th_real_run *run)
{
	const u64 *peaks = outside.peaks;
	u64 all;
	int kind;

	/* Within an eighth of that, the latest look outside still holds. */
	if (run->most_pages <= inside * 9 / 8)
		inside = run->most_pages;
	all = inside;
	th_outside_end(&outside, run->own_bytes);
	for (kind = 0; kind < TH_NR_OUTSIDE; kind++)
		all += peaks[kind];
	if (!all)
		return;
	th_result_set(run->result, "pool_share", (double)inside / all);
	th_result_set(run->result, "pool_pages", inside);
	json_object_set_new(run->result, "outside_pages",
			    json_pack("{sI sI sI sI sI}", "main_stack", peaks[TH_MAIN_STACK],
				      "static_data", peaks[TH_STATIC_DATA], "shared_memory", peaks[TH_SHARED_MEMORY],
				      "huge_pages", peaks[TH_HUGE_PAGES], "unadopted_processes", peaks[TH_UNADOPTED]));
}

static void note_counters(struct th_real_run *run, const struct th_stats *s)
{
	char *store __free(memory) = th_sysfs_read("store");

	th_result_set(run->result, "references", s->misses + s->min_fault + s->file_hits);
	th_result_set(run->result, "misses", s->misses);
	th_result_set(run->result, "minor_faults", s->min_fault);
	th_result_set(run->result, "major_faults", s->maj_fault);
	th_result_set(run->result, "readahead", s->readahead);
	th_result_set(run->result, "readahead_used", s->readahead_used);
	th_result_set(run->result, "readahead_wasted", s->readahead_wasted);
	th_result_set(run->result, "readahead_late", s->readahead_late);
	th_result_set(run->result, "refaults", s->refaults);
	th_result_set(run->result, "scanned", s->scan);
	th_result_set_pages(run->result, "read", s->anonpgin, s->fspgin + s->execpgin + s->directpgin);
	th_result_set_pages(run->result, "written", s->anonpgout,
			    s->fspgout + s->execpgout + s->directpgout);
	run->used_files |= th_number(run->result, "file_pages_read") ||
			   th_number(run->result, "file_pages_written");
	th_result_set(run->result, "peak_frames", peak);
	th_result_set(run->result, "stall_seconds", (double)s->stall_ns / NSEC_PER_SEC);
	th_result_set(run->result, "miss_median_ns", s->miss_median_ns);
	th_result_set(run->result, "miss_p99_ns", s->miss_p99_ns);
	json_object_set_new(run->result, "refault_distances", th_distances_json(&s->histograms));
	json_object_set_new(run->result, "counters", th_stats_json(s));
	th_result_set_counters(run->result, &run->settings, s->own.values);
	json_object_set_new(run->result, "store", th_json_text(store));
}

/* The victim may have been any of the command's children. */
static void explain_failed_faults(const struct th_real_run *run, const struct th_stats *s)
{
	bool bus_error = WIFSIGNALED(run->status) && WTERMSIG(run->status) == SIGBUS;
	char *refusal __free(memory) = th_sysfs_read("refusal");

	if (run->counted ? s->sigbus || s->kills : *refusal && (bus_error || strcmp(refusal, old_refusal)))
		th_warn("the pool could not serve a fault: %s.%s", !s->io_errors ? refusal :
			folder ? "the store or a file's disk failed, or is full" : "the store failed",
			s->retired ? "" : " Give more --frames, or a larger store with --set store_size=SIZE");
}

static void finish(struct th_real_run *run)
{
	struct th_stats s = {};

	if (run->counted) {
		s = th_module_end(run);
		th_strangers_end(&strangers);
		note_counters(run, &s);
		find_share(run);
		run->out_of_memory = (s.sigbus || s.kills) && !s.io_errors && !s.retired;
	} else {
		run->failed |= th_check_takeover(&run->settings);
	}
	explain_failed_faults(run, &s);
	free(old_refusal);
}

const struct th_backend th_module_for_programs = {
	.prepare = prepare,
	.enter = enter,
	.look = look,
	.flush = flush,
	.finish = finish,
	.leftovers = "It stays in the pool, whose size cannot change until it ends",
};
