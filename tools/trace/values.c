// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdarg.h>
#include <strings.h>

#include "lib/text.h"
#include "values.h"

struct th_excerpt th_excerpt(struct th_text text)
{
	struct th_excerpt excerpt = {};
	size_t room = sizeof(excerpt.string) - sizeof("..."), i;

	for (i = 0; i < min(text.length, room); i++)
		excerpt.string[i] = text.at[i] == '\t' ? ' ' : text.at[i] ?: '?';
	if (text.length > room)
		memcpy(excerpt.string + room, "...", 3);
	return excerpt;
}

void th_advise(struct th_remedy *advice, const char *joint, const char *format, ...)
{
	char item[sizeof(advice->string)];
	va_list args;

	va_start(args, format);
	vsnprintf(item, sizeof(item), format, args);
	va_end(args);
	snprintf(advice->string + advice->length, sizeof(advice->string) - advice->length, "%s%s",
		 advice->length ? joint : "", item);
	advice->length = strlen(advice->string);
}

struct th_text th_trimmed(struct th_text text)
{
	while (text.length && *text.at == ' ')
		th_skip(&text, 1);
	while (text.length && text.at[text.length - 1] == ' ')
		text.length--;
	return text;
}

bool th_is_one_of(struct th_text text, const char *words)
{
	return th_bytes_among(text.at, text.length, words);
}

bool th_take_part(struct th_text *rest, char separator, struct th_text *part)
{
	const char *end;

	if (!rest->at)
		return false;
	end = memchr(rest->at, separator, rest->length);
	*part = (struct th_text){ rest->at, end ? (size_t)(end - rest->at) : rest->length };
	if (end)
		th_skip(rest, part->length + 1);
	else
		rest->at = NULL;
	return true;
}

/* The next character that counts in a heading, or -1. */
static int take_letter(struct th_text *text)
{
	u8 c;

	while (text->length) {
		c = *text->at;
		th_skip(text, 1);
		if (c != ' ' && c != '-' && c != '_')
			return tolower(c);
	}
	return -1;
}

bool th_same_heading(struct th_text a, struct th_text b)
{
	int c;

	do {
		c = take_letter(&a);
		if (c != take_letter(&b))
			return false;
	} while (c >= 0);
	return true;
}

bool th_is_heading(struct th_text text, const char *headings)
{
	struct th_text rest = th_text_of(headings), heading;

	while (th_take_part(&rest, ' ', &heading))
		if (th_same_heading(text, heading))
			return true;
	return false;
}

bool th_has_hex_prefix(struct th_text text)
{
	return text.length > 2 && text.at[0] == '0' && (text.at[1] | 0x20) == 'x';
}

bool th_parse_decimal(struct th_text text, u64 *value)
{
	u64 n = 0;
	size_t i;
	u8 digit;

	/* A column that passed through floating point has 7.0 for 7. */
	if (text.length > 2 && !memcmp(text.at + text.length - 2, ".0", 2))
		text.length -= 2;
	/* Nineteen places cannot overflow. */
	for (i = 0; i < text.length; i++) {
		digit = text.at[i] - '0';
		if (digit > 9 || (unlikely(i >= 19) && n > (U64_MAX - digit) / 10))
			return false;
		n = n * 10 + digit;
	}
	*value = n;
	return text.length;
}

bool th_parse_hex(struct th_text text, u64 *value)
{
	/* One more than each digit's value. */
	static const u8 digits[256] = {
		['0'] = 1, 2, 3, 4, 5, 6, 7, 8, 9, 10,
		['A'] = 11, 12, 13, 14, 15, 16,
		['a'] = 11, 12, 13, 14, 15, 16,
	};
	u64 n = 0;
	size_t i;
	u8 digit;

	if (th_has_hex_prefix(text))
		th_skip(&text, 2);
	while (text.length > 16 && *text.at == '0')
		th_skip(&text, 1);
	for (i = 0; i < text.length; i++) {
		digit = digits[(u8)text.at[i]];
		if (!digit)
			return false;
		n = n << 4 | (digit - 1);
	}
	*value = n;
	return text.length && text.length <= 16;
}

int th_parse_access(struct th_text text)
{
	if (th_is_one_of(text, "r l i read load"))
		return TH_REF_READ;
	return th_is_one_of(text, "w s m write store") ? TH_REF_WRITE : -1;
}

int th_parse_operation(struct th_text text)
{
	if (text.length < 2)
		return th_parse_access(text);
	if (th_is_one_of(text, "rd fetch ifetch get gets get_lease"))
		return TH_REF_READ;
	if (th_is_one_of(text, "wr modify set put add replace cas append prepend incr decr set_lease"))
		return TH_REF_WRITE;
	if (th_is_one_of(text, "trim discard flush sync delete"))
		return TH_NO_DATA;
	return th_parse_access(text);
}

bool th_is_access(struct th_text text)
{
	return th_parse_access(text) >= 0;
}

bool th_is_operation(struct th_text text)
{
	return th_parse_operation(text) >= 0;
}

bool th_is_plain_operation(struct th_text text)
{
	return text.length == 1 ? th_is_one_of(text, "r w") : th_is_operation(text);
}

enum th_ref_type th_take_access_suffix(struct th_text *text)
{
	char last;

	if (text->length < 2 || !isdigit((u8)*text->at))
		return TH_REF_READ;
	last = text->at[text->length - 1] | 0x20;
	text->length -= last == 'r' || last == 'w';
	return last == 'w' ? TH_REF_WRITE : TH_REF_READ;
}

bool th_is_letter_name(struct th_text text)
{
	size_t letters = 0, i;

	while (letters < text.length && isalpha((u8)text.at[letters]))
		letters++;
	for (i = letters; i < text.length; i++)
		if (!isdigit((u8)text.at[i]))
			return false;
	return letters == 1 || (letters && letters < text.length);
}

bool th_is_number(struct th_text text)
{
	u64 value;

	th_take_access_suffix(&text);
	if (th_parse_decimal(text, &value))
		return true;
	if (!th_parse_hex(text, &value))
		return false;
	/* Without a digit, "face" and "added" are words and "ffffffff" is not. */
	while (text.length && text.length < 8)
		if (isdigit((u8)text.at[--text.length]))
			return true;
	return text.length;
}
