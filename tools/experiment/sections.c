// SPDX-License-Identifier: GPL-2.0
/* From the keys of an experiment's file to a plan for each workload, and options for the verb that runs it. */
#include <ctype.h>
#include <strings.h>
#include <unistd.h>

#include "control/control.h"
#include "file.h"
#include "lib/text.h"
#include "load/kind.h"
#include "result.h"

#define ANY_VERB	(TH_RUN | TH_REPLAY | TH_SIM | TH_SECTION)
#define WORKLOAD	"its one workload"

/* A command is all the shell's. After any other value, a blank and a ';' or '#' start a comment. */
static char *without_comment(const char *name, const char *value)
{
	size_t end = strlen(value), i;

	for (i = end; i-- && !th_is_among(name, "command setup prepare client check");)
		if (strchr(";#", value[i]) && (!i || isblank(value[i - 1])))
			end = i;
	while (end && isblank(value[end - 1]))
		end--;
	return th_must(strndup(value, end));
}

void th_section_add(struct th_section *s, const char *name, const char *value, char *place)
{
	struct th_file_key key = { .name = without_comment("", name), .place = place };
	const struct th_option *option;
	char *c;
	u32 i;

	for (c = key.name; *c; c++)
		*c = *c == '_' ? '-' : tolower(*c);
	option = th_option_named(key.name, ANY_VERB);
	for (c = key.name; !option && *c; c++)
		*c = name[c - key.name] == '_' ? '_' : *c;
	key.unknown = !option && th_tunable_find(key.name) < 0;
	if (key.unknown && (!value || strchr(key.name, '-')))
		th_usage_error("there is no key named '%s'", name);
	if (th_is_among(key.name, "json csv output steps"))
		th_usage_error("an experiment takes no '%s': its folder gets the results in every form", name);
	if (!value && (!option || option->value))
		th_usage_error("%s needs a value, after an '='", name);
	key.value = without_comment(key.name, value ?: "yes");
	if (!option) {
		key.value = th_format("%s=%s", key.name, key.value);
		key.name = "set";
	}
	key.subject = th_is_among(key.name, "command trace workload refs") ? WORKLOAD :
		      !strcmp(key.name, "device") ? "disk" : key.name;
	if (th_is_among(key.name, "set env"))
		key.subject = th_format("%s%.*s", *key.name == 'e' ? "$" : "",
					(int)strcspn(key.value, "="), key.value);
	for (i = 0; i < s->nr_keys && (strcmp(s->keys[i].subject, key.subject) || !strcmp(key.name, "load"));)
		i++;
	/* On the command line, the later option counts. */
	if (i < s->nr_keys && place)
		th_usage_error("[%s] has %s already", s->name, key.subject);
	s->nr_keys += i == s->nr_keys;
	s->keys = th_must(reallocarray(s->keys, s->nr_keys, sizeof(key)));
	s->keys[i] = key;
}

/* The key that counts for @subject. @layers go from the most particular to a NULL. */
static const struct th_file_key *find_key(const struct th_section *const *layers, const char *subject,
					  const struct th_section **owner)
{
	u32 i;

	for (; (*owner = *layers); layers++)
		for (i = 0; i < (*owner)->nr_keys; i++)
			if (!strcmp((*owner)->keys[i].subject, subject))
				return &(*owner)->keys[i];
	return NULL;
}

static void check_figures(struct th_section *s, bool own)
{
	const struct th_plan *plan = &s->plan;
	const struct th_figure *figure;
	bool any = false;
	u32 i;

	/* Any other name may be that of a figure from the check. */
	for (i = 0; i < plan->figures.count; i++) {
		figure = th_figure_named(plan->figures.words[i]);
		if (figure ? !figure->unit || (own && !(figure->verbs & plan->verb)) : !plan->check)
			th_usage_error("the results of [%s] have no figure named '%s'. Try %smisses or seconds",
				       s->name, plan->figures.words[i], plan->command ? "pages_read, " : "");
		any |= !figure || figure->verbs & plan->verb;
	}
	if (i && !any)
		th_usage_error("the results of [%s] have none of these figures. Give it its own", s->name);
	if (plan->verb == TH_SIM && th_list_has(&plan->figures, "seconds")) {
		th_list_append(&s->options, th_format("--time"));
		th_list_append(&s->typed, th_format("time="));
	}
}

