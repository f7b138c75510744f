// SPDX-License-Identifier: GPL-2.0
/* A miss reads the aligned block that its page is in. */
#include "builtin.h"
#include "fetch_window.h"

static void cluster_fetch(struct th_policy *p, u64 key, u32 stream, u32 flags)
{
	if (!(flags & TH_FETCH_HIT))
		th_fetch_block(p, th_key_index(key), p->fetch_limit);
}

const struct th_policy_ops th_cluster_fetcher = {
	.name = "cluster",
	.fetch = cluster_fetch,
	.fetch_pages = 8,
};
