// SPDX-License-Identifier: GPL-2.0
/* Reads forwards, and twice as far for as long as each miss follows on from the last read. */
#include "builtin.h"
#include "fetch_window.h"

#define FIRST_READ_PAGES 4

struct sequence {
	u64 next;	/* the index after the last read */
	u32 pages;	/* how many the last miss set out to read */
};

static int sequential_init(struct th_policy *p)
{
	p->data = th_policy_alloc(p, TH_STREAMS, sizeof(struct sequence));
	return p->data ? 0 : -ENOMEM;
}

static void sequential_fetch(struct th_policy *p, u64 key, u32 stream, u32 flags)
{
	struct sequence *s = (struct sequence *)p->data + stream;
	u64 index = th_key_index(key);

	/* A read() at the start of a file is likely to go on. */
	if (flags & TH_FETCH_NEW_STREAM)
		*s = (struct sequence){ .next = flags & TH_FETCH_CALL ? 0 : U64_MAX };
	if (flags & TH_FETCH_HIT)
		return;
	/* A miss within the last read follows on too: that read ended early, for want of frames. */
	s->pages = s->next - index < max(s->pages, 1U) ? max_t(u32, 2 * s->pages, FIRST_READ_PAGES) : 1;
	s->pages = min(s->pages, p->fetch_limit);
	s->next = index + s->pages;
	th_fetch_range(p, index, s->next);
}

const struct th_policy_ops th_sequential_fetcher = {
	.name = "sequential",
	.init = sequential_init,
	.fetch = sequential_fetch,
};
