// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "common/registry.h"
#include "contexts.h"
#include "experiment/output.h"
#include "gaps.h"
#include "lib/message.h"
#include "lib/temporary.h"
#include "lib/warnings.h"
#include "policy/places.h"
#include "sample.h"
#include "tape.h"

/* "twohand run" keeps the window of a recording to this part of the pool. */
#define WINDOWS_IN_POOL	4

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

/* The spool takes 8 bytes for each event, so a trace that is too long is best refused early. */
static void check_length(const struct th_tape *tape, struct th_trace *trace, u32 coming)
{
	if (coming > TH_MAX_EVENTS - tape->events ||
	    th_trace_is_longer(trace, TH_MAX_EVENTS / (tape->sample ? tape->sample->rate : 1)))
		th_die("%s has more than %u references%s", tape->name, TH_MAX_EVENTS,
		       tape->sample ? " in the sample. Give a lower rate" : ". Split it");
}

/* Takes the notes that came with @refs, which are to go on the tape from @position on. */
static void keep_notes(struct th_tape *tape, const struct th_trace *trace,
		       const struct th_ref *refs, u32 position)
{
	struct th_trace_facts facts = th_trace_facts(trace);
	u32 passed = 0;

	for (size_t i = 0; i < facts.nr_notes; i++) {
		struct th_note note = facts.notes[i];

		for (; passed < note.position; passed++)
			position += !tape->sample || th_sample_keeps(tape->sample, refs[passed].page);
		note.position = position;
		if (tape->sample && note.type == TH_NOTE_MOVE &&
		    !th_sample_keeps(tape->sample, note.page))
			continue;
		tape->spaces = max(tape->spaces, th_key_space(note.key) + 1);
		th_push(tape->notes, tape->nr_notes) = note;
	}
}

/* @origins may be NULL. */
static u32 fill_block(struct th_tape *tape, struct th_trace *trace, struct th_event *block,
		      struct th_ref_origin *origins)
{
	struct th_ref refs[TH_TAPE_BLOCK];
	ssize_t n = 1;
	u32 count, i;

	for (count = 0; count < TH_TAPE_BLOCK && n;) {
		struct th_ref_origin *next = origins ? origins + count : NULL;

		n = th_trace_read_origins(trace, refs + count, next, TH_TAPE_BLOCK - count);
		if (n < 0)
			th_die("%s", th_trace_error(trace));
		keep_notes(tape, trace, refs + count, tape->events + count);
		count += tape->sample ? th_sample_thin(tape->sample, refs + count, next, n) : n;
	}
	for (i = 0; i < count; i++) {
		block[i] = (struct th_event){ refs[i].page, refs[i].type, refs[i].arrives, TH_NEVER };
		tape->pages = max(tape->pages, refs[i].page + 1);
		tape->references += refs[i].type != TH_REF_DISCARD;
		tape->has_writes |= refs[i].type == TH_REF_WRITE;
	}
	check_length(tape, trace, count);
	return count;
}

static u32 page_in_trace(const struct th_tape *tape, u32 page)
{
	return tape->sample ? tape->sample->originals[page] : page;
}

static struct th_spot *sorted_spots(const struct th_tape *tape, const struct th_trace *trace)
{
	struct th_spot *spots = th_calloc(tape->pages, sizeof(*spots));

	for (u32 page = 0; page < tape->pages; page++) {
		struct th_page_facts p = th_trace_page(trace, page_in_trace(tape, page));

		spots[page] = (struct th_spot){ p.number, p.owner, page };
	}
	th_spots_sort(spots, tape->pages);
	return spots;
}

/* For a trace whose numbers are too large for a space, or whose owners share one. */
static void fit_keys(struct th_tape *tape, const struct th_trace *trace)
{
	struct th_spot *spots __free(memory) = sorted_spots(tape, trace);
	u32 first, end, space, gap;

	for (first = end = 0; first < tape->pages;) {
		space = th_tape_space(tape, spots[first].page);
		while (end < tape->pages && th_tape_space(tape, spots[end].page) == space)
			end++;
		gap = th_close_gaps(spots + first, end - first, TH_TAPE_SPACE_PAGES);
		tape->least_gap = min(tape->least_gap, gap);
		for (; first < end; first++)
			tape->keys[spots[first].page] = th_key(space, spots[first].number);
	}
}

