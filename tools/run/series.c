// SPDX-License-Identifier: GPL-2.0
/* Which runs a request makes, and what they add up to. */
#include <math.h>

#include "control/watch.h"
#include "lib/idle.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "run.h"

/* With less in the pool, a run says more about what is outside than about the policy. */
#define LEAST_POOL_SHARE	0.5
/* Linux pages what is outside the pool too, so a ratio needs more. */
#define LEAST_SHARE_FOR_RATIO	0.9

/* The module's rows come first, because Linux is given the memory that those had. */
void th_series_plan(struct th_series *series, const struct th_run_request *request)
{
	size_t sizes = th_request_sizes(request), points = th_request_points(request), i;
	struct th_row *rows;

	series->count = points + request->linuxes.count * sizes;
	rows = th_must(calloc(series->count, sizeof(*rows)));
	for (i = 0; i < series->count; i++) {
		rows[i].runs = th_must(calloc(request->rounds, sizeof(*rows->runs)));
		if (request->linuxes.count)
			rows[i].baseline = &rows[points + i % sizes];
		if (i < points) {
			rows[i].backend = "twohand";
			rows[i].point = i;
		} else {
			rows[i].backend = request->linuxes.words[(i - points) / sizes];
			rows[i].point = i % sizes;
			rows[i].model = points ? &rows[i % sizes] : NULL;
		}
	}
	series->rows = rows;
	series->warnings = th_must(json_array());
	th_warnings_take(series->warnings);
}

void th_series_free(struct th_series *series)
{
	struct th_row *row;

	for (row = series->rows; row < series->rows + series->count; row++) {
		while (row->done--) {
			free(row->runs[row->done].store);
			json_decref(row->runs[row->done].warnings);
		}
		free(row->runs);
	}
	free(series->rows);
	json_decref(series->warnings);
}

struct th_execution *th_row_next(struct th_row *row, const struct th_run_request *request)
{
	const struct th_execution *model = row->model ? &row->model->runs[row->done] : NULL;
	struct th_execution *run = &row->runs[row->done++];

	run->command = request->command;
	run->backend = row->backend;
	if (!strcmp(row->backend, "twohand")) {
		run->pager = &th_pool_pager;
		th_request_apply(request, row->point, &run->settings);
		th_caution_idle(&run->settings, run->settings.written, TH_IN_MODULE);
		return run;
	}
	run->pager = &th_linux_pager;
	run->settings = (struct th_settings){
		.frames = model ? model->settings.frames : th_request_frames(request, row->point),
		.refbit = TH_REFBIT_HARDWARE,
		.reclaim = TH_RECLAIM_DEMAND,
		.chosen = TH_TUNABLE_BIT(frames),
	};
	run->target = run->settings.frames;
	if (model) {
		run->settings.fetch = model->settings.fetch;
		run->settings.fetch_pages = model->settings.fetch_pages;
		run->target = th_residency_target(&model->residency, run->target + model->resident_outside);
	}
	return run;
}

void th_row_end_run(struct th_row *row, const struct th_series *series)
{
	struct th_execution *run = &row->runs[row->done - 1];

	if (row->baseline && run->stats.pgpgin && run->pool_share < LEAST_SHARE_FOR_RATIO)
		th_spoil("only %.0f%% of the program's anonymous memory was in the pool, and a ratio needs %.0f%%",
			 floor(100 * run->pool_share), 100 * LEAST_SHARE_FOR_RATIO);
	if (row->baseline)
		th_check_tmpfs(run->outside[TH_SHARED_MEMORY], run->measures[TH_RESIDENT]);
	if (run->pager == &th_pool_pager)
		th_check_same_tunables(&row->runs->settings, &run->settings, "between the rounds");
	run->warnings = th_must(json_copy(series->warnings));
	run->spoilt = th_warnings_take(run->warnings);
}

enum th_outcome th_run_outcome(const struct th_execution *run)
{
	if (run->interrupted)
		return TH_INTERRUPTED;
	if (run->out_of_memory)
		return TH_OUT_OF_MEMORY;
	if (run->status)
		return TH_FAILED;
	if (!run->stats.pgpgin)
		return TH_NEVER_PAGED;
	return run->pool_share < LEAST_POOL_SHARE ? TH_OUTSIDE_POOL : TH_OK;
}

bool th_run_is_comparable(const struct th_execution *run)
{
	return !run->spoilt && (th_run_outcome(run) == TH_OK || th_run_outcome(run) == TH_NEVER_PAGED);
}

const struct th_execution *th_row_worst(const struct th_row *row)
{
	const struct th_execution *worst = row->runs, *run;

	for (run = row->runs; run < row->runs + row->done; run++)
		if (th_run_outcome(run) > th_run_outcome(worst) ||
		    (th_run_outcome(run) == th_run_outcome(worst) && run->spoilt > worst->spoilt))
			worst = run;
	return worst;
}

static int by_size(const void *a, const void *b)
{
	return isgreater(*(const double *)a, *(const double *)b) -
	       isless(*(const double *)a, *(const double *)b);
}

struct th_spread th_row_spread(const struct th_row *row, enum th_measure measure)
{
	u32 count = row->done, i;
	struct th_spread spread;
	double *values;

	for (i = 0; i < count; i++)
		if (isnan(row->runs[i].measures[measure]))
			return (struct th_spread){ NAN, NAN, NAN };
	values = th_must(calloc(count, sizeof(*values)));
	for (i = 0; i < count; i++)
		values[i] = row->runs[i].measures[measure];
	qsort(values, count, sizeof(*values), by_size);
	spread.median = (values[(count - 1) / 2] + values[count / 2]) / 2;
	spread.low = values[0];
	spread.high = values[count - 1];
	free(values);
	return spread;
}

static bool is_sound(const struct th_row *row)
{
	return row && row->done && th_run_outcome(th_row_worst(row)) == TH_OK &&
	       !th_row_worst(row)->spoilt;
}

static const char *name_of(const struct th_row *row)
{
	return row->runs->settings.policy_name;
}

void th_series_check_memory(struct th_series *series)
{
	json_t *warnings = th_must(json_array());
	struct th_execution *run;
	struct th_row *row;

	for (row = series->rows; row < series->rows + series->count; row++) {
		if (!is_sound(row) || !is_sound(row->baseline))
			continue;
		th_check_equal_memory(name_of(row), th_row_spread(row, TH_RESIDENT).median,
				      name_of(row->baseline),
				      th_row_spread(row->baseline, TH_RESIDENT).median);
		if (!th_warnings_take(warnings))
			continue;
		for (run = row->runs; run < row->runs + row->done; run++) {
			json_array_extend(run->warnings, warnings);
			run->spoilt = true;
		}
		json_array_clear(warnings);
	}
	json_decref(warnings);
}

double th_row_ratio(const struct th_row *row)
{
	if (!is_sound(row) || !is_sound(row->baseline))
		return NAN;
	return th_row_spread(row, TH_READ).median / th_row_spread(row->baseline, TH_READ).median;
}
