// SPDX-License-Identifier: GPL-2.0
/*
 * Linux 6.12's read-ahead for swap. The window lies ahead of a miss that follows the last page
 * used, behind one that precedes it, and otherwise around the miss.
 *
 * Linux keeps this state for each mapping, and we for each space. It has another rule for files.
 */
#include "builtin.h"
#include "fetch_window.h"
#include "places.h"

struct trail {
	u64 last;	/* the index of the last miss, or first use of a page that was read ahead */
	struct th_window window;
};

static int linux_init(struct th_policy *p)
{
	p->data = th_policy_alloc(p, TH_STREAMS, sizeof(struct trail));
	return p->data ? 0 : -ENOMEM;
}

static void linux_fetch(struct th_policy *p, u64 key, u32 stream, u32 flags)
{
	struct trail *t = (struct trail *)p->data + stream;
	u64 index = th_key_index(key), table = index - index % TH_REGION_PAGES;
	bool forwards, backwards;
	u32 pages, behind;

	/* Linux starts a mapping with four hits to its credit. */
	if (flags & TH_FETCH_NEW_STREAM)
		*t = (struct trail){ .last = U64_MAX - 1, .window.hits = 4 };
	forwards = index == t->last + 1;
	backwards = index + 1 == t->last;
	t->last = index;
	if (flags & TH_FETCH_HIT) {
		t->window.hits++;
		return;
	}
	pages = th_window_resize(p, &t->window, forwards || backwards ? 2 : 1);
	behind = forwards ? 0 : backwards ? pages - 1 : (pages - 1) / 2;
	/* The window stays within the page table of the miss. */
	th_fetch_range(p, max(index, table + behind) - behind,
		       min(index + pages - behind, table + TH_REGION_PAGES));
}

const struct th_policy_ops th_linux_fetcher = {
	.name = "linux",
	.init = linux_init,
	.fetch = linux_fetch,
	.fetch_pages = 8,
};
