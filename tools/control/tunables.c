// SPDX-License-Identifier: GPL-2.0
#include "common/registry.h"
#include "files.h"
#include "lib/message.h"

/* What a newer module has and this command does not know is left out. */
static void take_value(struct th_settings *settings, int id, const char *value)
{
	char why[TH_WHY_SIZE];

	if (id >= 0 && value)
		th_settings_parse(settings, id, value, why);
}

static void read_from_debugfs(struct th_settings *settings)
{
	char *text __free(memory) = th_debugfs_read("tunables"), *rest = text, *line;
	int id;

	while ((line = strsep(&rest, "\n"))) {
		id = th_tunable_find(strsep(&line, "="));
		take_value(settings, id, line);
	}
}

static void read_from_sysfs(struct th_settings *settings)
{
	char *text, *chosen;

	th_for_each_tunable(id) {
		/* A parameter's file goes with its policy, at any time. */
		text = id < TH_FIRST_PARAMETER ? th_sysfs_read(th_tunables[id].name) :
		       th_read_file(th_path(TH_SYSFS "/%s", th_tunables[id].name));
		if (!text)
			continue;
		chosen = strchr(text, '[');
		chosen = chosen ? chosen + 1 : text;
		take_value(settings, id, strsep(&chosen, "]"));
		free(text);
	}
}

void th_tunables_read(struct th_settings *settings)
{
	char *names __free(memory) = th_sysfs_read("auto"), *rest = names, *name;

	*settings = (struct th_settings){};
	/* debugfs gives all the values of one moment, but only to root. */
	if (th_debugfs_readable("tunables"))
		read_from_debugfs(settings);
	else
		read_from_sysfs(settings);
	while ((name = strsep(&rest, " ")))
		take_value(settings, th_tunable_find(name), "auto");
	settings->fetch = th_fetch_number(settings->fetch_name);
	settings->written = 0;
}

void th_tunables_format(const struct th_settings *settings, th_mask wanted, char words[TH_WORDS_SIZE])
{
	char value[TH_NAME_SIZE], *end = words;

	*end = '\0';
	th_for_each_tunable(id) {
		th_settings_format(settings, id, value, sizeof(value));
		if (wanted & TH_ID_BIT(id))
			end += sprintf(end, "%s%s=%s", end > words ? " " : "", th_tunables[id].name,
				       settings->chosen & TH_ID_BIT(id) ? value : "auto");
	}
}

int th_tunables_write(const char *words, char *why)
{
	int err = th_debugfs_write("tunables", words, why);

	if (err == -EBUSY && th_spaces_fall_to(0))
		err = th_debugfs_write("tunables", words, why);
	errno = -err;
	return err ? -1 : 0;
}
