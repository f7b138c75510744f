/* SPDX-License-Identifier: GPL-2.0 */
/* Reference strings, from a file, a pipe, the command line or a generator. */
#ifndef _TWOHAND_TRACE_H
#define _TWOHAND_TRACE_H

#include <sys/types.h>
#include <twohand/policy.h>

#include "lib/list.h"

enum th_ref_type {
	TH_REF_READ,
	TH_REF_WRITE,
	TH_REF_DISCARD,		/* recordings only: the page ceased to exist */
};

/*
 * @page counts the distinct pages from 0, in the order of their first reference. A page that
 * moves is still the same page.
 */
struct th_ref {
	u32 page;
	u16 type;
	bool arrives;		/* the next of the trace's arrivals goes with it */
};

/*
 * A page is referred to for the first time, or for the first time since it moved, or in another
 * way than the last time. What this says holds until the page's next arrival.
 */
struct th_arrival {
	u64 number;
	u32 page;
	u8 kind;		/* enum th_page_kind */
	bool by_call;		/* by read() or write(), and not through a mapping */
	bool whole;		/* by a write() that keeps nothing of the page */
};

/* A thread that changes its name counts as another. */
struct th_thread {
	u32 id;
	char name[TH_THREAD_NAME_SIZE];
};

/* What lies behind a reference. What is not known is 0. */
struct th_ref_origin {
	u64 address;		/* if the trace has none, the page's number times the page size */
	u64 pc;
	u32 thread;		/* its place among the trace's threads, from 1 */
};

enum th_note_type {
	TH_NOTE_ADVICE,		/* @advice about @pages from @key on, with its @context */
	TH_NOTE_MOVE,		/* mremap() has given the existing @page this @key */
	TH_NOTE_SIZE,		/* the space of @key is a file, of @pages pages from now on */
};

/* What a recording says between references. It comes just before the one at @position. */
struct th_note {
	u32 position;
	u8 type;		/* enum th_note_type */
	u32 page;
	u32 advice;		/* enum th_advice */
	u64 key;
	u64 pages;
	struct th_context context;
};

/* What every form is read into. It refers to each page that it spans, @times over. */
struct th_record {
	u32 owner;		/* its disk, file or process, numbered from 0 */
	u32 type;
	u64 start, length;	/* in bytes, or in pages if the trace has page numbers */
	u64 times;
	struct th_ref_origin origin;	/* only a recording sets its address */
};

struct th_trace_options {
	const char *format;	/* NULL to recognise it */
	const char *column;	/* a name, a number from 1, or NULL */
	const char *columns;	/* ROLE=COLUMN,... as th_format_help describes, or NULL */
	u64 page_size;		/* bytes; 0 for the form's own rule; 1 for page numbers */
};

/* What is known of a trace so far. The pointers last until it is next read, or closed. */
struct th_trace_facts {
	const char *description;	/* the form, and whether values are addresses or page numbers */
	struct th_list warnings;	/* "FILE: what was left out" */
	u64 page_size;		/* bytes; a trace of bare page numbers has this machine's */
	u32 pages;
	u32 owners;		/* disks, files or processes, or 0 if the trace names none */
	u32 window;		/* a recording lacks the hits on this many of each space's latest pages */
	bool has_names;		/* pages have names instead of numbers */
	bool has_files;		/* some arrival is not anonymous */
	bool has_addresses;	/* records count bytes, and not pages */
	/* In order. Only a recording of version 2 or later has any. */
	const struct th_arrival *arrivals;
	size_t nr_arrivals;
	bool has_origins;	/* they say more than the pages' latest numbers do */
	const struct th_thread *threads;
	u32 nr_threads;
	/* Only those that the latest read came upon. Their positions count from its start. */
	const struct th_note *notes;
	size_t nr_notes;

	struct th_record record;	/* that the latest reference came from */
	u64 line;		/* where that is in the file */
	u32 record_left;	/* its references that are still to be read */
};

struct th_page_facts {
	u64 number;		/* its latest among its owner's; a name's is a hash, with no neighbours */
	u32 owner;		/* its disk, file or process, numbered from 0 */
	u32 space;		/* numbered from 0; only recordings have more than one */
};

struct th_trace;

/* These never return NULL. Ask th_trace_error() next. */
struct th_trace *th_trace_open(const char *path, const struct th_trace_options *options);
struct th_trace *th_trace_from_text(const char *refs, const struct th_trace_options *options);
/* @spec is NAME[:KEY=VALUE,...], as th_workload_help describes. */
struct th_trace *th_trace_from_workload(const char *spec);
void th_trace_close(struct th_trace *trace);

/* Returns how many it read, 0 at the end, or -1 on an error. */
ssize_t th_trace_read(struct th_trace *trace, struct th_ref *refs, size_t count);
/* The same, with the origin of each. */
ssize_t th_trace_read_origins(struct th_trace *trace, struct th_ref *refs,
			      struct th_ref_origin *origins, size_t count);
/* Whether it is known, ahead of reading them, to have more than @most references. */
bool th_trace_is_longer(struct th_trace *trace, u64 most);
/* "FILE:LINE: cause", or NULL if all is well. */
const char *th_trace_error(const struct th_trace *trace);
struct th_trace_facts th_trace_facts(const struct th_trace *trace);
struct th_page_facts th_trace_page(const struct th_trace *trace, u32 page);
/* The page as the trace names it. */
void th_trace_page_name(const struct th_trace *trace, u32 page, char *buf, size_t size);

/* A thread's name as a word that is safe to print: unusual bytes are written as in %20. */
struct th_thread_word {
	char string[3 * TH_THREAD_NAME_SIZE];
};

struct th_thread_word th_thread_word(const char *name);

/* @thread is as in struct th_ref_origin. */
static inline void th_context_set_thread(struct th_context *context,
					 const struct th_thread *threads, u32 thread)
{
	if (!thread)
		return;
	context->thread = threads[thread - 1].id;
	memcpy(context->name, threads[thread - 1].name, sizeof(context->name));
}

/* Lines for --help. */
extern const char th_format_help[];
extern const char th_workload_help[];

#endif
