// SPDX-License-Identifier: GPL-2.0
/* Most frequently used, with count_ties to say which of equals goes. */
#include "builtin.h"
#include "counts.h"

static int mfu_init(struct th_policy *p)
{
	return th_counts_create(p, true);
}

const struct th_policy_ops th_mfu_policy = {
	.name = "mfu",
	.parameters = th_counts_parameters,
	.init = mfu_init,
	.fill = th_counts_fill,
	.hit = th_counts_hit,
	.step = th_counts_step,
	.release = th_counts_release,
	.tick = th_counts_tick,
};
