// SPDX-License-Identifier: GPL-2.0
/*
 * The verifier logs the path that it was following, and then why it stopped:
 *
 *	; return counts[frame]; @ mine.c:12		a source line
 *	7: (71) r0 = *(u8 *)(r1 +0)			an instruction
 *	R1 invalid mem access 'scalar'			the reason
 *	processed 8 insns (limit 1000000) ...		figures
 *
 * Later kernels can follow the reason with a long report. Only its suggestion is kept.
 */
#include <ctype.h>
#include <fnmatch.h>

#include "lib/message.h"
#include "object.h"

#define PROGRAM_PREFIX	"th_bpf_"
#define MOST_REASONS	8
#define BOUND		"Compare the index with the array's length just before you use it."
#define MARK		"Mark a pointer to the policy's memory __arena, and build as 'make bpf' does."

struct findings {
	enum { PATH, REPORT, SUGGESTION } part;
	const char *source;		/* the last source line */
	const char *own_source;		/* the last that is not in a header */
	const char *reasons[MOST_REASONS];
	size_t nr_reasons;
};

static bool matches(const char *pattern, const char *line)
{
	return !fnmatch(pattern, line, 0);
}

static bool is_instruction(const char *line)
{
	return isdigit((u8)*line) && !strncmp(line + strspn(line, "0123456789"), ": (", 3);
}

static bool is_noise(const char *line)
{
	static const char *const patterns[] = {
		"", "[0-9]*: *R[0-9]*=*", "from [0-9]* to [0-9]*", "processed [0-9]* insns*",
		"verification time *", "stack depth *", "mark_precise: *", "cur state:*",
		"old state:*", "func * has btf_id *",
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(patterns); i++)
		if (matches(patterns[i], line))
			return true;
	return false;
}

static void add_reason(struct findings *found, const char *line)
{
	if (is_noise(line))
		return;
	/* The kernel's words when module/bpf/vet.c refuses a program. */
	if (matches("attach to unsupported member *", line))
		line = "a policy may call no helper that sleeps, and no kfunc that takes a task";
	if (found->nr_reasons == MOST_REASONS)
		memmove(found->reasons, found->reasons + 1,
			--found->nr_reasons * sizeof(*found->reasons));
	found->reasons[found->nr_reasons++] = line;
}

/* When the verifier returns to a jump to try its other way, it goes on in the jump's line. */
static const char *after_jump(const char *instruction)
{
	const char *rest = strstr(instruction, "goto pc");

	if (!rest)
		return "";
	rest += strlen("goto pc");
	rest += strspn(rest, "+-0123456789");
	rest += strspn(rest, " ");
	return *rest == ';' ? "" : rest;
}

static void take_line(struct findings *found, const char *line)
{
	if (found->part != PATH) {
		if (*line != ' ')
			found->part = strcmp(line, "Suggestion:") ? REPORT : SUGGESTION;
		else if (found->part == SUGGESTION)
			add_reason(found, line + strspn(line, " "));
	} else if (matches("Verification failed: *", line)) {
		found->part = REPORT;
		if (!found->nr_reasons)
			add_reason(found, line);
	} else if (matches("; * @ *:[0-9]*", line)) {
		/* Line 0 is code that the compiler made up. */
		if (matches("*:0", line))
			return;
		found->source = line;
		if (!matches("* @ *.h:[0-9]*", line))
			found->own_source = line;
	} else if (is_instruction(line)) {
		found->nr_reasons = 0;
		add_reason(found, after_jump(line));
	} else {
		add_reason(found, line);
	}
}

/* What to write instead, for the reasons that ordinary C can meet. */
static const char *advice_for(const char *reason)
{
	static const struct {
		const char *pattern, *advice;
	} table[] = {
		{ "*ptr_th_context *", "Set TH_POLICY_CONTEXT in the policy's .flags." },
		{ "*ptr_th_bpf_policy invalid variable*",
		  "Declare the policy's .parameters or .counters." },
		{ "*variable*offset*stack*", BOUND },
		{ "*fp pointer and register with unbounded*", BOUND },
		{ "*invalid mem access 'scalar'*", MARK },
		{ "*cannot write into rdonly_untrusted_mem*", MARK },
		{ "BPF program is too large*",
		  "Start the counters of long or nested loops from a 'static volatile u32 zero', not 0." },
	};

	for (size_t i = 0; i < ARRAY_SIZE(table); i++)
		if (matches(table[i].pattern, reason))
			return table[i].advice;
	return NULL;
}

/* As a compiler would: FILE:NUMBER: TEXT. */
static void print_source(FILE *out, const char *line)
{
	const char *text = line + strlen("; "), *at = strrchr(line, '@');

	fprintf(out, "\n  %s: %.*s", at + 1 + !!at[1], max((int)(at - 1 - text), 0), text);
}

char *th_verdict(const char *program, const char *log)
{
	char *copy __free(memory) = th_strdup(log), *rest = copy, *line, *text;
	struct findings found = {};
	const char *advice = NULL;
	size_t size, i;
	FILE *out;

	while ((line = strsep(&rest, "\n")))
		take_line(&found, line);
	if (!found.nr_reasons)
		return NULL;
	if (matches(PROGRAM_PREFIX "*", program))
		program += strlen(PROGRAM_PREFIX);
	out = th_must(open_memstream(&text, &size));
	fprintf(out, "the verifier rejects %s()", program);
	if (found.own_source && found.own_source != found.source)
		print_source(out, found.own_source);
	if (found.source)
		print_source(out, found.source);
	for (i = 0; i < found.nr_reasons; i++)
		fprintf(out, "\n  %s", found.reasons[i]);
	for (i = 0; i < found.nr_reasons && !advice; i++)
		advice = advice_for(found.reasons[i]);
	if (advice)
		fprintf(out, "\n%s", advice);
	fclose(out);
	return text;
}
