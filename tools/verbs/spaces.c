// SPDX-License-Identifier: GPL-2.0
#include "control/control.h"
#include "lib/json.h"
#include "lib/message.h"
#include "lib/option.h"
#include "verbs.h"

static const char help[] =
"Usage: twohand spaces [--wide] [--json]\n"
"\n"
"Lists the spaces in the pool. Sizes are in pages.\n"
"\n"
"  -w, --wide   add MISSES, WEIGHT, MIN and MAX\n"
"      --json   print one object for each space\n"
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
	static const struct option options[] = {
		{ "wide", no_argument, NULL, 'w' },
		{ "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{}
	};
	bool wide = false, json = false;
	char line[TH_LINE_SIZE];
	json_t *spaces, *space;
	size_t i;
	int c;

	while ((c = th_next_option(argc, argv, ":wh", options, help)) != -1) {
		switch (c) {
		case 'w':
			wide = true;
			break;
		case 'j':
			json = true;
			break;
		}
	}
	if (optind < argc)
		th_usage_error("unexpected '%s'", argv[optind]);

	spaces = th_spaces_read();
	th_space_format(line, NULL, wide);
	if (!json)
		puts(line);
	json_array_foreach(spaces, i, space) {
		th_space_format(line, space, wide);
		if (json)
			th_json_print(stdout, json_incref(space));
		else
			puts(line);
	}
	json_decref(spaces);
	return 0;
}
