// SPDX-License-Identifier: GPL-2.0
/*
 * The command's anonymous memory that is not in the pool.
 *
 * A "census" adds up each process's counters, which is cheap, but counts a shared page for each
 * that has it. A "survey" walks page tables, to divide such pages and to tell the kinds apart.
 * It follows a census only if that shows new growth, or if there is CPU time to spare.
 */
#include <fcntl.h>
#include <math.h>
#include <unistd.h>

#include "census.h"
#include "control/control.h"
#include "lib/file.h"
#include "lib/message.h"
#include "lib/text.h"
#include "lib/warnings.h"
#include "linux.h"

#define CENSUS_SHARE	(1.0 / 800)
#define SURVEY_SHARE	(1.0 / 800)
/* Of more processes than this, a survey takes a sample. */
#define MOST_SURVEYED	8
/* The census of one process costs about as much as this many faults. */
#define FAULTS_OF_CENSUS	16
#define MOST_NAMED	5
/* What exec writes outside the stack, before the module can adopt the new program. */
#define PAGES_OF_EXEC	4
#define PRESENT_OR_SWAPPED	(3ULL << 62)

/* One process's part, in pages. */
struct part {
	double anonymous, swapped, shared, huge, shared_huge;
	u64 stack;
	bool unadopted;
};

static double pages_of(u64 kib)
{
	return kib * 1024.0 / getpagesize();
}

static u64 count_pages(pid_t thread, u64 start, u64 end)
{
	u64 entries[512], page = start / getpagesize(), count = 0;
	int fd = open(th_path("/proc/%d/pagemap", thread), O_RDONLY | O_CLOEXEC);
	ssize_t n;

	if (fd < 0)
		return 0;
	end /= getpagesize();
	while ((n = pread(fd, entries, min_t(u64, end - page, ARRAY_SIZE(entries)) * sizeof(u64),
			  page * sizeof(u64))) > 0)
		for (n /= sizeof(u64); n--; page++)
			count += !!(entries[n] & PRESENT_OR_SWAPPED);
	close(fd);
	return count;
}

/* Finds the main stack. Returns whether the process has a mapping of the pool. */
static bool read_maps(pid_t thread, struct part *part)
{
	FILE *maps = fopen(th_path("/proc/%d/maps", thread), "re");
	char *line __free(memory) = NULL;
	bool adopted = false;
	u64 start, end;
	size_t room;

	if (!maps)
		return false;
	while (getline(&line, &room, maps) > 0) {
		adopted = adopted || strstr(line, " " TH_DEVICE " (deleted)\n");
		if (strstr(line, " [stack]\n") && sscanf(line, "%llx-%llx", &start, &end) == 2)
			part->stack = count_pages(thread, start, end);
	}
	fclose(maps);
	return adopted;
}

static struct part read_part(pid_t thread)
{
	enum { ANON, PSS_ANON, PSS_SWAP, PSS_SHMEM, HUGE, SHARED_HUGE, NR_LINES };
	static const char *const lines[NR_LINES + 1] = {
		"Anonymous:", "Pss_Anon:", "SwapPss:", "Pss_Shmem:", "Private_Hugetlb:", "Shared_Hugetlb:",
	};
	u64 kib[NR_LINES];
	struct part part;

	th_knob_numbers(th_path("/proc/%d/smaps_rollup", thread), lines, kib);
	part = (struct part){
		.anonymous = pages_of(kib[PSS_ANON]),
		.swapped = pages_of(kib[PSS_SWAP]),
		.shared = pages_of(kib[PSS_SHMEM]),
		.huge = pages_of(kib[HUGE]),
		.shared_huge = pages_of(kib[SHARED_HUGE]),
	};
	part.unadopted = !read_maps(thread, &part) && part.stack &&
			 pages_of(kib[ANON]) > part.stack + PAGES_OF_EXEC;
	return part;
}

