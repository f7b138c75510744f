/* SPDX-License-Identifier: GPL-2.0 */
/* Transfers to and from lower files. */
#ifndef _TWOHAND_IO_LOWER_IO_H
#define _TWOHAND_IO_LOWER_IO_H

struct th_family;
struct th_io;

void th_lower_io_init(struct th_family *family);
void th_lower_submit(struct th_io *io);
void th_lower_read_here(struct th_io *io);

#endif
