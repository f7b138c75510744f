// SPDX-License-Identifier: GPL-2.0
#include "ahead.h"
#include "common/fetcher.h"
#include "lib/message.h"

void th_ahead_unplace(struct th_ahead *a, u32 page)
{
	if (a->pages[page].entry != TH_NO_ENTRY)
		th_table_remove(&a->table, a->pages[page].entry);
	a->pages[page].entry = TH_NO_ENTRY;
}

static u32 page_at(const struct th_ahead *a, u64 key)
{
	u32 entry = th_table_find(&a->table, key);

	return entry == TH_NO_ENTRY ? TH_NEVER : a->page_of[entry];
}

void th_ahead_place(struct th_ahead *a, u32 page, u64 key)
{
	u32 displaced = page_at(a, key);

	if (displaced != TH_NEVER)
		th_ahead_unplace(a, displaced);
	th_ahead_unplace(a, page);
	a->pages[page].entry = th_table_add(&a->table, key);
	a->page_of[a->pages[page].entry] = page;
}

/* A page can be read before its first use, so this finds where each starts, and that use. */
static void survey(struct th_ahead *a, const struct th_tape *tape)
{
	struct th_guises guises = th_tape_guises(tape);
	struct th_event block[TH_TAPE_BLOCK];
	struct th_ahead_space *space;
	u32 position, count, i;
	struct th_guise guise;

	for (position = 0; position < tape->events; position += count) {
		count = th_tape_read(tape, position, block);
		for (i = 0; i < count; i++) {
			if (block[i].type == TH_REF_DISCARD)
				continue;
			guise = th_tape_guise(tape, &guises, block[i]);
			if (a->pages[block[i].page].next_use != TH_NEVER)
				continue;
			a->pages[block[i].page].next_use = position + i;
			if (page_at(a, guise.key) == TH_NEVER)
				th_ahead_place(a, block[i].page, guise.key);
			/* A note gives the true size, unless the recording is old. */
			space = &a->spaces[th_key_space(guise.key)];
			if (guise.kind != TH_ANONYMOUS)
				space->file_pages = max(space->file_pages, th_key_index(guise.key) + 1);
		}
	}
	free(guises.latest);
}

struct th_ahead *th_ahead_create(struct th_machine *m)
{
	const struct th_tape *tape = m->simulation->tape;
	u32 frames = m->settings->frames, pages = tape->pages + frames, page;
	struct th_engine *fetcher;
	struct th_policy *p;
	struct th_ahead *a;
	int err;

	if (m->settings->fetch == TH_FETCH_DEMAND)
		return NULL;
	err = th_engine_create(&fetcher, th_policy_get(TH_READS_AHEAD, m->settings->fetch_name), m->settings, m);
	if (err)
		th_die("fetch=%s cannot start: %s. Check its init()", m->settings->fetch_name, strerror(-err));
	p = &fetcher->policy;
	a = th_must(th_policy_alloc(p, 1, sizeof(*a)));
	a->fetcher = fetcher;
	a->page_of = th_must(th_policy_alloc(p, pages, sizeof(*a->page_of)));
	a->pages = th_must(th_policy_alloc(p, pages, sizeof(*a->pages)));
	a->spaces = th_must(th_policy_alloc(p, tape->spaces, sizeof(*a->spaces)));
	a->ready_at = th_must(th_policy_alloc(p, frames, sizeof(*a->ready_at)));
	th_must(th_table_create(p, &a->table, pages) ? NULL : a);
	for (page = 0; page < pages; page++)
		a->pages[page] = (struct th_ahead_page){ TH_NO_ENTRY, TH_NEVER };
	survey(a, tape);
	return a;
}

/* Whether the page at @index lies in the store or a file, and has no frame. */
static bool needs_read(const struct th_machine *m, u32 space, u64 index, u32 page)
{
	u32 place = page == TH_NEVER ? 0 : m->place_of[page];

	if (th_place_frame(place) != TH_NO_FRAME)
		return false;
	return index < m->ahead->spaces[space].file_pages || place & TH_STORED;
}

/* Reads the @count pages that were just asked for. None is a victim for another. */
static void read_wanted(struct th_machine *m, u32 space, u32 count, u8 kind)
{
	u32 frames[TH_MAX_FETCH_PAGES], read = 0, i, page;
	struct th_ahead *a = m->ahead;

	for (i = 0; i < count; i++) {
		u64 index = a->fetcher->fetching->wanted[i];
		struct th_guise guise = { .key = th_key(space, index), .kind = kind };

		page = page_at(a, guise.key);
		if (th_key_index(guise.key) != index || !needs_read(m, space, index, page))
			continue;
		if (page != TH_NEVER && m->guises.latest)
			guise.kind = max(kind, m->guises.latest[page].kind);
		m->next_use = page == TH_NEVER ? TH_NEVER : a->pages[page].next_use;
		frames[read] = th_machine_read_ahead(m, page, guise);
		if (frames[read] == TH_NO_FRAME)
			break;
		a->ready_at[frames[read++]] = m->now + m->simulation->times.fault_ns;
	}
	while (read--)
		m->frames[frames[read]].busy = false;
}

void th_ahead_fetch(struct th_machine *m, u32 frame, struct th_guise guise, u32 flags)
{
	u32 space = th_key_space(guise.key), count;
	struct th_ahead *a = m->ahead;

	th_machine_open_context(m, a->fetcher, guise.kind, flags & TH_FETCH_HIT);
	count = th_engine_fetch(a->fetcher, guise.key, &a->spaces[space].stream,
				flags | (guise.by_call ? TH_FETCH_CALL : 0), m->settings->frames);
	m->frames[frame].busy = true;
	read_wanted(m, space, count, guise.kind);
	m->frames[frame].busy = false;
}

void th_ahead_advise(struct th_machine *m, const struct th_note *note)
{
	struct th_engine *fetcher = m->ahead->fetcher;

	th_machine_open_context(m, fetcher, note->context.kind, false);
	read_wanted(m, th_key_space(note->key),
		    th_engine_advise(fetcher, note->key, note->pages, note->advice, m->settings->frames),
		    note->context.kind);
}
