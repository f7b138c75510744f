// SPDX-License-Identifier: GPL-2.0
/*
 * Linux as the back end of a program: a memory cgroup that swaps to the scratch device.
 *
 * The command is to keep as much anonymous memory resident as it had under the
 * module, which is the pool and what lay outside it. Linux may choose among all of it.
 * With --files, the cgroup's page cache is part of that memory.
 */
#include <math.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "backend.h"
#include "folder.h"
#include "lib/file.h"
#include "lib/warnings.h"
#include "linux.h"

static u64 most_slots;
static struct th_swapped before;

static void prepare(struct th_real_run *run)
{
	run->counted = true;
	th_linux_begin(run);
	th_linux_swap(th_linux_window(run), th_linux_swappiness(run));
	if (run->plan->files) {
		th_cgroup_enable("io", "io.stat");
		th_folder_read_ahead(run->plan->files, th_linux_window(run));
	}
	/* Nothing may spill into the machine's own swap. */
	th_knob_set(th_cgroup_file("memory.swap.max"), (u64)th_scratch_slots() * getpagesize());
	most_slots = 0;
	before = th_linux_swapped();
}

static const char *enter(struct th_player *unused)
{
	/* The pool has no huge pages, so Linux gets none either. */
	prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
	return th_cgroup_join() ? NULL : "move the command to its cgroup";
}

static struct th_charges read_charges(struct th_real_run *run)
{
	struct th_charges charges = th_charges_read(run->residency,
			run->plan->files ? TH_ALL_PAGES : TH_ANONYMOUS_PAGES);

	run->used_files |= charges.files;
	if (!th_linux_swappiness(run))
		charges.locked += charges.anonymous;
	return charges;
}

static void look(struct th_real_run *run, struct th_player *unused)
{
	u64 slots = th_knob_number(th_cgroup_file("memory.swap.current"), "") / getpagesize();
	struct th_charges charges = read_charges(run);
	u64 limit = th_limit_adjust(run->residency, &charges);

	most_slots = max(most_slots, slots);
	/* With swap full, memory.high would hold the command up for ever and never kill it. */
	if (most_slots + th_scratch_slots() / 8 + 4 * TH_LINUX_BATCH > th_scratch_slots())
		th_cgroup_limit("memory.max", limit);
}

/* The time in which some thread waited for memory, or NAN if the kernel does not keep it. */
static double pressure_seconds(void)
{
	char *text __free(memory) = th_read_file(th_cgroup_file("memory.pressure"));
	char *total = text ? strstr(text, "total=") : NULL;

	return total ? atof(total + strlen("total=")) / 1e6 : NAN;
}

/*
 * The cgroup counts files of tmpfs together with shared anonymous memory, but only the files outlast
 * its processes. The module's run finds those that come and go.
 */
static void check_files_left(const struct th_real_run *run)
{
	if (!th_knob_number(th_cgroup_file("cgroup.events"), "populated"))
		th_check_tmpfs(th_knob_number(th_cgroup_file("memory.stat"), "shmem") / getpagesize(),
			       run->target);
}

/* Sets the pages read and written. Returns whether Linux's swapping matters to them. */
static bool note_transfers(struct th_real_run *run)
{
	const char *folder = run->plan->files;
	struct th_swapped now = th_linux_swapped();
	double swapped_out = now.out - before.out;
	bool swaps = !folder || swapped_out;
	u64 read = 0, written = 0;

	if (folder)
		th_folder_transfers(folder, &read, &written);
	if (folder && th_folder_shares_disk(folder, th_scratch_path())) {
		read -= min(read, now.device_in - before.device_in);
		written -= min(written, now.device_out - before.device_out);
	}
	run->used_files |= read || written;
	th_result_set_pages(run->result, "read", now.in - before.in, read);
	/* Linux does not count what it reads ahead in files. */
	if (!folder) {
		th_result_set(run->result, "readahead", now.ahead - before.ahead);
		th_result_set(run->result, "readahead_used", now.ahead_used - before.ahead_used);
	}
	if (swaps && !th_linux_writes_compare(most_slots))
		swapped_out = NAN;
	th_result_set_pages(run->result, "written", swapped_out, written);
	return swaps;
}

static void finish(struct th_real_run *run)
{
	enum { SCANNED, FAULTS, MAJOR_FAULTS, REFAULTS, FILE_REFAULTS, NR_LINES };
	static const char *const lines[NR_LINES + 1] = {
		"pgscan", "pgfault", "pgmajfault", "workingset_refault_anon",
		"workingset_refault_file",
	};
	bool files = run->plan->files, swaps = note_transfers(run);
	u64 stat[NR_LINES];

	/* The page cache outlasts the command, whose last pages no look may have seen. */
	if (files)
		run->residency->peak = max(run->residency->peak, read_charges(run).look.resident);
	th_knob_numbers(th_cgroup_file("memory.stat"), lines, stat);
	th_result_set(run->result, "references", stat[FAULTS]);
	/* Linux does not count the misses of read(). */
	th_result_set(run->result, "misses", files ? NAN : (double)stat[MAJOR_FAULTS]);
	th_result_set(run->result, "major_faults", th_result_get(run->result, "misses"));
	th_result_set(run->result, "minor_faults", stat[FAULTS] - stat[MAJOR_FAULTS]);
	th_result_set(run->result, "refaults", stat[REFAULTS] + (files ? stat[FILE_REFAULTS] : 0));
	th_result_set(run->result, "scanned", stat[SCANNED]);
	th_result_set(run->result, "peak_frames", run->residency->peak);
	th_result_set(run->result, "pressure_seconds", pressure_seconds());
	json_object_set_new(run->result, "store", th_json_text(th_scratch_path()));
	json_object_set_new(run->result, "counters", json_null());
	if (swaps)
		th_linux_check_window(th_linux_window(run));
	th_linux_check_alone(files);
	run->out_of_memory = th_knob_number(th_cgroup_file("memory.events"), "oom_kill");
	if (run->out_of_memory)
		th_spoil("%s killed a process for lack of memory. Give more --frames, or a larger --device",
			 run->name);
	check_files_left(run);
}

const struct th_backend th_linux_for_programs = {
	.prepare = prepare,
	.enter = enter,
	.look = look,
	.finish = finish,
	.leftovers = "It leaves the cgroup, and gets its pages back from swap",
};
