// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "control/control.h"
#include "lib/json.h"
#include "lib/message.h"
#include "lib/parse.h"
#include "lib/text.h"
#include "verbs.h"

static const char usage[] =
"Usage: twohand stat [--paging] [--json] [INTERVAL [COUNT]]\n"
"\n"
"Prints a line of rates a second after every INTERVAL seconds (0.5 is fine),\n"
"COUNT times or until interrupted. Without INTERVAL it prints the totals since\n"
"the module was loaded or its counters were reset. Sizes are in pages.\n"
"\n"
"  r, w    spaces running, and swapped out   b      faults waiting for a frame\n"
"  free    free frames                       cache  those that still hold a page\n"
"  re      pages reclaimed without I/O       mf     minor faults\n"
"  miss    faults that filled a frame        pi po  pages read, and written\n"
"  fr      frames freed                      de     the swapper's deficit\n"
"  sr      frames scanned                    used   pages in the store\n"
"  ratio   compression of the store\n"
"  epi epo epf, api apo apf, fpi fpo fpf     with -p: read, written and freed\n";

enum kind { GAUGE, RATE, RUNNING, RATIO };

struct stat_column {
	const char *group;	/* starts here */
	const char *name;
	int width;
	enum kind kind;
	size_t offset;
};

#define AT(field)	offsetof(struct th_stats, field)

static const struct stat_column usual[] = {
	{ "spaces", "r", 3, RUNNING, AT(spaces) },
	{ NULL, "b", 2, GAUGE, AT(needfree) },
	{ NULL, "w", 2, GAUGE, AT(spaces_out) },
	{ "memory", "free", 5, GAUGE, AT(freemem) },
	{ NULL, "cache", 5, GAUGE, AT(cachelist) },
	{ "page", "re", 4, RATE, AT(pgrec) },
	{ NULL, "mf", 5, RATE, AT(min_fault) },
	{ NULL, "miss", 5, RATE, AT(misses) },
	{ NULL, "pi", 5, RATE, AT(pgpgin) },
	{ NULL, "po", 5, RATE, AT(pgpgout) },
	{ NULL, "fr", 5, RATE, AT(dfree) },
	{ NULL, "de", 4, GAUGE, AT(deficit) },
	{ NULL, "sr", 5, RATE, AT(scan) },
	{ "store", "used", 5, GAUGE, AT(store_used) },
	{ NULL, "ratio", 5, RATIO, AT(store_ratio) },
	{}
};

static const struct stat_column paging[] = {
	{ "memory", "free", 6, GAUGE, AT(freemem) },
	{ "page", "re", 4, RATE, AT(pgrec) },
	{ NULL, "mf", 4, RATE, AT(min_fault) },
	{ NULL, "fr", 5, RATE, AT(dfree) },
	{ NULL, "de", 4, GAUGE, AT(deficit) },
	{ NULL, "sr", 5, RATE, AT(scan) },
	{ "executable", "epi", 4, RATE, AT(execpgin) },
	{ NULL, "epo", 4, RATE, AT(execpgout) },
	{ NULL, "epf", 4, RATE, AT(execfree) },
	{ "anonymous", "api", 4, RATE, AT(anonpgin) },
	{ NULL, "apo", 4, RATE, AT(anonpgout) },
	{ NULL, "apf", 4, RATE, AT(anonfree) },
	{ "file", "fpi", 4, RATE, AT(fspgin) },
	{ NULL, "fpo", 4, RATE, AT(fspgout) },
	{ NULL, "fpf", 4, RATE, AT(fsfree) },
	{}
};

static struct th_plan plan;

static void print_heading(const struct stat_column *columns)
{
	const struct stat_column *c;

	for (c = columns; c->name;) {
		const char *group = c->group;
		int width = c->width, dashes, i;

		while ((++c)->name && !c->group)
			width += c->width + 1;
		dashes = width - strlen(group);
		for (i = 0; i <= dashes; i++)
			fputs(i == dashes / 2 ? group : "-", stdout);
		putchar(c->name ? ' ' : '\n');
	}
	for (c = columns; c->name; c++)
		printf("%*s%c", c->width, c->name, c[1].name ? ' ' : '\n');
}

