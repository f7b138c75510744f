// SPDX-License-Identifier: GPL-2.0
#include "../common/registry.h"
#include "builtin.h"

const struct th_policy_ops *const th_builtin_policies[] = {
	&th_twohand_policy,
	NULL
};
