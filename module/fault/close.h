/* SPDX-License-Identifier: GPL-2.0 */
/* The last close of a space that has a file attached. */
#ifndef _TWOHAND_FAULT_CLOSE_H
#define _TWOHAND_FAULT_CLOSE_H

struct th_family;

void th_attached_close(struct th_family *family);

#endif
