// SPDX-License-Identifier: GPL-2.0
/* twohand trace: says what a file is read as, or writes it as a list. */
#include "experiment/plan.h"
#include "lib/json.h"
#include "lib/message.h"
#include "lib/table.h"
#include "lib/text.h"
#include "verbs.h"

#define BLOCK		4096
#define NAME_SIZE	256

static const char usage[] =
"Usage: twohand trace [OPTION...] FILE\n"
"\n"
"Says what a trace is read as, counts it, and shows its first records. FILE is plain\n"
"or compressed, or - for standard input.\n";

/* The references so far, by type. */
static u64 totals[TH_REF_DISCARD + 1];
static u64 total_advice;

static const char *const accesses[] = {
	[TH_REF_READ] = "read", [TH_REF_WRITE] = "write", [TH_REF_DISCARD] = "discard",
};

/* Reads and counts up to @count references. Returns how many there were. */
static size_t read_refs(struct th_trace *trace, struct th_ref *refs, size_t count)
{
	ssize_t n = th_trace_read(trace, refs, count), i;
	struct th_trace_facts facts = th_trace_facts(trace);

	if (n < 0)
		th_die("%s", th_trace_error(trace));
	for (i = 0; i < n; i++)
		totals[refs[i].type]++;
	for (i = 0; i < (ssize_t)facts.nr_notes; i++)
		total_advice += facts.notes[i].type == TH_NOTE_ADVICE;
	return n;
}

/* A list has no way to tell owners apart, or to hold names. */
static bool is_renumbered(const struct th_trace *trace)
{
	struct th_trace_facts facts = th_trace_facts(trace);

	return facts.owners || facts.has_names;
}

static void write_list(struct th_trace *trace, bool no_writes)
{
	struct th_ref refs[BLOCK];
	bool renumbered = false;
	size_t n, i;

	while (!ferror(stdout) && (n = read_refs(trace, refs, BLOCK))) {
		renumbered = is_renumbered(trace);
		for (i = 0; i < n; i++)
			if (refs[i].type != TH_REF_DISCARD)
				printf(refs[i].type == TH_REF_WRITE && !no_writes ? "%lluw\n" : "%llu\n",
				       renumbered ? refs[i].page : th_trace_page(trace, refs[i].page).number);
	}
	if (renumbered)
		th_warn("warning: the list numbers these pages in order of first use, %s",
			"which reading ahead takes for locality. To measure fetch, replay the trace itself");
	if (th_trace_facts(trace).has_files)
		th_warn("warning: the list does not say which pages are a file's, %s",
			"so they pass for anonymous. To keep them apart, use the recording itself");
	if (totals[TH_REF_DISCARD])
		th_warn("warning: left out %llu discards, which a list cannot hold",
			totals[TH_REF_DISCARD]);
}

static json_t *page_name(const struct th_trace *trace, u32 page)
{
	char name[NAME_SIZE];

	th_trace_page_name(trace, page, name, sizeof(name));
	return th_json_text(name);
}

static void add_origin(json_t *object, const struct th_trace *trace)
{
	struct th_trace_facts facts = th_trace_facts(trace);
	struct th_context context = {};

	th_context_set_thread(&context, facts.threads, facts.record.origin.thread);
	if (facts.record.origin.thread)
		json_object_set_new(object, "thread", json_integer(context.thread));
	if (*context.name)
		json_object_set_new(object, "thread_name", json_string(th_thread_word(context.name).string));
	if (facts.record.origin.pc)
		json_object_set_new(object, "pc", json_sprintf("%#llx", facts.record.origin.pc));
}

/* Returns NULL at the end of the trace. */
static json_t *read_record(struct th_trace *trace)
{
	struct th_trace_facts facts;
	struct th_ref first, last;
	json_t *object;

	if (!read_refs(trace, &first, 1))
		return NULL;
	facts = th_trace_facts(trace);
	for (last = first; th_trace_facts(trace).record_left;)
		read_refs(trace, &last, 1);
	object = th_must(json_pack("{sI,ss,so,so,sI}", "line", (json_int_t)facts.line,
				   "access", accesses[first.type],
				   "first_page", page_name(trace, first.page),
				   "last_page", page_name(trace, last.page),
				   "references", (json_int_t)facts.record_left + 1));
	/* An offset may be too large for a JSON number. */
	if (facts.has_addresses) {
		json_object_set_new(object, "offset", json_sprintf("%llu", facts.record.start));
		json_object_set_new(object, "bytes", json_integer(facts.record.length));
	}
	add_origin(object, trace);
	return object;
}

