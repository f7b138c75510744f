// SPDX-License-Identifier: GPL-2.0
/* The back end that is the module: a space for each of the tape's. */
#include <ctype.h>
#include <linux/twohand.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "control/files.h"
#include "lib/message.h"
#include "replay.h"

static const char prefilling[] =
"policy=fifo reclaim=demand refbit=fault allocation=global fetch=demand store_latency_us=0";

static int *fds;

static void write_tunables(const char *words)
{
	char why[TH_WHY_SIZE];

	if (th_tunables_write(words, why))
		th_die("the module refuses the settings: %s. See 'twohand get -v'", why);
}

static void apply(const struct th_settings *settings)
{
	char words[TH_WORDS_SIZE];

	th_tunables_format(settings, words);
	write_tunables(words);
}

static void prepare(struct th_trial *trial)
{
	static bool shared;

	th_tunables_restore_at_exit();
	if (!shared && !th_spaces_fall_to(0)) {
		th_warn("others are using the pool, which affects the counts; see 'twohand spaces'");
		shared = true;
	}
	apply(&trial->settings);
	trial->unmap = trial->settings.refbit == TH_REFBIT_EXACT;
	if (trial->prefill)
		write_tunables(prefilling);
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

static void map(struct th_player *player)
{
	const struct th_spot *spots = player->spots;
	const struct th_tape *tape = player->tape;
	u32 space, first, last;
	struct rlimit files;

	if (!getrlimit(RLIMIT_NOFILE, &files)) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
	fds = th_must(calloc(tape->spaces, sizeof(*fds)));
	for (space = 0; space < tape->spaces; space++)
		fds[space] = th_device_open();
	for (first = last = 0; first < tape->pages; first = ++last) {
		while (last + 1 < tape->pages && map_together(tape, &spots[last], &spots[last + 1]))
			last++;
		map_space(fds[spots[first].owner], th_player_address(player, first),
			  (spots[last].number - spots[first].number + 1) * getpagesize(),
			  th_tape_index(tape, spots[first].page));
	}
}

/* Under fifo, a poolful of other pages pushes out all that was prefilled. */
static void start(struct th_trial *trial)
{
	size_t bytes = (size_t)trial->settings.frames * getpagesize(), at;
	struct th_stats stats;
	char *memory;
	int fd;

	if (!trial->prefill)
		return;
	th_stats_read(&stats);
	fd = th_device_open();
	memory = map_space(fd, NULL, bytes, 0);
	for (at = 0; at < bytes; at += getpagesize())
		__atomic_load_n(memory + at, __ATOMIC_RELAXED);
	munmap(memory, bytes);
	close(fd);
	th_spaces_fall_to(stats.spaces);
	apply(&trial->settings);
}

static struct twohand_space space_info(u32 space)
{
	struct twohand_space info;

	if (ioctl(fds[space], TWOHAND_GET_SPACE, &info))
		th_die("cannot ask %s about a space: %m. See %s/refusal", TH_DEVICE, TH_SYSFS);
	return info;
}

static void count(struct th_player *player, struct th_counts *counts)
{
	struct th_stats stats;
	u32 space;

	th_stats_read(&stats);
	*counts = (struct th_counts){
		.writebacks = stats.pgpgout,
		.minor_faults = stats.min_fault,
		.scanned = stats.scan,
		.swept = stats.swept,
		.forced = stats.forced,
		.stall_ns = stats.stall_ns,
		.refaults = stats.refaults,
		.histograms = stats.histograms,
	};
	for (space = 0; space < player->tape->spaces; space++)
		counts->misses += space_info(space).misses;
}

static void look(struct th_player *player)
{
	struct th_stats stats;

	th_stats_read(&stats);
	th_residency_note(player->trial->residency, th_pool_look(&stats));
}

/* A policy without this hand has "-" in its place. */
static u32 hand_in(const char *line, const char *name)
{
	const char *at = strstr(line, name);

	return at && isdigit(at[strlen(name)]) ? strtoul(at + strlen(name), NULL, 10) : TH_NO_FRAME;
}

static void snapshot(struct th_player *player, struct th_step *step)
{
	char *text = th_debugfs_read("frames"), *rest = text, *line = strsep(&rest, "\n");
	const struct th_tape *tape = player->tape;
	u32 frame, id, index, page;
	char referenced, dirty;

	step->back_hand = hand_in(line, "back=");
	step->front_hand = hand_in(line, "front=");
	while ((line = strsep(&rest, "\n"))) {
		if (sscanf(line, "%u active %u %u %c%c", &frame, &id, &index, &referenced, &dirty) != 5 ||
		    frame >= player->trial->settings.frames)
			continue;
		step->referenced[frame] = referenced == 'r';
		step->dirty[frame] = dirty == 'd';
		for (page = 0; page < tape->pages; page++)
			if (th_tape_index(tape, page) == index &&
			    space_info(th_tape_space(tape, page)).id == id)
				step->pages[frame] = page;
	}
	free(text);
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

const struct th_backend th_twohand_backend = {
	.name = "twohand",
	.prepare = prepare,
	.map = map,
	.start = start,
	.count = count,
	.look = look,
	.snapshot = snapshot,
	.discard = discard_page,
};
