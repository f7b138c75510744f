// SPDX-License-Identifier: GPL-2.0
#include "places.h"

int th_places_create(struct th_policy *p, struct th_places *pl)
{
	pl->entries = th_policy_alloc(p, p->frames, sizeof(*pl->entries));
	pl->frame_of = th_policy_alloc(p, p->frames, sizeof(*pl->frame_of));
	pl->population = th_policy_alloc(p, p->frames, sizeof(*pl->population));
	if (!pl->entries || !pl->frame_of || !pl->population)
		return -ENOMEM;
	return th_table_create(p, &pl->pages, p->frames) ?:
	       th_table_create(p, &pl->regions, p->frames);
}

bool th_places_add(struct th_places *pl, u32 frame, u64 key)
{
	u32 page = th_table_add(&pl->pages, key);
	u32 region = th_table_find(&pl->regions, key / TH_REGION_PAGES);

	if (region == TH_NO_ENTRY)
		region = th_table_add(&pl->regions, key / TH_REGION_PAGES);
	pl->entries[frame] = (struct th_place_entries){ page, region };
	pl->frame_of[page] = frame;
	return !pl->population[region]++;
}

void th_places_remove(struct th_places *pl, u32 frame)
{
	struct th_place_entries entries = pl->entries[frame];

	th_table_remove(&pl->pages, entries.page);
	if (!--pl->population[entries.region])
		th_table_remove(&pl->regions, entries.region);
}
