// SPDX-License-Identifier: GPL-2.0
/* The threads, addresses, pcs and notes that reach a tape, from traces and from recordings. */
#include "sim/sample.h"
#include "trace/recording.h"
#include "trace_text.h"

#include <kselftest_harness.h>

#define HEAD	"twohand-recording 3 page_size=4096\n"
#define LONG	(3 * TH_TAPE_BLOCK + 5)

/* A tape is never freed. */
static struct th_tape tapes[32], *tape = tapes;
static struct th_context contexts[TH_TAPE_BLOCK];
static struct th_event block[TH_TAPE_BLOCK];
static char text[LONG * 64];

static void record(struct th_trace *trace, struct th_sample *sample)
{
	th_tape_record(++tape, "text", trace, sample, TH_MAX_EVENTS);
}

static void read_block(u32 position)
{
	th_tape_contexts(tape, position, th_tape_read(tape, position, block), contexts);
}

static int spell_context(char *at, const struct th_context *c)
{
	return sprintf(at, "%llx^%llx/%u/%.16s", c->address, c->pc, c->thread, c->name);
}

/* "ADDRESS^PC/THREAD/NAME" for each event. */
static const char *contexts_of(const char *lines, const char *format, const char *columns)
{
	struct th_trace_options options = { .format = format, .columns = columns };
	static char spelt[1024];
	char *at = spelt;

	record(open_bytes(lines, strlen(lines), &options), NULL);
	read_block(0);
	for (u32 i = 0; i < tape->events; i++) {
		*at++ = ' ';
		at += spell_context(at, &contexts[i]);
	}
	return spelt + 1;
}

#define CONTEXTS(lines)	contexts_of(lines, NULL, NULL)

static const char *spell_notes(void)
{
	static char spelt[1024];
	char *at = spelt;

	for (const struct th_note *n = tape->notes; n < tape->notes + tape->nr_notes; n++) {
		at += sprintf(at, " %u%c%u:%llx+%llu", n->position, "ams"[n->type], th_key_space(n->key),
			      th_key_index(n->key), n->type == TH_NOTE_MOVE ? n->page : n->pages);
		if (n->type != TH_NOTE_ADVICE)
			continue;
		at += sprintf(at, "=%u,%u,", n->advice, n->context.kind);
		at += spell_context(at, &n->context);
	}
	return spelt + 1;
}

TEST(page_numbers_give_the_addresses_of_their_pages)
{
	char expected[100];

	sprintf(expected, "%x^0/0/ 0^0/0/", 7 * getpagesize());
	EXPECT_STREQ(expected, CONTEXTS("7\n0\n"));
	EXPECT_FALSE(tape->has_threads || tape->has_pcs || tape->numbers);
	sprintf(expected, "%llx^0/0/ 0^0/0/", 0x100000001ULL * getpagesize());
	EXPECT_STREQ(expected, CONTEXTS("page\n4294967297\n0\n"));
	EXPECT_STREQ("5000^0/0/ 9000^0/0/",
		     CONTEXTS("twohand-recording 2 page_size=4096\nr 1 5\nm 1 5 1 9\nr 1 9\nend 3\n"));
	EXPECT_STREQ("1m0:9+0", spell_notes());
}

TEST(memory_traces_give_whole_addresses_and_instructions)
{
	EXPECT_STREQ("7ffd1000a8^7f10aa0012d3/0/ 601040^401000/0/",
		     CONTEXTS("0x7f10aa0012d3: R 0x7ffd1000a8\n401000: W 0x601040\n"));
	EXPECT_TRUE(tape->has_pcs && !tape->has_threads);
	EXPECT_STREQ("8^0/0/ 4001ffe^4001ffe/0/ 4002000^4001ffe/0/ 1ffe0008^4001ffe/0/",
		     CONTEXTS(" L 00000008,4\nI  04001ffe,3\n S 1ffe0008,8\n"));
	EXPECT_STREQ("401003^401003/0/ 601040^401003/0/",
		     contexts_of("0x401003:  3, mov\n0x601040:  8, w\n", "drmemtrace", NULL));
	EXPECT_STREQ("40100a^40100a/0/ 60104c^40100a/0/", contexts_of("2 40100a\n0 60104c\n", "din", NULL));
}

TEST(disk_traces_give_their_processes)
{
	EXPECT_STREQ("200^0/41/Web Content 1000^0/42/a-name-that-is-",
		     CONTEXTS("8,0 1 1 0.1 41 Q R 1 + 1 [Web Content]\n"
			      "8,0 1 2 0.2 42 Q W 8 + 8 [a-name-that-is-too-long]\n"));
	EXPECT_STREQ("200^0/7/", CONTEXTS("8,0 1 1 0.1 7 C R 1 + 1 [0]\n"));
	EXPECT_STREQ("400^0/512/sshd", contexts_of("9100 512 sshd 2 1 R 6 0 00ab\n", "fiu", NULL));
}

