// SPDX-License-Identifier: GPL-2.0
/*
 * Other writers are kept out of an attached file, but the descriptor that attached it can still
 * write. So a dirty page has a twin: a copy of it from when it was last clean. A write-back takes
 * the bytes that differ from the twin, and leaves the rest as the file now has them.
 */
#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/uio.h>

#include "core/frame.h"
#include "core/lower.h"
#include "core/page.h"
#include "io/file.h"
#include "io/twin.h"

#define WORDS	(PAGE_SIZE / sizeof(long))

/* The frame is busy and clean. */
int th_twin_make(const struct th_frame *frame)
{
	void *twin = kmemdup(folio_address(frame->folio), PAGE_SIZE, GFP_KERNEL_ACCOUNT);
	int err = -ENOMEM;

	if (twin)
		err = xa_insert(&frame->page->space->lower->twins, frame->page->index, twin, GFP_KERNEL);
	if (err)
		kfree(twin);
	return err;
}

/* All ones in each byte of @word that is not zero. */
static unsigned long nonzero_bytes(unsigned long word)
{
	unsigned long low = REPEAT_BYTE(0x7f);

	return (((((word & low) + low) | word) & ~low) >> 7) * 0xff;
}

static int move(struct th_space *space, unsigned int direction, void *buffer, loff_t pos)
{
	struct kvec vec = { buffer, clamp_t(loff_t, th_file_size(space) - pos, 0, PAGE_SIZE) };
	struct iov_iter iter;

	iov_iter_kvec(&iter, direction, &vec, 1, vec.iov_len);
	return th_file_move(space->lower->writer, &iter, pos, 0);
}

/* The frame is busy. It may change meanwhile if it is lent, so this works on a copy. */
int th_twin_write(const struct th_frame *frame)
{
	struct th_space *space = frame->page->space;
	unsigned long *twin = xa_load(&space->lower->twins, frame->page->index), *ours, *merged;
	loff_t pos = (loff_t)frame->page->index << PAGE_SHIFT;
	size_t i;
	int err;

	if (!twin || !memcmp(twin, folio_address(frame->folio), PAGE_SIZE))
		return 0;
	ours = kzalloc(2 * PAGE_SIZE, GFP_KERNEL);
	if (!ours)
		return -ENOMEM;
	merged = ours + WORDS;
	memcpy(ours, folio_address(frame->folio), PAGE_SIZE);
	err = move(space, READ, merged, pos);
	for (i = 0; i < WORDS; i++)
		merged[i] ^= (merged[i] ^ ours[i]) & nonzero_bytes(ours[i] ^ twin[i]);
	err = err ?: move(space, WRITE, merged, pos);
	if (!err)
		memcpy(twin, ours, PAGE_SIZE);
	kfree(ours);
	return err;
}
