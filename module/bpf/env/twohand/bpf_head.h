/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The members of a policy's struct th_policy_ops that are not calls. BPF cannot pass a pointer,
 * so this has their contents. It starts the struct_ops map, where the module and the command
 * read it.
 */
#ifndef _TWOHAND_BPF_HEAD_H
#define _TWOHAND_BPF_HEAD_H

#include <twohand/policy.h>

struct th_bpf_head {
	/* These two come first in every release, so that a stale object can be recognised. */
	char name[TH_NAME_SIZE];
	u32 flags;			/* with the stamp, above TH_STAMP_SHIFT */
	u32 fetch_pages;
	u32 reads_ahead;		/* for the command, which does not look at the programs */
	struct th_parameter parameters[TH_MAX_PARAMETERS + 1];
	struct th_counter counters[TH_MAX_COUNTERS + 1];
};

#ifndef __bpf__
#define TH_BPF_ENDS(text)	(!!memchr(text, 0, sizeof(text)))

/* Says why the strings or lists are not safe to read, or returns NULL. */
static inline const char *th_bpf_head_flaw(const struct th_bpf_head *head)
{
	const struct th_parameter *p = head->parameters;
	const struct th_counter *c = head->counters;
	bool end = true;

	if (!TH_BPF_ENDS(head->name))
		return "the policy needs a .name of 1 to 23 lower-case letters, digits, '-' and '_'";
	if (*p[TH_MAX_PARAMETERS].name || *c[TH_MAX_COUNTERS].name)
		return "a policy may have 8 parameters and 8 counters at most";
	for (; *p->name; p++)
		end &= TH_BPF_ENDS(p->name) && TH_BPF_ENDS(p->help) && TH_BPF_ENDS(p->choices);
	for (; *c->name; c++)
		end &= TH_BPF_ENDS(c->name) && TH_BPF_ENDS(c->help);
	return end ? NULL : "the name, help or choices of a parameter or counter are too long";
}

/* Initialises those members of a struct th_policy_ops, which then point into @head. */
#define TH_BPF_DECLARED(head)							\
	.name = (head)->name,							\
	.flags = (head)->flags % BIT(TH_STAMP_SHIFT),				\
	.parameters = *(head)->parameters->name ? (head)->parameters : NULL,	\
	.counters = *(head)->counters->name ? (head)->counters : NULL,		\
	.fetch_pages = (head)->fetch_pages
#endif

#endif
