// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "gaps.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "progress.h"
#include "sample.h"
#include "tape.h"
#include "temporary.h"
#include "trace/options.h"

/* One file holds every long tape. */
static int spool = -1;
static off_t spool_end;

static off_t place(const struct th_tape *tape, u32 position)
{
	return tape->offset + (off_t)position * sizeof(struct th_event);
}

static void write_block(struct th_tape *tape, u32 position, const struct th_event *block, u32 count)
{
	ssize_t size = count * sizeof(*block);

	if (tape->only_block) {
		memcpy(tape->only_block, block, size);
		return;
	}
	if (spool < 0)
		spool = th_temporary_file();
	errno = ENOSPC;
	if (pwrite(spool, block, size, place(tape, position)) != size)
		th_temporary_failed();
}

u32 th_tape_read(const struct th_tape *tape, u32 position, struct th_event block[TH_TAPE_BLOCK])
{
	u32 count = min_t(u32, tape->events - position, TH_TAPE_BLOCK);
	ssize_t size = count * sizeof(*block);

	if (tape->only_block)
		memcpy(block, tape->only_block, size);
	else if (pread(spool, block, size, place(tape, position)) != size)
		th_temporary_failed();
	return count;
}

static u32 fill_block(struct th_tape *tape, struct th_trace *trace, struct th_event *block)
{
	struct th_ref refs[TH_TAPE_BLOCK];
	ssize_t n = 1;
	u32 count, i;

	for (count = 0; count < TH_TAPE_BLOCK && n;) {
		n = th_trace_read(trace, refs + count, TH_TAPE_BLOCK - count);
		if (n < 0)
			th_die("%s", th_trace_error(trace));
		count += tape->sample ? th_sample_thin(tape->sample, refs + count, n) : n;
	}
	for (i = 0; i < count; i++) {
		block[i] = (struct th_event){ refs[i].page, refs[i].type, TH_NEVER };
		tape->pages = max(tape->pages, refs[i].page + 1);
		tape->references += refs[i].type != TH_REF_DISCARD;
		tape->has_writes |= refs[i].type == TH_REF_WRITE;
	}
	if (count > TH_MAX_EVENTS - tape->events)
		th_die("%s has more than %u references. Split it", tape->name, TH_MAX_EVENTS);
	return count;
}

static u32 page_in_trace(const struct th_tape *tape, u32 page)
{
	return tape->sample ? tape->sample->originals[page] : page;
}

/* For a trace whose numbers are too large for a space, or whose owners share one. */
static void fit_keys(struct th_tape *tape, const struct th_trace *trace)
{
	struct th_spot *spots = th_must(calloc(tape->pages, sizeof(*spots)));
	u32 first, end, page, space, gap;

	for (page = 0; page < tape->pages; page++)
		spots[page] = (struct th_spot){
			.number = th_trace_page_number(trace, page_in_trace(tape, page)),
			.owner = th_trace_page_owner(trace, page_in_trace(tape, page)),
			.page = page,
		};
	th_spots_sort(spots, tape->pages);
	for (first = end = 0; first < tape->pages;) {
		space = th_tape_space(tape, spots[first].page);
		while (end < tape->pages && th_tape_space(tape, spots[end].page) == space)
			end++;
		gap = th_close_gaps(spots + first, end - first, TH_TAPE_SPACE_PAGES);
		tape->least_gap = min(tape->least_gap, gap);
		for (; first < end; first++)
			tape->keys[spots[first].page] = th_key(space, spots[first].number);
	}
	free(spots);
}

static void keep_keys(struct th_tape *tape, const struct th_trace *trace)
{
	bool fit = true;
	u32 page;

	tape->keys = th_must(calloc(tape->pages, sizeof(*tape->keys)));
	tape->least_gap = TH_WIDE_GAP;
	for (page = 0; page < tape->pages; page++) {
		u32 original = page_in_trace(tape, page), space = th_trace_page_space(trace, original);
		u64 number = th_trace_page_number(trace, original);

		fit &= number < TH_TAPE_SPACE_PAGES && th_trace_page_owner(trace, original) == space;
		tape->keys[page] = th_key(space, number % TH_TAPE_SPACE_PAGES);
		tape->spaces = max(tape->spaces, space + 1);
	}
	if (!fit)
		fit_keys(tape, trace);
}

static void keep_names(struct th_tape *tape, const struct th_trace *trace)
{
	char name[64];
	u32 page;

	tape->page_names = th_must(calloc(tape->pages, sizeof(*tape->page_names)));
	for (page = 0; page < tape->pages; page++) {
		th_trace_page_name(trace, page_in_trace(tape, page), name, sizeof(name));
		tape->page_names[page] = th_must(strdup(name));
	}
}

void th_tape_record(struct th_tape *tape, const char *name, struct th_trace *trace,
		    struct th_sample *sample)
{
	struct th_event block[TH_TAPE_BLOCK];
	u32 count;

	*tape = (struct th_tape){ .name = name, .sample = sample, .offset = spool_end };
	if (th_trace_error(th_must(trace)))
		th_die("%s", th_trace_error(trace));
	do {
		count = fill_block(tape, trace, block);
		if (!tape->events && count < TH_TAPE_BLOCK)
			tape->only_block = th_must(calloc(count + 1, sizeof(*block)));
		write_block(tape, tape->events, block, count);
		tape->events += count;
		th_progress("read %llu references", th_whole_references(tape));
	} while (count == TH_TAPE_BLOCK);
	th_progress_clear();
	th_trace_print_warnings(trace);
	tape->warnings = th_must(json_array());
	th_warnings_take(tape->warnings);
	if (!th_whole_references(tape))
		th_die("%s holds no references. Name another trace", name);

	if (tape->only_block)
		keep_names(tape, trace);
	else
		spool_end = place(tape, tape->events);
	keep_keys(tape, trace);
	tape->page_size = th_trace_page_size(trace);
	tape->description = th_must(strdup(th_trace_description(trace)));
	th_trace_close(trace);
}

/* What follows a discard is a new page, so the old one is never used again. */
void th_tape_foresee(struct th_tape *tape)
{
	u32 *next_use = th_must(malloc(tape->pages * sizeof(*next_use)));
	struct th_event block[TH_TAPE_BLOCK];
	u32 start = tape->events, count, i;

	memset(next_use, 0xff, tape->pages * sizeof(*next_use));
	while (start && !tape->foreseen) {
		start = (start - 1) / TH_TAPE_BLOCK * TH_TAPE_BLOCK;
		count = th_tape_read(tape, start, block);
		for (i = count; i--;) {
			block[i].next_use = next_use[block[i].page];
			next_use[block[i].page] =
				block[i].type == TH_REF_DISCARD ? TH_NEVER : start + i;
		}
		write_block(tape, start, block, count);
	}
	tape->foreseen = true;
	free(next_use);
}