/* Adds a process, which stands for @weight like it. */
static void add_part(struct th_outside *outside, double *kinds, pid_t thread, double weight)
{
	struct part part = read_part(thread);
	double own, stack;

	/* An exec between the two files would look the same. */
	if (part.unadopted)
		part = read_part(thread);
	own = part.anonymous + part.swapped;
	stack = min_t(double, own, part.stack);
	if (part.unadopted) {
		kinds[TH_UNADOPTED] += weight * own;
		if (json_object_size(outside->names) < MOST_NAMED)
			json_object_set_new(outside->names, th_process_name(thread).text, json_null());
	} else {
		kinds[TH_MAIN_STACK] += weight * stack;
		kinds[TH_STATIC_DATA] += weight * (own - stack);
	}
	kinds[TH_SHARED_MEMORY] += weight * part.shared;
	kinds[TH_HUGE_PAGES] += weight * part.huge;
	/* The kernel does not divide these among their users. */
	outside->shared_huge = max(outside->shared_huge, part.shared_huge);
	outside->anonymous += weight * part.anonymous;
}

/* The sample has the process at every @step of the memory, so it misses no large one. */
static void survey(struct th_outside *outside, const struct th_processes *all)
{
	double kinds[TH_NR_OUTSIDE] = {}, step = (double)all->kib / MOST_SURVEYED, passed = step / 2;
	const struct th_process *process;
	int kind, hits;

	outside->anonymous = 0;
	outside->shared_huge = 0;
	for (process = all->list; process < all->list + all->count; process++) {
		passed += process->kib;
		hits = passed / step;
		passed -= hits * step;
		if (all->count <= MOST_SURVEYED || process->kib >= step)
			add_part(outside, kinds, process->thread, 1);
		else if (hits)
			add_part(outside, kinds, process->thread, step / process->kib);
	}
	kinds[TH_HUGE_PAGES] += outside->shared_huge;
	for (kind = 0; kind < TH_NR_OUTSIDE; kind++)
		outside->peaks[kind] = max_t(u64, outside->peaks[kind], ceil(kinds[kind]));
	outside->surveyed_kib = all->kib;
	outside->most_surveyed_kib = max(outside->most_surveyed_kib, all->kib);
}

static u64 machines_shared_memory(void)
{
	return pages_of(th_knob_number("/proc/meminfo", "Shmem:"));
}

/* A file of tmpfs need not be mapped, so this goes by the whole machine's growth. */
static u64 count_shared_memory(struct th_outside *outside, u64 own_bytes)
{
	s64 growth = machines_shared_memory() - outside->shared_before - DIV_ROUND_UP(own_bytes, getpagesize());
	u64 pages = max_t(s64, growth, 0);

	outside->peaks[TH_SHARED_MEMORY] = max(outside->peaks[TH_SHARED_MEMORY], pages);
	return pages;
}

void th_outside_start(struct th_outside *outside)
{
	*outside = (struct th_outside){
		.shared_before = machines_shared_memory(),
		.names = json_object(),
	};
	th_budget_start(&outside->censuses);
	th_budget_start(&outside->surveys);
}

bool th_outside_look(struct th_outside *outside, pid_t command, u64 own_bytes, bool new_process, u64 growth)
{
	struct th_processes all;

	if (!th_budget_is_due(&outside->censuses) && !(new_process && outside->processes <= MOST_SURVEYED) &&
	    growth <= FAULTS_OF_CENSUS * outside->processes)
		return false;
	th_budget_begin(&outside->censuses);
	all = th_processes_list(command);
	outside->processes = all.count;
	outside->resident = count_shared_memory(outside, own_bytes);
	/* With many processes or threads to count, even a young run has to wait. */
	th_budget_end(&outside->censuses, CENSUS_SHARE, max(all.count + all.threads / 4.0, 2.0) / 8);
	if (all.count && (all.kib > outside->most_surveyed_kib * 9 / 8 || th_budget_is_due(&outside->surveys))) {
		th_budget_begin(&outside->surveys);
		survey(outside, &all);
		th_budget_end(&outside->surveys, SURVEY_SHARE, INFINITY);
	}
	if (all.count)
		outside->resident += outside->anonymous * all.kib / outside->surveyed_kib;
	free(all.list);
	return true;
}

void th_outside_end(struct th_outside *outside, u64 own_bytes)
{
	const char *name;
	json_t *unused;

	count_shared_memory(outside, own_bytes);
	json_object_foreach(outside->names, name, unused)
		th_caution("process %s ran outside the pool. The module adopts no 32-bit program, %s",
			   name, "nor one that gains privileges for an ordinary user, nor their children");
	json_decref(outside->names);
}
