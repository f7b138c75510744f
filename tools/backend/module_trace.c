// SPDX-License-Identifier: GPL-2.0
/* The module as the back end of traces: a space for each of the tape's. */
#include <fcntl.h>
#include <linux/twohand.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "backend.h"
#include "control/files.h"
#include "control/watch.h"
#include "lib/message.h"
#include "lib/warnings.h"

static int *fds;
/* The pool's misses before the run, and those that the command itself has made since. */
static u64 known_misses;
static bool pool_shared;

/* Every tunable is written, so that the policy starts afresh. */
static void prepare(struct th_real_run *run)
{
	char why[TH_WHY_SIZE];
	struct th_stats stats;

	pool_shared = th_check_pool_unused();
	th_module_write(&run->settings, TH_ALL_TUNABLES);
	th_counters_read(&stats);
	known_misses = stats.misses;
	run->unmap = run->settings.refbit == TH_REFBIT_EXACT;
	run->hears = th_settings_listen(&run->settings);
	if (run->hears & TH_HEARS_CONTEXT && run->plan->threads > 1)
		th_caution("a space has one context at a time, so with --threads a fault may get that of another. %s",
			   "Leave --threads out for a policy that asks for context");
	if (!run->plan->prefill)
		return th_module_begin(run);
	if (th_tunables_write("policy=fifo reclaim=demand refbit=fault allocation=global fetch=demand store_latency_us=0", why))
		th_die("the module refuses the settings of the prefill: %s. See 'twohand get -v'", why);
}

static void *map_space(int fd, void *at, size_t bytes, u32 index)
{
	at = mmap(at, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | (at ? MAP_FIXED : 0), fd,
		  (off_t)index * getpagesize());
	if (at == MAP_FAILED)
		th_die("cannot map %s: %m. See %s/refusal", TH_DEVICE, TH_SYSFS);
	return at;
}

/* Whether one mapping can hold both: they have one space, and no gap between them was closed. */
static bool map_together(const struct th_tape *tape, const struct th_spot *a, const struct th_spot *b)
{
	return a->owner == b->owner &&
	       b->number - a->number == tape->keys[b->page] - tape->keys[a->page];
}

static const char *map(struct th_player *player)
{
	const struct th_spot *spots = player->spots;
	const struct th_tape *tape = player->tape;
	u32 space, first, last;
	struct rlimit files;

	if (!getrlimit(RLIMIT_NOFILE, &files)) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
	fds = th_calloc(tape->spaces, sizeof(*fds));
	for (space = 0; space < tape->spaces; space++)
		fds[space] = th_device_open();
	for (first = last = 0; first < tape->pages; first = ++last) {
		while (last + 1 < tape->pages && map_together(tape, &spots[last], &spots[last + 1]))
			last++;
		map_space(fds[spots[first].owner], th_player_address(player, first),
			  (spots[last].number - spots[first].number + 1) * getpagesize(),
			  th_tape_index(tape, spots[first].page));
	}
	return NULL;
}

static struct twohand_space space_info(int fd)
{
	struct twohand_space info;

	if (ioctl(fd, TWOHAND_GET_SPACE, &info))
		th_die("cannot ask %s about a space: %m. See %s/refusal", TH_DEVICE, TH_SYSFS);
	return info;
}

/* Under fifo, a poolful of other pages pushes out all that was prefilled. */
static void start(struct th_real_run *run)
{
	size_t bytes = (size_t)run->settings.frames * getpagesize();
	struct th_stats before, after;
	u64 pages = 0;
	char *memory;
	int fd, err;
	u32 i;

	if (!run->plan->prefill)
		return;
	th_stats_read(&before);
	fd = th_device_open();
	memory = map_space(fd, NULL, bytes, 0);
	/* Where a touch would get SIGBUS, this gets an error. */
	err = madvise(memory, bytes, MADV_POPULATE_READ);
	known_misses += space_info(fd).misses;
	munmap(memory, bytes);
	close(fd);
	th_stats_read(&after);
	for (i = 0; i < run->nr_players; i++)
		pages += run->players[i].tape->pages;
	if (err || after.store_used < pages)
		th_die("cannot push the prefilled pages out. Check that store_size is enough");
	th_spaces_fall_to(before.spaces);
	th_module_write(&run->settings, TH_ALL_TUNABLES);
	th_module_begin(run);
}

static u64 misses_of(const struct th_player *player)
{
	u64 misses = 0;
	u32 space;

	for (space = 0; space < player->tape->spaces; space++)
		misses += space_info(fds[space]).misses;
	return misses;
}

