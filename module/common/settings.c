// SPDX-License-Identifier: GPL-2.0
/* Parsing, defaults and rules of the tunables. */
#include <twohand/settings.h>

#include "parameters.h"

#define BLANKS " \t\r\n"

#define DESCRIBE(name, unit, lowest, highest, choices, help) \
	{ #name, TH_UNIT_##unit, lowest, highest, choices, help },

struct th_tunable th_tunables[TH_MAX_TUNABLES] = { TH_TUNABLES(DESCRIBE) };

_Static_assert(sizeof((struct th_tunable[]){ TH_TUNABLES(DESCRIBE) }) ==
	       TH_FIRST_PARAMETER * sizeof(struct th_tunable), "parameters follow the last row");

int th_tunable_from(int id)
{
	while (id < TH_MAX_TUNABLES && !th_tunables[id].name)
		id++;
	return id;
}

int th_tunable_find(const char *name)
{
	th_for_each_tunable(id)
		if (!strcmp(name, th_tunables[id].name))
			return id;
	return -ENOENT;
}

u32 th_settings_value(const struct th_settings *s, const char *name)
{
	int id = th_tunable_find(name);

	return id < 0 ? 0 : s->values[id];
}

/* Copies the nth choice into @buf, if there are that many. */
static bool nth_choice(const char *choices, u32 n, char *buf, size_t size)
{
	while (n--) {
		choices = strchr(choices, ' ');
		if (!choices++)
			return false;
	}
	snprintf(buf, size, "%.*s", (int)strcspn(choices, " "), choices);
	return true;
}

static int parse_choice(const struct th_tunable *t, const char *word, u32 *value, char *why)
{
	char choice[TH_NAME_SIZE];
	u32 n;

	for (n = 0; nth_choice(t->choices, n, choice, sizeof(choice)); n++) {
		if (!strcmp(word, choice)) {
			*value = n;
			return 0;
		}
	}
	return th_why(why, "%s must be one of: %s", t->name, t->choices);
}

static int parse_number(const struct th_tunable *t, const char *word, u32 *value, char *why)
{
	u64 n = 0;

	if (t->unit == TH_UNIT_SWITCH && (!strcmp(word, "on") || !strcmp(word, "off"))) {
		*value = !strcmp(word, "on");
		return 0;
	}
	while (*word >= '0' && *word <= '9' && n <= U32_MAX)
		n = n * 10 + (*word++ - '0');
	if (*word || n < t->lowest || n > t->highest)
		return th_why(why, "%s must be auto or a whole number from %u to %u",
			      t->name, t->lowest, t->highest);
	*value = n;
	return 0;
}

int th_settings_parse(struct th_settings *s, int id, const char *text, char *why)
{
	const struct th_tunable *t = &th_tunables[id];
	char word[TH_NAME_SIZE];
	size_t len;
	int err = 0;

	text += strspn(text, BLANKS);
	len = strcspn(text, BLANKS);
	if (!len || len >= sizeof(word) || text[len + strspn(text + len, BLANKS)])
		return th_why(why, "%s takes one word of at most %zu characters",
			      t->name, sizeof(word) - 1);
	memcpy(word, text, len);
	word[len] = '\0';

	s->written |= TH_ID_BIT(id);
	if (!strcmp(word, "auto")) {
		s->chosen &= ~TH_ID_BIT(id);
		return 0;
	}
	if (t->unit == TH_UNIT_POLICY)
		memcpy(id == TH_TUNABLE_fetch ? s->fetch_name : s->policy_name, word, len + 1);
	else if (t->unit == TH_UNIT_CHOICE)
		err = parse_choice(t, word, &s->values[id], why);
	else
		err = parse_number(t, word, &s->values[id], why);
	if (!err)
		s->chosen |= TH_ID_BIT(id);
	return err;
}

/* @words is "name=value name=value ...", and is cut up in place. */
int th_settings_parse_words(struct th_settings *s, char *words, char *why)
{
	char *name, *value;
	int id, err;

	while ((value = strsep(&words, BLANKS))) {
		if (!*value)
			continue;
		name = strsep(&value, "=");
		id = th_tunable_find(name);
		if (id < 0)
			return th_why(why, "there is no tunable named '%.40s'", name);
		if (!value)
			return th_why(why, "%s needs a value, as in %s=auto", name, name);
		err = th_settings_parse(s, id, value, why);
		if (err)
			return err;
	}
	return 0;
}

void th_settings_format(const struct th_settings *s, int id, char *buf, size_t size)
{
	const struct th_tunable *t = &th_tunables[id];

	if (t->unit == TH_UNIT_POLICY)
		snprintf(buf, size, "%s", id == TH_TUNABLE_fetch ? s->fetch_name : s->policy_name);
	else if (t->unit == TH_UNIT_CHOICE)
		nth_choice(t->choices, s->values[id], buf, size);
	else
		snprintf(buf, size, "%u", s->values[id]);
}

static void set_default(struct th_settings *s, int id, u32 value)
{
	if (!(s->chosen & TH_ID_BIT(id)))
		s->values[id] = value;
}

#define DEFAULT(name, value) set_default(s, TH_TUNABLE_##name, value)

static void derive_scanner(struct th_settings *s)
{
	bool illumos = s->profile == TH_PROFILE_ILLUMOS;

	DEFAULT(lotsfree, max(s->frames / 64, 4U));
	DEFAULT(desfree, s->lotsfree / 2);
	DEFAULT(minfree, illumos ? s->desfree * 3 / 4 : s->desfree / 2);
	/* The illumos cap is 64 MiB a second, in pages of 4 KiB. */
	DEFAULT(fastscan, clamp(s->frames / 2, 1U, illumos ? 16384U : 8192U));
	DEFAULT(slowscan, clamp(s->fastscan / 10, 1U, 100U));
	DEFAULT(handspread, min(s->fastscan, s->frames));
	DEFAULT(dopageout, 1);
	DEFAULT(throttlefree, illumos ? s->minfree : 0);
	DEFAULT(pageout_reserve, s->throttlefree * 3 / 4);
	DEFAULT(maxpgio, illumos ? 400 : 0);
	DEFAULT(hurry_hz, illumos ? 4 : 100);
	DEFAULT(direct_scan, !illumos);
	DEFAULT(both_hands, illumos);
	DEFAULT(count_idle, !illumos);
	DEFAULT(scan_budget, illumos);
	DEFAULT(clean_ahead, 32);
	DEFAULT(priority_paging, 0);
	DEFAULT(cachefree, 2 * s->lotsfree);
}

static void derive_policy(struct th_settings *s)
{
	if (!(s->chosen & TH_TUNABLE_BIT(policy)))
		snprintf(s->policy_name, sizeof(s->policy_name), TH_DEFAULT_POLICY);
	DEFAULT(tick_ms, 250);
	DEFAULT(sweep, 4);
	DEFAULT(exact_window, 8);
	DEFAULT(ws_window, s->refbit == TH_REFBIT_EXACT ? 10000 : 1000);
	th_parameters_preset(s);
}

static void derive_fetch(struct th_settings *s)
{
	const struct th_policy_ops *ops;

	if (!(s->chosen & TH_TUNABLE_BIT(fetch)))
		snprintf(s->fetch_name, sizeof(s->fetch_name), TH_DEFAULT_FETCH);
	s->fetch = th_fetch_number(s->fetch_name);
	ops = th_policy_get(TH_READS_AHEAD, s->fetch_name);
	DEFAULT(fetch_pages, ops && ops->fetch_pages ? ops->fetch_pages : 32);
	if (ops)
		th_policy_put(ops);
}

static void derive_spaces(struct th_settings *s)
{
	DEFAULT(store_size, s->store_default);
	DEFAULT(store_latency_us, 0);
	DEFAULT(allocation, TH_ALLOCATION_GLOBAL);
	DEFAULT(pff_high, 20);
	DEFAULT(pff_low, s->pff_high / 4);
	DEFAULT(swapper, 1);
	DEFAULT(swap_average, 30);
	DEFAULT(swap_wait, 5);
	DEFAULT(pin_limit, s->frames >= 2 * TH_SHARE_FLOOR ? s->frames / 2 : 0);
	DEFAULT(exhausted, TH_EXHAUSTED_SIGBUS);
}

struct rule {
	int low, high;
	bool may_equal;
};

#define BELOW(low, high)	{ TH_TUNABLE_##low, TH_TUNABLE_##high, false }
#define AT_MOST(low, high)	{ TH_TUNABLE_##low, TH_TUNABLE_##high, true }

static const struct rule general_rules[] = {
	AT_MOST(slowscan, fastscan),
	AT_MOST(handspread, frames),
	BELOW(pff_low, pff_high),
};

static const struct rule daemon_rules[] = {
	BELOW(lotsfree, frames),
	BELOW(desfree, lotsfree),
	BELOW(minfree, desfree),
	BELOW(throttlefree, lotsfree),
	AT_MOST(pageout_reserve, throttlefree),
};

static const struct rule priority_rules[] = {
	AT_MOST(lotsfree, cachefree),
	BELOW(cachefree, frames),
};

static int check(const struct th_settings *s, const struct rule *r, size_t n, char *why)
{
	for (; n--; r++) {
		u32 low = s->values[r->low], high = s->values[r->high];

		if (low >= high + r->may_equal)
			return th_why(why, "%s (%u) must be %s %s (%u)",
				      th_tunables[r->low].name, low,
				      r->may_equal ? "at most" : "below",
				      th_tunables[r->high].name, high);
	}
	return 0;
}

static int check_daemon(const struct th_settings *s, char *why)
{
	if (s->frames < TH_DAEMON_MIN_FRAMES)
		return th_why(why, "reclaim=daemon needs %u frames or more; use reclaim=demand",
			      TH_DAEMON_MIN_FRAMES);
	if (check(s, daemon_rules, ARRAY_SIZE(daemon_rules), why))
		return -EINVAL;
	return s->priority_paging ? check(s, priority_rules, ARRAY_SIZE(priority_rules), why) : 0;
}

int th_settings_resolve(struct th_settings *s, char *why)
{
	DEFAULT(frames, 16384);
	DEFAULT(refbit, s->no_hardware_bit ? TH_REFBIT_FAULT : TH_REFBIT_HARDWARE);
	DEFAULT(shootdown, s->no_batching ? TH_SHOOTDOWN_PLAIN : TH_SHOOTDOWN_BATCHED);
	DEFAULT(reclaim, TH_RECLAIM_DAEMON);
	DEFAULT(profile, TH_PROFILE_TEXTBOOK);
	derive_scanner(s);
	derive_policy(s);
	derive_fetch(s);
	derive_spaces(s);

	if (s->refbit == TH_REFBIT_HARDWARE && s->no_hardware_bit)
		return th_why(why, "refbit=hardware cannot work on this machine (dmesg says why); use refbit=fault");
	if (s->shootdown == TH_SHOOTDOWN_BATCHED && s->no_batching)
		return th_why(why, "shootdown=batched is off on this machine (dmesg says why); use shootdown=plain");
	if (s->store_size > s->store_slots)
		return th_why(why, "store_size (%u) must be at most the store's %u slots",
			      s->store_size, s->store_slots);
	if (s->pin_limit && s->pin_limit + TH_SHARE_FLOOR > s->frames)
		return th_why(why, "pin_limit (%u) must leave %u of the %u frames unpinned",
			      s->pin_limit, TH_SHARE_FLOOR, s->frames);
	if (check(s, general_rules, ARRAY_SIZE(general_rules), why))
		return -EINVAL;
	return s->reclaim == TH_RECLAIM_DAEMON ? check_daemon(s, why) : 0;
}
