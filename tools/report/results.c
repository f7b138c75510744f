// SPDX-License-Identifier: GPL-2.0
/* The results of sim, replay and run: a section for each trace. */
#include <math.h>

#include "chart.h"
#include "html.h"
#include "lib/json.h"
#include "lib/message.h"
#include "report.h"
#include "sim/opt.h"

static bool is_simulated(const json_t *result)
{
	return !strcmp(th_string(result, "verb"), "sim");
}

bool th_is_linux(const json_t *result)
{
	return !strncmp(th_string(result, "backend"), "linux", strlen("linux"));
}

/* A program that never paged does not compare either, but its figures are true. */
bool th_is_spoilt(const json_t *record)
{
	return !th_is_comparable(record) && strcmp(th_string(record, "outcome"), "never-paged");
}

/* Linux and opt are yardsticks: the module's settings mean nothing to them. */
static bool is_yardstick(const json_t *result)
{
	return th_is_linux(result) || th_offline_policy(th_string(result, "policy"));
}

/* All that may tell two curves of one policy apart. */
static json_t *traits_of(const json_t *result)
{
	static const char * const keys[] = { "verb", "refbit", "reclaim" };
	static const char * const counts[] = { "processes", "threads" };
	json_t *traits = th_must(json_object());
	size_t i;

	for (i = 0; i < ARRAY_SIZE(counts); i++)
		if (th_number(result, counts[i]) > 1)
			json_object_set(traits, counts[i], json_object_get(result, counts[i]));
	if (!is_yardstick(result)) {
		for (i = 0; i < ARRAY_SIZE(keys); i++)
			json_object_set(traits, keys[i], json_object_get(result, keys[i]));
		json_object_update(traits, json_object_get(result, "settings"));
		json_object_del(traits, "frames");
		json_object_del(traits, "policy");
	}
	return traits;
}

/* The keys of the traits in which the results differ. */
static json_t *find_differences(const json_t *results)
{
	json_t *differing = th_must(json_object()), *first = NULL, *result, *traits, *value;
	const char *key;
	size_t i;

	/* A trace that had company says so, even if it always had. */
	json_object_set(differing, "processes", json_true());
	json_object_set(differing, "threads", json_true());
	json_array_foreach(results, i, result) {
		if (is_yardstick(result))
			continue;
		traits = traits_of(result);
		first = first ?: json_incref(traits);
		json_object_foreach(traits, key, value)
			if (!json_equal(value, json_object_get(first, key)))
				json_object_set(differing, key, json_true());
		json_object_foreach(first, key, value)
			if (!json_object_get(traits, key))
				json_object_set(differing, key, json_true());
		json_decref(traits);
	}
	json_decref(first);
	return differing;
}

static bool has_several_kernels(const json_t *results)
{
	const char *kernel = NULL;
	json_t *result;
	size_t i;

	json_array_foreach(results, i, result) {
		/* The simulator gives the same on any. */
		if (is_simulated(result))
			continue;
		if (kernel && strcmp(kernel, th_string(result, "kernel")))
			return true;
		kernel = th_string(result, "kernel");
	}
	return false;
}

/* An estimate is a series of its own, so it is never averaged with an exact result. */
static char *marked(const char *name, const json_t *result)
{
	if (!th_number(result, "sample"))
		return th_must(strdup(name));
	return th_format("%s, from a %g%% sample", name, 100 * th_number(result, "sample"));
}

static char *series_name(const json_t *result, json_t *differing, bool with_kernel)
{
	const char *backend = th_string(result, "backend"), *key, *opening = " (";
	json_t *traits = traits_of(result), *value;
	char *name, *text;
	size_t size;
	FILE *out = th_must(open_memstream(&name, &size));

	fputs(th_is_linux(result) ? backend : th_string(result, "policy"), out);
	if (!th_is_linux(result) && *backend && strcmp(backend, "twohand"))
		fprintf(out, " on %s", backend);
	if (json_is_true(json_object_get(result, "swap")))
		fputs(" swapping", out);
	json_object_foreach(differing, key, value) {
		if (!json_object_get(traits, key))
			continue;
		text = th_setting_text(json_object_get(traits, key));
		if (strcmp(key, "verb"))
			fprintf(out, "%s%s=%s", opening, key, text);
		else
			fprintf(out, "%s%s", opening, text);
		opening = ", ";
		free(text);
	}
	fputs(*opening == ',' ? ")" : "", out);
	if (with_kernel && !is_simulated(result))
		fprintf(out, " %s", th_string(result, "kernel"));
	fclose(out);
	json_decref(traits);
	text = marked(name, result);
	free(name);
	return text;
}

