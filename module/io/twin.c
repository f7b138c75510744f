// SPDX-License-Identifier: GPL-2.0
/*
 * Other writers are kept out of an attached file, but the descriptor that attached it can still
 * write. So a dirty page has a twin: a copy of it from when it was last clean. A write-back writes
 * only the bytes that differ from the twin.
 */
#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/uio.h>

#include "core/frame.h"
#include "core/lower.h"
#include "core/page.h"
#include "io/file.h"
#include "io/twin.h"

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

/* Leaves out what lies past the end of the file. */
static int write_run(struct th_space *space, u8 *bytes, size_t count, loff_t pos)
{
	struct kvec vec = { bytes, clamp_t(loff_t, th_file_size(space) - pos, 0, count) };
	struct iov_iter iter;

	iov_iter_kvec(&iter, WRITE, &vec, 1, vec.iov_len);
	return th_file_move(space->lower->writer, &iter, pos, 0);
}

/* The frame is busy. It may change meanwhile if it is lent, so this works on a copy. */
int th_twin_write(const struct th_frame *frame)
{
	struct th_space *space = frame->page->space;
	u8 *twin = xa_load(&space->lower->twins, frame->page->index), *ours;
	loff_t pos = (loff_t)frame->page->index << PAGE_SHIFT;
	size_t start, end;
	int err = 0;

	if (!twin)
		return 0;
	ours = kmemdup(folio_address(frame->folio), PAGE_SIZE, GFP_KERNEL);
	if (!ours)
		return -ENOMEM;
	for (start = 0; start < PAGE_SIZE && !err; start = end + 1) {
		for (end = start; end < PAGE_SIZE && ours[end] != twin[end];)
			end++;
		if (end > start)
			err = write_run(space, ours + start, end - start, pos + start);
	}
	if (!err)
		memcpy(twin, ours, PAGE_SIZE);
	kfree(ours);
	return err;
}
