// SPDX-License-Identifier: GPL-2.0
/* Numbers keys and names from 0, in the order in which they first appear. */
#include <ctype.h>
#include <strings.h>

#include "reader.h"

#define FIRST_BITS	8
#define GOLDEN_RATIO	0x9e3779b97f4a7c15ULL

/* The slot that holds @key, or the empty one where it belongs. */
static u32 *slot_of(const struct th_pages *pages, u64 key)
{
	u32 i = (key ^ key >> 29) * GOLDEN_RATIO >> (64 - pages->bits);

	while (pages->slots[i] && pages->keys[pages->slots[i] - 1] != key)
		i = (i + 1) & (BIT(pages->bits) - 1);
	return &pages->slots[i];
}

/* The table stays at most half full. */
static size_t capacity(const struct th_pages *pages)
{
	return BIT(pages->bits) / 2;
}

static bool grow(struct th_pages *pages)
{
	u32 bits = pages->bits ? pages->bits + 1 : FIRST_BITS, page, *slots;
	u64 *keys = reallocarray(pages->keys, BIT(bits) / 2, sizeof(*keys));
	char **names;

	if (!keys)
		return false;
	pages->keys = keys;
	if (pages->names) {
		names = reallocarray(pages->names, BIT(bits) / 2, sizeof(*names));
		if (!names)
			return false;
		pages->names = names;
	}
	slots = calloc(BIT(bits), sizeof(*slots));
	if (!slots)
		return false;
	free(pages->slots);
	pages->slots = slots;
	pages->bits = bits;
	for (page = 0; page < pages->count; page++)
		*slot_of(pages, keys[page]) = page + 1;
	return true;
}

u32 th_pages_find(const struct th_pages *pages, u64 key)
{
	return pages->count ? *slot_of(pages, key) - 1 : TH_NO_PAGE;
}

u32 th_pages_number(struct th_trace *trace, struct th_pages *pages, u64 key)
{
	u32 page = th_pages_find(pages, key);

	if (likely(page != TH_NO_PAGE))
		return page;
	if (pages->count == TH_TRACE_MAX_PAGES) {
		th_trace_fail(trace, "more than %u distinct pages, which is the limit; %s",
			      TH_TRACE_MAX_PAGES, "if the values are addresses, give --page-size");
		return TH_NO_PAGE;
	}
	if (pages->count == capacity(pages) && !grow(pages)) {
		th_trace_fail(trace, "out of memory after %u distinct pages", pages->count);
		return TH_NO_PAGE;
	}
	pages->keys[pages->count] = key;
	*slot_of(pages, key) = pages->count + 1;
	return pages->count++;
}

static u64 hash_name(struct th_text name)
{
	u64 hash = 0;
	size_t i;

	for (i = 0; i < name.length; i++)
		hash = ((hash ^ hash >> 32) + tolower((u8)name.at[i])) * GOLDEN_RATIO;
	return hash;
}

static u32 add_name(struct th_trace *trace, u64 key, struct th_text name)
{
	char *copy = strndup(name.at, name.length);
	struct th_pages *pages = &trace->pages;
	u32 page;

	if (!pages->names)
		pages->names = calloc(BIT(FIRST_BITS), sizeof(*pages->names));
	if (!copy || !pages->names) {
		free(copy);
		th_trace_fail(trace, "out of memory");
		return TH_NO_PAGE;
	}
	page = th_pages_number(trace, pages, key);
	if (page == TH_NO_PAGE)
		free(copy);
	else
		pages->names[page] = copy;
	return page;
}

/* A name's key is the first one from its hash upwards that no other name has. */
u32 th_pages_number_name(struct th_trace *trace, struct th_text name, bool any_case)
{
	const char *known;
	u32 page;
	u64 key;

	for (key = hash_name(name);; key++) {
		page = th_pages_find(&trace->pages, key);
		if (page == TH_NO_PAGE)
			return add_name(trace, key, name);
		known = trace->pages.names[page];
		if (!(any_case ? strncasecmp : strncmp)(known, name.at, name.length) &&
		    !known[name.length])
			return page;
	}
}

void th_pages_free(struct th_pages *pages)
{
	while (pages->names && pages->count)
		free(pages->names[--pages->count]);
	free(pages->names);
	free(pages->keys);
	free(pages->slots);
}