TEST(headings_and_roles_give_threads_and_pcs)
{
	EXPECT_STREQ("10a4^400/7/get 20b8^40a/8/scan 10a4^0/0/",
		     CONTEXTS("IP,tid,comm,addr\n0x400,7,get,0x10a4\n0x40a,8,scan,0x20b8\n,,,0x10a4\n"));
	EXPECT_STREQ("10a4^0/5000001/scanner-number- 10a4^0/5000002/scanner-number- 10a4^0/3/",
		     CONTEXTS("thread,addr\nscanner-number-1,0x10a4\nscanner-number-2,0x10a4\n3,0x10a4\n"));
	EXPECT_STREQ("10a4^10/0/ 10a4^1f/0/", CONTEXTS("pc,addr\n10,0x10a4\n1f,0x10a4\n"));
	EXPECT_STREQ("10a4^a/0/ 10a4^0/0/", CONTEXTS("pc,addr\n10,0x10a4\n?,0x10a4\n"));
	EXPECT_EQ(1, json_array_size(tape->warnings));
	EXPECT_STREQ("10a4^0/5000001/a", CONTEXTS("tid,comm,addr\nNA,a,0x10a4\n"));
	EXPECT_EQ(1, json_array_size(tape->warnings));
	EXPECT_STREQ("10a4^0/0/", CONTEXTS("ip,addr\n10.0.0.1,0x10a4\n"));
	EXPECT_STREQ("10a4^9/4/x", contexts_of("4,x,9,0x10a4\n", NULL, "thread=1+2,owner=1,pc=3,offset=4"));
	EXPECT_EQ(0, json_array_size(tape->warnings));
	EXPECT_HAS(spell_trace(th_trace_from_text("1,2\n", &(struct th_trace_options){
		.columns = "page=1,pc=3" })), "there is no column 3");
}

TEST(the_scan_workload_has_two_threads)
{
	record(th_trace_from_workload("scan:refs=500,hot=10"), NULL);
	read_block(0);
	for (u32 i = 0; i < tape->events; i++)
		EXPECT_STREQ(th_tape_index(tape, block[i].page) < 10 ? "get" : "scan", contexts[i].name);
}

/* Only some blocks have a pc, and the tapes share their files. Every line says where it is. */
TEST(contexts_and_notes_stay_with_their_events_in_a_long_tape_and_in_a_sample)
{
	static struct th_sample sample = { .rate = 0.6 };
	char *at = text + sprintf(text, HEAD);

	for (u32 i = 0; i < LONG; i++)
		at += sprintf(at, "t %u\na 2 %x 1 cold\nr 1 %x @%x ^%x\n", i % 7, i, i % 100, i,
			      i / TH_TAPE_BLOCK == 1 ? i : 0);
	sprintf(at, "end %u\n", 3 * LONG);
	for (int pass = 0; pass < 2; pass++) {
		size_t note = 0;

		record(open_bytes(text, strlen(text), NULL), pass ? &sample : NULL);
		ASSERT_EQ(LONG, tape->nr_notes);
		ASSERT_EQ(!pass, tape->events == LONG);
		for (u32 position = 0; position < tape->events; position++) {
			const struct th_context *c = &contexts[position % TH_TAPE_BLOCK];

			if (c == contexts)
				read_block(position);
			ASSERT_EQ(c->address % 100, th_tape_index(tape, block[c - contexts].page));
			ASSERT_EQ(c->address % 7, c->thread);
			ASSERT_EQ(c->address / TH_TAPE_BLOCK == 1 ? c->address : 0, c->pc);
			for (; note <= c->address; note++)
				ASSERT_EQ(position, tape->notes[note].position);
		}
	}
}

TEST(a_sample_has_the_moves_of_its_own_pages)
{
	static struct th_sample sample = { .rate = 0.5 };

	record(th_trace_from_text(HEAD "r 1 0\nr 1 1\nr 1 2\nr 1 3\nm 1 0 4 10\nend 5\n",
				  &(struct th_trace_options){ .format = "recording" }), &sample);
	EXPECT_STREQ("2m0:11+0 2m0:13+1", spell_notes());
}

TEST(advice_lies_among_the_same_pages_once_gaps_are_closed)
{
	CONTEXTS(HEAD "r 1 7f0000010\nr 1 7f0000014\nr 1 8f0000000\n"
		 "a 1 7f000000e 9 cold\na 1 8efffffff 3 cold\na 2 4 2 cold\nend 6\n");
	EXPECT_EQ(2, tape->spaces);
	EXPECT_EQ(th_tape_index(tape, 0) - 2, tape->advised[0].index);
	EXPECT_EQ(9, tape->advised[0].pages);
	EXPECT_EQ(th_tape_index(tape, 2) - 1, tape->advised[1].index);
	EXPECT_EQ(3, tape->advised[1].pages);
	EXPECT_EQ(4, tape->advised[2].index);
}

