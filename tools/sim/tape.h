/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A tape is a trace that has been read to its end, and that any number of
 * threads can play. A long one lives in a temporary file, so that memory grows
 * with its pages and not with its length. These functions die on an error.
 */
#ifndef _TWOHAND_TAPE_H
#define _TWOHAND_TAPE_H

#include <jansson.h>
#include <twohand/policy.h>

#include "trace/trace.h"

#define TH_TAPE_BLOCK	8192
#define TH_TAPE_SPACE_PAGES	(1U << TH_INDEX_BITS)
#define TH_NEVER	U32_MAX
#define TH_MAX_EVENTS	(TH_NEVER - 1)

struct th_event {
	u32 page : 29;
	u32 type : 2;		/* enum th_ref_type */
	u32 arrives : 1;	/* from now on the next of the tape's arrivals describes the page */
	u32 next_use;		/* the position of the page's next reference, or TH_NEVER */
};

/* As struct th_arrival, with the key that the module gave the page. */
struct th_guise {
	u64 key;
	u8 kind;
	bool by_call, whole;
};

/* Pages of a space. */
struct th_extent {
	u32 index, pages;
};

struct th_sample;

struct th_tape {
	const char *name;
	char *description;
	u64 page_size;		/* bytes */
	u32 events;
	u32 references;		/* the events that are not discards */
	u32 pages;
	u32 spaces;
	u64 *keys;		/* by page: its space, and its last number in the trace if that fits */
	/*
	 * NULL unless it is a recording. The keys in these change as pages move and may not fit
	 * a space that is mapped, so sim goes by them and replay by @keys.
	 */
	struct th_guise *arrivals;
	struct th_note *notes;	/* in order. Their keys are as in @arrivals. */
	size_t nr_notes;
	struct th_extent *advised;	/* by note: where the pages of advice lie by @keys */
	u32 least_gap;		/* no gap between pages was closed to fewer pages than this */
	u32 window;		/* as in struct th_trace_facts */
	char **page_names;	/* NULL unless the tape is at most one block */
	struct th_sample *sample;	/* NULL if the tape has the whole trace */
	json_t *warnings;	/* the trace's, which every result of it carries */
	bool has_writes;
	bool has_files;
	bool has_threads;
	bool has_pcs;
	bool foreseen;

	struct th_event *only_block;
	off_t offset;

	/* For contexts.c. */
	u64 *numbers;		/* by page: its first address, in pages. NULL if @keys say that. */
	u32 nr_numbers;
	struct th_thread *threads;
	u32 kept_words;
	u32 *only_words;
};

/* Reads and closes @trace. @sample may be NULL. It stops early, past @enough events. */
void th_tape_record(struct th_tape *tape, const char *name, struct th_trace *trace,
		    struct th_sample *sample, u32 enough);
/* Calls th_caution() for the doubts that depend on the settings of a run, beyond @tape->warnings. */
void th_tape_caution(const struct th_tape *tape, const struct th_settings *settings);
/* Fills in next_use. */
void th_tape_foresee(struct th_tape *tape);

/* Copies the block that starts at @position, and returns its length. */
u32 th_tape_read(const struct th_tape *tape, u32 position, struct th_event block[TH_TAPE_BLOCK]);

/* Gives the address, pc, thread and name of each event of that block, and zeroes the rest. */
void th_tape_contexts(const struct th_tape *tape, u32 position, u32 count, struct th_context *contexts);

/* The latest arrival of each page, for one who plays the tape. The caller frees @latest. */
struct th_guises {
	struct th_guise *latest;	/* by page, or NULL if the tape has no arrivals */
	const struct th_guise *next;
};

struct th_guises th_tape_guises(const struct th_tape *tape);

/* Call this once for each reference, in order. */
static inline struct th_guise th_tape_guise(const struct th_tape *tape, struct th_guises *guises,
					    struct th_event event)
{
	if (!guises->latest)
		return (struct th_guise){ .key = tape->keys[event.page] };
	if (unlikely(event.arrives))
		guises->latest[event.page] = *guises->next++;
	return guises->latest[event.page];
}

static inline u32 th_tape_space(const struct th_tape *tape, u32 page)
{
	return tape->spaces > 1 ? th_key_space(tape->keys[page]) : 0;
}

/* The page's place in its space, in replay. */
static inline u32 th_tape_index(const struct th_tape *tape, u32 page)
{
	return tape->keys[page] % TH_TAPE_SPACE_PAGES;
}

#endif
