/* SPDX-License-Identifier: GPL-2.0 */
/* Reference strings, from a file, a pipe, the command line or a generator. */
#ifndef _TWOHAND_TRACE_H
#define _TWOHAND_TRACE_H

#include <sys/types.h>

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
	bool arrives;		/* the next of th_trace_arrivals() goes with it */
};

/* A page is referred to for the first time, or for the first time since it moved. */
struct th_arrival {
	u64 number;
	u32 page;
};

/* What every form is read into. It refers to each page that it spans, @times over. */
struct th_record {
	u32 owner;		/* its disk, file or process, numbered from 0 */
	u32 type;
	u64 start, length;	/* in bytes, or in pages if the trace has page numbers */
	u64 times;
};

struct th_trace_options {
	const char *format;	/* NULL to recognise it */
	const char *column;	/* a name, a number from 1, or NULL */
	const char *columns;	/* ROLE=COLUMN,... as th_format_help describes, or NULL */
	u64 page_size;		/* bytes; 0 for the form's own rule; 1 for page numbers */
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
/* Whether it is known, ahead of reading them, to have more than @most references. */
bool th_trace_is_longer(struct th_trace *trace, u64 most);
/* A recording lacks the hits on each space's latest pages. This is how many pages, or 0. */
u32 th_trace_window(const struct th_trace *trace);
/* "FILE:LINE: cause", or NULL if all is well. */
const char *th_trace_error(const struct th_trace *trace);
/* "FILE: what was left out", counting from 0, or NULL after the last. */
const char *th_trace_warning(const struct th_trace *trace, u32 index);
/* The form, and whether values were taken as addresses or as page numbers. */
const char *th_trace_description(const struct th_trace *trace);
/* The bytes in each of its pages. A trace of bare page numbers has this machine's. */
u64 th_trace_page_size(const struct th_trace *trace);
/* The page as the trace names it. */
void th_trace_page_name(const struct th_trace *trace, u32 page, char *buf, size_t size);
/* The page's space, numbered from 0. Only recordings have more than one. */
u32 th_trace_page_space(const struct th_trace *trace, u32 page);
/* The page's disk, file or process, numbered from 0. */
u32 th_trace_page_owner(const struct th_trace *trace, u32 page);
/* The page's latest number among its owner's. A name gives a hash, so it has no neighbours. */
u64 th_trace_page_number(const struct th_trace *trace, u32 page);
/* Those so far, in order. Only a recording whose pages can move has any. */
const struct th_arrival *th_trace_arrivals(const struct th_trace *trace, size_t *count);
/* Whether the trace's pages have names instead of numbers. */
bool th_trace_has_names(const struct th_trace *trace);
/* How many disks, files or processes have appeared, or 0 if the trace names none. */
u32 th_trace_owners(const struct th_trace *trace);

/* The record that the latest reference came from, and where that is in the file. */
const struct th_record *th_trace_record(const struct th_trace *trace);
u64 th_trace_line(const struct th_trace *trace);
/* How many of that record's references are still to be read. */
u32 th_trace_record_left(const struct th_trace *trace);
/* Whether records count bytes, and not pages. */
bool th_trace_has_addresses(const struct th_trace *trace);

/* Lines for --help. */
extern const char th_format_help[];
extern const char th_workload_help[];

#endif
