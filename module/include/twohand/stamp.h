/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A policy reads twohand's structures as they were laid out when it was built. So it carries
 * a stamp, which is a hash of the release and of the order of the tunables, and is never 0.
 */
#ifndef _TWOHAND_STAMP_H
#define _TWOHAND_STAMP_H

#include <twohand/settings.h>
#include <twohand/version.h>

/* A policy in BPF has it in its flags, above this many bits. */
#define TH_STAMP_SHIFT	8

#define TH_STAMP_LETTER(hash, n)	((hash) * 131 + (TWOHAND_VERSION "   ")[n])
#define TH_STAMP_PAIR(hash, n)		TH_STAMP_LETTER(TH_STAMP_LETTER(hash, n), (n) + 1)
#define TH_STAMP_TUNABLE(name, ...)	name[(TH_TUNABLE_##name + 1) * sizeof(#name)],
#define TH_STAMP_ORDER \
	sizeof(struct { char TH_TUNABLES(TH_STAMP_TUNABLE) TH_LEGACY_NAMES(TH_STAMP_TUNABLE) end; })
#define TH_STAMP_HASH \
	TH_STAMP_PAIR(TH_STAMP_PAIR(TH_STAMP_PAIR(TH_STAMP_PAIR((u64)TH_STAMP_ORDER, 0), 2), 4), 6)

#define TH_POLICY_STAMP	((u32)(1 + TH_STAMP_HASH % (U32_MAX >> TH_STAMP_SHIFT)))

#endif
