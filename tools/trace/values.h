/* SPDX-License-Identifier: GPL-2.0 */
/* What one field of text says. */
#ifndef _TWOHAND_VALUES_H
#define _TWOHAND_VALUES_H

#include "reader.h"

/* The start of a text, as a string for a message. */
struct th_excerpt {
	char string[100];
};

struct th_excerpt th_excerpt(struct th_text text);
#define TH_QUOTE(text)	(th_excerpt(text).string)

/* A list for a message. */
struct th_remedy {
	char string[512];
	size_t length;
};

/* Adds an item, after @joint unless it is the first. */
__printf(3, 4) void th_advise(struct th_remedy *advice, const char *joint, const char *format, ...);

/* Whether @text is one of @words, which are separated by spaces, in either case. */
bool th_is_one_of(struct th_text text, const char *words);
/* The same for a table's heading, in which spaces, hyphens and underscores do not count. */
bool th_is_heading(struct th_text text, const char *headings);
bool th_same_heading(struct th_text a, struct th_text b);
/* Takes the text up to @separator off @rest. After the last part, @rest->at is NULL. */
bool th_take_part(struct th_text *rest, char separator, struct th_text *part);
struct th_text th_trimmed(struct th_text text);
bool th_has_hex_prefix(struct th_text text);
bool th_parse_decimal(struct th_text text, u64 *value);
bool th_parse_hex(struct th_text text, u64 *value);
/* TH_REF_READ or TH_REF_WRITE for R, W, l, s, load and the like, else -1. */
int th_parse_access(struct th_text text);
/* The same with the words of disks and caches, such as get, set and, for TH_NO_DATA, trim. */
int th_parse_operation(struct th_text text);
bool th_is_access(struct th_text text);
bool th_is_operation(struct th_text text);
/* R, W or a whole word. Other letters, such as S, M and L, have many meanings. */
bool th_is_plain_operation(struct th_text text);
/* Takes the r or w off a number such as 7w. */
enum th_ref_type th_take_access_suffix(struct th_text *text);
/* Whether it is a name such as a, B, P1 or page12. */
bool th_is_letter_name(struct th_text text);
/* Whether it could be a reference, in decimal or in hex. */
bool th_is_number(struct th_text text);

static inline struct th_text th_text_of(const char *string)
{
	return (struct th_text){ string, string ? strlen(string) : 0 };
}

static inline bool th_starts_with(struct th_text text, const char *prefix)
{
	return text.length >= strlen(prefix) && !memcmp(text.at, prefix, strlen(prefix));
}

static inline bool th_is_all(struct th_text text, int (*test)(int c))
{
	while (text.length && test((u8)text.at[text.length - 1]))
		text.length--;
	return !text.length;
}

static inline void th_skip(struct th_text *text, size_t length)
{
	text->at += length;
	text->length -= length;
}

#endif
