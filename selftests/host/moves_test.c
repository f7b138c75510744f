// SPDX-License-Identifier: GPL-2.0
/* Recordings of version 2, whose pages have virtual page numbers and can move. */
#include "common/registry.h"
#include "sim/gaps.h"
#include "sim/opt.h"
#include "sim/sample.h"
#include "trace/recording.h"
#include "trace_text.h"

#include <kselftest_harness.h>

#define HEAD	"twohand-recording 2\n"
#define BLOCKS	6
#define PAGES	40	/* of a block */
#define STEPS	6000

static const struct twohand_event events[] = {
	{ TWOHAND_EVENT_HIGH, 5, 7, 0 }, { TWOHAND_EVENT_WRITE, 5, 0xf0000010, 1 },
	{ TWOHAND_EVENT_HIGH, 5, 7, 0 }, { TWOHAND_EVENT_READ, 5, 0xf0000012, 1 },
	{ TWOHAND_EVENT_WRITE, 5, 0xffffffff, 1 },
	{ TWOHAND_EVENT_DISCARD, 5, 0xffffffff, 3 },
	{ TWOHAND_EVENT_HIGH, 5, 7, 0 }, { TWOHAND_EVENT_MOVE, 5, 0xf0000010, 3 },
	{ TWOHAND_EVENT_MOVE_TO, 5, 0xffffffff, 3 },
	{ TWOHAND_EVENT_HIGH, 5, 1, 0 }, { TWOHAND_EVENT_READ, 5, 1, 1 },
	{ TWOHAND_EVENT_HIGH, 5, 7, 0 }, { TWOHAND_EVENT_WRITE, 5, 0xf0000010, 1 },
	{ TWOHAND_EVENT_HIGH, 5, 0, 4 }, { TWOHAND_EVENT_MOVE, 5, 0, 0 },
	{ TWOHAND_EVENT_HIGH, 5, 8, 4 }, { TWOHAND_EVENT_MOVE_TO, 5, 0, 0 },
	{ TWOHAND_EVENT_HIGH, 5, 8, 0 }, { TWOHAND_EVENT_READ, 5, 0xffffffff, 1 },
	{ TWOHAND_EVENT_HIGH, 5, 0, 16 }, { TWOHAND_EVENT_DISCARD, 5, 0, 0 },
};

#define EVENTS_SPELT \
	"0:7f0000010w 0:7f0000012 0:ffffffffw 0:ffffffffd 0:100000001 0:7f0000010w 0:8ffffffff " \
	"0:7f0000010d 0:900000001d 0:8ffffffffd"

static struct th_tape tape_of_files;

/* What a reader makes of the first @count events, or NULL if the writer refuses one. */
static const char *spell_events(const struct twohand_event *event, size_t count)
{
	int fd = memfd_create("recording", 0), refused = 0;
	struct th_recording *recording = th_recording_create(dup(fd), "exact", 4);
	char bytes[1024];

	while (count--)
		refused |= th_recording_add(recording, event++) < 0;
	th_recording_close(recording, true);
	count = pread(fd, bytes, sizeof(bytes), 0);
	close(fd);
	return refused ? NULL : spell_bytes(bytes, count);
}

TEST(wide_numbers_and_moves_come_back)
{
	EXPECT_STREQ(EVENTS_SPELT, spell_events(events, ARRAY_SIZE(events)));
	EXPECT_STREQ(EVENTS_SPELT,
		     spell_trace(th_trace_open("selftests/fixtures/version-2.recording.gz", NULL)));
}

/* Children that outlive the command are still making events when the recorder stops. */
TEST(a_recording_may_end_after_any_event)
{
	for (size_t count = 2; count < ARRAY_SIZE(events); count++) {
		const char *text = spell_events(events, count);

		EXPECT_EQ(0, strncmp(text, EVENTS_SPELT, strlen(text)))
			TH_LOG("%zu events: %s", count, text);
	}
}

TEST(half_a_move_is_not_written)
{
	EXPECT_EQ(NULL, spell_events(&events[8], 1));
	EXPECT_EQ(NULL, spell_events((struct twohand_event[]){ events[7], events[4] }, 2));
}

