/* SPDX-License-Identifier: GPL-2.0 */
/* The other names that books and papers have for the policies. */
#ifndef _TWOHAND_ALIAS_H
#define _TWOHAND_ALIAS_H

#include "list.h"

/*
 * Our name for the policy that @name stands for, or else @name. A policy in @known, which
 * may be NULL, keeps its own name.
 */
const char *th_policy_meant(const char *name, const struct th_list *known);

#endif
