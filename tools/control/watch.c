// SPDX-License-Identifier: GPL-2.0
#include "lib/json.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "watch.h"

/* In this order, a change that the settings lack is one that the gauge will show. */
void th_watch_start(struct th_watch *watch)
{
	th_stats_read(&watch->stats);
	th_tunables_read(&watch->settings);
}

bool th_check_same_tunables(const struct th_settings *before, const struct th_settings *after,
			    const char *when)
{
	char old[TH_NAME_SIZE], new[TH_NAME_SIZE], *text __free(memory) = NULL;
	size_t size;
	FILE *list = th_must(open_memstream(&text, &size));

	th_for_each_tunable(id) {
		th_settings_format(before, id, old, sizeof(old));
		th_settings_format(after, id, new, sizeof(new));
		if (strcmp(old, new))
			fprintf(list, "%s %s from %s to %s", ftell(list) ? "," : "",
				th_tunables[id].name, old, new);
	}
	fclose(list);
	if (size)
		th_spoil("the module's settings changed %s:%s", when, text);
	return size;
}

struct th_stats th_watch_end(const struct th_watch *watch)
{
	static const char when[] = "during the measurement";
	struct th_settings settings;
	struct th_stats now;

	th_stats_read(&now);
	th_tunables_read(&settings);
	if (now.changes != watch->stats.changes &&
	    !th_check_same_tunables(&watch->settings, &settings, when))
		th_spoil("the module's settings changed %s: %s", when,
			 "a tunable was changed and changed back, the policy was restarted, or 'control' was written to");
	th_stats_subtract(&now, &watch->stats);
	if (now.forced)
		th_spoil("policy %s was overruled: it named no usable victim for %llu of %llu evictions",
			 watch->settings.policy_name, now.forced, now.evictions);
	return now;
}

void th_spoil_by_space(const json_t *space)
{
	if (!strcmp(th_string(space, "kind"), "shared"))
		th_spoil("others used the pool during the measurement: the space of %s-shared", TH_DEVICE);
	else
		th_spoil("others used the pool during the measurement: process %.0f (%s)",
			 th_number(space, "owner"), th_string(space, "name"));
}

bool th_check_pool_unused(void)
{
	static bool found;
	json_t *spaces __free(json) = NULL, *space;
	struct th_stats stats;

	th_stats_read(&stats);
	/* The last measurement's spaces may be on their way out. Those found before are not. */
	if (stats.freemem == stats.frames || (!found && th_spaces_fall_to(0))) {
		found = false;
		return false;
	}
	found = false;
	spaces = th_spaces_read();
	th_for_each(space, spaces) {
		if (!found && th_number(space, "resident")) {
			th_spoil_by_space(space);
			found = true;
		}
	}
	return found;
}
