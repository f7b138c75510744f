// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "cli/cli.h"
#include "files.h"

#define LONGEST_WAIT_US	(512 * 1000)

/* What a newer module has and this command does not know is left out. */
static void take_value(struct th_settings *settings, int id, const char *value)
{
	char why[TH_WHY_SIZE];

	if (id >= 0 && value)
		th_settings_parse(settings, id, value, why);
}

static void read_from_debugfs(struct th_settings *settings)
{
	char *text = th_debugfs_read("tunables"), *rest = text, *line;
	int id;

	while ((line = strsep(&rest, "\n"))) {
		id = th_tunable_find(strsep(&line, "="));
		take_value(settings, id, line);
	}
	free(text);
}

static void read_from_sysfs(struct th_settings *settings)
{
	char *text, *chosen;
	int id;

	for (id = 0; id < TH_NR_TUNABLES; id++) {
		text = th_sysfs_read(th_tunables[id].name);
		chosen = strchr(text, '[');
		chosen = chosen ? chosen + 1 : text;
		take_value(settings, id, strsep(&chosen, "]"));
		free(text);
	}
}

void th_tunables_read(struct th_settings *settings)
{
	char *names = th_sysfs_read("auto"), *rest = names, *name;

	*settings = (struct th_settings){};
	/* debugfs gives all the values of one moment, but only to root. */
	if (th_debugfs_readable("tunables"))
		read_from_debugfs(settings);
	else
		read_from_sysfs(settings);
	while ((name = strsep(&rest, " ")))
		take_value(settings, th_tunable_find(name), "auto");
	settings->written = 0;
	free(names);
}

/* A space outlives its last user for a moment. */
static bool spaces_went_away(void)
{
	struct th_stats stats;
	int wait_us;

	for (wait_us = 1000; wait_us <= LONGEST_WAIT_US; wait_us *= 2) {
		usleep(wait_us);
		th_stats_read(&stats);
		if (!stats.spaces)
			return true;
	}
	return false;
}

int th_tunables_write(const char *words, char *why)
{
	int err = th_debugfs_write("tunables", words, why);

	if (err == -EBUSY && spaces_went_away())
		err = th_debugfs_write("tunables", words, why);
	errno = -err;
	return err ? -1 : 0;
}

int th_tunable_named(const char *name)
{
	int id = th_tunable_find(name);

	if (!strcmp(name, "store"))
		th_usage_error("the store is chosen at loading, as in 'modprobe twohand store=ram'");
	if (id < 0)
		th_usage_error("there is no tunable named '%s'; 'twohand set --help' lists them",
			       name);
	return id;
}

char *th_assignment(const char *text, u32 frames)
{
	char *copy = th_must(strdup(text)), *value = copy, *name = strsep(&value, "=");
	char pages[TH_NAME_SIZE], why[TH_WHY_SIZE], *result;
	struct th_settings scratch = {};
	int id = th_tunable_named(name);
	enum th_unit unit = th_tunables[id].unit;

	if (!value || !*value)
		th_usage_error("%s needs a value, as in %s=auto, with no space round the '='",
			       name, name);
	if ((unit == TH_UNIT_PAGES || unit == TH_UNIT_RATE) && strcmp(value, "auto")) {
		snprintf(pages, sizeof(pages), "%llu",
			 th_parse_pages(name, value, id == TH_TUNABLE_frames ? 0 : frames));
		value = pages;
	}
	if (th_settings_parse(&scratch, id, value, why))
		th_usage_error("%s: %s", text, why);
	if (asprintf(&result, "%s=%s", name, value) < 0)
		result = NULL;
	free(copy);
	return th_must(result);
}

static json_t *value_json(const struct th_settings *settings, int id)
{
	char word[TH_NAME_SIZE];

	if (th_tunables[id].unit != TH_UNIT_CHOICE && th_tunables[id].unit != TH_UNIT_POLICY)
		return json_integer(settings->values[id]);
	th_settings_format(settings, id, word, sizeof(word));
	return th_json_text(word);
}

static json_t *values_json(const struct th_settings *settings, u64 wanted)
{
	json_t *object = th_must(json_object());
	int id;

	for (id = 0; id < TH_NR_TUNABLES; id++)
		if (wanted & BIT_ULL(id))
			json_object_set_new(object, th_tunables[id].name, value_json(settings, id));
	return object;
}

json_t *th_settings_json(const struct th_settings *settings)
{
	return values_json(settings, settings->chosen);
}

json_t *th_tunables_json(const struct th_settings *settings, u64 wanted)
{
	json_t *object = values_json(settings, wanted), *on_auto = th_must(json_array());
	int id;

	for (id = 0; id < TH_NR_TUNABLES; id++)
		if (wanted & ~settings->chosen & BIT_ULL(id))
			json_array_append_new(on_auto, json_string(th_tunables[id].name));
	json_object_set_new(object, "auto", on_auto);
	return object;
}
