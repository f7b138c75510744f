/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A policy that was written for 0.2.0 reads these parameters of the built-in policies as
 * p->settings->seed and so on. So each has a fixed place in the table of tunables.
 */
#ifndef _TWOHAND_LEGACY_H
#define _TWOHAND_LEGACY_H

#define TH_LEGACY_NAMES(X)\
X(seed)\
X(halve_counts)\
X(adaptive_cold)\
X(twolist_mark)\
X(twolist_refault)\
X(twolist_protect)\
X(mglru_walk)\
X(mglru_look_around)\
X(mglru_filter)\
X(freebsd_counts)\
X(freebsd_laundry)\
X(wtinylfu_filter)\
X(wtinylfu_halve)\
X(wtinylfu_window)\
X(load_sets_bit)\
X(count_ties)

enum { TH_TIES_LRU, TH_TIES_FIFO };

#endif
