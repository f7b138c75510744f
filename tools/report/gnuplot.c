// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "gnuplot.h"
#include "html.h"
#include "lib/message.h"

#define STAND_IN	"thlabel"

static FILE *scratch_file(void)
{
	FILE *file = fdopen(memfd_create("gnuplot", MFD_CLOEXEC), "w+");

	if (!file)
		th_die_at_limit("make a file in memory for gnuplot");
	return file;
}

void th_plot_begin(struct th_plot *plot, int width, int height)
{
	static int plots;

	plot->script = scratch_file();
	plot->labels = th_must(json_array());
	fprintf(plot->script,
		"set terminal svg size %d,%d noenhanced font 'sans-serif,13' name 'chart%d'\\\n"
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
	static char * const argv[] = { "gnuplot", "--default-settings", NULL };
	posix_spawn_file_actions_t files;
	int err, status;
	pid_t pid;

	rewind(script);
	posix_spawn_file_actions_init(&files);
	posix_spawn_file_actions_adddup2(&files, fileno(script), STDIN_FILENO);
	posix_spawn_file_actions_adddup2(&files, fileno(svg), STDOUT_FILENO);
	err = posix_spawnp(&pid, argv[0], &files, NULL, argv, environ);
	posix_spawn_file_actions_destroy(&files);
	if (err)
		th_die("cannot run gnuplot: %s. Install it; on Debian: apt install gnuplot-nox",
		       strerror(err));
	if (waitpid(pid, &status, 0) < 0 || status)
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
	char *line = NULL;
	size_t room;

	run_gnuplot(plot->script, svg);
	while (getline(&line, &room, svg) > 0) {
		begun |= !strncmp(line, "<svg", 4);
		if (begun && !named && !strncmp(line, "<title>", 7)) {
			th_html_element(out, "title", description);
			named = true;
		} else if (begun) {
			restore_labels(out, line, plot->labels);
		}
	}
	if (!begun)
		th_die("gnuplot drew nothing. Check that it has the svg terminal");
	free(line);
	fclose(svg);
	fclose(plot->script);
	json_decref(plot->labels);
}
