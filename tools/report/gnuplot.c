// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <math.h>
#include <unistd.h>

#include "gnuplot.h"
#include "html.h"
#include "lib/file.h"
#include "lib/list.h"
#include "lib/message.h"
#include "lib/spawn.h"

#define STAND_IN	"thlabel"
#define LONGEST_STEM	120

static const char *figures_folder;
static char *figures_prefix;

static FILE *scratch_file(void)
{
	return th_must(fdopen(th_memory_file(), "w+"));
}

void th_plot_begin(struct th_plot *plot, int width, int height)
{
	static int plots;

	plot->script = scratch_file();
	plot->height = height;
	plot->labels = json_array();
	fprintf(plot->script,
		"set terminal svg size %d,%d noenhanced font 'sans-serif,13' name 'twohand_chart%d'\\\n"
		" background 'white'\n"
		"set border 3 lc rgb '#777777'\n"
		"set tics nomirror out scale 0.5 textcolor rgb '#333333'\n"
		"set xtics offset 0, 0.4\n"
		"set grid lt 1 lc rgb '#e8e8e8'\n"
		"unset key\n", width, height, ++plots);
}

static bool starts_character(char byte)
{
	return (byte & 0xc0) != 0x80;
}

int th_plot_label(struct th_plot *plot, const char *text, int most)
{
	const char *head = text, *tail = text + strlen(text);
	int n;

	for (n = 0; head < tail && (n < most / 2 || !starts_character(*head)); head++)
		n += starts_character(*head);
	for (; tail > head && n < most; tail--)
		n += starts_character(tail[-1]);
	json_array_append_new(plot->labels, json_sprintf("%.*s%s%s", (int)(head - text), text,
							 head < tail ? "\u2026" : "", tail));
	return json_array_size(plot->labels) - 1;
}

void th_plot_from_zero(struct th_plot *plot, char axis, double top, int most_tics)
{
	double least, step;

	top = top > 1e-9 ? top : 1;
	least = top / most_tics;
	step = pow(10, floor(log10(least)));
	step *= least <= step ? 1 : least <= 2 * step ? 2 : least <= 5 * step ? 5 : 10;
	fprintf(plot->script, "set %crange [0:%g]\nset %ctics %g\nset format %c '%s'\n",
		axis, top, axis, step, axis,
		top < 1e5 ? "%g" : fmod(step, top < 1e6 ? 1e3 : 1e6) ? "%.1s%c" : "%.0s%c");
}

void th_plot_log_x(struct th_plot *plot, double first, double last, int most_tics, bool binary)
{
	static const int decimal[] = { 1, 2, 5 };
	int per_decade = binary ? 3 : ARRAY_SIZE(decimal), i, n = 0;
	int stride = ceil(log10(last / first) * per_decade / most_tics);
	double tic;

	if (!binary && stride > 1)
		stride = DIV_ROUND_UP(stride, per_decade) * per_decade;
	fputs("set logscale x\nset xtics (", plot->script);
	for (i = 0; ; i += stride) {
		tic = binary ? first * pow(2, i) : decimal[i % per_decade] * pow(10, i / per_decade);
		if (tic > last)
			break;
		fprintf(plot->script, "%s'%.0f' %.0f.", n++ ? ", " : "", tic, tic);
	}
	fprintf(plot->script, ")\nset xrange [%g:%g]\n", first / 1.08, last * 1.08);
}

static void run_gnuplot(FILE *script, FILE *svg)
{
	pid_t pid;

	rewind(script);
	pid = th_spawn((const char *[]){ "gnuplot", "--default-settings", NULL }, fileno(script),
		       fileno(svg), false);
	if (pid < 0)
		th_die("cannot run gnuplot: %m. Install it; on Debian: apt install gnuplot-nox");
	if (th_wait(pid))
		th_die("gnuplot failed. Version 5.2 or later is needed, with its svg terminal");
	rewind(svg);
}

static void restore_labels(FILE *out, char *line, const json_t *labels)
{
	char *found;

	while ((found = strstr(line, STAND_IN))) {
		size_t n;

		fwrite(line, 1, found - line, out);
		n = strtoul(found + strlen(STAND_IN), &line, 10);
		th_html_text(out, json_string_value(json_array_get(labels, n)) ?: "");
	}
	fputs(line, out);
}

void th_plot_end(struct th_plot *plot, FILE *out, const char *description)
{
	FILE *svg = scratch_file();
	bool begun = false, named = false;
	char *line __free(memory) = NULL;
	size_t room;

	run_gnuplot(plot->script, svg);
	while (getline(&line, &room, svg) > 0) {
		begun |= !strncmp(line, "<svg", 4);
		if (begun && !named && !strncmp(line, "<title>", 7)) {
			th_html(out, "<title>%s</title>", description);
			named = true;
		} else if (begun) {
			restore_labels(out, line, plot->labels);
		}
	}
	if (!begun)
		th_die("gnuplot drew nothing. Check that it has the svg terminal");
	fclose(svg);
	fclose(plot->script);
	json_decref(plot->labels);
}

void th_plots_keep(const char *folder)
{
	figures_folder = folder;
	if (folder && !th_script("mkdir -p -- \"$1\"", folder, NULL))
		th_die("cannot create %s. Name another folder for the figures", folder);
}

void th_plots_name(const char *first, const char *second)
{
	free(figures_prefix);
	figures_prefix = th_format("%s %s", first, second);
}

/* A path without its ending, which LaTeX takes as it is, and which no earlier figure has. */
static char *new_stem(const char *description)
{
	char *words __free(memory) = th_format("%s %s", figures_prefix, description), *from, *to = words, *stem;
	static struct th_list taken;
	int n = 1;

	for (from = words; *from && to < words + LONGEST_STEM; from++)
		if (isalnum((unsigned char)*from) || (to > words && to[-1] != '-'))
			*to++ = isalnum((unsigned char)*from) ? *from : '-';
	to[-(to > words && to[-1] == '-')] = '\0';
	for (stem = th_format("%s/%s", figures_folder, words); th_list_has(&taken, stem);)
		stem = th_format("%s/%s-%d", figures_folder, words, ++n);
	th_list_append(&taken, stem);
	return stem;
}

/* The file ends with its own name, by which an experiment knows its old charts. */
static void keep(const char *svg, const char *description)
{
	char *stem = new_stem(description), *path __free(memory) = th_format("%s.svg", stem);
	FILE *file = fopen(path, "we");

	if (!file || fprintf(file, "%s<!-- %s -->\n", svg, basename(path)) < 0 || fclose(file))
		th_die("cannot write %s: %m. Name another folder for the figures", path);
	if (!th_script("rsvg-convert --format=pdf <\"$1.svg\" >\"$1.pdf\"", stem, NULL))
		th_die("cannot make %s.pdf. On Debian: apt install librsvg2-bin", stem);
}

void th_plot_figure(struct th_plot *plot, FILE *out, const char *description)
{
	size_t size;
	char *svg __free(memory) = NULL;
	FILE *text = th_must(open_memstream(&svg, &size));

	th_plot_end(plot, text, description);
	fclose(text);
	fprintf(out, "<figure>%s</figure>\n", svg);
	if (figures_folder)
		keep(svg, description);
}
