// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <strings.h>

#include "reader.h"

#define FIRST_BITS	8

/* Enters a page that is not in the table, so no keys need comparing. */
static inline void enter(struct th_pages *pages, u32 page)
{
	u32 i = th_pages_home(pages, th_pages_owner(pages, page), pages->keys[page]);

	while (pages->slots[i])
		i = (i + 1) & (BIT(pages->bits) - 1);
	pages->slots[i] = page + 1;
}

void th_pages_rekey(struct th_pages *pages, u32 page, u64 key)
{
	u32 i = th_pages_home(pages, th_pages_owner(pages, page), pages->keys[page]);
	u32 mask = BIT(pages->bits) - 1, later;

	while (pages->slots[i] != page + 1)
		i = (i + 1) & mask;
	pages->slots[i] = 0;
	/* A search for any page in the rest of the run could stop at the hole. */
	while ((later = pages->slots[i = (i + 1) & mask])) {
		pages->slots[i] = 0;
		enter(pages, later - 1);
	}
	pages->keys[page] = key;
	enter(pages, page);
}

/* The table stays at most half full. */
static size_t capacity(const struct th_pages *pages)
{
	return BIT(pages->bits) / 2;
}

static noinline void grow(struct th_pages *pages)
{
	u32 page;

	pages->bits = pages->bits ? pages->bits + 1 : FIRST_BITS;
	pages->keys = th_must(reallocarray(pages->keys, capacity(pages), sizeof(u64)));
	if (pages->owners)
		pages->owners = th_must(reallocarray(pages->owners, capacity(pages), sizeof(u32)));
	if (pages->names)
		pages->names = th_must(reallocarray(pages->names, capacity(pages), sizeof(char *)));
	free(pages->slots);
	pages->slots = th_calloc(BIT(pages->bits), sizeof(*pages->slots));
	for (page = 0; page < pages->count; page++)
		enter(pages, page);
}

u32 th_pages_add(struct th_trace *trace, struct th_pages *pages, u32 owner, u64 key)
{
	if (pages->count == TH_TRACE_MAX_PAGES) {
		th_trace_fail(trace, "more than %u distinct pages, which is the limit; %s",
			      TH_TRACE_MAX_PAGES, trace->per_page > 1 ? "take a part of the trace" :
			      "if the values are addresses, give --page-size");
		return TH_NO_PAGE;
	}
	if (pages->count == capacity(pages))
		grow(pages);
	if (owner && !pages->owners)
		pages->owners = th_calloc(capacity(pages), sizeof(*pages->owners));
	pages->keys[pages->count] = key;
	if (pages->owners)
		pages->owners[pages->count] = owner;
	enter(pages, pages->count);
	return pages->count++;
}

static u64 hash_name(struct th_text name)
{
	u64 hash = 0;
	size_t i;

	for (i = 0; i < name.length; i++)
		hash = ((hash ^ hash >> 32) + tolower((u8)name.at[i])) * TH_GOLDEN_RATIO;
	return hash;
}

/* A name's key is its hash. If another name has that key, the next try is far from it. */
u32 th_pages_number_name(struct th_trace *trace, struct th_pages *pages, u32 owner,
			 struct th_text name, bool any_case)
{
	const char *known;
	u32 page;
	u64 key;

	for (key = hash_name(name);; key += TH_GOLDEN_RATIO) {
		page = th_pages_find(pages, owner, key);
		if (page == TH_NO_PAGE)
			break;
		known = pages->names[page];
		if (!(any_case ? strncasecmp : strncmp)(known, name.at, name.length) &&
		    !known[name.length])
			return page;
	}
	pages->names = pages->names ?: th_calloc(BIT(FIRST_BITS), sizeof(*pages->names));
	page = th_pages_add(trace, pages, owner, key);
	if (page != TH_NO_PAGE)
		pages->names[page] = th_must(strndup(name.at, name.length));
	return page;
}

void th_pages_free(struct th_pages *pages)
{
	while (pages->names && pages->count)
		free(pages->names[--pages->count]);
	free(pages->names);
	free(pages->owners);
	free(pages->keys);
	free(pages->slots);
}
