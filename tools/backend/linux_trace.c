// SPDX-License-Identifier: GPL-2.0
/*
 * The back end that is Linux's own reclaim, in a memory cgroup: a mapping of the
 * scratch device, or anonymous memory that swaps to it. For the mapping,
 * read-ahead and fault-around are off, so that a major fault is one page and an
 * accessed bit means an access. MADV_RANDOM would do that too, but makes Linux
 * ignore the bit. Swap reads ahead if the module does.
 */
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "backend.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "linux.h"

#define FAULT_AROUND	"/sys/kernel/debug/fault_around_bytes"
/* mincore() looks up every page of a gap, so across a wider one a second call is cheaper. */
#define WIDEST_STEP	16

static int device;
static bool writes_compare;

static void prepare_file(struct th_real_run *run)
{
	th_linux_begin(run);
	th_knob_set(FAULT_AROUND, getpagesize());
	th_scratch_stop_read_ahead();
}

static void prepare_swap(struct th_real_run *run)
{
	u64 pages = 0;
	u32 i;

	th_linux_begin(run);
	th_linux_swap(th_linux_window(run), th_linux_swappiness(run));
	th_linux_check_window(th_linux_window(run));
	if (th_linux_window(run) && run->nr_players > 1)
		th_spoil("with read-ahead, Linux counts the misses of all the traces together. Add --in-turn");
	for (i = 0; i < run->nr_players; i++)
		pages += run->players[i].tape->pages;
	writes_compare = th_linux_writes_compare(pages);
}

static void map_over(struct th_player *player, int flags, int fd, off_t offset)
{
	if (mmap(player->memory, player->bytes, PROT_READ | PROT_WRITE, MAP_FIXED | flags,
		 fd, offset) == MAP_FAILED)
		th_die_at_limit("map the trace's pages");
	madvise(player->memory, player->bytes, MADV_NOHUGEPAGE);
	/* Faults on the player's own stack and heap would count as the trace's. */
	if (mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) || munlock(player->memory, player->bytes))
		th_die_at_limit("lock the player's own memory");
}

/* What the player allocated before this does not count against the limit. */
static const char *join_cgroup(void)
{
	return th_cgroup_join() ? NULL : "join the cgroup";
}

static const char *map_file(struct th_player *player)
{
	/* A descriptor keeps the read-ahead that the device had when it was opened. */
	device = th_scratch_open(0);
	map_over(player, MAP_SHARED, device, player->device_page * getpagesize());
	return NULL;
}

/*
 * A page stays charged to the cgroup that first had it, even through swap. Page tables do
 * too, and a sparse trace has many. Reading makes them, and takes no page, before the
 * player joins. So they do not count against the limit, as they do not against the pool.
 */
static const char *map_swap(struct th_player *player)
{
	u32 rank;

	map_over(player, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	for (rank = 0; rank < player->tape->pages; rank++)
		__atomic_load_n(th_player_address(player, rank), __ATOMIC_RELAXED);
	return join_cgroup();
}

static u32 resident(struct th_player *player)
{
	const struct th_spot *spots = player->spots;
	u32 pages = player->tape->pages, first, end, count = 0;
	unsigned char present[512];
	u64 start;

	for (first = 0; first < pages;) {
		start = spots[first].number;
		end = first + 1;
		while (end < pages && spots[end].number - start < sizeof(present) &&
		       spots[end].number - spots[end - 1].number <= WIDEST_STEP)
			end++;
		if (mincore(th_player_address(player, first),
			    (spots[end - 1].number - start + 1) * getpagesize(), present))
			th_die_at_limit("count the pages in memory");
		for (; first < end; first++)
			count += present[spots[first].number - start] & 1;
	}
	return count;
}

/* The cgroup's counts lag, the more so with many CPUs. A player that is alone has exact ones. */
static void look(struct th_real_run *run, struct th_player *player)
{
	struct th_charges charges = th_charges_read(run->residency,
			run->backend == &th_linux_for_traces ? TH_PAGES_OF_FILES : TH_ANONYMOUS_PAGES);
	struct rusage usage;

	if (run->nr_players == 1) {
		getrusage(RUSAGE_SELF, &usage);
		charges.look.faults = usage.ru_majflt;
		charges.look.resident = resident(player);
	}
	th_limit_adjust(run->residency, &charges);
}

static void settle_file(struct th_player *player)
{
	if (msync(player->memory, player->bytes, MS_SYNC))
		th_die("cannot write to %s: %m. Name another --device", th_scratch_path());
	madvise(player->memory, player->bytes, MADV_DONTNEED);
	posix_fadvise(device, player->device_page * getpagesize(), player->bytes,
		      POSIX_FADV_DONTNEED);
	if (join_cgroup())
		th_die("cannot join the cgroup: %m. This back end needs root and cgroup2");
}

static void settle_swap(struct th_player *player)
{
	madvise(player->memory, player->bytes, MADV_PAGEOUT);
}

/* Pages that were still being written stay in the swap cache. Failure means none is left. */
static void start_swap(struct th_real_run *run)
{
	int fd = open(th_cgroup_file("memory.reclaim"), O_WRONLY | O_CLOEXEC);

	dprintf(fd, "%llu", th_knob_number(th_cgroup_file("memory.current"), ""));
	close(fd);
}

static void count_faults(struct th_player *player, struct th_counts *counts)
{
	struct rusage usage;

	counts->scanned = th_knob_number(th_cgroup_file("memory.stat"), "pgscan");
	getrusage(RUSAGE_SELF, &usage);
	counts->misses = usage.ru_majflt;
	/* A process also counts as major a fault that waits for a late page. The cgroup does not. */
	if (th_linux_window(player->run))
		counts->misses = th_knob_number(th_cgroup_file("memory.stat"), "pgmajfault");
	counts->major_faults = counts->misses;
	counts->minor_faults = usage.ru_minflt + usage.ru_majflt - counts->misses;
}

static void count_swap(struct th_player *player, struct th_counts *counts)
{
	struct th_swapped swapped = th_linux_swapped();

	counts->writebacks = swapped.out;
	counts->readahead = swapped.ahead;
	counts->readahead_used = swapped.ahead_used;
	count_faults(player, counts);
}

static void discard_swap(struct th_player *player, u32 page, char *address)
{
	madvise(address, getpagesize(), MADV_DONTNEED);
}

static void finish(struct th_real_run *run)
{
	bool swaps = run->backend == &th_swap_for_traces;

	json_object_set_new(run->result, "swap", json_boolean(swaps));
	if (swaps)
		th_linux_check_alone(false);
	if (swaps && !writes_compare)
		json_object_set_new(run->result, "writebacks", json_null());
}

const struct th_backend th_linux_for_traces = {
	.prepare = prepare_file,
	.enter = map_file,
	.settle = settle_file,
	.count = count_faults,
	.look = look,
	.finish = finish,
};

const struct th_backend th_swap_for_traces = {
	.prepare = prepare_swap,
	.enter = map_swap,
	.settle = settle_swap,
	.start = start_swap,
	.count = count_swap,
	.look = look,
	.discard = discard_swap,
	.finish = finish,
};
