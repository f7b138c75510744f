// SPDX-License-Identifier: GPL-2.0
#include "fetcher.h"

/* One call may ask for this part of the frames, so that what it reads does not evict itself. */
#define PART_OF_ROOM	4

bool th_fetch(struct th_policy *p, u64 index)
{
	struct th_fetching *f = th_engine_of(p)->fetching;

	if (f && f->most_wanted && index == f->own)
		return true;
	if (!f || f->nr_wanted >= f->most_wanted)
		return false;
	f->wanted[f->nr_wanted++] = index;
	return true;
}
EXPORT_SYMBOL_GPL(th_fetch);

static void open_list(struct th_engine *e, u64 own, bool own_is_read, u32 room)
{
	e->policy.fetch_limit = clamp(room / PART_OF_ROOM, 1U, e->policy.settings->fetch_pages);
	e->fetching->own = own;
	e->fetching->nr_wanted = 0;
	e->fetching->most_wanted = e->policy.fetch_limit - own_is_read;
}

static u32 close_list(struct th_engine *e)
{
	e->fetching->most_wanted = 0;
	return th_engine_dismissed(e) ? 0 : e->fetching->nr_wanted;
}

u32 th_engine_fetch(struct th_engine *e, u64 key, u16 *stream, u32 flags, u32 room)
{
	struct th_fetching *f = e->fetching;

	if (f->spaces[*stream] != th_key_space(key) + 1) {
		*stream = f->next_stream++ % TH_STREAMS;
		f->spaces[*stream] = th_key_space(key) + 1;
		flags |= TH_FETCH_NEW_STREAM;
	}
	open_list(e, th_key_index(key), !(flags & TH_FETCH_HIT), room);
	e->ops->fetch(&e->policy, key, *stream, flags);
	return close_list(e);
}

u32 th_engine_advise(struct th_engine *e, u64 key, u64 pages, u32 advice, u32 room)
{
	if (!e->ops->advise)
		return 0;
	if (e->fetching)
		open_list(e, U64_MAX, false, room);
	e->ops->advise(&e->policy, key, pages, advice);
	return e->fetching ? close_list(e) : 0;
}
