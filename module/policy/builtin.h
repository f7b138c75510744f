/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_BUILTIN_H
#define _TWOHAND_BUILTIN_H

#include <twohand/policy.h>

extern const struct th_policy_ops th_twohand_policy;
extern const struct th_policy_ops th_fifo_policy;
extern const struct th_policy_ops th_lru_policy;
extern const struct th_policy_ops th_random_policy;
extern const struct th_policy_ops th_clock_policy;
extern const struct th_policy_ops th_eclock_policy;
extern const struct th_policy_ops th_nru_policy;
extern const struct th_policy_ops th_aging_policy;
extern const struct th_policy_ops th_lfu_policy;
extern const struct th_policy_ops th_mfu_policy;
extern const struct th_policy_ops th_ws_policy;
extern const struct th_policy_ops th_wsclock_policy;
extern const struct th_policy_ops th_2q_policy;
extern const struct th_policy_ops th_arc_policy;
extern const struct th_policy_ops th_sieve_policy;
extern const struct th_policy_ops th_s3fifo_policy;
extern const struct th_policy_ops th_lirs_policy;
extern const struct th_policy_ops th_clockpro_policy;
extern const struct th_policy_ops th_twolist_policy;
extern const struct th_policy_ops th_mglru_policy;
extern const struct th_policy_ops th_freebsd_policy;
extern const struct th_policy_ops th_wtinylfu_policy;
extern const struct th_policy_ops th_mru_policy;
extern const struct th_policy_ops th_adaptive_policy;

extern const struct th_policy_ops th_cluster_fetcher;
extern const struct th_policy_ops th_sequential_fetcher;
extern const struct th_policy_ops th_linux_fetcher;
extern const struct th_policy_ops th_leap_fetcher;

/* The parameters of the policies above. modprobe can set only what has a name at build time. */
#define TH_BUILTIN_PARAMETERS(X)\
TH_LEGACY_NAMES(X)\
X(swappiness)\
X(twolist_balance)\
X(mglru_balance)\
X(mglru_tiers)

#endif
