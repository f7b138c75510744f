/* SPDX-License-Identifier: GPL-2.0 */
/* Numbers each owner's keys and names from 0, in the order in which they first appear. */
#ifndef _TWOHAND_PAGES_H
#define _TWOHAND_PAGES_H

#include "trace.h"

#define TH_NO_PAGE	U32_MAX
#define TH_GOLDEN_RATIO	0x9e3779b97f4a7c15ULL

/* A piece of the input's buffer, valid until the next line is read. */
struct th_text {
	const char *at;
	size_t length;
};

struct th_pages {
	u64 *keys;		/* by page */
	u32 *owners;		/* by page; NULL while all are 0 */
	char **names;		/* by page, if pages have names */
	u32 *slots;		/* open addressing: page + 1, or 0 */
	u32 count, bits;
};

/* These return TH_NO_PAGE after an error. The first is for a key that has no page yet. */
u32 th_pages_add(struct th_trace *trace, struct th_pages *pages, u32 owner, u64 key);
u32 th_pages_number_name(struct th_trace *trace, struct th_pages *pages, u32 owner,
			 struct th_text name, bool any_case);
/* If another page has @key, a search may find either until that one has a new key too. */
void th_pages_rekey(struct th_pages *pages, u32 page, u64 key);
void th_pages_free(struct th_pages *pages);

static inline u32 th_pages_owner(const struct th_pages *pages, u32 page)
{
	return pages->owners ? pages->owners[page] : 0;
}

/* The slot at which the search for a key starts. */
static inline u32 th_pages_home(const struct th_pages *pages, u32 owner, u64 key)
{
	return (key ^ key >> 29 ^ (u64)owner << 40) * TH_GOLDEN_RATIO >> (64 - pages->bits);
}

/* Returns TH_NO_PAGE for a key not seen. It runs for every reference, so it is inline. */
static inline u32 th_pages_find(const struct th_pages *pages, u32 owner, u64 key)
{
	u32 i, page;

	if (unlikely(!pages->count))
		return TH_NO_PAGE;
	for (i = th_pages_home(pages, owner, key);; i = (i + 1) & (BIT(pages->bits) - 1)) {
		page = pages->slots[i] - 1;
		if (page == TH_NO_PAGE || (pages->keys[page] == key && th_pages_owner(pages, page) == owner))
			return page;
	}
}

static inline u32 th_pages_number(struct th_trace *trace, struct th_pages *pages, u32 owner, u64 key)
{
	u32 page = th_pages_find(pages, owner, key);

	return likely(page != TH_NO_PAGE) ? page : th_pages_add(trace, pages, owner, key);
}

#endif
