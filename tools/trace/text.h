/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The forms that are text. Recognition reads the start of the input and settles
 * on a form by majority; the reader then holds every line to that form, so that
 * a damaged line is an error and never a reason to read the rest another way.
 */
#ifndef _TWOHAND_TEXT_H
#define _TWOHAND_TEXT_H

#include "fields.h"

#define TH_NO_COLUMN	U32_MAX
#define TH_MAX_TITLES	16

struct th_form {
	enum th_layout layout;
	enum th_notation notation;
	u64 page_size;		/* 1 for page numbers */
	u32 titles;		/* lines of content before the first reference */
	bool needs_prefix;	/* a number without 0x may be decimal */
	bool one_a_line;	/* a list in which a longer line is suspect */

	/* Every layout but the list is a table. Columns count from 0. */
	char separator;
	u32 min_width, max_width;
	u32 key, access;
	char key_name[sizeof(struct th_excerpt)];	/* from the header, if there is one */
};

/* What the sampled keys look like. Each is counted in one of the first six. */
struct th_votes {
	u32 digits;		/* 0 to 9 only */
	u32 prefixed;		/* 0x1f */
	u32 bare_hex;		/* 1f, or a word such as "face" */
	u32 letters;		/* g, P1 */
	u32 words;
	u32 damaged;		/* starts like a number and is none */

	u32 total;
	u32 hex_letters;	/* those of bare_hex that are also names: a, B1 */
	u32 padded;		/* those of digits with a leading zero and 8 places or more */
	u32 widest;		/* places, among numbers */
	u64 highest;		/* when read as hex */
};

/* How many of @lines come before the references. The last of them is taken for a record. */
u32 th_count_titles(const struct th_text *lines, u32 count, char separator);
/* Leaves the input at its first line of content. */
int th_recognise_layout(struct th_trace *trace, const struct th_request *request,
			struct th_form *form, struct th_votes *votes);
int th_recognise_notation(struct th_trace *trace, const struct th_request *request,
			  struct th_form *form, const struct th_votes *votes);
void th_vote(struct th_votes *votes, struct th_text key);

/* Headings that mark the column of keys, as lists for th_is_one_of(). */
#define TH_PAGE_HEADINGS	"page pages page_number pageno page_id vpn pfn lbn lba block key obj_id"
#define TH_ADDRESS_HEADINGS	"address addresses addr vaddr offset"

#endif