static json_t *survey(struct th_trace *trace, const struct th_plan *plan)
{
	json_t *records = json_array(), *warnings = json_array(), *record;
	struct th_ref refs[BLOCK];
	struct th_trace_facts facts;
	u32 i;

	for (i = 0; i < plan->records && (record = read_record(trace)); i++)
		json_array_append_new(records, record);
	while (read_refs(trace, refs, BLOCK))
		continue;
	facts = th_trace_facts(trace);
	for (i = 0; i < facts.warnings.count; i++)
		json_array_append_new(warnings, th_json_text(facts.warnings.words[i]));
	return th_must(json_pack("{so,so,sI,sI,sI,sI,sI,sI,sI,sI,so,so}",
				 "trace", th_json_text(plan->sources->text),
				 "read_as", th_json_text(facts.description),
				 "references", totals[TH_REF_READ] + totals[TH_REF_WRITE],
				 "pages", (json_int_t)facts.pages,
				 "writes", totals[TH_REF_WRITE],
				 "discards", totals[TH_REF_DISCARD],
				 "owners", (json_int_t)(facts.owners ?: 1),
				 "threads", (json_int_t)facts.nr_threads,
				 "advice", total_advice,
				 "page_size", facts.page_size,
				 "first_records", records, "warnings", warnings));
}

static bool any_has(const json_t *records, const char *key)
{
	json_t *record;

	th_for_each(record, records)
		if (json_object_get(record, key))
			return true;
	return false;
}

static const char *text_or_dash(const json_t *record, const char *key)
{
	return json_string_value(json_object_get(record, key)) ?: "-";
}

static void print_records(const json_t *records)
{
	bool addresses = any_has(records, "bytes"), threads = any_has(records, "thread");
	bool names = any_has(records, "thread_name"), pcs = any_has(records, "pc");
	char *headings __free(memory) = th_format("line|<access%s%s%s%s|references|<pages",
						  threads ? "|thread" : "", names ? "|<name" : "",
						  pcs ? "|pc" : "", addresses ? "|offset|bytes" : "");
	struct th_table table = th_table_new(headings);
	const char *first, *last;
	json_t *record;

	th_for_each(record, records) {
		first = th_string(record, "first_page");
		last = th_string(record, "last_page");
		th_table_cell(&table, "%.0f", th_number(record, "line"));
		th_table_cell(&table, "%s", th_string(record, "access"));
		if (threads)
			th_table_cell(&table, "%lld", json_integer_value(json_object_get(record, "thread")));
		if (names)
			th_table_cell(&table, "%s", text_or_dash(record, "thread_name"));
		if (pcs)
			th_table_cell(&table, "%s", text_or_dash(record, "pc"));
		if (addresses) {
			th_table_cell(&table, "%s", th_string(record, "offset"));
			th_table_cell(&table, "%.0f", th_number(record, "bytes"));
		}
		th_table_cell(&table, "%.0f", th_number(record, "references"));
		th_table_cell(&table, strcmp(first, last) ? "%s to %s" : "%s", first, last);
	}
	putchar('\n');
	th_table_print(&table, stdout);
}

static void print_survey(const json_t *result)
{
	static const char *const counts[] = { "references", "pages", "writes", "owners" };
	static const char *const unless_none[] = { "discards", "threads", "advice" };
	const json_t *records = json_object_get(result, "first_records");
	size_t i;

	th_print_text(th_string(result, "trace"), 0);
	printf(": %s\n", th_string(result, "read_as"));
	for (i = 0; i < ARRAY_SIZE(counts); i++)
		printf("%-10s  %10.0f\n", counts[i], th_number(result, counts[i]));
	for (i = 0; i < ARRAY_SIZE(unless_none); i++)
		if (th_number(result, unless_none[i]))
			printf("%-10s  %10.0f\n", unless_none[i], th_number(result, unless_none[i]));
	if (json_array_size(records))
		print_records(records);
}

int th_trace_main(int argc, char **argv)
{
	static struct th_plan plan;
	struct th_trace *trace;
	json_t *result;
	u32 i;

	th_plan_parse(&plan, TH_TRACE, argc, argv, usage);
	if (plan.nr_sources != 1)
		th_usage_error("name one trace, or - for standard input");
	if (plan.list && plan.json)
		th_usage_error("choose one of --list and --json");
	if (plan.no_writes && !plan.list)
		th_usage_error("--no-writes goes with --list");
	trace = th_trace_open(plan.sources->text, &plan.reading);
	if (plan.list) {
		write_list(trace, plan.no_writes);
	} else if (plan.json) {
		th_json_print(stdout, survey(trace, &plan));
	} else {
		result = survey(trace, &plan);
		print_survey(result);
		json_decref(result);
	}
	for (i = 0; i < th_trace_facts(trace).warnings.count; i++)
		th_warn("%s", th_trace_facts(trace).warnings.words[i]);
	th_trace_close(trace);
	return 0;
}
