// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <strings.h>

#include "chart.h"
#include "experiment/rows.h"
#include "html.h"
#include "lib/message.h"
#include "sim/opt.h"

#define MOST_COLUMNS	64
#define SAME_MEMORY	0.02

static enum th_role role_of(const char *name)
{
	char first_word[TH_NAME_SIZE];

	snprintf(first_word, sizeof(first_word), "%.*s", (int)strcspn(name, " ,"), name);
	if (th_offline_policy(first_word))
		return TH_ROLE_OPT;
	return strncasecmp(name, "linux", 5) ? TH_ROLE_POLICY : TH_ROLE_LINUX;
}

struct th_series *th_chart_find(const struct th_chart *chart, const char *name)
{
	json_t *place = json_object_get(chart->places, name);

	return place ? &chart->series[json_integer_value(place)] : NULL;
}

static void note_place(struct th_chart *chart, size_t place)
{
	chart->places = chart->places ?: json_object();
	json_object_set_new_nocheck(chart->places, chart->series[place].name, json_integer(place));
}

static struct th_series *new_series(struct th_chart *chart, const char *name)
{
	size_t i = chart->count;

	th_push(chart->series, chart->count) = (struct th_series){
		.name = th_strdup(name),
		.role = role_of(name),
	};
	note_place(chart, i);
	return &chart->series[i];
}

