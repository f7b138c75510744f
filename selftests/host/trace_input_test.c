// SPDX-License-Identifier: GPL-2.0
/* Compression, encodings, sizes, binary records, recordings and the public traces. */
#include <archive.h>
#include <archive_entry.h>
#include <dlfcn.h>
#include <endian.h>
#include <iconv.h>

#include "trace/recording.h"
#include "trace_text.h"

#include <kselftest_harness.h>

#define SHARED		"../shared/traces/"
#define ROOM		(8 << 20)

static char packed[ROOM];

/* @count numbers, each followed by @separator. The caller frees it. */
static char *numbers(u32 count, const char *separator)
{
	char *text = malloc(ROOM), *at = text;
	u32 i;

	for (i = 0; i < count; i++)
		at += sprintf(at, "%u%s", i * 2654435761U % 10007, separator);
	return text;
}

static size_t pack(const char *text, int filter, int format, int members)
{
	struct archive_entry *entry = archive_entry_new();
	struct archive *archive = archive_write_new();
	size_t used;

	archive_write_add_filter(archive, filter);
	archive_write_set_format(archive, format);
	archive_write_set_bytes_in_last_block(archive, 1);
	archive_write_open_memory(archive, packed, ROOM, &used);
	archive_entry_set_pathname(entry, "trace");
	archive_entry_set_filetype(entry, AE_IFREG);
	archive_entry_set_size(entry, strlen(text));
	while (members--) {
		archive_write_header(archive, entry);
		archive_write_data(archive, text, strlen(text));
	}
	archive_write_free(archive);
	archive_entry_free(entry);
	return used;
}

static const int filters[] = {
	ARCHIVE_FILTER_GZIP, ARCHIVE_FILTER_BZIP2, ARCHIVE_FILTER_XZ, ARCHIVE_FILTER_ZSTD,
	ARCHIVE_FILTER_LZ4,
};

TEST(compressed_files_read_whole_or_not_at_all)
{
	char *text = numbers(3000, "\n"), *plain = strdup(spell(text));
	size_t i, size, cut;

	for (i = 0; i < ARRAY_SIZE(filters); i++) {
		size = pack(text, filters[i], ARCHIVE_FORMAT_RAW, 1);
		EXPECT_STREQ(plain, spell_bytes(packed, size));
		/* Any less of bzip2 is the name of a page: B, or BZh91. */
		for (cut = 6; cut < size; cut += cut < 16 || size - cut < 128 ? 1 : 101) {
			EXPECT_EQ(':', *spell_bytes(packed, cut))
				TH_LOG("filter %d cut to %zu of %zu", filters[i], cut, size);
		}
	}
	size = pack(text, ARCHIVE_FILTER_GZIP, ARCHIVE_FORMAT_RAW, 1);
	packed[size - 6] ^= 1;
	EXPECT_HAS(spell_bytes(packed, size), "damaged");
	free(plain);
	free(text);
}

TEST(an_archive_must_hold_one_file)
{
	EXPECT_STREQ("1 2", spell_bytes(packed, pack("1 2", 0, ARCHIVE_FORMAT_ZIP, 1)));
	EXPECT_STREQ("1 2", spell_bytes(packed, pack("1 2", ARCHIVE_FILTER_GZIP,
						     ARCHIVE_FORMAT_TAR_USTAR, 1)));
	EXPECT_HAS(spell_bytes(packed, pack("1 2", 0, ARCHIVE_FORMAT_ZIP, 2)), "several files");
}

TEST(wide_text_needs_a_byte_order_mark)
{
	EXPECT_STREQ("7 8", spell_bytes("\xfe\xff\0007\0\n\0008", 8));
	EXPECT_HAS(spell_bytes("\0007\0\n\0008", 6), "with a byte-order mark");
	EXPECT_HAS(spell_bytes("7\0\n\0008\0", 6), "with a byte-order mark");
}

TEST(wide_encodings_read_like_plain_text)
{
	static const char *const encodings[] = { "UTF-16", "UTF-32" };
	char *text = numbers(250000, "\r\n"), *plain = strdup(spell(text)), *from, *to;
	size_t i, left, room;
	iconv_t encoder;

	for (i = 0; i < ARRAY_SIZE(encodings); i++) {
		encoder = iconv_open(encodings[i], "UTF-8");
		from = text;
		to = packed;
		left = strlen(text);
		room = ROOM;
		ASSERT_EQ(0U, iconv(encoder, &from, &left, &to, &room));
		iconv_close(encoder);
		EXPECT_EQ(0, strcmp(plain, spell_bytes(packed, to - packed)));
		EXPECT_HAS(spell_bytes(packed, to - packed - 1), "truncated");
	}
	free(plain);
	free(text);
}

