// SPDX-License-Identifier: GPL-2.0
/* Tunables as people type them, and as JSON. None of this needs the module. */
#include "control.h"
#include "lib/json.h"
#include "lib/message.h"
#include "lib/parse.h"

void th_seam_names(enum th_seam seam, struct th_list *names)
{
	char name[TH_NAME_SIZE];

	for (u32 n = 0; th_policy_name(seam, n, name); n++)
		th_list_add(names, name);
}

const char *th_fetcher_names(void)
{
	struct th_list names __free(list) = {};
	static char *text;

	th_seam_names(TH_READS_AHEAD, &names);
	free(text);
	text = th_join(names.words, names.count, " ");
	return text;
}

void th_require_fetcher(const char *name)
{
	if (strcmp(name, "auto") && !th_policy_get(TH_READS_AHEAD, name))
		th_usage_error("there is no read-ahead policy named '%s'. Choose from: %s", name,
			       th_fetcher_names());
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
	char *copy __free(memory) = th_strdup(text), *value = copy, *name = strsep(&value, "=");
	char pages[TH_NAME_SIZE], why[TH_WHY_SIZE];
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
	if (id == TH_TUNABLE_fetch)
		th_require_fetcher(value);
	if (th_settings_parse(&scratch, id, value, why))
		th_usage_error("%s: %s", text, why);
	return th_format("%s=%s", name, value);
}

static json_t *value_json(const struct th_settings *settings, int id)
{
	char word[TH_NAME_SIZE];

	if (th_tunables[id].unit != TH_UNIT_CHOICE && th_tunables[id].unit != TH_UNIT_POLICY)
		return json_integer(settings->values[id]);
	th_settings_format(settings, id, word, sizeof(word));
	return th_json_text(word);
}

static json_t *values_json(const struct th_settings *settings, th_mask wanted)
{
	json_t *object = json_object();

	th_for_each_tunable(id)
		if (wanted & TH_ID_BIT(id))
			json_object_set_new(object, th_tunables[id].name, value_json(settings, id));
	return object;
}

json_t *th_settings_json(const struct th_settings *settings)
{
	return values_json(settings, settings->chosen);
}

json_t *th_tunables_json(const struct th_settings *settings, th_mask wanted)
{
	json_t *object = values_json(settings, wanted), *on_auto = json_array();

	th_for_each_tunable(id)
		if (wanted & ~settings->chosen & TH_ID_BIT(id))
			json_array_append_new(on_auto, json_string(th_tunables[id].name));
	json_object_set_new(object, "auto", on_auto);
	return object;
}
