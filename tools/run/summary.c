// SPDX-License-Identifier: GPL-2.0
/* The summary and the tables that people read. */
#include <math.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/message.h"
#include "lib/text.h"
#include "run.h"

static struct th_figure setting(const struct th_execution *run, int id)
{
	struct th_figure value;

	th_settings_format(&run->settings, id, value.text, sizeof(value.text));
	return value;
}

static struct th_figure ending(const struct th_execution *run)
{
	const char *name = WIFSIGNALED(run->status) ? sigabbrev_np(WTERMSIG(run->status)) : NULL;
	struct th_figure how;

	if (name)
		snprintf(how.text, sizeof(how.text), "SIG%s", name);
	else if (WIFSIGNALED(run->status))
		snprintf(how.text, sizeof(how.text), "signal %d", WTERMSIG(run->status));
	else
		snprintf(how.text, sizeof(how.text), "exit %d", WEXITSTATUS(run->status));
	return how;
}

static double mebibytes(u64 pages)
{
	return (double)pages * getpagesize() / (1 << 20);
}

/* "-" if @n is unknown. */
static struct th_figure decimal(double n, int places, const char *unit)
{
	struct th_figure figure = { "-" };

	if (!isnan(n))
		snprintf(figure.text, sizeof(figure.text), "%.*f%s", places, n, unit);
	return figure;
}

static struct th_figure pool_share(const struct th_execution *run)
{
	return decimal(floor(100 * run->pool_share), 0, "%");
}

static const char *const outside_names[TH_NR_OUTSIDE] = {
	[TH_MAIN_STACK] = "main stack",
	[TH_STATIC_DATA] = "static data and other written pages of files",
	[TH_SHARED_MEMORY] = "System V or POSIX shared memory, memfd and tmpfs",
	[TH_HUGE_PAGES] = "huge pages",
	[TH_UNADOPTED] = "processes that are not adopted",
};

static void print_outside(FILE *out, const u64 *pages)
{
	const char *heading = "pages outside";
	int kind;

	for (kind = 0; kind < TH_NR_OUTSIDE; kind++) {
		if (!pages[kind])
			continue;
		fprintf(out, "  %-14s %10llu  (%.2f MiB) %s\n", heading, pages[kind], mebibytes(pages[kind]),
			outside_names[kind]);
		heading = "";
	}
}

/* A table has no room for it, so the most of any run follows below. */
static void print_most_outside(FILE *out, const struct th_series *series)
{
	const struct th_execution *run;
	u64 most[TH_NR_OUTSIDE] = {};
	const struct th_row *row;
	int kind;

	for (row = series->rows; row < series->rows + series->count; row++)
		for (run = row->runs; run < row->runs + row->done; run++)
			for (kind = 0; kind < TH_NR_OUTSIDE; kind++)
				most[kind] = max(most[kind], run->outside[kind]);
	print_outside(out, most);
}

void th_summary_print(FILE *out, const struct th_execution *run)
{
	const struct th_stats *s = &run->stats;

	fprintf(out, "twohand run: policy %s, %u frames (%.1f MiB), refbit %s, reclaim %s: %s\n",
		run->settings.policy_name, run->settings.frames, mebibytes(run->settings.frames),
		setting(run, TH_TUNABLE_refbit).text, setting(run, TH_TUNABLE_reclaim).text,
		ending(run).text);
	fprintf(out, "  misses         %10llu  (%llu zero-filled, %llu read, %llu copied on write)\n",
		s->misses, s->zfod, s->maj_fault, s->cow_fault);
	fprintf(out, "  refaults       %10llu  (misses on a page that had been evicted)\n", s->refaults);
	fprintf(out, "  minor faults   %10llu  (%llu took an evicted page back)\n", s->min_fault,
		s->pgrec);
	fprintf(out, "  pages read     %10llu  (in %llu I/Os)\n", s->pgpgin, s->pgin);
	fprintf(out, "  pages written  %10llu  (in %llu I/Os)\n", s->pgpgout, s->pgout);
	fprintf(out, "  frames scanned %10llu  (%llu freed)\n", s->scan, s->dfree);
	fprintf(out, "  peak frames    %10llu  (%.1f MiB, sampled)\n", run->peak,
		mebibytes(run->peak));
	fprintf(out, "  in the pool    %10s  of the program's anonymous memory\n",
		pool_share(run).text);
	print_outside(out, run->outside);
	fprintf(out, "  CPU time       %10.3f  seconds, with the kernel's threads\n",
		run->measures[TH_CPU]);
	fprintf(out, "  time stalled   %10.3f  seconds, over all threads, in a run of %.3f\n",
		run->measures[TH_STALLED], run->measures[TH_WALL]);
	fprintf(out, "  median miss    %10.1f  microseconds (99th percentile %.1f)\n",
		(double)s->miss_median_ns / NSEC_PER_USEC, (double)s->miss_p99_ns / NSEC_PER_USEC);
}