TEST(a_line_may_be_longer_than_the_buffer)
{
	char *lines = numbers(500000, "\n"), *line = numbers(500000, ", ");
	char *plain = strdup(spell(lines));

	EXPECT_EQ(0, strcmp(plain, spell(line)));
	memcpy(line + strlen(line), "\nx", 3);
	EXPECT_HAS(spell(line), ":2: 'x' is not");
	memset(line, '7', ROOM - 1);
	line[ROOM - 1] = '\0';
	EXPECT_HAS(spell(line), ":1: no separator in 1048576 bytes");
	free(plain);
	free(line);
	free(lines);
}

TEST(an_error_far_into_a_file_has_its_line)
{
	char *text = numbers(400000, "\r\n");

	memcpy(text + strlen(text), "1f\n", 4);
	EXPECT_HAS(spell(text), ":400001: '1f' is not a decimal number");
	free(text);
}

TEST(a_file_that_cannot_be_read_says_why)
{
	EXPECT_HAS(spell_trace(th_trace_open("/nonexistent", NULL)), "No such file");
	EXPECT_HAS(spell_trace(th_trace_open("/", NULL)), "Is a directory");
	EXPECT_HAS(spell_trace(th_trace_open("/proc/self/exe", NULL)), "binary data");
	EXPECT_EQ(':', *spell_trace(th_trace_open("/dev/zero", NULL)));
}

TEST(oracle_records_are_recognised_and_must_be_whole)
{
	const u32 records[][6] = {
		{ 0, htole32(9), 0, htole32(512), htole32(3), 0 },
		{ 0, 0, htole32(1), htole32(512), ~0U, ~0U },
		{ 0, htole32(9), 0, htole32(512), ~0U, ~0U },
	};

	EXPECT_STREQ("9 4294967296 9", spell_bytes(records, sizeof(records)));
	EXPECT_HAS(spell_bytes(records, sizeof(records) - 1), ":3: the file is truncated");
}

TEST(objects_of_several_sizes_draw_a_warning)
{
	u32 records[][6] = { { 0, 1, 0, 512, ~0U, ~0U }, { 0, 2, 0, 512, ~0U, ~0U } }, differ;
	struct th_trace *trace;
	struct th_ref refs[3];

	for (differ = 0; differ < 2; differ++) {
		records[1][3] += differ;
		trace = open_bytes(records, sizeof(records), NULL);
		EXPECT_EQ(2, th_trace_read(trace, refs, 3));
		EXPECT_EQ(differ, !!th_trace_facts(trace).warnings.count);
		th_trace_close(trace);
	}
}

TEST(other_binary_data_is_not_taken_for_oracle_records)
{
	const struct th_trace_options oracle = { .format = "oracle" };
	const u32 halves[12] = { [4] = htole32(800) };
	u32 keys[96], records[70][6] = {}, i;

	for (i = 0; i < ARRAY_SIZE(keys); i++)
		keys[i] = i % 2 ? 0 : htole32(1000 + i);
	EXPECT_HAS(spell_bytes(keys, sizeof(keys)), "binary data of no known form");
	EXPECT_HAS(spell_trace(open_bytes(keys, sizeof(keys), &oracle)), ":1: these 24 bytes");
	for (i = 0; i < ARRAY_SIZE(records); i++)
		records[i][4] = htole32(i + 2);
	records[68][5] = htole32(1000);
	EXPECT_HAS(spell_bytes(records, sizeof(records)), ":69: these 24 bytes");
	/* Records of 48 bytes whose second halves are 0, and a field that repeats. */
	EXPECT_HAS(spell_bytes(halves, sizeof(halves)), "binary data of no known form");
	records[1][4] = records[2][4];
	EXPECT_HAS(spell_bytes(records, sizeof(records)), "binary data of no known form");
	EXPECT_HAS(spell_bytes("eat\x07\0\0\0\1", 8), "with blkparse");
}

TEST(an_lcs_file_must_have_version_1_and_all_its_records)
{
	FILE *file = fopen("selftests/fixtures/traces/v1.lcs", "r");
	size_t size = fread(packed, 1, ROOM, file);

	fclose(file);
	EXPECT_STREQ("11 12 13 11 14 12 15 11 13 12", spell_bytes(packed, size));
	EXPECT_HAS(spell_bytes(packed, size - 24), ":10: the file is truncated");
	EXPECT_HAS(spell_bytes(packed, 100), "header is truncated");
	packed[8] = 2;
	EXPECT_HAS(spell_bytes(packed, size), "version 2 of libCacheSim's lcs");
}

#define VSCSI(opcode, sector, bytes) \
	{ 0, htole32(bytes), htole32(1), htole32(0x1000000 | (opcode)), htole32(sector) }

TEST(vscsi_records_are_recognised_and_each_is_checked)
{
	const struct th_trace_options vscsi = { .format = "vscsi" };
	u32 records[][8] = { VSCSI(0x28, 15, 1024), VSCSI(0x35, 0, 0), VSCSI(0x8a, 8, 512) };

	EXPECT_STREQ("1 2 1w", spell_bytes(records, sizeof(records)));
	EXPECT_HAS(spell_bytes(records, sizeof(records) - 8), ":3: the file is truncated");
	records[2][5] = ~0U;
	EXPECT_HAS(spell_trace(open_bytes(records, sizeof(records), &vscsi)), ":3: these 32 bytes");
	records[1][3] = htole32(0x2000028);
	EXPECT_HAS(spell_trace(open_bytes(records, sizeof(records), &vscsi)), ":2: these 32 bytes");
}

