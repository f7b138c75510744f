// SPDX-License-Identifier: GPL-2.0
/* The other names that books and papers have for the policies. */
#include <ctype.h>
#include <strings.h>

#include "plan.h"

/* Case, '-' and '_' do not matter, so some rows only admit a spelling such as CLOCK-Pro. */
static const struct {
	const char *alias, *name;
} aliases[] = {
	{ "optimal", "opt" },
	{ "optimum", "opt" },
	{ "belady", "opt" },
	{ "min", "opt" },
	{ "secondchance", "clock" },
	{ "enhancedsecondchance", "eclock" },
	{ "enhancedclock", "eclock" },
	{ "twohand", "twohand" },
	{ "twohanded", "twohand" },
	{ "twohandedclock", "twohand" },
	{ "fcfs", "fifo" },
	{ "rand", "random" },
	{ "ageing", "aging" },
	{ "workingset", "ws" },
	{ "wsclock", "wsclock" },
	{ "twoq", "2q" },
	{ "s3fifo", "s3fifo" },
	{ "clockpro", "clockpro" },
};

static bool spells(const char *typed, const char *alias)
{
	for (; *typed; typed++)
		if (!strchr("-_", *typed) && tolower((unsigned char)*typed) != *alias++)
			return false;
	return !*alias;
}

const char *th_policy_meant(const char *name, const struct th_list *known)
{
	size_t i;

	for (i = 0; known && i < known->count; i++)
		if (!strcasecmp(name, known->words[i]))
			return known->words[i];
	for (i = 0; i < ARRAY_SIZE(aliases); i++)
		if (spells(name, aliases[i].alias))
			return aliases[i].name;
	return name;
}