static void count(struct th_player *player, struct th_counts *counts)
{
	struct th_stats stats;

	th_stats_read(&stats);
	*counts = (struct th_counts){
		.writebacks = stats.pgpgout,
		.minor_faults = stats.min_fault,
		.scanned = stats.scan,
		.swept = stats.swept,
		.forced = stats.forced,
		.stall_ns = stats.stall_ns,
		.refaults = stats.refaults,
		.major_faults = stats.maj_fault,
		.readahead = stats.readahead,
		.readahead_used = stats.readahead_used,
		.readahead_wasted = stats.readahead_wasted,
		.readahead_late = stats.readahead_late,
		.histograms = stats.histograms,
		.misses = misses_of(player),
	};
	memcpy(counts->own, stats.own.values, sizeof(counts->own));
}

static void look(struct th_real_run *run, struct th_player *player)
{
	struct th_stats stats;

	th_stats_read(&stats);
	th_residency_note(run->residency, th_pool_look(&stats));
}

static void snapshot(struct th_player *player, struct th_step *step)
{
	char *text __free(memory) = th_debugfs_read("frames"), *rest = text, *line = strsep(&rest, "\n");
	const struct th_tape *tape = player->tape;
	char referenced, dirty;
	u32 frame, id, page;
	u64 index;

	step->back_hand = th_hand_in(line, "back=");
	step->front_hand = th_hand_in(line, "front=");
	while ((line = strsep(&rest, "\n"))) {
		if (sscanf(line, "%u active %u %llu %c%c", &frame, &id, &index, &referenced, &dirty) != 5 ||
		    frame >= player->run->settings.frames)
			continue;
		step->referenced[frame] = referenced == 'r';
		step->dirty[frame] = dirty == 'd';
		for (page = 0; page < tape->pages; page++)
			if (th_tape_index(tape, page) == index &&
			    space_info(fds[th_tape_space(tape, page)]).id == id)
				step->pages[frame] = page;
	}
}

static void discard_page(struct th_player *player, u32 page, char *address)
{
	struct twohand_range range = {
		.offset = (u64)th_tape_index(player->tape, page) * getpagesize(),
		.length = getpagesize(),
	};

	if (ioctl(fds[th_tape_space(player->tape, page)], TWOHAND_DISCARD, &range))
		th_die("cannot discard a page: %m. See %s/refusal", TH_SYSFS);
}

static void tell(u32 space, const struct th_context *context)
{
	struct twohand_context told = {
		.address = context->address, .pc = context->pc, .thread = context->thread,
	};

	memcpy(told.name, context->name, sizeof(told.name));
	if (ioctl(fds[space], TWOHAND_SET_CONTEXT, &told))
		th_die("cannot give a context: %m. See %s/refusal", TH_SYSFS);
}

/* The player has not mapped every page that advice can be about, so madvise() gets a mapping of its own. */
static void advise(u32 space, struct th_extent extent, u32 advice)
{
	size_t bytes = (size_t)extent.pages * getpagesize();
	void *memory;

	if (advice <= TH_ADVICE_NOREUSE) {
		errno = posix_fadvise(fds[space], (off_t)extent.index * getpagesize(), bytes, advice);
	} else {
		memory = map_space(fds[space], NULL, bytes, extent.index);
		if (!madvise(memory, bytes, advice == TH_ADVICE_COLD ? MADV_COLD : MADV_PAGEOUT))
			errno = munmap(memory, bytes) ? errno : 0;
	}
	if (errno)
		th_die("cannot give advice: %m. The kernel log (dmesg) may say more");
}

static void leave(struct th_player *player)
{
	player->all_misses = misses_of(player);
}

static void finish(struct th_real_run *run)
{
	struct th_stats stats;
	u32 i;

	th_module_end(run);
	th_stats_read(&stats);
	for (i = 0; i < run->nr_players; i++)
		known_misses += run->players[i].all_misses;
	if (!pool_shared && stats.misses > known_misses)
		th_spoil("others used the pool during the measurement: they had %llu misses",
			 stats.misses - known_misses);
}

const struct th_backend th_module_for_traces = {
	.prepare = prepare,
	.enter = map,
	.start = start,
	.count = count,
	.look = look,
	.snapshot = snapshot,
	.discard = discard_page,
	.tell = tell,
	.advise = advise,
	.leave = leave,
	.finish = finish,
};
