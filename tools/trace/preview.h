/* SPDX-License-Identifier: GPL-2.0 */
/* The first lines of a text, and the steps that settle its form from them. */
#ifndef _TWOHAND_PREVIEW_H
#define _TWOHAND_PREVIEW_H

#include "text.h"

#define TH_PREVIEW_LINES	2048
#define TH_MAX_TITLES	16

struct th_preview {
	struct th_trace *trace;
	const struct th_request *request;
	struct th_form *form;
	u32 count;
	struct th_text lines[TH_PREVIEW_LINES];
	u64 numbers[TH_PREVIEW_LINES];
	struct th_comment comment;	/* the one before the first line */
	struct th_row header;		/* of width 0 if there is none */
	struct th_row row;		/* the line that was split last */
};

/* Each line after the titles, split into s->row. */
#define th_for_each_record(s, i) \
	for (i = (s)->form->titles; i < (s)->count && th_preview_split(s, i); i++)

static inline struct th_row *th_preview_split(struct th_preview *s, u32 line)
{
	th_split(s->lines[line], s->form->separator, &s->row);
	return &s->row;
}

static inline u32 th_preview_records(const struct th_preview *s)
{
	return s->count - s->form->titles;
}

/* What separates the fields, if the text has @layout. */
static inline char th_preview_separator(const struct th_preview *s, const struct th_layout *layout)
{
	return layout->flags & TH_SPACED ? TH_LOOSE : th_separator_of(s->lines[s->count - 1]);
}

/* Whether @n records are enough to say that the others are damaged. */
static inline bool th_preview_most(const struct th_preview *s, u32 n)
{
	return n * 2 > th_preview_records(s);
}

/* The trace, with its next error placed at a line of the preview. */
static inline struct th_trace *th_preview_at(struct th_preview *s, u32 line)
{
	s->trace->input.line = s->numbers[line];
	return s->trace;
}

/* preview.c. Leaves the input at its first line of content. */
int th_preview_take(struct th_preview *s);
/* The width of most records, if most have the same. */
u32 th_preview_width(struct th_preview *s, u32 *agreeing);
/* How many records have a value in @column that passes @test. */
u32 th_preview_count(struct th_preview *s, u32 column, bool (*test)(struct th_text value));
/* Whether half or more of them do. */
bool th_preview_half(struct th_preview *s, u32 column, bool (*test)(struct th_text value));
/* Whether the records have the shape of @layout, or its signature comes before them. */
bool th_preview_fits(struct th_preview *s, const struct th_layout *layout);
/* The number of lines up to and with the signature of @layout, or 0. */
u32 th_preview_signed(const struct th_preview *s, const struct th_layout *layout);

/* titles.c. How many of @lines come before the references. The last is taken for a record. */
u32 th_count_titles(const struct th_text *lines, u32 count, char separator);
/* The length of a label such as "Reference string:" that opens a line of the preview, or 0. */
u32 th_label_length(const struct th_preview *s, u32 line);

/* headers.c. The headings that mark a column, as lists for th_is_heading(). */
#define TH_BLOCK_HEADINGS	"lbn lba block"
#define TH_PAGE_HEADINGS	"page pages page_number pageno page_id vpn pfn key obj_id " TH_BLOCK_HEADINGS
#define TH_ADDRESS_HEADINGS	"address addresses addr vaddr offset"
#define TH_KEY_HEADINGS		TH_PAGE_HEADINGS " " TH_ADDRESS_HEADINGS
#define TH_SIZE_HEADINGS	"size length len bytes nbytes io_size request_size size_bytes"
#define TH_COUNT_HEADINGS	"count blocks nblocks block_count length n"
#define TH_PROCESS_HEADINGS	"pid process process_id proc asid owner"

#define TH_IN_LINES	BIT(0)
#define TH_IN_COMMENT	BIT(1)

/* Takes the first of the opening lines that @test, given it in s->header, accepts. */
bool th_find_header(struct th_preview *s, u32 where, bool (*test)(struct th_preview *s));
/* Takes the header, if there is one, from its place above the records and not from its words. */
void th_place_header(struct th_preview *s, char separator);
/* The layout that has all its headings in s->header, or NULL. */
const struct th_layout *th_header_layout(const struct th_preview *s);
/* Any heading such as "size", "io_len" or "Sectors (512 B)". */
bool th_may_head_length(struct th_text heading);
/* Gives the access to a column whose heading or values leave no doubt, if there is one. */
void th_find_access(struct th_preview *s);
/* Gives the other roles by their headings, once the notation is settled. Returns 0 or -1. */
int th_use_headings(struct th_preview *s);
/* Finds the columns of the thread and the pc by their headings, among those that are left. */
void th_find_origins(struct th_preview *s);
/* Whether the keys have one of @headings over them. */
bool th_key_is_headed(const struct th_preview *s, const char *headings);
/* "'lbn'" or, without a heading, "5". */
struct th_excerpt th_column_name(const struct th_preview *s, u32 column);

/* recognise.c. Whether s->header has a key's heading, and is not a title that has such a word. */
bool th_heads_keys(struct th_preview *s);
int th_use_headed_column(struct th_preview *s);
int th_use_numbered_column(struct th_preview *s, u64 column);
int th_refuse_header(struct th_preview *s);

/* guess.c */
int th_guess_layout(struct th_preview *s);
/* "--format NAME if ..." for the layout of the header, or for each that the records fit. */
struct th_remedy th_suggest_layouts(struct th_preview *s);

/* The steps, in order. */
int th_recognise_layout(struct th_preview *s);
int th_recognise_notation(struct th_preview *s);
void th_warn_of_doubts(struct th_preview *s);

#define TH_COLUMNS_ADVICE \
	"describe the table, as in --columns page=N or --columns offset=N,size=N,access=N,owner=N " \
	"(add :sectors to an offset or size that counts sectors)"

#endif
