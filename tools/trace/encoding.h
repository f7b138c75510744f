/* SPDX-License-Identifier: GPL-2.0 */
/* Telling UTF-16 and UTF-32 from UTF-8. */
#ifndef _TWOHAND_ENCODING_H
#define _TWOHAND_ENCODING_H

#include <string.h>

#define TH_UTF8_MARK	"\xef\xbb\xbf"

/* iconv's name for the encoding that a byte-order mark gives, or NULL for UTF-8. */
static inline const char *th_marked_encoding(const char *text, size_t length)
{
	if (length >= 4 && (!memcmp(text, "\xff\xfe\0\0", 4) || !memcmp(text, "\0\0\xfe\xff", 4)))
		return "UTF-32";
	if (length >= 2 && (!memcmp(text, "\xff\xfe", 2) || !memcmp(text, "\xfe\xff", 2)))
		return "UTF-16";
	return NULL;
}

#endif