static void add(struct th_recording *recording, u32 type, u32 space, u32 index, u32 count)
{
	if (th_recording_add(recording, &(struct twohand_event){ type, space, index, count }) !=
	    (type <= TWOHAND_EVENT_WRITE))
		abort();
}

static void add_context(struct th_recording *recording, struct twohand_context context)
{
	struct twohand_event parts[3];

	memcpy(parts, &context, sizeof(parts));
	add(recording, TWOHAND_EVENT_CONTEXT, 0, 0, 1);
	for (int i = 0; i < 3; i++)
		if (th_recording_add(recording, &parts[i]))
			abort();
}

#define CONTEXT(a, p, t, n) \
	add_context(r, (struct twohand_context){ .address = a, .pc = p, .thread = t, .name = n })
#define ODD	"a b,\"#%\n\033\xff->//"

TEST(what_the_module_says_comes_back_from_a_recording)
{
	int fd = memfd_create("recording", 0);
	struct th_recording *r = th_recording_create(dup(fd), "exact", 4);
	u64 page = getpagesize();
	char expected[300], *at = text;

	CONTEXT(page + 9, 1, 7, ODD);
	add(r, TWOHAND_EVENT_READ, 1, 1, 1);
	CONTEXT(0, 0x7f0000000001, 7 + 1024, "get");
	add(r, TWOHAND_EVENT_FILE, 2, 50, TWOHAND_FILE_CALL);
	add(r, TWOHAND_EVENT_WRITE, 2, 3, 1);
	CONTEXT(0, 2, 8, "scan");
	add(r, TWOHAND_EVENT_FILE, 2, 50, 0);
	add(r, TWOHAND_EVENT_ADVICE + TH_ADVICE_NOREUSE, 2, 4, 46);
	CONTEXT(0xabc, 2, 7 + 1024, "get");
	add(r, TWOHAND_EVENT_FILE, 2, 51, 0);
	add(r, TWOHAND_EVENT_READ, 2, 3, 1);
	CONTEXT(page, 0, 7 + 1024, "");
	add(r, TWOHAND_EVENT_READ, 1, 1, 1);
	CONTEXT(0x5000, 3, 7, ODD);
	add(r, TWOHAND_EVENT_HIGH, 3, 7, 0);
	add(r, TWOHAND_EVENT_ADVICE + TH_ADVICE_PAGEOUT, 3, 5, 2);
	ASSERT_EQ(0, th_recording_close(r, true));

	record(open_bytes(text, pread(fd, text, sizeof(text), 0), NULL), NULL);
	read_block(0);
	for (u32 i = 0; i < tape->events; i++)
		at += spell_context(stpcpy(at, " "), &contexts[i]) + 1;
	sprintf(expected, " %llx^1/7/%s 0^7f0000000001/1031/get abc^2/1031/get %llx^0/1031/",
		page + 9, ODD, page);
	EXPECT_STREQ(expected, text);
	EXPECT_STREQ("1s1:0+50 2a1:4+46=5,1,0^2/8/scan 2s1:0+51 4a2:700000005+2=7,0,5000^3/7/" ODD,
		     spell_notes());
	EXPECT_EQ(3, tape->spaces);
}

TEST(the_first_recordings_of_version_3_still_open)
{
	record(th_trace_open("selftests/fixtures/version-3.recording.gz", NULL), NULL);
	read_block(0);
	spell_context(text, &contexts[2]);
	EXPECT_STREQ("7f1000001008^401008/7/get 1", text);
	EXPECT_STREQ("1s1:0+50 1a1:0+50=2,1,0^401100/8/scan 3m0:20+0 3a0:20+1=6,0,20000^401008/7/get 1",
		     spell_notes());
}

TEST(damaged_lines_are_refused)
{
	static const char *const lines[] = {
		"r 1 1 +1000", "r 1 1 ^", "r 1 1 ^1 +1", "r 1 1 +1 @1", "r 1 1 @x", "t", "t x", "t 1 a b",
		"t 4294967296", "s 1", "s 1 x", "s 1 2 3", "a 1 1 1", "a 1 1 0 cold", "a 1 1 1 warm",
		"a 1 fffffffff 2 cold", "a 1 1 1 cold more", "d 1 1 1 ^1",
	};

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		sprintf(text, HEAD "%s\nr 1 1\nend 2\n", lines[i]);
		EXPECT_HAS(spell(text), "is not an event");
	}
	EXPECT_HAS(spell(HEAD "t 1 a%2\n"), ":2: 'a%2' is not a thread's name");
	EXPECT_HAS(spell(HEAD "t 1 0123456789abcdef\n"), "is not a thread's name");
	EXPECT_HAS(spell("twohand-recording 2\nt 1 a\n"), "is not an event");
	EXPECT_HAS(spell("twohand-recording 2\nr 1 1 +1\n"), "is not an event");
}

TEST_HARNESS_MAIN
