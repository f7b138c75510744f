// SPDX-License-Identifier: GPL-2.0
/* Keeps each thread of a trace once, and writes and reads its name as one printable word. */
#include <ctype.h>

#include "values.h"

#define MOST_THREADS	(1U << 20)
/* Linux gives no thread an id as high as this. */
#define FIRST_OWN_ID	5000001

u32 th_thread_number(struct th_trace *trace, u32 id, struct th_text name)
{
	u32 known = trace->thread_numbers.count, place;
	struct th_thread *thread;

	name.length = strnlen(name.at, min_t(size_t, name.length, TH_TRACE_MAX_NAME));
	if (known == MOST_THREADS || (!name.length && (!id || id == TH_NO_THREAD_ID)))
		return 0;
	place = th_pages_number_name(trace, &trace->thread_numbers, id, name, false);
	if (place < known)
		return place + 1;
	thread = &th_push(trace->threads, known);
	*thread = (struct th_thread){ .id = id == TH_NO_THREAD_ID ? FIRST_OWN_ID + place : id };
	memcpy(thread->name, name.at, min(name.length, sizeof(thread->name) - 1));
	if (known == MOST_THREADS)
		th_trace_warn(trace, "it has %u threads, which is the limit, so later references have none",
			      MOST_THREADS);
	return known;
}

struct th_thread_word th_thread_word(const char *name)
{
	struct th_thread_word word = {};
	char *at = word.string;

	for (u32 i = 0; i < TH_THREAD_NAME_SIZE - 1 && name[i]; i++) {
		bool plain = isascii(name[i]) && (isalnum(name[i]) || strchr("_.:-", name[i]));

		at += sprintf(at, plain ? "%c" : "%%%02x", (u8)name[i]);
	}
	return word;
}

bool th_parse_thread_word(struct th_text word, char name[TH_THREAD_NAME_SIZE])
{
	u64 byte;

	memset(name, 0, TH_THREAD_NAME_SIZE);
	for (u32 i = 0; word.length && i < TH_THREAD_NAME_SIZE - 1; i++) {
		bool escaped = *word.at == '%';

		byte = *word.at;
		if (escaped && (word.length < 3 || !th_parse_hex((struct th_text){ word.at + 1, 2 }, &byte)))
			return false;
		name[i] = byte;
		th_skip(&word, escaped ? 3 : 1);
	}
	return !word.length;
}