static struct th_brief cell(const struct stat_column *c, const struct th_stats *stats, double seconds)
{
	double value = *(const u64 *)((const char *)stats + c->offset);
	struct th_brief figure = { "-" };

	if (c->kind == RUNNING)
		value -= min(stats->spaces_out, stats->spaces);
	if (c->kind != RATIO)
		return th_brief(c->kind == RATE ? value / seconds : value, max(c->width, 4));
	if (value >= 10000)
		return th_brief(value / 100, c->width);
	if (value && stats->store_used)
		snprintf(figure.text, sizeof(figure.text), "%.2f", value / 100);
	return figure;
}

static void print_line(const struct stat_column *c, const struct th_stats *stats, double seconds)
{
	for (; c->name; c++)
		printf("%*s%c", c->width, cell(c, stats, seconds).text, c[1].name ? ' ' : '\n');
}

static void print_json(const struct th_stats *stats, double time, double interval)
{
	struct th_settings s;
	json_t *object, *own = th_own_counters_json(&stats->own);

	th_module_learn();
	th_tunables_read(&s);
	object = json_pack("{sf sf sI sI sI so so}", "time", round(time * 1e6) / 1e6,
			   "interval", round(interval * 1e6) / 1e6,
			   "lotsfree", (json_int_t)s.lotsfree, "desfree", (json_int_t)s.desfree,
			   "minfree", (json_int_t)s.minfree, "policy", th_json_text(s.policy_name),
			   "settings", th_settings_json(&s));
	if (s.priority_paging)
		json_object_set_new(object, "cachefree", json_integer(s.cachefree));
	json_object_update_new(object, th_stats_json(stats));
	if (own)
		json_object_set_new(object, "policy_counters", own);
	th_json_print(stdout, object);
}

/* A terminal always has a heading in sight. A file gets just one. */
static bool heading_scrolled_away(u64 lines)
{
	struct winsize size;

	return lines && !ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) && size.ws_row > 3 &&
	       lines % (size.ws_row - 3) == 0;
}

/* Keeps to the beat, but does not hurry to make up for samples that were missed. */
static void wait_for_beat(double *due, double interval)
{
	double now = th_seconds(), left;
	struct timespec rest;

	*due = max(*due + interval, now + interval / 2);
	left = *due - now;
	rest.tv_sec = left;
	rest.tv_nsec = (left - rest.tv_sec) * NSEC_PER_SEC;
	nanosleep(&rest, NULL);
}

/* An @interval of 0 is for one sample. */
static void watch(double interval, u64 count)
{
	const struct stat_column *columns = plan.paging ? paging : usual;
	struct th_stats before, now, growth;
	double start = th_seconds(), last = start, due = start, time;
	u64 lines = plan.json;

	th_stats_read(&before);
	if (plan.json)
		print_json(&before, 0, 0);
	else
		print_heading(columns);
	if (!interval && !plan.json)
		print_line(columns, &before, 1);
	for (; interval && lines < count && !fflush(stdout) && !ferror(stdout); lines++) {
		wait_for_beat(&due, interval);
		th_stats_read(&now);
		time = th_seconds();
		if (plan.json) {
			print_json(&now, time - start, time - last);
		} else {
			growth = now;
			th_stats_subtract(&growth, &before);
			if (heading_scrolled_away(lines))
				print_heading(columns);
			print_line(columns, &growth, time - last);
		}
		before = now;
		last = time;
	}
}

int th_stat_main(int argc, char **argv)
{
	th_plan_parse(&plan, TH_STAT, argc, argv, usage);
	if (plan.nr_operands > 2)
		th_usage_error("unexpected '%s'", plan.operands[2]);
	watch(plan.nr_operands > 0 ? th_parse_interval(plan.operands[0]) : 0,
	      plan.nr_operands > 1 ? th_parse_number("the count", plan.operands[1], 1, U32_MAX) : U64_MAX);
	return 0;
}
