// SPDX-License-Identifier: GPL-2.0
#include "control/files.h"
#include "lib/json.h"
#include "lib/message.h"
#include "lib/text.h"
#include "verbs.h"

/* It is shown like a tunable, but is fixed when the module loads. */
#define STORE	TH_MAX_TUNABLES

static const char usage[] =
"Usage: twohand get [--value | --verbose | --json] [NAME...]\n"
"\n"
"Prints the named tunables, or all of them, as NAME=VALUE. It needs no root.\n"
"The name 'store' gives the store that the module was loaded with.\n";

static struct th_plan plan;

static const char *unit_of(const struct th_tunable *t)
{
	static const char * const units[TH_UNIT_POLICY + 1] = {
		[TH_UNIT_PAGES] = "pages",
		[TH_UNIT_RATE] = "pages/s",
		[TH_UNIT_SWITCH] = "0 or 1",
	};

	return units[t->unit] ?: "";
}

static void print_verbosely(const struct th_settings *s, int id, const char *value)
{
	const struct th_tunable *t = &th_tunables[id];
	int used;

	used = printf("%-16s %9s %-7s %-4s ", t->name, value, unit_of(t),
		      s->chosen & TH_ID_BIT(id) ? "set" : "auto");
	if (used + strlen(t->help) > 80)
		printf("\n%*s", max(80 - (int)strlen(t->help), 0), "");
	puts(t->help);
}

static void print_text(const struct th_settings *s, int id)
{
	char word[TH_NAME_SIZE], *store __free(memory) = id == STORE ? th_sysfs_read("store") : NULL;

	if (store)
		th_make_printable(store);
	else
		th_settings_format(s, id, word, sizeof(word));
	if (plan.value)
		puts(store ?: word);
	else if (!plan.verbose)
		printf("%s=%s\n", store ? "store" : th_tunables[id].name, store ?: word);
	else if (store)
		printf("%-16s %9s %-12s where anonymous pages go\n", "store", store, "");
	else
		print_verbosely(s, id, word);
}

static void print_json(const struct th_settings *s, const int *ids, int count)
{
	bool with_store = false;
	json_t *object;
	char *store;
	th_mask wanted = 0;

	while (count--) {
		if (ids[count] == STORE)
			with_store = true;
		else
			wanted |= TH_ID_BIT(ids[count]);
	}
	object = th_tunables_json(s, wanted);
	if (with_store) {
		store = th_sysfs_read("store");
		json_object_set_new(object, "store", th_json_text(store));
		free(store);
	}
	th_json_print(stdout, object);
}

int th_get_main(int argc, char **argv)
{
	struct th_settings settings;
	int i, count = 0, *ids __free(memory) = th_calloc(argc + STORE, sizeof(*ids));

	th_plan_parse(&plan, TH_GET, argc, argv, usage);
	if (plan.value + plan.verbose + plan.json > 1)
		th_usage_error("choose one of --value, --verbose and --json");
	th_module_learn();
	for (i = 0; i < plan.nr_operands; i++)
		ids[count++] = strcmp(plan.operands[i], "store") ? th_tunable_named(plan.operands[i]) : STORE;
	/* The plain list leaves the store out, so that "set" can take it back. */
	for (i = 0; !plan.nr_operands && i < STORE + (plan.verbose || plan.json); i++)
		if (i == STORE || th_tunables[i].name)
			ids[count++] = i;

	th_tunables_read(&settings);
	if (plan.json)
		print_json(&settings, ids, count);
	for (i = 0; !plan.json && i < count; i++)
		print_text(&settings, ids[i]);
	return 0;
}