/* Ratios compare only over one string of references, which real programs do not give. */
static double fixed_references(const json_t *result)
{
	return strcmp(th_string(result, "verb"), "run") ? floor(th_number(result, "references")) : 0;
}

struct charts {
	struct th_chart plotted, misses, cost;
	double references;
};

static void add_misses(struct charts *c, const char *name, struct th_point point)
{
	th_chart_add(&c->misses, name, point);
	point.value = c->references ? 100 * point.value / c->references : point.value;
	th_chart_add(&c->plotted, name, point);
}

static void name_series(const json_t *results)
{
	json_t *differing = find_differences(results), *result;
	bool with_kernel = has_several_kernels(results);
	char *name;
	size_t i;

	json_array_foreach(results, i, result) {
		name = series_name(result, differing, with_kernel);
		json_object_set_new(result, "series", th_json_text(name));
		free(name);
	}
	json_decref(differing);
}

static void add_bound(struct charts *c, const json_t *result)
{
	char *name = marked(th_opt_policy.name, result);

	add_misses(c, name, (struct th_point){
		.frames = th_number(result, "frames"),
		.value = th_number(result, "opt_misses"),
	});
	free(name);
}

static void add_result(struct charts *c, const json_t *result)
{
	const char *name = th_string(result, "series");
	struct th_point point = {
		.frames = th_number(result, "frames"),
		.resident = th_number(result, "resident_frames"),
		.value = th_number(result, "misses"),
		.spoilt = th_is_spoilt(result),
	};
	char *apart;

	if (point.spoilt) {
		apart = th_format("%s, " TH_SPOILT, name);
		th_chart_add(&c->misses, apart, point);
		free(apart);
		return;
	}
	add_misses(c, name, point);
	/* The simulator's stalls are assumed, and those of a trace with company are the pool's. */
	if (point.value < 1 || is_simulated(result) || th_number(result, "processes") > 1)
		return;
	point.value = 1e6 * th_number(result, "stall_seconds") / point.value;
	if (point.value)
		th_chart_add(&c->cost, name, point);
}

static void fill_charts(struct charts *c, const json_t *results)
{
	json_t *result;
	size_t i;

	json_array_foreach(results, i, result) {
		add_result(c, result);
		if (th_has(result, "opt_misses"))
			add_bound(c, result);
	}
}

static void write_misses(FILE *out, const json_t *results)
{
	const json_t *first = json_array_get(results, 0);
	struct charts c = {
		.references = fixed_references(first),
		.misses.unit = "misses",
		.cost.unit = "microseconds stalled for each miss",
		.cost.like = &c.plotted,
	};

	c.plotted.unit = c.references ? "miss ratio (%)" : "misses";
	fill_charts(&c, results);
	fputs("<p>", out);
	if (c.references) {
		th_html_number(out, c.references);
		fputs(" references. ", out);
	}
	fputs("Lower is better. In the table, the best after opt is bold, if all had the same memory.</p>\n", out);
	th_chart_draw(out, &c.plotted);
	th_chart_sort(&c.misses);
	th_chart_table(out, &c.misses);
	if (c.cost.count) {
		fputs("<h4>Cost of a miss</h4>\n", out);
		th_chart_draw(out, &c.cost);
	}
	th_write_refaults(out, results, c.plotted.count && c.plotted.series->color ? &c.plotted : NULL);
	th_chart_free(&c.plotted);
	th_chart_free(&c.misses);
	th_chart_free(&c.cost);
}

static void write_trace(FILE *out, const json_t *results)
{
	name_series(results);
	th_html_element(out, "h3", th_string(json_array_get(results, 0), "trace"));
	th_html_warnings(out, results);
	if (th_is_comparison(results))
		th_write_comparison(out, results);
	else
		write_misses(out, results);
	th_html_origins(out, results);
}

void th_write_results(FILE *out, const json_t *results)
{
	json_t *sections, *group, *result;
	const char *section;
	size_t i;

	/* One file read in two ways, or with two warm-ups, is two traces. */
	json_array_foreach(results, i, result)
		json_object_set_new(result, "section", json_sprintf("%.0f %s",
				    fixed_references(result), th_string(result, "trace")));
	sections = th_group_by(results, "section");
	fputs("<h2>Misses</h2>\n", out);
	json_object_foreach(sections, section, group)
		write_trace(out, group);
	json_decref(sections);
}