TEST(owners_are_limited_and_share_one_space)
{
	char *at = packed + sprintf(packed, "pid,page\n");
	struct th_trace *trace;
	struct th_ref refs[2];
	u32 i;

	for (i = 0; i <= 65536; i++)
		at += sprintf(at, "%u,7\n", i);
	trace = open_bytes(packed, at - packed, NULL);
	ASSERT_EQ(2, th_trace_read(trace, refs, 2));
	EXPECT_EQ(1U, refs[1].page);
	EXPECT_EQ(0U, th_trace_page(trace, 1).space);
	EXPECT_HAS(spell_trace(trace), ":65538: more than 65536 owners");
}

static const struct twohand_event events[] = {
	{ TWOHAND_EVENT_WRITE, 5, 0x10, 1 },
	{ TWOHAND_EVENT_READ, 5, 0x12, 1 },
	{ TWOHAND_EVENT_FORK, 8, 5, 1 },
	{ TWOHAND_EVENT_READ, 8, 0x10, 1 },
	{ TWOHAND_EVENT_DISCARD, 5, 0x10, 2 },
	{ TWOHAND_EVENT_DISCARD, 6, 0, 100 },
	{ TWOHAND_EVENT_DISCARD, 5, 0, 1 << 28 },
	{ TWOHAND_EVENT_WRITE, 5, 0x10, 1 },
};

#define EVENTS_SPELT "0:10w 0:12 1:10 0:10d 0:12d 0:10w"

static size_t record(bool complete)
{
	int fd = memfd_create("recording", 0);
	struct th_recording *recording = th_recording_create(dup(fd), "exact", 4);
	size_t i;

	for (i = 0; i < ARRAY_SIZE(events); i++)
		th_recording_add(recording, &events[i]);
	th_recording_close(recording, complete);
	i = pread(fd, packed, ROOM, 0);
	close(fd);
	return i;
}

TEST(a_recording_gives_back_its_spaces_writes_and_discards)
{
	struct th_trace *trace = open_bytes(packed, record(true), NULL);
	struct th_ref refs[8];

	ASSERT_EQ(6, th_trace_read(trace, refs, ARRAY_SIZE(refs)));
	EXPECT_EQ(0U, th_trace_page(trace, refs[1].page).space);
	EXPECT_EQ(1U, th_trace_page(trace, refs[2].page).space);
	th_trace_close(trace);
	EXPECT_STREQ(EVENTS_SPELT, spell_bytes(packed, record(true)));
}

TEST(a_version_1_recording_still_reads)
{
	EXPECT_STREQ(EVENTS_SPELT,
		     spell_trace(th_trace_open("selftests/fixtures/version-1.recording.gz", NULL)));
}

TEST(a_recording_with_a_gap_or_from_the_future_is_refused)
{
	EXPECT_HAS(spell_bytes(packed, record(false)), "no end line");
	EXPECT_HAS(spell("twohand-recording 1\nr 1 0\nend 2\n"), ":3: 2 events were recorded");
	EXPECT_HAS(spell("twohand-recording 1\nr 1 0\nend 1\nr 1 0\n"), ":4: there is more");
	EXPECT_HAS(spell("twohand-recording 1\nr 1\nend 1\n"), ":2: 'r 1' is not an event");
	EXPECT_HAS(spell("twohand-recording 4\n"), "is version 4");
}

TEST(public_traces_have_the_expected_number_of_references)
{
	char line[256], name[128], previous[128] = "", path[256];
	FILE *table = fopen(SHARED "expected.tsv", "r");
	struct th_ref refs[4096];
	struct th_trace *trace;
	long expected, n;

	if (!table)
		SKIP(return, "there is no " SHARED);
	while (fgets(line, sizeof(line), table)) {
		if (sscanf(line, "%127s %ld", name, &expected) != 2 || !strcmp(name, previous))
			continue;
		memcpy(previous, name, sizeof(name));
		snprintf(path, sizeof(path), SHARED "%s", name);
		trace = th_trace_open(path, NULL);
		while ((n = th_trace_read(trace, refs, ARRAY_SIZE(refs))) > 0)
			expected -= n;
		EXPECT_EQ(0, expected | n)
			TH_LOG("%s: %s", name, th_trace_error(trace) ?: "another count");
		th_trace_close(trace);
	}
	EXPECT_STRNE("", previous);
	fclose(table);
}

static bool short_of_memory;

struct archive *archive_read_new(void)
{
	typeof(&archive_read_new) real = dlsym(RTLD_NEXT, __func__);

	return short_of_memory ? NULL : real();
}

TEST(a_lack_of_memory_is_not_blamed_on_the_path)
{
	short_of_memory = true;
	EXPECT_HAS(spell("1 2 3"), "out of memory");
}

TEST_HARNESS_MAIN
