// SPDX-License-Identifier: GPL-2.0
/* Reference strings made from a seed. */
#include <math.h>

#include "values.h"

#define MAX_REFS	1e12

const char th_workload_help[] =
"A workload is NAME[:KEY=VALUE,...]. Each takes pages, refs=100000, seed=1 and\n"
"writes=0 (percent). Numbers may end in k or M, for thousands and millions.\n"
"  loop     pages=1000, in order, again and again\n"
"  scan     pages=10000 in order, while share=50 percent of the references go to\n"
"           hot=100 other pages; the threads are named scan and get\n"
"  zipf     pages=10000; the nth most popular has weight 1/n^alpha, alpha=1\n"
"  phases   hot=100 neighbours among pages=10000, moving every length=10000 references\n"
"  stride   runs of run=200 pages among pages=10000, each stride=37 after or before the\n"
"           last, while strays=5 percent of the references go anywhere; writes=100\n"
"  uniform  pages=1000, all equally likely\n";

enum { PAGES, REFS, SEED, WRITES, HOT, SHARE, ALPHA, LENGTH, STRIDE, RUN, STRAYS, NR_KEYS };

#define COMMON_KEYS	(BIT(PAGES) | BIT(REFS) | BIT(SEED) | BIT(WRITES))

static const struct key {
	const char *name;
	double initial, lowest, highest;
	bool fractional;
} keys[NR_KEYS] = {
	[PAGES]	 = { "pages", 0, 1, TH_TRACE_MAX_PAGES / 2 },
	[REFS]	 = { "refs", 100000, 1, MAX_REFS },
	[SEED]	 = { "seed", 1, 0, U32_MAX },
	[WRITES] = { "writes", 0, 0, 100, true },
	[HOT]	 = { "hot", 100, 1, TH_TRACE_MAX_PAGES / 2 },
	[SHARE]	 = { "share", 50, 0, 100, true },
	[ALPHA]	 = { "alpha", 1, 0, 10, true },
	[LENGTH] = { "length", 10000, 1, MAX_REFS },
	[STRIDE] = { "stride", 37, 1, TH_TRACE_MAX_PAGES / 2 },
	[RUN]	 = { "run", 200, 1, MAX_REFS },
	[STRAYS] = { "strays", 5, 0, 100, true },
};

struct generator {
	const struct workload *workload;
	double values[NR_KEYS];
	u64 pages, hot;
	u64 made, position;
	u64 step, run_left;	/* stride: what each reference adds, modulo the pages */
	u32 getter, scanner;	/* scan: its threads */
	/* Two streams, so that the pages do not depend on the share of writes. */
	u64 page_random, write_random;
	double cumulative[];	/* zipf: the weight of pages 0 to n */
};

/* Steele, Lea and Flood's SplitMix64, as a fraction below 1. */
static double draw(u64 *state)
{
	u64 z = *state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return ((z ^ z >> 31) >> 11) * 0x1p-53;
}

static u64 draw_below(struct generator *g, u64 limit)
{
	return draw(&g->page_random) * limit;
}

static u64 loop_page(struct generator *g)
{
	return g->made % g->pages;
}

static u64 scan_page(struct generator *g)
{
	if (draw(&g->page_random) * 100 < g->values[SHARE])
		return draw_below(g, g->hot);
	return g->hot + g->position++ % g->pages;
}

