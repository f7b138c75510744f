/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_BUILTIN_H
#define _TWOHAND_BUILTIN_H

#include <twohand/policy.h>

extern const struct th_policy_ops th_twohand_policy;

#endif
