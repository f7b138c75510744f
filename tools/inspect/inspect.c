// SPDX-License-Identifier: GPL-2.0
/* twohand trace: says what a file is read as, or writes it as a list. */
#include "inspect.h"
#include "lib/json.h"
#include "lib/option.h"
#include "lib/text.h"
#include "trace/options.h"

#define DEFAULT_RECORDS	5
#define MAX_RECORDS	10000
#define BLOCK		4096
#define NAME_SIZE	256

enum { OPTION_JSON = 256, OPTION_LIST, OPTION_NO_WRITES };

static const struct option options[] = {
	TH_TRACE_OPTIONS,
	{ "records", required_argument, NULL, 'n' },
	{ "json", no_argument, NULL, OPTION_JSON },
	{ "list", no_argument, NULL, OPTION_LIST },
	{ "no-writes", no_argument, NULL, OPTION_NO_WRITES },
	{ "help", no_argument, NULL, 'h' },
	{}
};

static const char usage[] =
"Usage: twohand trace [OPTION...] FILE\n"
"\n"
"Says what a trace is read as, counts it, and shows its first records. FILE is plain\n"
"or compressed, or - for standard input.\n"
"\n"
TH_TRACE_OPTIONS_HELP
"  -n, --records N          show this many records (5)\n"
"      --json               print one object\n"
"      --list               print the references instead, a page number on each line\n"
"      --no-writes          with --list, print 7 for a write to page 7, and not 7w\n";

struct request {
	struct th_trace_options reading;
	const char *path;
	u32 records;
	bool json, list, no_writes;
};

struct totals {
	u64 by_type[TH_REF_DISCARD + 1];
	u32 pages;
};

static const char *const accesses[] = {
	[TH_REF_READ] = "read", [TH_REF_WRITE] = "write", [TH_REF_DISCARD] = "discard",
};

static void parse_request(struct request *request, int argc, char **argv)
{
	char *help = th_format("%s\n%s", usage, th_format_help);
	int c;

	while ((c = th_next_option(argc, argv, ":n:h", options, help)) != -1) {
		if (c == 'n')
			request->records = th_parse_number("--records", optarg, 0, MAX_RECORDS);
		request->json |= c == OPTION_JSON;
		request->list |= c == OPTION_LIST;
		request->no_writes |= c == OPTION_NO_WRITES;
		th_trace_take_option(&request->reading, c);
	}
	free(help);
	if (argc - optind != 1)
		th_usage_error("name one trace, or - for standard input");
	if (request->list && request->json)
		th_usage_error("choose one of --list and --json");
	if (request->no_writes && !request->list)
		th_usage_error("--no-writes goes with --list");
	request->path = argv[optind];
}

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

static json_t *survey(struct th_trace *trace, const struct request *request)
{
	json_t *records = json_array(), *warnings = json_array(), *record;
	struct totals totals = {};
	struct th_ref refs[BLOCK];
	const u64 *by_type = totals.by_type;
	u32 i;

	for (i = 0; i < request->records && (record = read_record(trace, &totals)); i++)
		json_array_append_new(records, record);
	while (read_refs(trace, refs, BLOCK, &totals))
		continue;
	for (i = 0; th_trace_warning(trace, i); i++)
		json_array_append_new(warnings, th_json_text(th_trace_warning(trace, i)));
	return th_must(json_pack("{so,so,sI,sI,sI,sI,sI,sI,so,so}",
				 "trace", th_json_text(request->path),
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
	const char *first, *last;
	json_t *record;
	size_t i;

	printf("\n%7s  %-7s", "line", "access");
	if (addresses)
		printf("  %16s  %8s", "offset", "bytes");
	puts("  references  pages");
	json_array_foreach(records, i, record) {
		printf("%7.0f  %-7s", th_number(record, "line"), th_string(record, "access"));
		if (addresses)
			printf("  %16s  %8.0f", th_string(record, "offset"), th_number(record, "bytes"));
		printf("  %10.0f  ", th_number(record, "references"));
		first = th_string(record, "first_page");
		last = th_string(record, "last_page");
		th_print_text(first, 0);
		if (strcmp(first, last)) {
			fputs(" to ", stdout);
			th_print_text(last, 0);
		}
		putchar('\n');
	}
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
	struct request request = { .records = DEFAULT_RECORDS };
	struct th_trace *trace;
	json_t *result;

	parse_request(&request, argc, argv);
	trace = th_must(th_trace_open(request.path, &request.reading));
	if (request.list) {
		write_list(trace, request.no_writes);
	} else if (request.json) {
		th_json_print(stdout, survey(trace, &request));
	} else {
		result = survey(trace, &request);
		print_survey(result);
		json_decref(result);
	}
	th_trace_print_warnings(trace);
	th_trace_close(trace);
	return 0;
}