static u64 zipf_page(struct generator *g)
{
	double weight = draw(&g->page_random) * g->cumulative[g->pages - 1];
	u64 low = 0, high = g->pages - 1, middle;

	while (low < high) {
		middle = (low + high) / 2;
		if (g->cumulative[middle] > weight)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

static u64 phases_page(struct generator *g)
{
	if (!(g->made % (u64)g->values[LENGTH]))
		g->position = draw_below(g, g->pages - g->hot + 1);
	return g->position + draw_below(g, g->hot);
}

static u64 stride_page(struct generator *g)
{
	if (draw(&g->page_random) * 100 < g->values[STRAYS])
		return draw_below(g, g->pages);
	if (!g->run_left) {
		g->run_left = g->values[RUN];
		g->position = draw_below(g, g->pages);
		g->step = draw_below(g, 2) ? g->values[STRIDE] : g->pages - g->values[STRIDE];
	}
	g->run_left--;
	g->position = (g->position + g->step) % g->pages;
	return g->position;
}

static u64 uniform_page(struct generator *g)
{
	return draw_below(g, g->pages);
}

static const struct workload {
	const char *name;
	u64 (*page)(struct generator *g);
	u32 pages, keys, writes;
} workloads[] = {
	{ "loop", loop_page, 1000, COMMON_KEYS, 0 },
	{ "scan", scan_page, 10000, COMMON_KEYS | BIT(HOT) | BIT(SHARE), 0 },
	{ "zipf", zipf_page, 10000, COMMON_KEYS | BIT(ALPHA), 0 },
	{ "phases", phases_page, 10000, COMMON_KEYS | BIT(HOT) | BIT(LENGTH), 0 },
	/* A page that was never written has nothing to read ahead. */
	{ "stride", stride_page, 10000, COMMON_KEYS | BIT(STRIDE) | BIT(RUN) | BIT(STRAYS), 100 },
	{ "uniform", uniform_page, 1000, COMMON_KEYS, 0 },
};

static int next_reference(struct th_trace *trace, struct th_ref *ref)
{
	struct generator *g = trace->state;
	bool write = draw(&g->write_random) * 100 < g->values[WRITES];

	if (g->made == g->values[REFS])
		return 0;
	trace->record.start = g->workload->page(g);
	trace->record.type = write ? TH_REF_WRITE : TH_REF_READ;
	trace->record.origin.thread = trace->record.start < g->hot ? g->getter : g->scanner;
	g->made++;
	return th_trace_emit(trace, ref);
}

static void list_keys(struct th_trace *trace, const struct generator *g)
{
	const char *separator = ":";
	u32 i;

	th_trace_describe(trace, "%s", g->workload->name);
	for (i = 0; i < NR_KEYS; i++) {
		if (g->workload->keys & BIT(i)) {
			th_trace_describe(trace, "%s%s=%.13g", separator, keys[i].name, g->values[i]);
			separator = ",";
		}
	}
}

static int parse_setting(struct th_trace *trace, struct generator *g, struct th_text setting)
{
	struct th_text name = { setting.at, strcspn(setting.at, "=,") };
	const char *text = name.at + name.length + 1;
	const struct key *key;
	double value;
	char *end;

	for (key = keys; key < keys + NR_KEYS; key++)
		if (g->workload->keys & BIT(key - keys) && th_is_one_of(name, key->name))
			break;
	if (key == keys + NR_KEYS || name.length == setting.length) {
		list_keys(trace, g);
		return th_trace_fail(trace, "'%s' is not one of the settings in %s",
				     TH_QUOTE(setting), trace->description);
	}
	value = strtod(text, &end);
	if (end == text)
		value = NAN;
	else if (*end == 'k' || *end == 'K' || *end == 'M')
		value = round(value * (*end++ == 'M' ? 1e6 : 1e3));
	else if (*end == '%' && key->highest == 100)
		end++;
	if (end != setting.at + setting.length || !(value >= key->lowest && value <= key->highest) ||
	    (!key->fractional && value != floor(value)))
		return th_trace_fail(trace, "%s must be a %snumber from %.0f to %.0f", key->name,
				     key->fractional ? "" : "whole ", key->lowest, key->highest);
	g->values[key - keys] = value;
	return 0;
}

/* Returns the generator, grown by its table. */
static struct generator *weigh_pages(struct generator *g)
{
	double total = 0;
	u64 i;

	g = th_must(realloc(g, sizeof(*g) + g->pages * sizeof(*g->cumulative)));
	for (i = 0; i < g->pages; i++) {
		total += pow(i + 1, -g->values[ALPHA]);
		g->cumulative[i] = total;
	}
	return g;
}

int th_workload_start(struct th_trace *trace, const char *spec)
{
	struct generator *g = th_calloc(1, sizeof(*g));
	struct th_text word = { spec, strcspn(spec, ":") };
	size_t i;

	trace->state = g;
	for (i = 0; i < ARRAY_SIZE(workloads); i++)
		if (th_is_one_of(word, workloads[i].name))
			g->workload = &workloads[i];
	if (!g->workload)
		return th_trace_fail(trace, "no such workload; try loop, scan, zipf, phases, stride or uniform");
	for (i = 0; i < NR_KEYS; i++)
		g->values[i] = keys[i].initial;
	g->values[PAGES] = g->workload->pages;
	g->values[WRITES] = g->workload->writes;
	while (word.at[word.length]) {
		word.at += word.length + 1;
		word.length = strcspn(word.at, ",");
		if (parse_setting(trace, g, word))
			return -1;
	}
	g->pages = g->values[PAGES];
	g->hot = g->values[HOT];
	trace->known_length = g->values[REFS];
	g->page_random = g->values[SEED];
	g->write_random = ~g->page_random;
	if (g->workload->page == phases_page && g->hot > g->pages)
		return th_trace_fail(trace, "hot (%llu) must not exceed pages (%llu)", g->hot,
				     g->pages);
	if (g->workload->page == stride_page && g->values[STRIDE] >= g->pages)
		return th_trace_fail(trace, "stride (%.0f) must be below pages (%llu)",
				     g->values[STRIDE], g->pages);
	if (g->workload->page == scan_page) {
		g->getter = th_thread_number(trace, 1, th_text_of("get"));
		g->scanner = th_thread_number(trace, 2, th_text_of("scan"));
		trace->has_origins = true;
	}
	th_trace_describe(trace, "the workload ");
	list_keys(trace, g);
	th_trace_describe(trace, ", of page numbers");
	if (g->workload->page == zipf_page)
		trace->state = weigh_pages(g);
	trace->next = next_reference;
	return 0;
}
