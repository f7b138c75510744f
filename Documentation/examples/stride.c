// SPDX-License-Identifier: GPL-2.0
/*
 * Reads ahead once two faults in a row have gone the same distance. Each use of such a page asks
 * for one more, so a steady stride has no further miss.
 */
#include <twohand/policy.h>

enum { DEPTH };

static const struct th_parameter stride_parameters[] = {
	[DEPTH] = { "stride_depth", 1, 255, 8, "how many strides ahead to read" },
	{}
};

struct walk {
	u64 last;	/* the index of the last fault */
	s64 stride;	/* from the fault before that */
};

static int stride_init(struct th_policy *p)
{
	p->data = th_policy_alloc(p, TH_STREAMS, sizeof(struct walk));
	return p->data ? 0 : -ENOMEM;
}

static void stride_fetch(struct th_policy *p, u64 key, u32 stream, u32 flags)
{
	struct walk __arena *w = (struct walk __arena *)p->data + stream;
	u64 index = th_key_index(key);
	u32 n;

	if (flags & TH_FETCH_NEW_STREAM)
		*w = (struct walk){ .last = index };
	/* Pages that have frames already are passed over. */
	for (n = 1; n <= p->parameters[DEPTH] && w->stride == (s64)(index - w->last); n++)
		th_fetch(p, index + n * w->stride);
	w->stride = index - w->last;
	w->last = index;
}

static const struct th_policy_ops stride_policy = {
	.name = "stride",
	.owner = THIS_MODULE,
	.parameters = stride_parameters,
	.init = stride_init,
	.fetch = stride_fetch,
};
module_twohand_policy(stride_policy);

MODULE_DESCRIPTION("A read-ahead policy for twohand that follows a stride");
MODULE_LICENSE("GPL");
