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

struct totals {
	u64 by_type[TH_REF_DISCARD + 1];
	u32 pages;
};

static const char *const accesses[] = {
	[TH_REF_READ] = "read", [TH_REF_WRITE] = "write", [TH_REF_DISCARD] = "discard",
};

/* Reads and counts up to @count references. Returns how many there were. */
static size_t read_refs(struct th_trace *trace, struct th_ref *refs, size_t count, struct totals *totals)
{
	ssize_t n = th_trace_read(trace, refs, count), i;

	if (n < 0)
		th_die("%s", th_trace_error(trace));
	for (i = 0; i < n; i++) {
		totals->by_type[refs[i].type]++;
		totals->pages = max(totals->pages, refs[i].page + 1);
	}
	return n;
}

/* A list has no way to tell owners apart, or to hold names. */
static u64 listed_number(const struct th_trace *trace, u32 page)
{
	return th_trace_owners(trace) || th_trace_has_names(trace) ? page :
	       th_trace_page_number(trace, page);
}

static void write_list(struct th_trace *trace, bool no_writes)
{
	struct totals totals = {};
	struct th_ref refs[BLOCK];
	size_t n, i;

	while (!ferror(stdout) && (n = read_refs(trace, refs, BLOCK, &totals)))
		for (i = 0; i < n; i++)
			if (refs[i].type != TH_REF_DISCARD)
				printf(refs[i].type == TH_REF_WRITE && !no_writes ? "%lluw\n" : "%llu\n",
				       listed_number(trace, refs[i].page));
	if (th_trace_owners(trace) || th_trace_has_names(trace))
		th_warn("warning: the list numbers these pages in order of first use, %s",
			"which reading ahead takes for locality. To measure fetch, replay the trace itself");
	if (totals.by_type[TH_REF_DISCARD])
		th_warn("warning: left out %llu discards, which a list cannot hold",
			totals.by_type[TH_REF_DISCARD]);
}

static json_t *page_name(const struct th_trace *trace, u32 page)
{
	char name[NAME_SIZE];

	th_trace_page_name(trace, page, name, sizeof(name));
	return th_json_text(name);
}

/* Returns NULL at the end of the trace. */
static json_t *read_record(struct th_trace *trace, struct totals *totals)
{
	const struct th_record *record = th_trace_record(trace);
	struct th_ref first, last;
	json_t *object;
	u32 references;

	if (!read_refs(trace, &first, 1, totals))
		return NULL;
	references = th_trace_record_left(trace) + 1;
	for (last = first; th_trace_record_left(trace);)
		read_refs(trace, &last, 1, totals);
	object = th_must(json_pack("{sI,ss,so,so,sI}", "line", (json_int_t)th_trace_line(trace),
				   "access", accesses[first.type],
				   "first_page", page_name(trace, first.page),
				   "last_page", page_name(trace, last.page),
				   "references", (json_int_t)references));
	/* An offset may be too large for a JSON number. */
	if (th_trace_has_addresses(trace)) {
		json_object_set_new(object, "offset", json_sprintf("%llu", record->start));
		json_object_set_new(object, "bytes", json_integer(record->length));
	}
	return object;
}

static json_t *survey(struct th_trace *trace, const struct th_plan *plan)
{
	json_t *records = json_array(), *warnings = json_array(), *record;
	struct totals totals = {};
	struct th_ref refs[BLOCK];
	const u64 *by_type = totals.by_type;
	u32 i;

	for (i = 0; i < plan->records && (record = read_record(trace, &totals)); i++)
		json_array_append_new(records, record);
	while (read_refs(trace, refs, BLOCK, &totals))
		continue;
	for (i = 0; th_trace_warning(trace, i); i++)
		json_array_append_new(warnings, th_json_text(th_trace_warning(trace, i)));
	return th_must(json_pack("{so,so,sI,sI,sI,sI,sI,sI,so,so}",
				 "trace", th_json_text(plan->sources->text),
				 "read_as", th_json_text(th_trace_description(trace)),
				 "references", by_type[TH_REF_READ] + by_type[TH_REF_WRITE],
				 "pages", (json_int_t)totals.pages,
				 "writes", by_type[TH_REF_WRITE],
				 "discards", by_type[TH_REF_DISCARD],
				 "owners", (json_int_t)(th_trace_owners(trace) ?: 1),
				 "page_size", th_trace_page_size(trace),
				 "first_records", records, "warnings", warnings));
}

static void print_records(const json_t *records)
{
	bool addresses = th_has(json_array_get(records, 0), "bytes");
	struct th_table table = th_table_new(addresses ? "line|<access|offset|bytes|references|<pages" :
							 "line|<access|references|<pages");
	const char *first, *last;
	json_t *record;
	size_t i;

	json_array_foreach(records, i, record) {
		first = th_string(record, "first_page");
		last = th_string(record, "last_page");
		th_table_cell(&table, "%.0f", th_number(record, "line"));
		th_table_cell(&table, "%s", th_string(record, "access"));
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
	const json_t *records = json_object_get(result, "first_records");
	size_t i;

	th_print_text(th_string(result, "trace"), 0);
	printf(": %s\n", th_string(result, "read_as"));
	for (i = 0; i < ARRAY_SIZE(counts); i++)
		printf("%-10s  %10.0f\n", counts[i], th_number(result, counts[i]));
	if (th_number(result, "discards"))
		printf("%-10s  %10.0f\n", "discards", th_number(result, "discards"));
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
	for (i = 0; th_trace_warning(trace, i); i++)
		th_warn("%s", th_trace_warning(trace, i));
	th_trace_close(trace);
	return 0;
}
