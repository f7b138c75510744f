// SPDX-License-Identifier: GPL-2.0
/* The whole page, from the files to the output. */
#include "gnuplot.h"
#include "html.h"
#include "lib/message.h"
#include "report.h"

static void write_page(FILE *out, const struct th_records *records, const char *title)
{
	json_t *heading __free(json) = th_json_text(title);
	json_t *experiments __free(json) = th_group_by(records->experiments, "experiment"), *results;
	const char *name;

	th_html_begin(out, json_string_value(heading));
	json_object_foreach(experiments, name, results)
		th_write_experiment(out, title, name, results);
	if (json_array_size(records->results))
		th_write_results(out, records->results);
	if (json_array_size(records->advice))
		th_write_advice(out, records->advice);
	if (json_array_size(records->samples))
		th_write_timelines(out, records->samples);
	if (json_array_size(records->figures))
		th_write_benchmarks(out, records->figures);
	th_html_end(out);
}

/* The file is opened last, so that a failure leaves an earlier report as it was. */
static void deliver(const char *output, const char *text, size_t size)
{
	FILE *file;

	if (!output || !strcmp(output, "-")) {
		fwrite(text, 1, size, stdout);
		return;
	}
	file = fopen(output, "w");
	if (!file || fwrite(text, 1, size, file) != size || fclose(file))
		th_die("cannot write %s: %m. Choose another --output", output);
}

void th_report(char **inputs, const char *output, const char *title, const char *figures)
{
	static struct th_records all;
	char *text __free(memory) = NULL;
	size_t size;
	FILE *out;

	all = (struct th_records){ json_array(), json_array(), json_array(), json_array(), json_array() };
	for (; *inputs; inputs++)
		th_records_read(&all, *inputs);
	if (!json_array_size(all.results) && !json_array_size(all.experiments) && !json_array_size(all.advice) &&
	    !json_array_size(all.samples) && !json_array_size(all.figures))
		th_die("there is nothing to report. Give the --json output of sim, replay, run, tune or stat");
	out = th_must(open_memstream(&text, &size));
	th_plots_keep(figures);
	if (!title)
		th_write_timeline_svg(out, all.samples);
	else
		write_page(out, &all, title);
	fclose(out);
	deliver(output, text, size);
}
