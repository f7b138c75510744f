// SPDX-License-Identifier: GPL-2.0
/* The module's added policies, as their files in sysfs describe them. */
#include <dirent.h>

#include "common/parameters.h"
#include "files.h"
#include "lib/message.h"

#define POLICIES	TH_SYSFS "/policies"

/* All that a policy declares, with calls that do nothing. */
static struct outline {
	char *text;		/* of its file, or NULL if this is not in use */
	char name[TH_NAME_SIZE];
	struct th_policy_ops ops;
	struct th_parameter parameters[TH_MAX_PARAMETERS + 1];
	struct th_counter counters[TH_MAX_COUNTERS + 1];
} outlines[TH_MAX_POLICIES];

static th_mask learnt;

static u32 no_step(struct th_policy *p)
{
	return TH_NO_FRAME;
}

static void no_fetch(struct th_policy *p, u64 key, u32 stream, u32 flags)
{
}

static void no_advise(struct th_policy *p, u64 key, u64 pages, u32 advice)
{
}

static const char *field(char **line)
{
	return strsep(line, "\t") ?: "";
}

#define TEXT(to, line)	snprintf(to, sizeof(to), "%s", field(line))
#define NUMBER(line)	strtoul(field(line), NULL, 10)

static void parse(struct outline *o)
{
	char *copy __free(memory) = th_strdup(o->text), *rest = copy, *line;
	struct th_parameter *p = o->parameters;
	struct th_counter *c = o->counters;

	while ((line = strsep(&rest, "\n"))) {
		const char *key = field(&line);

		if (!strcmp(key, "seam")) {
			o->ops.fetch = strcmp(field(&line), "fetch") ? NULL : no_fetch;
			o->ops.step = o->ops.fetch ? NULL : no_step;
		} else if (!strcmp(key, "flags")) {
			o->ops.flags = NUMBER(&line);
		} else if (!strcmp(key, "advise")) {
			o->ops.advise = NUMBER(&line) ? no_advise : NULL;
		} else if (!strcmp(key, "fetch_pages")) {
			o->ops.fetch_pages = NUMBER(&line);
		} else if (!strcmp(key, "parameter") && p < o->parameters + TH_MAX_PARAMETERS) {
			TEXT(p->name, &line);
			p->lowest = NUMBER(&line);
			p->highest = NUMBER(&line);
			p->preset = NUMBER(&line);
			p->flags = NUMBER(&line);
			TEXT(p->choices, &line);
			TEXT(p->help, &line);
			p++;
		} else if (!strcmp(key, "counter") && c < o->counters + TH_MAX_COUNTERS) {
			TEXT(c->name, &line);
			TEXT(c->help, &line);
			c++;
		}
	}
}

static char *read_outline(const char *name)
{
	return th_read_file(th_path(POLICIES "/%s", name));
}

static void forget(struct outline *o)
{
	learnt &= ~th_parameters_only_of(&o->ops);
	twohand_unregister_policy(&o->ops);
	free(o->text);
	*o = (struct outline){};
}

static void learn(const char *name)
{
	struct outline *o = NULL;

	for (int i = TH_MAX_POLICIES; i--;) {
		if (!outlines[i].text)
			o = &outlines[i];
		else if (!strcmp(outlines[i].name, name))
			return;
	}
	if (!o)
		return;
	o->text = read_outline(name);
	if (!o->text)
		return;
	snprintf(o->name, sizeof(o->name), "%.*s", TH_NAME_SIZE - 1, name);
	o->ops.name = o->name;
	o->ops.parameters = o->parameters;
	o->ops.counters = o->counters;
	parse(o);
	/* What a newer module accepts and this command does not is left out. */
	if (!twohand_register_policy(&o->ops))
		learnt |= th_parameters_only_of(&o->ops);
}

void th_module_learn(void)
{
	struct dirent **files;
	int count = scandir(POLICIES, &files, NULL, alphasort);

	for (struct outline *o = outlines; o < outlines + TH_MAX_POLICIES; o++) {
		char *text __free(memory) = o->text ? read_outline(o->name) : NULL;

		if (o->text && (!text || strcmp(text, o->text)))
			forget(o);
	}
	for (int i = 0; i < count; i++) {
		if (*files[i]->d_name != '.')
			learn(files[i]->d_name);
		free(files[i]);
	}
	if (count >= 0)
		free(files);
}

th_mask th_learnt_parameters(void)
{
	return learnt;
}

unsigned int th_settings_listen(const struct th_settings *s)
{
	unsigned int hears = 0;

	for (int seam = 0; seam < TH_NR_SEAMS; seam++) {
		const struct th_policy_ops *ops = th_policy_get(seam, th_policy_chosen(s, seam));

		if (ops && ops->flags & TH_POLICY_CONTEXT)
			hears |= TH_HEARS_CONTEXT;
		if (ops && ops->advise)
			hears |= TH_HEARS_ADVICE;
	}
	return hears;
}
