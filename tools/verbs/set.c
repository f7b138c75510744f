// SPDX-License-Identifier: GPL-2.0
#include "control/files.h"
#include "lib/json.h"
#include "lib/message.h"
#include "lib/parse.h"
#include "verbs.h"

static const char usage[] =
"Usage: twohand set [--quiet | --json] NAME=VALUE...\n"
"       twohand set [--quiet | --json] --space ID [weight=N] [min=SIZE] [max=SIZE]\n"
"\n"
"Changes tunables, all together or not at all, and prints them along with those\n"
"that followed. A size is a number of pages, or like 64M, or like 5% of the pool.\n"
"The value 'auto' brings back the default.\n";

static struct th_plan plan;

/* Returns the assignments in pages, as one string, and their tunables in @named. */
static char *join_assignments(char **texts, u32 frames, th_mask *named)
{
	char *words = th_calloc(TH_MAX_TUNABLES + 1, 2 * TH_NAME_SIZE), *end = words, *word;
	int id;

	for (*named = 0; *texts; texts++) {
		word = th_assignment(*texts, frames);
		end += sprintf(end, "%s ", word);
		*strchr(word, '=') = '\0';
		id = th_tunable_find(word);
		if (*named & TH_ID_BIT(id))
			th_usage_error("%s is given twice", word);
		*named |= TH_ID_BIT(id);
		free(word);
	}
	return words;
}

/* A share such as 5% is of the pool as it will be. */
static u32 coming_frames(char **texts, const struct th_settings *now)
{
	struct th_settings next = {};
	char why[TH_WHY_SIZE], *word;

	for (; *texts; texts++) {
		if (strncmp(*texts, "frames=", strlen("frames=")))
			continue;
		word = th_assignment(*texts, 0);
		th_settings_parse_words(&next, word, why);
		th_settings_resolve(&next, why);
		free(word);
		return next.frames;
	}
	return now->frames;
}

static _Noreturn void explain_refusal(const char *why, int err)
{
	th_warn("%s. Nothing was changed.", why);
	if (err == EBUSY)
		fputs("'twohand spaces' shows who is in the pool. To discard the shared space:\n"
		      "echo drop >" TH_DEBUGFS "/control\n", stderr);
	else if (err == EINVAL)
		fputs("Give related values in one command; 'twohand get -v' shows them.\n", stderr);
	exit(EXIT_FAILURE);
}

static void set_tunables(char **texts)
{
	struct th_settings before, after;
	char why[TH_WHY_SIZE], value[TH_NAME_SIZE], *words, **text;
	th_mask shown;

	th_module_learn();
	/* Wrong usage is reported as such, with or without the module. */
	for (text = texts; *text; text++)
		if (!strchr(*text, '%'))
			free(th_assignment(*text, 1));
	th_tunables_lock();
	th_tunables_read(&before);
	words = join_assignments(texts, coming_frames(texts, &before), &shown);
	if (th_tunables_write(words, why))
		explain_refusal(why, errno);
	free(words);
	if (plan.quiet && !plan.json)
		return;

	th_tunables_read(&after);
	th_for_each_tunable(id) {
		if (after.values[id] != before.values[id])
			shown |= TH_ID_BIT(id);
		th_settings_format(&after, id, value, sizeof(value));
		if (!plan.json && shown & TH_ID_BIT(id))
			printf("%s=%s\n", th_tunables[id].name, value);
	}
	if (plan.json)
		th_json_print(stdout, th_tunables_json(&after, shown));
}

static void print_share(u64 id)
{
	static const char * const keys[] = { "weight", "min", "max" };
	json_t *spaces __free(json) = th_spaces_read(), *space;
	size_t k;

	th_for_each(space, spaces) {
		if ((u64)json_integer_value(json_object_get(space, "id")) != id)
			continue;
		if (plan.json)
			th_json_print(stdout, json_incref(space));
		for (k = 0; !plan.quiet && !plan.json && k < ARRAY_SIZE(keys); k++)
			printf("%s=%lld\n", keys[k],
			       json_integer_value(json_object_get(space, keys[k])));
	}
}

/* This takes no lock. A share goes with its space, which may exist only under the holder. */
static void set_share(u64 id, char **texts)
{
	char command[TH_LINE_SIZE], why[TH_WHY_SIZE], *end, *name, *value;
	struct th_settings settings = {};
	u64 n;

	end = command + sprintf(command, "space %llu", id);
	for (; *texts; texts++) {
		value = *texts;
		name = strsep(&value, "=");
		if (value && strchr(value, '%'))
			th_tunables_read(&settings);
		if (value && !strcmp(name, "weight"))
			n = th_parse_number(name, value, 1, 10000);
		else if (value && (!strcmp(name, "min") || !strcmp(name, "max")))
			n = th_parse_pages(name, value, settings.frames ?: 1);
		else
			th_usage_error("--space takes weight=N, min=SIZE and max=SIZE, not '%s'",
				       name);
		if (strstr(command, name))
			th_usage_error("%s is given twice", name);
		end += sprintf(end, " %s=%llu", name, n);
	}
	if (th_debugfs_write("control", command, why))
		th_die("%s. Nothing was changed; see 'twohand spaces --wide'.", why);
	print_share(id);
}

int th_set_main(int argc, char **argv)
{
	th_plan_parse(&plan, TH_SET, argc, argv, usage);
	if (!plan.nr_operands)
		th_usage_error("nothing to set; give NAME=VALUE, as in %s",
			       plan.space ? "weight=2" : "lotsfree=5%");
	if (plan.space)
		set_share(th_parse_number("the space's id", plan.space, 0, U32_MAX), plan.operands);
	else
		set_tunables(plan.operands);
	return 0;
}