static void check_workload(const struct th_plan *plan, const char *value)
{
	struct th_trace *trace;

	if (plan->sources->kind == TH_FROM_FILE)
		return;
	trace = plan->sources->kind == TH_FROM_REFS ? th_trace_from_text(value, &plan->reading) :
		th_trace_from_workload(value);
	if (th_trace_error(trace))
		th_usage_error("%s", th_trace_error(trace));
	th_trace_close(trace);
}

/* An empty value takes back what [global] gave. */
static void apply(const struct th_experiment *e, struct th_section *s, const struct th_file_key *key, bool own)
{
	const struct th_option *option = th_option_named(key->name, s->plan.verb | TH_SECTION);
	const char *value = key->value;

	if (!*value || (s->plan.verb == TH_SIM && !strcmp(key->name, "backend")) || (!option && !own))
		return;
	if (!option)
		th_usage_error("'twohand %s' runs [%s], and takes no %s", th_verb_name(s->plan.verb),
			       s->name, key->name);
	if (!strcmp(key->name, "backend") && strcasestr(value, "sim"))
		th_usage_error("write 'backend = sim', with no other back end, and only for traces and workloads");
	if (own && th_is_among(key->name, "boots kernel cpus mem icount"))
		th_usage_error("%s is for the whole experiment, so it belongs in [global]", key->name);
	if (!option->value && !th_is_among(value, "yes true on 1 no false off 0"))
		th_usage_error("%s must be yes or no, not '%s'", key->name, value);
	if (option->value ? !strcmp(key->name, "disk") && !strcmp(value, "none") :
			    th_is_among(value, "no false off 0"))
		return;
	if (!strcmp(key->name, "env") && (!strchr(value, '=') || *value == '='))
		th_usage_error("env takes NAME=VALUE, not '%s'", value);
	if (!th_is_among(key->subject, "frames boots figures"))
		th_list_append(&s->typed, th_format("%s=%s", key->name, option->value ? value : ""));
	if (th_is_among(key->name, "trace load")) {
		value = *value == '/' ? value : th_format("%s/%s", e->folder, value);
		if (access(value, R_OK))
			th_usage_error("cannot read %s: %m. A path starts at the file's folder", value);
		th_list_add(&s->files, value);
	}
	option->take(&s->plan, option, value);
	if (th_is_among(key->name, "workload refs"))
		check_workload(&s->plan, value);
	if (!(option->verbs & TH_SECTION) && !th_is_among(key->subject, "frames record"))
		th_list_append(&s->options, th_format(option->value ? "--%s=%s" : "--%s", key->name, value));
}

/* The names in a library, and in a module that is loaded already, show only when the section runs. */
static void check_policies(struct th_plan *plan)
{
	struct th_list known __free(list) = {};
	struct th_policy_file file;

	th_seam_names(TH_REPLACES, &known);
	if (plan->verb == TH_SIM)
		th_list_add(&known, TH_OFFLINE_POLICY);
	th_for_each_word(word, &plan->load) {
		file = th_policy_file_read(word, plan->verb == TH_SIM ? TH_FILE_SHARED : TH_FILE_BPF_POLICY);
		if (th_file_seam(&file) == TH_REPLACES)
			th_list_add(&known, file.head.name);
		free(file.bytes);
	}
	if (plan->verb == TH_SIM ? !plan->load.count : !!plan->disk)
		th_plan_policies(plan, &known);
	if (!plan->load.count && (plan->verb == TH_SIM || plan->disk))
		th_plan_fetchers(plan);
	else
		th_list_clear(&plan->waiting);
}

/* Where the sizes depend on the workload, the other settings must at least allow some size. */
static void check_grid(struct th_plan *plan)
{
	u32 frames = TH_SHARE_FLOOR;

	if (!th_plan_fit_early(plan)) {
		while (frames < TH_MAX_FRAMES / 2 && !th_plan_allows(plan, frames))
			frames += frames / 8 + 1;
		th_list_append(&plan->values[TH_TUNABLE_frames], th_format("%u", frames));
	}
	th_plan_check_grid(plan);
}

