// SPDX-License-Identifier: GPL-2.0
#include "parameters.h"

#define LETTERS	"abcdefghijklmnopqrstuvwxyz"
#define DIGITS	"0123456789"

#define QUOTE(name)	{ #name },

/* By id. A row has its own copy, since the policy that declared it first may go first. */
static struct row {
	struct th_parameter declared;
	unsigned int users;
} rows[TH_MAX_TUNABLES];

/* The device's other files in sysfs. */
static const char file_names[] = "auto dev device policies power refusal store subsystem uevent";

/* In an experiment's file, these keys are options. */
static const char *const key_names[] = {
	"access_time backend boots check client column columns command cpus csv disk",
	"disk_latency disk_size env fault_time figures files force format icount in_turn",
	"jobs json kernel load mem no_opt output page_size peak prefill prepare",
	"queue_depth record refs repeat sample set setup steps swap threads time trace",
	"verifier_log warmup workload",
};

/* Whether the first @len characters of @word are one of @words, which single spaces separate. */
static bool among(const char *word, size_t len, const char *words)
{
	size_t n;

	for (; *words; words += n + !!words[n]) {
		n = strcspn(words, " ");
		if (n == len && !strncmp(word, words, len))
			return true;
	}
	return false;
}

static int check_name_and_help(const char *what, const char *name, const char *help, char *why)
{
	size_t i;

	if (!memchr(name, 0, TH_NAME_SIZE) || !strspn(name, LETTERS) ||
	    name[strspn(name, LETTERS DIGITS "_")])
		return th_why(why, "a %s's name is 1 to %d lower-case letters, digits and '_', and starts with a letter",
			      what, TH_NAME_SIZE - 1);
	for (i = 0; i < TH_HELP_SIZE && (u8)help[i] >= ' ' && help[i] != 0x7f;)
		i++;
	if (i == TH_HELP_SIZE || help[i])
		return th_why(why, "the help of %s %s must be one line of at most %d characters",
			      what, name, TH_HELP_SIZE - 1);
	return 0;
}

/* Returns 0 if they are not well formed. */
static u32 count_choices(const char *word)
{
	size_t len;
	u32 n;

	for (n = 1;; n++, word += len + 1) {
		len = strspn(word, LETTERS DIGITS "-_");
		if (!len || len >= TH_NAME_SIZE || among(word, len, "auto"))
			return 0;
		if (!word[len])
			return n;
		if (word[len] != ' ' || among(word, len, word + len + 1))
			return 0;
	}
}

static int check_values(const struct th_parameter *p, char *why)
{
	u32 highest = p->highest, choices;

	if (*p->choices) {
		choices = memchr(p->choices, 0, TH_HELP_SIZE) ? count_choices(p->choices) : 0;
		if (!choices)
			return th_why(why, "the choices of parameter %s must be different lower-case words, other than auto, with one space between them",
				      p->name);
		if (p->lowest || (highest && highest != choices - 1))
			return th_why(why, "parameter %s has %u choices, so its range must be 0 to %u",
				      p->name, choices, choices - 1);
		highest = choices - 1;
	}
	if (p->lowest > highest)
		return th_why(why, "the range of parameter %s runs backwards, from %u to %u",
			      p->name, p->lowest, highest);
	if (p->preset < p->lowest || p->preset > highest)
		return th_why(why, "the default of parameter %s (%u) must be from %u to %u",
			      p->name, p->preset, p->lowest, highest);
	if (p->flags & ~TH_PARAMETER_RESTARTS)
		return th_why(why, "parameter %s has an unknown flag", p->name);
	return 0;
}

/* What sets two declarations of one name apart, or NULL. Their help may differ. */
static const char *difference(const struct th_parameter *a, const struct th_parameter *b)
{
	if (strcmp(a->choices, b->choices))
		return "other choices";
	if (!*a->choices && (a->lowest != b->lowest || a->highest != b->highest))
		return "another range";
	if (a->preset != b->preset)
		return "another default";
	return a->flags != b->flags ? "other flags" : NULL;
}

static int check_clashes(const struct th_parameter *p, char *why)
{
	int id = th_tunable_find(p->name);
	const char *what = NULL;

	if (id >= 0 && id < TH_FIRST_PARAMETER)
		what = "a tunable of twohand's";
	else if (among(p->name, strlen(p->name), file_names))
		what = "a file in sysfs";
	for (size_t i = 0; i < ARRAY_SIZE(key_names); i++)
		if (among(p->name, strlen(p->name), key_names[i]))
			what = "a key of an experiment's file";
	if (what)
		return th_why(why, "parameter %s has the name of %s. Give it another", p->name, what);
	what = id < 0 ? NULL : difference(p, &rows[id].declared);
	if (what)
		return th_why(why, "another policy declares parameter %s with %s. Declare it alike, or give it another name",
			      p->name, what);
	return 0;
}

