// SPDX-License-Identifier: GPL-2.0
#include "builtin.h"
#include "common/registry.h"

const struct th_policy_ops *const th_builtin_policies[] = {
	&th_twohand_policy,
	&th_fifo_policy,
	&th_lru_policy,
	&th_random_policy,
	&th_clock_policy,
	&th_eclock_policy,
	&th_nru_policy,
	&th_aging_policy,
	&th_lfu_policy,
	&th_mfu_policy,
	&th_ws_policy,
	&th_wsclock_policy,
	&th_2q_policy,
	&th_arc_policy,
	&th_sieve_policy,
	&th_s3fifo_policy,
	&th_lirs_policy,
	&th_clockpro_policy,
	&th_twolist_policy,
	&th_mglru_policy,
	&th_freebsd_policy,
	&th_wtinylfu_policy,
	&th_mru_policy,
	&th_adaptive_policy,
	NULL
};

static const struct th_policy_ops demand_fetcher = { .name = TH_DEFAULT_FETCH };

const struct th_policy_ops *const th_builtin_fetchers[] = {
	&demand_fetcher,
	&th_cluster_fetcher,
	&th_sequential_fetcher,
	&th_linux_fetcher,
	&th_leap_fetcher,
	NULL
};
