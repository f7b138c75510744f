/* SPDX-License-Identifier: GPL-2.0 */
/* Texts with what they read as. An outcome that starts with ':' is the start of an error. */
#ifndef _TWOHAND_TRACE_EXAMPLES_H
#define _TWOHAND_TRACE_EXAMPLES_H

#include "trace_text.h"

#include <kselftest_harness.h>

struct example {
	const char *text, *outcome;
	const char *warning;	/* a part of the first one, or "" if there must be none */
	struct th_trace_options options;
};

#define EXAMPLE(text_, outcome_, ...) { .text = text_, .outcome = outcome_, __VA_ARGS__ }
#define FORMAT(name)	.options.format = name
#define COLUMN(name)	.options.column = name
#define COLUMNS(spec)	.options.columns = spec
#define PAGE_SIZE(n)	.options.page_size = n
#define WARNS(part)	.warning = part
#define QUIET		.warning = ""

static inline void check_warning(struct __test_metadata *_metadata, const struct example *e)
{
	struct th_trace *trace = open_bytes(e->text, strlen(e->text), &e->options);
	const char *warning;
	struct th_ref ref;

	while (th_trace_read(trace, &ref, 1) > 0)
		continue;
	warning = th_trace_facts(trace).warnings.count ? th_trace_facts(trace).warnings.words[0] : "";
	EXPECT_TRUE(*e->warning ? !!strstr(warning, e->warning) : !*warning)
		TH_LOG("'%s' warned '%s', not '%s'", e->text, warning, e->warning);
	th_trace_close(trace);
}

static inline void check(struct __test_metadata *_metadata, const struct example *e, size_t count)
{
	const char *got;

	for (; count--; e++) {
		got = spell_trace(open_bytes(e->text, strlen(e->text), &e->options));
		EXPECT_EQ(0, strncmp(got, e->outcome, strlen(e->outcome) + (*e->outcome != ':')))
			TH_LOG("'%s' gave '%s', not '%s'", e->text, got, e->outcome);
		if (e->warning)
			check_warning(_metadata, e);
	}
}

#endif