/* Whether the section may have policies that are not built in, whose parameters show only when it runs. */
static bool may_add_policies(const struct th_section *const *layers)
{
	const struct th_section *owner;
	const struct th_file_key *load = find_key(layers, "load", &owner);
	const struct th_file_key *disk = find_key(layers, "disk", &owner);
	const struct th_file_key *backend = find_key(layers, "backend", &owner);

	return (load && *load->value) || (disk && (!*disk->value || !strcmp(disk->value, "none")) &&
					  !(backend && !strcmp(backend->value, "sim")));
}

/* An unknown key of [global] is for those sections that may add policies. There must be one. */
static void refuse_unknown_keys(const struct th_experiment *e, const struct th_section *overrides)
{
	bool any = false, may;

	for (u32 i = e->nr_sections; i--;) {
		const struct th_section *s = &e->sections[i];

		may = i ? may_add_policies((const struct th_section *[]){ overrides, s, e->sections, NULL }) : any;
		any |= may;
		for (const struct th_file_key *key = s->keys; !may && key < s->keys + s->nr_keys; key++) {
			if (!key->unknown)
				continue;
			th_message_place(key->place);
			th_usage_error("there is no key named '%s'", key->subject);
		}
	}
}

static void plan_section(const struct th_experiment *e, struct th_section *s, const struct th_section *overrides)
{
	const struct th_section *layers[] = { overrides, s, e->sections, NULL }, *const *layer, *owner;
	const struct th_file_key *workload = find_key(layers, WORKLOAD, &owner), *key;
	static char *stand_in[2] = { "sh" };
	struct th_plan *plan = &s->plan;

	th_message_place(s->place);
	if (!workload || !*workload->value)
		th_usage_error("[%s] needs a command, a trace or a workload", s->name);
	key = find_key(layers, "backend", &owner);
	th_plan_init(plan, !strcmp(workload->name, "command") ? TH_RUN :
		     key && !strcmp(key->value, "sim") ? TH_SIM : TH_REPLAY);
	plan->command = plan->verb == TH_RUN ? stand_in : NULL;
	if (!find_key(layers, "disk", &owner))
		apply(e, s, &(struct th_file_key){ "disk", "nullb", "disk" }, false);
	for (layer = layers + 2; layer >= layers; layer--) {
		for (key = (*layer)->keys; key < (*layer)->keys + (*layer)->nr_keys; key++) {
			th_message_place(key->place);
			if (find_key(layers, key->subject, &owner) && owner == *layer &&
			    (!key->unknown || may_add_policies(layers)))
				apply(e, s, key, owner == s);
		}
	}
	key = find_key(layers, "figures", &owner);
	th_message_place(key ? key->place : NULL);
	check_figures(s, owner == s);
	key = find_key(layers, "policy", &owner);
	th_message_place(key ? key->place : s->place);
	check_policies(plan);
	th_message_place(s->place);
	th_plan_finish(plan);
	if (plan->disk || plan->verb == TH_SIM)
		check_grid(plan);
	th_message_place(NULL);
}

void th_experiment_plan(struct th_experiment *e, const struct th_list *overrides)
{
	struct th_section line = { .name = "the command line" };
	unsigned int verbs = TH_SECTION;
	char *value, *name;
	u32 i;

	for (i = 0; i < overrides->count; i++) {
		value = th_strdup(overrides->words[i]);
		name = strsep(&value, "=");
		th_section_add(&line, name, value, NULL);
	}
	refuse_unknown_keys(e, &line);
	for (i = 1; i < e->nr_sections; i++) {
		plan_section(e, &e->sections[i], &line);
		verbs |= e->sections[i].plan.verb;
	}
	for (i = 0; i < line.nr_keys; i++)
		if (*line.keys[i].value && strcmp(line.keys[i].name, "backend") &&
		    !th_option_named(line.keys[i].name, verbs))
			th_usage_error("no section of the file takes --%s", line.keys[i].name);
}
