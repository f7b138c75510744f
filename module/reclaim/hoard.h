/* SPDX-License-Identifier: GPL-2.0 */
/* Taking frames back from a user who keeps them from everybody else. */
#ifndef _TWOHAND_RECLAIM_HOARD_H
#define _TWOHAND_RECLAIM_HOARD_H

#include <linux/types.h>

struct th_user;

bool th_hoard_exists(const struct th_user *faulting);
bool th_hoard_break(const struct th_user *faulting);

#endif
