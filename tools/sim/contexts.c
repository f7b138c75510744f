// SPDX-License-Identifier: GPL-2.0
/*
 * A context is cut into words, and each kind of word has a temporary file of its own. A block of
 * zeros is not written, so a trace pays only for what it has. An address is kept as the bits in
 * which it differs from the start of the page where it first was.
 */
#include <unistd.h>

#include "contexts.h"
#include "lib/message.h"
#include "lib/temporary.h"

enum { ADDRESS_LOW, ADDRESS_HIGH, PC_LOW, PC_HIGH, THREAD, NR_WORDS };

/* Every long tape shares these. Each is open once it has been written to. */
static int files[NR_WORDS] = { [0 ... NR_WORDS - 1] = -1 };

static off_t place(const struct th_tape *tape, u32 position)
{
	return (tape->offset / sizeof(struct th_event) + position) * sizeof(u32);
}

static void write_words(struct th_tape *tape, u32 kind, const u32 *words, u32 count)
{
	ssize_t size = count * sizeof(*words);

	if (!count || (!words[0] && !memcmp(words, words + 1, size - sizeof(*words))))
		return;
	tape->kept_words |= BIT(kind);
	if (tape->only_block) {
		tape->only_words = tape->only_words ?: th_calloc(NR_WORDS, size);
		memcpy(tape->only_words + kind * count, words, size);
		return;
	}
	if (files[kind] < 0)
		files[kind] = th_temporary_file();
	errno = ENOSPC;
	if (pwrite(files[kind], words, size, place(tape, tape->events)) != size)
		th_temporary_failed();
}

static void read_words(const struct th_tape *tape, u32 kind, u32 position, u32 *words, u32 count)
{
	size_t size = count * sizeof(*words);

	memset(words, 0, size);
	if (!(tape->kept_words & BIT(kind)))
		return;
	if (tape->only_block)
		memcpy(words, tape->only_words + kind * tape->events, size);
	else if (pread(files[kind], words, size, place(tape, position)) < 0)
		th_temporary_failed();
}

void th_contexts_add(struct th_tape *tape, const struct th_event *block,
		     const struct th_ref_origin *origins, u32 count, u64 page_size)
{
	u32 words[NR_WORDS][TH_TAPE_BLOCK], i;

	for (i = 0; i < count; i++) {
		u64 address = origins[i].address;

		if (block[i].page == tape->nr_numbers)
			th_push(tape->numbers, tape->nr_numbers) = address / page_size;
		address ^= tape->numbers[block[i].page] * page_size;
		words[ADDRESS_LOW][i] = address;
		words[ADDRESS_HIGH][i] = address >> 32;
		words[PC_LOW][i] = origins[i].pc;
		words[PC_HIGH][i] = origins[i].pc >> 32;
		words[THREAD][i] = origins[i].thread;
	}
	for (i = 0; i < NR_WORDS; i++)
		write_words(tape, i, words[i], count);
	tape->has_threads = tape->kept_words & BIT(THREAD);
	tape->has_pcs = tape->kept_words & (BIT(PC_LOW) | BIT(PC_HIGH));
}

void th_tape_contexts(const struct th_tape *tape, u32 position, u32 count, struct th_context *contexts)
{
	struct th_event block[TH_TAPE_BLOCK];
	u32 words[NR_WORDS][TH_TAPE_BLOCK], i;

	th_tape_read(tape, position, block);
	for (i = 0; i < NR_WORDS; i++)
		read_words(tape, i, position, words[i], count);
	memset(contexts, 0, count * sizeof(*contexts));
	for (i = 0; i < count; i++) {
		struct th_context *c = &contexts[i];
		u32 page = block[i].page;

		c->address = tape->page_size *
			     (tape->numbers ? tape->numbers[page] : th_tape_index(tape, page));
		c->address ^= (u64)words[ADDRESS_HIGH][i] << 32 | words[ADDRESS_LOW][i];
		c->pc = (u64)words[PC_HIGH][i] << 32 | words[PC_LOW][i];
		th_context_set_thread(c, tape->threads, words[THREAD][i]);
	}
}
