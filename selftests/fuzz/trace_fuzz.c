// SPDX-License-Identifier: GPL-2.0
/* libFuzzer's way into the trace readers. scripts/fuzz builds and runs it. */
#include <assert.h>

#include "host/trace_text.h"

/* One short line can stand for a million references. */
#define MOST_REFS	20000

static const struct th_trace_options choices[] = {
	{ .format = "list" }, { .format = "rw" }, { .format = "lackey" }, { .format = "arc" },
	{ .format = "csv" }, { .format = "oracle" }, { .format = "recording" },
	{ .format = "names" }, { .format = "hex", .page_size = 3 }, { .format = "decimal" },
	{ .column = "2" }, { .column = "lbn" }, { .page_size = 1 }, { .format = "digits" },
	{ .format = "msr" }, { .format = "systor" }, { .format = "spc" }, { .format = "alibaba" },
	{ .format = "tencent" }, { .format = "cloudphysics" }, { .format = "vscsi" },
	{ .format = "disksim" }, { .format = "fiu" }, { .format = "blkparse" }, { .format = "fio" },
	{ .format = "pin" }, { .format = "drmemtrace" }, { .format = "din" },
	{ .columns = "offset=2:sectors,size=3,access=4,write=w,owner=1" },
	{ .columns = "page=key,repeat=op_count,access=op,owner=3+5" },
	{ .columns = "thread=1+2,pc=3,offset=4,owner=1" },
};

/* Pages are numbered in order, and a trace ends in an error or has a reference. */
static void read_all(struct th_trace *trace)
{
	struct th_trace_facts facts;
	size_t arrivals = 0;
	u32 pages = 0, refs = 0;
	struct th_ref_origin origin;
	struct th_ref ref;
	char name[32];
	ssize_t n;

	while ((n = th_trace_read_origins(trace, &ref, &origin, 1)) > 0 && refs++ < MOST_REFS) {
		assert(ref.page < pages + (ref.type != TH_REF_DISCARD));
		assert(ref.type <= TH_REF_DISCARD);
		facts = th_trace_facts(trace);
		assert(facts.record_left < 1U << 20);
		assert(origin.thread <= facts.nr_threads);
		for (size_t i = 0; i < facts.nr_notes; i++)
			assert(!facts.notes[i].position && facts.notes[i].page <= pages &&
			       th_key_space(facts.notes[i].key) < facts.owners);
		if (ref.arrives)
			assert(facts.arrivals[arrivals++].page == ref.page &&
			       facts.nr_arrivals == arrivals);
		if (ref.page == pages)
			th_trace_page_name(trace, pages++, name, sizeof(name));
	}
	assert(n < 0 ? th_trace_error(trace) != NULL : refs && !th_trace_error(trace));
	th_trace_close(trace);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	char *text = strndup((const char *)data, size), *table = strchr(text, '\n');
	struct th_trace_options described = { .columns = text };

	read_all(open_bytes(data, size, NULL));
	read_all(open_bytes(data, size, &choices[size % ARRAY_SIZE(choices)]));
	/* zipf's table takes long to make, in proportion to its pages. */
	if (!strcasestr(text, "zipf"))
		read_all(th_trace_from_workload(text));
	/* The first line as --columns, for the lines after it. */
	if (table && memchr(text, '=', table - text)) {
		*table++ = '\0';
		read_all(th_trace_from_text(table, &described));
	}
	free(text);
	return 0;
}
