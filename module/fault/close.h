/* SPDX-License-Identifier: GPL-2.0 */
/* The end of a space that has a lower file. */
#ifndef _TWOHAND_FAULT_CLOSE_H
#define _TWOHAND_FAULT_CLOSE_H

struct th_family;
struct th_space;

void th_lower_close(struct th_space *space);
void th_lowers_put(struct th_family *family);

#endif
