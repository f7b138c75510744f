// SPDX-License-Identifier: GPL-2.0
/*
 * Finding spaces that are not the command's. The command's belong to our descendants,
 * since we adopt its orphans. Listing the spaces walks all their pages, so it is done
 * only when the spaces have gained on the command's processes. The command's own shared
 * mappings have that effect too, so the listings have a budget.
 */
#include <unistd.h>

#include "census.h"
#include "control/watch.h"
#include "lib/file.h"
#include "lib/json.h"
#include "linux.h"

#define LISTING_SHARE	(1.0 / 800)

/* A process that has gone may have been ours. One in another PID namespace is 0. */
static bool is_stranger(u64 pid)
{
	const char *path;

	while (pid && pid != (u64)getpid()) {
		path = th_path("/proc/%llu/status", pid);
		if (!th_knob_numbers(path, (const char *[]){ "PPid:", NULL }, &pid) || access(path, F_OK))
			return false;
	}
	return !pid;
}

/* One that has neither frames nor new misses does no harm yet, and is looked at again. */
static void list_spaces(struct th_strangers *strangers, bool first)
{
	json_t *spaces __free(json) = th_spaces_read(), *space;
	char id[16];

	strangers->idle = false;
	strangers->listed = json_array_size(spaces);
	th_for_each(space, spaces) {
		if (strcmp(th_string(space, "kind"), "shared") && !is_stranger(th_number(space, "owner")))
			continue;
		snprintf(id, sizeof(id), "%.0f", th_number(space, "id"));
		if (first)
			json_object_set(strangers->misses, id, json_object_get(space, "misses"));
		if (th_number(space, "misses") != th_number(strangers->misses, id)) {
			th_spoil_by_space(space);
			strangers->found = true;
			break;
		}
		strangers->idle = true;
	}
}

void th_strangers_start(struct th_strangers *strangers)
{
	*strangers = (struct th_strangers){ .found = th_check_pool_unused(), .misses = json_object() };
	th_budget_start(&strangers->listings);
	if (!strangers->found)
		list_spaces(strangers, true);
}

void th_strangers_look(struct th_strangers *strangers, s64 surplus)
{
	strangers->surplus = min(strangers->surplus, surplus);
	if (strangers->found || (!strangers->idle && surplus == strangers->surplus) ||
	    !th_budget_is_due(&strangers->listings))
		return;
	th_budget_begin(&strangers->listings);
	list_spaces(strangers, false);
	th_budget_end(&strangers->listings, LISTING_SHARE, max_t(size_t, strangers->listed, 2) / 32.0);
	strangers->surplus = surplus;
}

void th_strangers_end(struct th_strangers *strangers)
{
	if (!strangers->found)
		list_spaces(strangers, false);
	json_decref(strangers->misses);
}
