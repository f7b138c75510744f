/* SPDX-License-Identifier: GPL-2.0 */
/* Writing back only what a program changed in a page of an attached file. */
#ifndef _TWOHAND_IO_TWIN_H
#define _TWOHAND_IO_TWIN_H

struct th_frame;

int th_twin_make(const struct th_frame *frame);
int th_twin_write(const struct th_frame *frame);

#endif
