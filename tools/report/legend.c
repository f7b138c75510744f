// SPDX-License-Identifier: GPL-2.0
#include "common/registry.h"
#include "legend.h"
#include "lib/message.h"
#include "lib/text.h"

#define LINE_HEIGHT	19
#define SAMPLE_WIDTH	32
#define MARGIN		14

/* No more than the eye tells apart, with colour blindness too. */
static const char * const policy_colors[] = { "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#6a3d9a" };
static const char * const linux_colors[] = { "#d62728", "#8c510a" };

/* By name, the colours that earlier charts gave out. */
static json_t *colors;
static size_t policies, kernels;
static bool default_taken;
int th_chart_width;

void th_charts_begin(bool narrow)
{
	json_decref(colors);
	colors = json_object();
	policies = 0;
	kernels = 0;
	default_taken = false;
	th_chart_width = narrow ? 440 : 900;
}

bool th_is_default_policy(const struct th_series *s)
{
	return !strncmp(s->name, TH_DEFAULT_POLICY, strlen(TH_DEFAULT_POLICY));
}

static json_t *new_color(const struct th_series *s, bool all)
{
	size_t place = default_taken + policies;

	if (s->role != TH_ROLE_POLICY)
		return json_string(s->role == TH_ROLE_OPT ? "#000000" :
				   linux_colors[kernels++ % ARRAY_SIZE(linux_colors)]);
	if (place >= ARRAY_SIZE(policy_colors) && !all)
		return NULL;
	policies++;
	return place < ARRAY_SIZE(policy_colors) ? json_string(policy_colors[place]) :
						   json_sprintf("#%06zx", place * 0x9e3779 & 0xffffff);
}

size_t th_assign_colors(struct th_chart *chart, bool all)
{
	struct th_series *s, *end = chart->series + chart->count;
	size_t crowd = 0;

	for (s = chart->series; s < end && !default_taken && !policies; s++)
		if (th_is_default_policy(s))
			default_taken = !json_object_set_new(colors, s->name, json_string(policy_colors[0]));
	for (s = chart->series; s < end; s++) {
		if (!json_object_get(colors, s->name))
			json_object_set_new(colors, s->name, new_color(s, all));
		s->color = json_string_value(json_object_get(colors, s->name));
		crowd += !s->color;
	}
	return crowd;
}

int th_dashes_of(const struct th_series *s)
{
	return s->role == TH_ROLE_OPT ? 2 : s->role == TH_ROLE_LINUX ? 3 : 1;
}

/* A paper may be printed in grey, so each colour has a shape too. */
int th_marker_of(const struct th_series *s)
{
	static const int shapes[] = { 7, 9, 11, 13, 6, 8 };
	size_t i;

	for (i = 0; s->color && i < ARRAY_SIZE(shapes); i++)
		if (!strcmp(s->color, policy_colors[i]))
			return shapes[i];
	return s->role == TH_ROLE_POLICY ? 7 : s->color && !strcmp(s->color, linux_colors[1]) ? 4 : 5;
}

static void draw_sample(struct th_plot *plot, const struct th_series *s, double x, double y, int width,
			int height, bool box)
{
	double right = x + (SAMPLE_WIDTH - 6.0) / width;

	if (box)
		fprintf(plot->script,
			"set object rect from screen %g, %g to screen %g, %g fc rgb '%s' fs solid noborder noclip\n",
			x + 10.0 / width, y - 6.0 / height, right, y + 6.0 / height, s->color);
	else
		fprintf(plot->script, "set arrow from screen %g, %g to screen %g, %g nohead lw 2 dt %d lc rgb '%s'\n"
			"set label at screen %g, %g point pt %d ps 0.7 lc rgb '%s'\n", x, y, right, y,
			th_dashes_of(s), s->color, (x + right) / 2, y, th_marker_of(s), s->color);
}

/* Returns its height. Without a @plot, it only measures. */
static int lay_out(struct th_plot *plot, const struct th_chart *chart, int width, int height,
		   bool boxes, const char *note)
{
	int most = (width - 2 * MARGIN - SAMPLE_WIDTH) / TH_LETTER_WIDTH, x = MARGIN;
	int y = LINE_HEIGHT / 2 + 4, length;
	const struct th_series *s, *end = chart->series + chart->count;
	const char *text;

	for (s = chart->series; s < end + !!note; s++) {
		if (s < end && !s->color)
			continue;
		text = s < end ? s->name : note;
		length = SAMPLE_WIDTH + TH_LETTER_WIDTH * min(th_text_width(text), most);
		if (x + length > width - MARGIN) {
			x = MARGIN;
			y += LINE_HEIGHT;
		}
		if (plot && s < end)
			draw_sample(plot, s, (double)x / width, 1 - (double)y / height, width, height, boxes);
		if (plot)
			fprintf(plot->script, "set label " TH_LABEL " at screen %g, %g\n",
				th_plot_label(plot, text, most),
				(double)(x + (s < end ? SAMPLE_WIDTH : MARGIN)) / width, 1 - (double)y / height);
		x += length + MARGIN;
	}
	return y + LINE_HEIGHT;
}

void th_legend_begin(struct th_plot *plot, const struct th_chart *chart, int width, int height, bool boxes,
		     const char *note)
{
	int all = height + lay_out(NULL, chart, width, 1, boxes, note);

	th_plot_begin(plot, width, all);
	lay_out(plot, chart, width, all, boxes, note);
	fprintf(plot->script, "set tmargin at screen %g\n", (double)height / all);
}