void th_summary_list(FILE *out, const struct th_series *series)
{
	const struct th_execution *run;
	size_t i;

	fprintf(out, "%-10s %8s %9s %9s %9s %10s %8s %8s %7s  %s\n", "policy", "frames", "misses",
		"read", "written", "scanned", "stalled", "seconds", "in pool", "status");
	for (i = 0; i < series->count && series->rows[i].done; i++) {
		run = series->rows[i].runs;
		fprintf(out, "%-10s %8u %9llu %9llu %9llu %10llu %8.3f %8.3f %7s  %s\n",
			run->settings.policy_name, run->settings.frames, run->stats.misses,
			run->stats.pgpgin, run->stats.pgpgout, run->stats.scan,
			run->measures[TH_STALLED], run->measures[TH_WALL], pool_share(run).text,
			ending(run).text);
	}
	print_most_outside(out, series);
}

static const char *verdict(const struct th_execution *run)
{
	static const char *const words[] = {
		[TH_OK] = "",
		[TH_OUTSIDE_POOL] = ", mostly outside the pool",
		[TH_NEVER_PAGED] = ", never paged",
		[TH_FAILED] = ", failed",
		[TH_OUT_OF_MEMORY] = ", killed for lack of memory",
		[TH_INTERRUPTED] = ", interrupted",
	};

	return run->spoilt && th_run_outcome(run) == TH_OK ? ", not comparable" :
	       words[th_run_outcome(run)];
}

static void print_measures(FILE *out, const double *values)
{
	int m;

	for (m = 0; m < TH_NR_MEASURES; m++)
		fprintf(out, " %8s", decimal(values[m], m < TH_CPU ? 0 : 3, "").text);
}

static void print_row(FILE *out, const struct th_row *row)
{
	double median[TH_NR_MEASURES], low[TH_NR_MEASURES], high[TH_NR_MEASURES];
	const struct th_execution *run = th_row_worst(row);
	struct th_spread spread;
	int m;

	for (m = 0; m < TH_NR_MEASURES; m++) {
		spread = th_row_spread(row, m);
		median[m] = spread.median;
		low[m] = spread.low;
		high[m] = spread.high;
	}
	fprintf(out, "%-13s %-8s %7u", run->backend,
		run->pager == &th_pool_pager ? run->settings.policy_name : "-", run->settings.frames);
	print_measures(out, median);
	fprintf(out, " %6s %7s  %s%s\n", decimal(th_row_ratio(row), 3, "").text,
		pool_share(run).text, ending(run).text, verdict(run));
	if (row->done == 1)
		return;
	fprintf(out, "%30s", "lowest");
	print_measures(out, low);
	fprintf(out, "\n%30s", "highest");
	print_measures(out, high);
	fputc('\n', out);
}

void th_summary_compare(FILE *out, const struct th_series *series)
{
	const struct th_row *baseline = series->rows->baseline;
	size_t i;

	fprintf(out, "%-13s %-8s %7s %8s %8s %8s %8s %8s %8s %8s %6s %7s  %s\n", "backend", "policy",
		"frames", "resident", "read", "written", "CPU", "seconds", "stalled", "pressure",
		"ratio", "in pool", "status");
	for (i = 0; i < series->count && series->rows[i].done; i++)
		print_row(out, &series->rows[i]);
	if (series->rows->done > 1)
		fprintf(out, "Each row is the median of %s%u runs.\n",
			series->rows[series->count - 1].done < series->rows->done ? "up to " : "",
			series->rows->done);
	if (baseline && baseline->done)
		fprintf(out, "The ratio is of pages read, over those of %s.\n", baseline->runs->backend);
	print_most_outside(out, series);
}

void th_summary_warnings(FILE *out, const struct th_series *series)
{
	json_t *seen = th_must(json_object()), *warning;
	const struct th_execution *run;
	const struct th_row *row;
	const char *text;
	size_t i;

	for (row = series->rows; row < series->rows + series->count; row++)
		for (run = row->runs; run < row->runs + row->done; run++)
			json_array_foreach(run->warnings, i, warning)
				json_object_set(seen, json_string_value(warning), warning);
	json_object_foreach(seen, text, warning) {
		char *copy = th_must(strdup(text));

		fprintf(out, "Warning: %s\n", th_make_printable(copy));
		free(copy);
	}
	json_decref(seen);
}
