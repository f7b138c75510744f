/* SPDX-License-Identifier: GPL-2.0 */
/* Lines of text as fields, and fields as values. */
#ifndef _TWOHAND_FIELDS_H
#define _TWOHAND_FIELDS_H

#include "reader.h"

#define TH_MAX_FIELDS	256
/* As a separator: any mixture of spaces, commas and semicolons. */
#define TH_LOOSE	'\0'

/* The start of a text, as a string for a message. */
struct th_excerpt {
	char string[100];
};

struct th_excerpt th_excerpt(struct th_text text);
#define TH_QUOTE(text)	(th_excerpt(text).string)

struct th_row {
	u32 width;		/* fields up to the last one that is not empty */
	struct th_text fields[TH_MAX_FIELDS];
};

/* Like th_input_line(), but passes over blank lines and comments. */
int th_content_line(struct th_trace *trace, struct th_text *line);
bool th_is_separator(char c);
/* Takes the next loosely separated field from @line. One between two commas is empty. */
bool th_take_field(struct th_text *line, struct th_text *field);
/* Fields past TH_MAX_FIELDS are counted and not kept. */
void th_split(struct th_text line, char separator, struct th_row *row);
/* The tab, semicolon, comma or bar that @line uses, else TH_LOOSE. */
char th_separator_of(struct th_text line);

/* Whether @text is one of @words, which are separated by spaces, in either case. */
bool th_is_one_of(struct th_text text, const char *words);
bool th_has_hex_prefix(struct th_text text);
bool th_parse_decimal(struct th_text text, u64 *value);
bool th_parse_hex(struct th_text text, u64 *value);
/* TH_REF_READ or TH_REF_WRITE for R, W, l, s, load and the like, else -1. */
int th_parse_access(struct th_text text);
/* Takes the r or w off a number such as 7w. */
enum th_ref_type th_take_access_suffix(struct th_text *text);
/* Whether it is a name such as a, B, P1 or page12. */
bool th_is_letter_name(struct th_text text);

#endif
