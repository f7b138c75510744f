// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <strings.h>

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

bool th_is_one_of(struct th_text text, const char *words)
{
	size_t length;

	for (; *words; words += length + !!words[length]) {
		length = strcspn(words, " ");
		if (length == text.length && !strncasecmp(words, text.at, length))
			return true;
	}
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
	for (i = 0; i < text.length; i++) {
		digit = text.at[i] - '0';
		if (digit > 9 || __builtin_mul_overflow(n, 10, &n) ||
		    __builtin_add_overflow(n, digit, &n))
			return false;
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
	if (text.length != 1) {
		if (th_is_one_of(text, "read load"))
			return TH_REF_READ;
		return th_is_one_of(text, "write store") ? TH_REF_WRITE : -1;
	}
	switch (*text.at | 0x20) {
	case 'r':
	case 'l':
	case 'i':
		return TH_REF_READ;
	case 'w':
	case 's':
	case 'm':
		return TH_REF_WRITE;
	}
	return -1;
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