TEST(a_files_page_comes_back_with_its_kind_and_call)
{
	static const u8 kinds[] = { TH_FILE_DATA, TH_EXECUTABLE, TH_FILE_DATA, TH_EXECUTABLE };
	struct twohand_event uses[] = {
		{ TWOHAND_EVENT_FILE, 9, 0, 0 }, { TWOHAND_EVENT_HIGH, 9, 1, 0 },
		{ TWOHAND_EVENT_WRITE, 9, 3, 1 }, { TWOHAND_EVENT_READ, 5, 3, 1 },
	};
	int fd = memfd_create("recording", 0);
	struct th_recording *recording = th_recording_create(dup(fd), "exact", 4);
	char path[32];

	/* Each way comes twice, and the second time is no arrival. */
	for (u32 i = 0; i < 2 * ARRAY_SIZE(kinds) * ARRAY_SIZE(uses); i++) {
		uses[0].count = i / ARRAY_SIZE(uses) / 2;
		ASSERT_LE(0, th_recording_add(recording, &uses[i % ARRAY_SIZE(uses)]));
	}
	th_recording_close(recording, true);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	th_tape_record(&tape_of_files, "files", th_trace_open(path, NULL), NULL, TH_MAX_EVENTS);
	EXPECT_TRUE(tape_of_files.has_files);
	EXPECT_EQ(TH_ANONYMOUS, tape_of_files.arrivals[1].kind);
	for (u32 flags = 0; flags < ARRAY_SIZE(kinds); flags++) {
		struct th_guise guise = tape_of_files.arrivals[flags + !!flags];

		EXPECT_EQ(th_key(0, 0x100000003), guise.key);
		EXPECT_EQ(kinds[flags], guise.kind);
		EXPECT_EQ(!!(flags & TWOHAND_FILE_CALL), guise.by_call);
	}
	EXPECT_EQ(NULL, spell_events((struct twohand_event[]){ uses[0], events[5] }, 2));
}

TEST(an_impossible_line_is_refused)
{
	EXPECT_HAS(spell(HEAD "r 1 1000000000\n"), ":2: 'r 1 1000000000' is not an event");
	EXPECT_HAS(spell(HEAD "d 1 0 68719476737\n"), "is not an event");
	EXPECT_HAS(spell(HEAD "m 1 0 1\n"), "is not an event");
	EXPECT_HAS(spell(HEAD "m 1 0 1 ffffffffffffffff\n"), "is not an event");
	EXPECT_HAS(spell(HEAD "m 1 0 2 fffffffff\n"), "leaves its space");
	EXPECT_HAS(spell(HEAD "m 1 4 3 2\n"), "overlaps itself");
	EXPECT_HAS(spell(HEAD "r 1 9\nm 1 0 2 8\n"), ":3: this move lands on pages");
	EXPECT_HAS(spell(HEAD "r 1 0 heap\n"), "is not an event");
	EXPECT_HAS(spell(HEAD "r 1 0 file\nw 1 0\n"), ":3: this page is both anonymous and a file's");
	EXPECT_HAS(spell("twohand-recording 1\nr 1 0 file\n"), "is not an event");
	EXPECT_HAS(spell("twohand-recording 1\nm 1 0 1 8\n"), "is not an event");
}

/* Static, since a tape is never freed. */
static struct th_tape moving, still;
static struct th_sample sample;

/* The key of each reference, and the page that it is to. */
static struct {
	u64 key;
	u32 page;
} references[STEPS];

static u64 block_start(u32 block)
{
	return block * 0x2fffffff0ULL;
}

/*
 * Records the same references twice. In @moving, blocks of pages are moved and discarded. In
 * @still, which is of version 1, each page has a number of its own for life.
 */
static u32 make_tapes(u32 seed, struct th_sample *thinning)
{
	u32 numbers[2][BLOCKS][PAGES] = {}, count = 0, pages = 0, lines[2] = {}, i;
	char *texts[2];
	size_t sizes[2];
	FILE *files[] = { open_memstream(&texts[0], &sizes[0]), open_memstream(&texts[1], &sizes[1]) };

#define LINE(n, ...) (lines[n]++, fprintf(files[n], __VA_ARGS__))
	srandom(seed);
	fputs(HEAD, files[0]);
	fputs("twohand-recording 1\n", files[1]);
	for (u32 step = 0; step < STEPS; step++) {
		u32 space = step && random() % 4 == 0, block = random() % BLOCKS;
		u32 to = (block + 1 + random() % (BLOCKS - 1)) % BLOCKS;
		u32 at = random() % (1 + random() % PAGES), *number = numbers[space][block];
		/* The reader has one way with a range that is larger than the space, and one without. */
		u64 length = random() % 2 ? PAGES : 1 << 20;
		char access = "rrw"[random() % 3];

		if (!step || random() % 100) {
			number[at] = number[at] ?: ++pages;
			LINE(0, "%c %u %llx\n", access, space, block_start(block) + at);
			LINE(1, "%c %u %x\n", access, space, number[at]);
			references[count].key = th_key(space, block_start(block) + at);
			references[count++].page = number[at];
			continue;
		}
		LINE(0, "d %u %llx %llu\n", space, block_start(to), length);
		LINE(0, "m %u %llx %llu %llx\n", space, block_start(block), length, block_start(to));
		for (i = 0; i < PAGES; i++) {
			if (numbers[space][to][i])
				LINE(1, "d %u %x 1\n", space, numbers[space][to][i]);
			numbers[space][to][i] = number[i];
			number[i] = 0;
		}
	}
	for (i = 0; i < 2; i++) {
		fprintf(files[i], "end %u\n", lines[i]);
		fclose(files[i]);
		th_tape_record(i ? &still : &moving, "text", open_bytes(texts[i], sizes[i], NULL),
			       i ? NULL : thinning, TH_MAX_EVENTS);
		th_tape_foresee(i ? &still : &moving);
		free(texts[i]);
	}
	return count;
}

