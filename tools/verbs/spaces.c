// SPDX-License-Identifier: GPL-2.0
#include "control/control.h"
#include "lib/json.h"
#include "lib/message.h"
#include "verbs.h"

static const char usage[] =
"Usage: twohand spaces [--wide] [--json]\n"
"\n"
"Lists the spaces in the pool. Sizes are in pages.\n"
"\n"
"  PID, NAME    the process that faulted last, or opened the space\n"
"  STATE        running or swapped\n"
"  KIND         anon, private (copied on fork), file or shared\n"
"  SIZE, RES    mapped, and resident\n"
"  SHARE        frames allotted; 0 under allocation=global\n"
"  WSET         working set\n"
"  MISS/S, PIN  misses a second, and pages pinned\n"
"\n"
"'twohand set --space ID' changes a weight, minimum or maximum.\n";

int th_spaces_main(int argc, char **argv)
{
	char line[TH_LINE_SIZE];
	json_t *spaces __free(json) = NULL, *space;
	struct th_plan plan;

	th_plan_parse(&plan, TH_SPACES, argc, argv, usage);
	if (plan.nr_operands)
		th_usage_error("unexpected '%s'", *plan.operands);
	spaces = th_spaces_read();
	th_space_format(line, NULL, plan.wide);
	if (!plan.json)
		puts(line);
	th_for_each(space, spaces) {
		th_space_format(line, space, plan.wide);
		if (plan.json)
			th_json_print(stdout, json_incref(space));
		else
			puts(line);
	}
	return 0;
}
