/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The parameters that policies declare, as rows of the table of tunables. Policies that declare
 * one name alike share its row. The host keeps readers away from the table while it changes.
 */
#ifndef _TWOHAND_PARAMETERS_H
#define _TWOHAND_PARAMETERS_H

#include "registry.h"

/* Puts a reason into the TH_WHY_SIZE bytes of @why, and gives -EINVAL. */
#define th_why(why, ...) (snprintf(why, TH_WHY_SIZE, __VA_ARGS__), -EINVAL)

/* Goes through the parameters or the counters of a policy's ops. */
#define th_for_each_declared(entry, list) \
	for (const typeof(*(list)) *entry = (list); entry && entry->name[0]; entry++)

/* Checks a policy's parameters and counters, and that the table can take the former. */
int th_declarations_check(const struct th_policy_ops *ops, char *why);
/* The policy must have passed the check. */
void th_parameters_add(const struct th_policy_ops *ops);
void th_parameters_remove(const struct th_policy_ops *ops);
/* The rows that no other policy declares. */
th_mask th_parameters_only_of(const struct th_policy_ops *ops);

/* The row that holds this declaration, or -ENOENT. */
int th_parameter_id(const struct th_parameter *declared);
/* The rows that the policy declares. */
th_mask th_parameters_of(const struct th_policy_ops *ops);
/* Gives the parameters that are on auto their defaults, and forgets those whose rows are gone. */
void th_parameters_preset(struct th_settings *s);

/* Writing one of these tunables starts afresh the policy that @s names for @seam. */
th_mask th_restarting_tunables(const struct th_settings *s, enum th_seam seam);

#endif