static struct th_counts run(const struct th_tape *tape, const struct th_policy_ops *ops, u32 frames)
{
	struct th_simulation e = { .tape = tape, .ops = ops, .times = { 200, 2 * NSEC_PER_MSEC } };
	char words[64], why[TH_WHY_SIZE];

	snprintf(words, sizeof(words), "frames=%u refbit=exact reclaim=demand", frames);
	if (th_settings_parse_words(&e.settings, words, why) || th_settings_resolve(&e.settings, why))
		abort();
	th_simulate(&e);
	return e.counts;
}

TEST(a_moved_page_keeps_its_frame_its_dirt_and_its_future)
{
	const struct th_policy_ops *blind[] = { th_policy_get(TH_REPLACES, "fifo"), th_policy_get(TH_REPLACES, "lru"), &th_opt_policy };

	make_tapes(1, NULL);
	for (u32 i = 0; i < 2 * ARRAY_SIZE(blind); i++) {
		struct th_counts got = run(&moving, blind[i / 2], i % 2 ? 20 : 100);
		struct th_counts expected = run(&still, blind[i / 2], i % 2 ? 20 : 100);

		EXPECT_EQ(expected.misses, got.misses);
		EXPECT_EQ(expected.refaults, got.refaults);
		EXPECT_GT(got.refaults, 0);
		/* Which of the pages that have no future opt takes depends on the order of discards. */
		EXPECT_TRUE(expected.writebacks == got.writebacks || blind[i / 2] == &th_opt_policy);
	}
}

TEST(moves_make_no_more_pages_than_addresses_and_replay_has_a_place_for_each)
{
	make_tapes(2, NULL);
	EXPECT_LE(moving.pages, 2 * BLOCKS * PAGES);
	EXPECT_GT(still.pages, 2 * BLOCKS * PAGES);
	for (u32 a = 0; a < moving.pages; a++) {
		ASSERT_LT(th_key_index(moving.keys[a]), TH_TAPE_SPACE_PAGES);
		for (u32 b = 0; b < a; b++)
			ASSERT_NE(moving.keys[a], moving.keys[b]);
	}
}

static u64 heard[STEPS];
static u32 nr_heard;

static u8 spy_miss(struct th_policy *p, u64 key)
{
	heard[nr_heard++] = key;
	return 0;
}

static u32 spy_step(struct th_policy *p)
{
	return 0;
}

static const struct th_policy_ops spy = { .name = "spy", .miss = spy_miss, .step = spy_step };

/* In one frame, a reference misses unless the one before it was to the same page. */
TEST(a_miss_has_the_key_of_the_address_that_it_is_at)
{
	u32 count = make_tapes(3, NULL), misses = 0;

	run(&moving, &spy, 1);
	for (u32 i = 0; i < count; i++)
		if (!i || references[i].page != references[i - 1].page) {
			ASSERT_EQ(references[i].key, heard[misses]);
			misses++;
		}
	EXPECT_EQ(misses, nr_heard);
}

TEST(a_sample_has_the_keys_of_its_own_references)
{
	u32 count, matched = 0;

	sample.rate = 0.3;
	count = make_tapes(4, &sample);
	run(&moving, &spy, 1);
	for (u32 i = 0; i < count && matched < nr_heard; i++)
		matched += references[i].key == heard[matched];
	EXPECT_EQ(nr_heard, matched);
	EXPECT_GT(nr_heard, STEPS / 10);
}

/* A page that has moved is still known by its old key, which a new page there has too. */
TEST(every_policy_bears_two_pages_with_one_key)
{
	make_tapes(5, NULL);
	for (const struct th_policy_ops *const *ops = th_builtin_policies; *ops; ops++)
		for (u32 frames = 3; frames < 300; frames *= 4) {
			EXPECT_EQ(0, run(&moving, *ops, frames).forced)
				TH_LOG("%s in %u frames", (*ops)->name, frames);
		}
}

TEST(version_1_and_other_traces_have_the_keys_that_they_had)
{
	th_tape_record(&moving, "text", th_trace_from_text("0x7f0000010", &(struct th_trace_options){
			.page_size = 1 }), NULL, TH_MAX_EVENTS);
	th_tape_record(&still, "text", th_trace_from_text("twohand-recording 1\nr 1 f0000010\nend 1\n",
			&(struct th_trace_options){ .format = "recording" }), NULL, TH_MAX_EVENTS);
	run(&moving, &spy, 1);
	run(&still, &spy, 1);
	EXPECT_EQ(TH_TAPE_SPACE_PAGES - TH_WIDE_GAP + 0x10, heard[0]);
	EXPECT_EQ(heard[0], heard[1]);
}

TEST_HARNESS_MAIN
