// SPDX-License-Identifier: GPL-2.0
#include <twohand/env.h>

#include "encoding.h"

/* Whether the text is ASCII in 16-bit units, whose zero byte is at @zero. */
static bool is_wide_ascii(const char *text, size_t length, int zero)
{
	size_t i;

	for (i = 0; i + 1 < length; i += 2)
		if (text[i + zero] || text[i + !zero] < '\t')
			return false;
	return length >= 2;
}

const char *th_wide_encoding(const char *text, size_t length, size_t ascii)
{
	if (th_marked_encoding(text, length))
		return th_marked_encoding(text, length);
	length = min_t(size_t, length, 2 * ascii);
	if (is_wide_ascii(text, length, 1))
		return "UTF-16LE";
	return is_wide_ascii(text, length, 0) ? "UTF-16BE" : NULL;
}