/* For a trace without origins, once its keys are no longer its numbers. */
static void keep_numbers(struct th_tape *tape, const struct th_trace *trace)
{
	tape->numbers = th_calloc(tape->pages, sizeof(*tape->numbers));
	for (u32 page = 0; page < tape->pages; page++)
		tape->numbers[page] = th_trace_page(trace, page_in_trace(tape, page)).number;
}

static void keep_keys(struct th_tape *tape, const struct th_trace *trace)
{
	bool fit = true;
	u32 page;

	tape->keys = th_calloc(tape->pages, sizeof(*tape->keys));
	tape->least_gap = TH_WIDE_GAP;
	for (page = 0; page < tape->pages; page++) {
		struct th_page_facts p = th_trace_page(trace, page_in_trace(tape, page));

		fit &= p.number < TH_TAPE_SPACE_PAGES && p.owner == p.space;
		tape->keys[page] = th_key(p.space, p.number % TH_TAPE_SPACE_PAGES);
		tape->spaces = max(tape->spaces, p.space + 1);
	}
	if (!fit)
		fit_keys(tape, trace);
	if (!fit && !tape->numbers)
		keep_numbers(tape, trace);
}

/* A number keeps its distance from the nearer page beside it, but does not pass the other. */
static s64 fitted_index(const struct th_tape *tape, const struct th_spot *spots, u32 space, u64 number)
{
	u32 low = 0, high = tape->pages;
	const struct th_spot *below, *above;
	s64 least, most;

	while (low < high) {
		const struct th_spot *middle = &spots[(low + high) / 2];

		if (middle->owner < space || (middle->owner == space && middle->number < number))
			low = middle - spots + 1;
		else
			high = middle - spots;
	}
	below = low && spots[low - 1].owner == space ? &spots[low - 1] : NULL;
	above = low < tape->pages && spots[low].owner == space ? &spots[low] : NULL;
	least = below ? th_tape_index(tape, below->page) + 1 : 0;
	most = above ? th_tape_index(tape, above->page) : TH_TAPE_SPACE_PAGES;
	if (above && (!below || above->number - number < number - below->number))
		return max(most - (s64)(above->number - number), least);
	return min(below ? least + (s64)(number - below->number - 1) : (s64)number, most);
}

static void place_advice(struct th_tape *tape, const struct th_trace *trace)
{
	struct th_spot *spots __free(memory) = sorted_spots(tape, trace);

	tape->advised = th_calloc(tape->nr_notes, sizeof(*tape->advised));
	for (size_t i = 0; i < tape->nr_notes; i++) {
		const struct th_note *note = &tape->notes[i];
		u64 space = th_key_space(note->key), number = th_key_index(note->key);
		s64 first, end;

		if (note->type != TH_NOTE_ADVICE)
			continue;
		first = fitted_index(tape, spots, space, number);
		end = fitted_index(tape, spots, space, number + note->pages);
		tape->advised[i] = (struct th_extent){ first, max(end, first) - first };
	}
}

static void keep_arrivals(struct th_tape *tape, const struct th_trace *trace)
{
	size_t count = th_trace_facts(trace).nr_arrivals, kept = 0;
	const struct th_arrival *a = th_trace_facts(trace).arrivals;

	tape->arrivals = count ? th_calloc(count, sizeof(*tape->arrivals)) : NULL;
	for (; count--; a++) {
		u64 key = th_key(th_trace_page(trace, a->page).space, a->number);

		if (!tape->sample || th_sample_keeps(tape->sample, a->page))
			tape->arrivals[kept++] = (struct th_guise){ key, a->kind, a->by_call, a->whole };
	}
}

static void keep_names(struct th_tape *tape, const struct th_trace *trace)
{
	char name[64];
	u32 page;

	tape->page_names = th_calloc(tape->pages, sizeof(*tape->page_names));
	for (page = 0; page < tape->pages; page++) {
		th_trace_page_name(trace, page_in_trace(tape, page), name, sizeof(name));
		tape->page_names[page] = th_strdup(name);
	}
}

