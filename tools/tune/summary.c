// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "lib/json.h"
#include "lib/table.h"
#include "lib/text.h"
#include "search.h"

static bool improved(const json_t *advice)
{
	return json_is_true(json_object_get(advice, "improved"));
}

/* To one decimal, and never -0.0. */
static double percent(double share)
{
	return round(1000 * share) / 10 + 0.0;
}

static void print_amounts(const json_t *speed, bool both)
{
	static const char * const sides[] = { "defaults", "found" };
	static const char * const keys[] = { "misses", "writebacks", "examined", "minor_faults", "waits", "cost" };
	struct th_table table = th_table_new("<settings");
	size_t side, i;

	for (i = 0; i < ARRAY_SIZE(keys); i++)
		th_table_column(&table, keys[i]);
	for (side = 0; side <= both; side++) {
		th_table_cell(&table, "%s", sides[side]);
		for (i = 0; i < ARRAY_SIZE(keys); i++)
			th_table_cell(&table, "%.0f", th_number(json_object_get(speed, sides[side]), keys[i]));
	}
	th_table_print(&table, stdout);
}

static void print_gains(const json_t *speeds)
{
	static const char * const names[TH_NR_SPEEDS] = {
		"at this speed", "ten times as fast", "ten times as slow",
	};
	double usual, found;
	json_t *speed;
	size_t i;

	json_array_foreach(speeds, i, speed) {
		usual = th_number(json_object_get(speed, "defaults"), "cost");
		found = th_number(json_object_get(speed, "found"), "cost");
		printf("%s %.1f%% %s", i ? "," : "Gain:", usual ? percent(1 - found / usual) : 0,
		       names[i]);
	}
	puts(".");
}

static void print_trace(const json_t *advice, const json_t *trace)
{
	json_t *speeds = json_object_get(trace, "speeds"), *first = json_array_get(speeds, 0);

	th_print_text(th_string(trace, "trace"), 0);
	printf(": %.0f references to %.0f pages, in %.0f frames\n", th_number(trace, "references"),
	       th_number(trace, "pages"), th_number(advice, "frames"));
	print_amounts(first, improved(advice));
	if (improved(advice)) {
		print_gains(speeds);
		if (th_number(trace, "score") > 1)
			puts("This trace loses, so that the others can gain more.");
	}
	putchar('\n');
}

static void print_tunables(const json_t *advice)
{
	struct th_table table = th_table_new("<setting|default|found|gain|risk");
	json_t *tunable;

	th_for_each(tunable, json_object_get(advice, "tunables")) {
		const char *state = th_string(tunable, "state");

		th_table_cell(&table, "%s", th_string(tunable, "name"));
		th_table_cell(&table, "%.0f", th_number(tunable, "default"));
		th_table_cell(&table, "%.0f", th_number(tunable, "value"));
		if (strcmp(state, "changed"))
			th_table_cell(&table, "%s", strcmp(state, "auto") ? state : "-");
		else
			th_table_cell(&table, "%.1f%%", 100 * th_number(tunable, "gain"));
		th_table_cell(&table, json_array_size(json_object_get(tunable, "ladder")) ? "%.1f%%" : "-",
			      100 * th_number(tunable, "risk"));
	}
	th_table_print(&table, stdout);
	puts("The gain is lost if that setting alone goes back to its default.\n"
	     "The risk is what its worst value would add to the cost.\n");
}

static void print_policies(const json_t *advice)
{
	json_t *policies = json_object_get(advice, "policies"), *item;
	json_t *too_slow = json_object_get(advice, "too_slow");
	size_t i;

	if (json_array_size(policies) > 1) {
		struct th_table table = th_table_new("<policy|gain with its default settings");

		json_array_foreach(policies, i, item) {
			th_table_cell(&table, "%s", th_string(item, "policy"));
			th_table_cell(&table, "%.1f%%", percent(1 - th_number(item, "score")));
		}
		th_table_print(&table, stdout);
		putchar('\n');
	}
	json_array_foreach(too_slow, i, item)
		printf("%s%s", i ? ", " : "Left out as too slow to simulate at this --effort: ",
		       json_string_value(item));
	if (json_array_size(too_slow))
		puts(".\n");
}

void th_advice_print(const json_t *advice)
{
	const char *name, *separator = "Weights: ";
	json_t *item;

	th_for_each(item, json_object_get(advice, "traces"))
		print_trace(advice, item);
	print_tunables(advice);
	print_policies(advice);
	json_object_foreach(json_object_get(advice, "weights"), name, item) {
		printf("%s%s=%g", separator, name, json_number_value(item));
		separator = ",";
	}
	printf(". Settings tried: %.0f.\n", th_number(advice, "tried"));
	if (improved(advice))
		printf("These cost %.1f%% less than the defaults of policy %s:\n\n%s\n",
		       100 * th_number(advice, "gain"), th_string(advice, "default_policy"),
		       th_string(advice, "set"));
	else
		printf("Nothing beats the defaults of policy %s by %g%%, and by more than luck. Keep them.\n",
		       th_string(advice, "default_policy"), 100 * TH_LEAST_GAIN);
}