static int check_parameters(const struct th_parameter *list, char *why)
{
	int id, room = 0;

	for (id = TH_NR_FIXED_TUNABLES; id < TH_MAX_TUNABLES; id++)
		room += !rows[id].users;
	th_for_each_declared(p, list) {
		if (p - list == TH_MAX_PARAMETERS)
			return th_why(why, "a policy may have %d parameters, and then needs {}",
				      TH_MAX_PARAMETERS);
		if (check_name_and_help("parameter", p->name, p->help, why) ||
		    check_values(p, why) || check_clashes(p, why))
			return -EINVAL;
		for (id = 0; id < p - list; id++)
			if (!strcmp(list[id].name, p->name))
				return th_why(why, "the policy declares parameter %s twice", p->name);
		if (th_tunable_find(p->name) < 0 && !room--)
			return th_why(why, "there is no room for parameter %s: tunables and parameters are %d at most. Load fewer policies",
				      p->name, TH_MAX_TUNABLES);
	}
	return 0;
}

static int check_counters(const struct th_counter *list, char *why)
{
	int i;

	th_for_each_declared(c, list) {
		if (c - list == TH_MAX_COUNTERS)
			return th_why(why, "a policy may have %d counters, and then needs {}",
				      TH_MAX_COUNTERS);
		if (check_name_and_help("counter", c->name, c->help, why))
			return -EINVAL;
		for (i = 0; i < c - list; i++)
			if (!strcmp(list[i].name, c->name))
				return th_why(why, "the policy declares counter %s twice", c->name);
	}
	return 0;
}

int th_declarations_check(const struct th_policy_ops *ops, char *why)
{
	return check_parameters(ops->parameters, why) ?: check_counters(ops->counters, why);
}

static int place_for(const char *name)
{
	static const char fixed[][TH_NAME_SIZE] = { TH_LEGACY_NAMES(QUOTE) };
	int id;

	for (id = TH_FIRST_PARAMETER; id < TH_NR_FIXED_TUNABLES; id++)
		if (!strcmp(name, fixed[id - TH_FIRST_PARAMETER]))
			return id;
	while (rows[id].users)
		id++;
	return id;
}

static void fill_row(int id, const struct th_parameter *declared)
{
	struct th_parameter *p = &rows[id].declared;

	*p = *declared;
	th_tunables[id] = (struct th_tunable){
		.name = p->name,
		.unit = *p->choices ? TH_UNIT_CHOICE :
			!p->lowest && p->highest == 1 ? TH_UNIT_SWITCH : TH_UNIT_NUMBER,
		.lowest = p->lowest,
		.highest = p->highest,
		.choices = *p->choices ? p->choices : NULL,
		.help = p->help,
	};
}

void th_parameters_add(const struct th_policy_ops *ops)
{
	th_for_each_declared(p, ops->parameters) {
		int id = th_tunable_find(p->name);

		if (id < 0) {
			id = place_for(p->name);
			fill_row(id, p);
		}
		rows[id].users++;
	}
}

int th_parameter_id(const struct th_parameter *declared)
{
	int id = th_tunable_find(declared->name);

	return id < TH_FIRST_PARAMETER || difference(declared, &rows[id].declared) ? -ENOENT : id;
}

th_mask th_parameters_of(const struct th_policy_ops *ops)
{
	th_mask ids = 0;

	th_for_each_declared(p, ops->parameters) {
		int id = th_parameter_id(p);

		if (id >= 0)
			ids |= TH_ID_BIT(id);
	}
	return ids;
}

th_mask th_parameters_only_of(const struct th_policy_ops *ops)
{
	th_mask ids = th_parameters_of(ops);

	th_for_each_tunable(id)
		if (rows[id].users > 1)
			ids &= ~TH_ID_BIT(id);
	return ids;
}

void th_parameters_remove(const struct th_policy_ops *ops)
{
	th_mask own = th_parameters_of(ops);

	th_for_each_tunable(id)
		if (own & TH_ID_BIT(id) && !--rows[id].users)
			th_tunables[id] = (struct th_tunable){};
}

void th_parameters_preset(struct th_settings *s)
{
	int id;

	for (id = TH_FIRST_PARAMETER; id < TH_MAX_TUNABLES; id++) {
		if (!rows[id].users)
			s->chosen &= ~TH_ID_BIT(id);
		if (!(s->chosen & TH_ID_BIT(id)))
			s->values[id] = rows[id].users ? rows[id].declared.preset : 0;
	}
}

th_mask th_restarting_tunables(const struct th_settings *s, enum th_seam seam)
{
	const struct th_policy_ops *ops = th_policy_get(seam, th_policy_chosen(s, seam));
	th_mask ids = ops ? th_parameters_of(ops) : 0;

	if (ops)
		th_policy_put(ops);
	/* Any replacement policy may read those that have a fixed place. */
	if (seam == TH_REPLACES)
		ids |= TH_ID_BIT(TH_NR_FIXED_TUNABLES) - 1;
	th_for_each_tunable(id)
		if (!(rows[id].declared.flags & TH_PARAMETER_RESTARTS))
			ids &= ~TH_ID_BIT(id);
	return ids | TH_ID_BIT(th_seam_tunable(seam));
}