static size_t place_of(const struct th_series *series, double frames)
{
	size_t low = 0, high = series->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (series->points[middle].frames < frames)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

const struct th_point *th_series_at(const struct th_series *series, double frames)
{
	size_t i = place_of(series, frames);

	return i < series->count && series->points[i].frames == frames ? &series->points[i] : NULL;
}

void th_chart_add(struct th_chart *chart, const char *name, struct th_point point)
{
	struct th_series *s = th_chart_find(chart, name) ?: new_series(chart, name);
	size_t i = place_of(s, point.frames);
	struct th_point *p;

	chart->has_residents |= point.resident > 0;
	point.resident = point.resident ?: point.frames;
	if (!point.high) {
		point.low = point.value;
		point.high = point.value;
	}
	if (!th_series_at(s, point.frames)) {
		s->points = th_grown(s->points, s->count, sizeof(point));
		memmove(s->points + i + 1, s->points + i, (s->count++ - i) * sizeof(point));
		s->points[i] = point;
	}
	p = &s->points[i];
	th_push(p->values, p->repeats) = point.value;
	p->value = th_spread_of(p->values, p->repeats).median;
	p->resident += (point.resident - p->resident) / p->repeats;
	p->low = min(p->low, point.low);
	p->high = max(p->high, point.high);
	chart->has_repeats |= p->low < p->high;
}

double *th_chart_frames(const struct th_chart *chart, size_t *count)
{
	size_t i, p, n = 0;
	double *all = NULL;

	for (i = 0; i < chart->count; i++)
		for (p = 0; p < chart->series[i].count; p++)
			th_push(all, n) = chart->series[i].points[p].frames;
	qsort(all, n, sizeof(*all), th_by_size);
	for (*count = 0, i = 0; i < n; i++)
		if (!i || all[i] != all[i - 1])
			all[(*count)++] = all[i];
	return all;
}

static int by_role_and_rank(const void *a, const void *b)
{
	const struct th_series *x = a, *y = b;

	return (int)x->role - (int)y->role ?: th_by_size(&x->rank, &y->rank) ?:
	       strcmp(x->name, y->name);
}

void th_chart_sort(struct th_chart *chart)
{
	struct th_series *s;
	size_t p;

	for (s = chart->series; s < chart->series + chart->count; s++)
		for (s->rank = 0, p = 0; p < s->count; p++)
			s->rank += s->points[p].value / s->count;
	qsort(chart->series, chart->count, sizeof(*s), by_role_and_rank);
	for (p = 0; p < chart->count; p++)
		note_place(chart, p);
}

bool th_chart_has_curves(const struct th_chart *chart)
{
	size_t i;

	for (i = 0; i < chart->count; i++)
		if (chart->series[i].count > 1)
			return true;
	return false;
}

void th_chart_free(struct th_chart *chart)
{
	while (chart->count--) {
		struct th_series *s = &chart->series[chart->count];

		while (s->count--)
			free(s->points[s->count].values);
		free(s->name);
		free(s->points);
	}
	free(chart->series);
	json_decref(chart->places);
}

bool th_chart_is_level(const struct th_chart *chart, double frames)
{
	double least = INFINITY, most = 0;
	size_t i;

	for (i = 0; i < chart->count; i++) {
		const struct th_point *p = th_series_at(&chart->series[i], frames);

		if (p && !p->spoilt && chart->series[i].role != TH_ROLE_OPT) {
			least = min(least, p->resident);
			most = max(most, p->resident);
		}
	}
	return most <= least * (1 + SAME_MEMORY);
}

/* The lowest value but opt's, or -1 if there is no contest. */
static double best_at(const struct th_chart *chart, double frames)
{
	double best = -1, worst = -1;
	size_t i;

	for (i = 0; i < chart->count; i++) {
		const struct th_point *p = th_series_at(&chart->series[i], frames);

		if (!p || p->spoilt || chart->series[i].role == TH_ROLE_OPT)
			continue;
		best = best < 0 ? p->value : min(best, p->value);
		worst = max(worst, p->value);
	}
	return best < worst && th_chart_is_level(chart, frames) ? best : -1;
}

static void write_cell(FILE *out, const struct th_point *p, double best)
{
	fputs(p && p->value == best && !p->spoilt ? "<td class=\"best\">" : "<td>", out);
	if (p)
		th_html_number(out, p->value);
	if (p && round(p->resident) != round(p->frames))
		th_html(out, " <small>(%g resident)</small>", round(p->resident));
	fputs("</td>", out);
}

/* A long series gets columns for its two ends, and for every tenth, hundredth or so point. */
static bool wants_column(const struct th_series *s, double frames)
{
	size_t place = place_of(s, frames) + 1, stride = 1;

	while (s->count > stride * MOST_COLUMNS)
		stride *= 10;
	return th_series_at(s, frames) && (place == 1 || place == s->count || place % stride == 0);
}

/* Keeps those of @frames that some series wants a column for, and returns how many. */
static size_t thin_out(FILE *out, const struct th_chart *chart, double *frames, size_t count)
{
	size_t kept = 0, f, i;

	for (f = 0; f < count; f++) {
		for (i = 0; i < chart->count && !wants_column(&chart->series[i], frames[f]);)
			i++;
		if (i < chart->count)
			frames[kept++] = frames[f];
	}
	if (kept < count)
		fprintf(out, "<p>The table shows %zu of the %zu sizes.</p>\n", kept, count);
	return kept;
}

void th_chart_table(FILE *out, const struct th_chart *chart)
{
	size_t i, f, count;
	double *frames __free(memory) = th_chart_frames(chart, &count);
	double *best __free(memory) = th_calloc(count, sizeof(*best));

	count = thin_out(out, chart, frames, count);
	th_html(out, "<div class=\"table\"><table><thead><tr><th class=\"text\">%s, by frames</th>",
		chart->unit);
	for (f = 0; f < count; f++) {
		best[f] = best_at(chart, frames[f]);
		th_html(out, "<th>%g</th>", frames[f]);
	}
	fputs("</tr></thead><tbody>\n", out);
	for (i = 0; i < chart->count; i++) {
		const struct th_series *s = &chart->series[i];

		th_html(out, "<tr><th>%s</th>", s->name);
		for (f = 0; f < count; f++)
			write_cell(out, th_series_at(s, frames[f]),
				   s->role == TH_ROLE_OPT ? -1 : best[f]);
		fputs("</tr>\n", out);
	}
	fputs("</tbody></table></div>\n", out);
	if (chart->has_repeats)
		fputs("<p>Of repeated runs, the table has the median.</p>\n", out);
}
