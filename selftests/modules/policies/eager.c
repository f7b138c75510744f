// SPDX-License-Identifier: GPL-2.0
/* Reads ahead what a program says that it will need. At a miss it asks for nonsense, without end. */
#include <twohand/policy.h>

static void eager_advise(struct th_policy *p, u64 key, u64 pages, u32 advice)
{
	u64 index = th_key_index(key);

	while (advice == TH_ADVICE_WILLNEED && pages-- && th_fetch(p, index++))
		;
}

static void eager_fetch(struct th_policy *p, u64 key, u32 stream, u32 flags)
{
	u64 index = th_key_index(key);

	th_fetch(p, index);
	th_fetch(p, U64_MAX);
	while (th_fetch(p, index + 1 + BIT_ULL(40)))
		;
}

static const struct th_policy_ops eager = {
	.name = "eager",
	.owner = THIS_MODULE,
	.advise = eager_advise,
	.fetch = eager_fetch,
};
module_twohand_policy(eager);

MODULE_DESCRIPTION("A read-ahead policy that follows advice");
MODULE_LICENSE("GPL");