void th_tape_record(struct th_tape *tape, const char *name, struct th_trace *trace,
		    struct th_sample *sample, u32 enough)
{
	struct th_event block[TH_TAPE_BLOCK];
	struct th_trace_facts facts = th_trace_facts(trace);
	struct th_ref_origin *origins __free(memory) =
		facts.has_origins ? th_calloc(TH_TAPE_BLOCK, sizeof(*origins)) : NULL;
	u32 count;

	*tape = (struct th_tape){ .name = name, .sample = sample, .offset = spool_end };
	if (th_trace_error(trace))
		th_die("%s", th_trace_error(trace));
	do {
		count = fill_block(tape, trace, block, origins);
		if (!tape->events && count < TH_TAPE_BLOCK)
			tape->only_block = th_calloc(count + 1, sizeof(*block));
		write_block(tape, tape->events, block, count);
		if (origins)
			th_contexts_add(tape, block, origins, count, facts.page_size);
		tape->events += count;
		th_progress("read %llu references", th_whole_references(tape));
	} while (count == TH_TAPE_BLOCK && tape->events <= enough);
	th_progress_clear();
	facts = th_trace_facts(trace);
	for (count = 0; count < facts.warnings.count; count++)
		th_caution("%s", facts.warnings.words[count]);
	tape->warnings = json_array();
	th_warnings_take(tape->warnings);
	if (!th_whole_references(tape))
		th_die("%s holds no references. Name another trace", name);

	if (tape->only_block)
		keep_names(tape, trace);
	else
		spool_end = place(tape, tape->events);
	tape->page_size = facts.page_size;
	keep_keys(tape, trace);
	keep_arrivals(tape, trace);
	if (tape->nr_notes)
		place_advice(tape, trace);
	tape->has_files = facts.has_files;
	tape->window = facts.window;
	if (facts.nr_threads) {
		tape->threads = th_calloc(facts.nr_threads, sizeof(*tape->threads));
		memcpy(tape->threads, facts.threads, facts.nr_threads * sizeof(*tape->threads));
	}
	for (size_t i = 0; sample && i < tape->nr_notes; i++)
		if (tape->notes[i].type == TH_NOTE_MOVE)
			tape->notes[i].page = sample->numbers[tape->notes[i].page];
	tape->description = th_strdup(facts.description);
	th_trace_close(trace);
}

void th_tape_caution(const struct th_tape *tape, const struct th_settings *settings)
{
	const struct th_policy_ops *policy = th_policy_get(TH_REPLACES, settings->policy_name);
	u32 reach = th_fetch_reach(settings);

	if (settings->frames < WINDOWS_IN_POOL * tape->window)
		th_caution("%s lacks the hits on the latest %u pages, so below %u frames its misses %s",
			   tape->name, tape->window, WINDOWS_IN_POOL * tape->window,
			   "may not be the program's. Give more frames, or record with a smaller exact_window");
	if (settings->priority_paging && !tape->has_files)
		th_caution("%s has no file pages, so priority_paging has none to take first. %s",
			   tape->name, "Use a recording of 'twohand run --files'");
	if (!policy || !(policy->flags & TH_POLICY_CONTEXT))
		policy = th_policy_get(TH_READS_AHEAD, settings->fetch_name);
	if (policy && policy->flags & TH_POLICY_CONTEXT && !tape->has_threads && !tape->has_pcs)
		th_caution("%s has neither threads nor program counters, so %s sees zeros for them. %s",
			   tape->name, policy->name,
			   "Use a new recording of 'twohand run', or give --columns with thread= or pc=");
	if (!strcmp(settings->policy_name, "mglru"))
		reach = max_t(u32, reach, TH_REGION_PAGES);
	if (tape->least_gap && tape->least_gap < reach)
		th_caution("%s is too scattered for a space, so pages that were far apart are %u apart. %s",
			   tape->name, tape->least_gap,
			   "Reading ahead and mglru take them for neighbours; use a part of the trace");
}

struct th_guises th_tape_guises(const struct th_tape *tape)
{
	return (struct th_guises){
		.latest = tape->arrivals ? th_calloc(tape->pages, sizeof(struct th_guise)) : NULL,
		.next = tape->arrivals,
	};
}

/* What follows a discard is a new page, so the old one is never used again. */
void th_tape_foresee(struct th_tape *tape)
{
	u32 *next_use __free(memory) = th_must(malloc(tape->pages * sizeof(*next_use)));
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
}
