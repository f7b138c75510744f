// SPDX-License-Identifier: GPL-2.0
#include <sys/stat.h>
#include <unistd.h>

#include "html.h"
#include "lib/json.h"
#include "lib/message.h"
#include "lib/option.h"
#include "report.h"

static const char help[] =
"Usage: twohand report [--output FILE] [--title TEXT] [--svg] FILE...\n"
"\n"
"Makes one self-contained HTML page from the --json output of sim, replay, run,\n"
"tune, stat and the benchmark. A FILE of '-' is standard input. It needs gnuplot.\n"
"Where 'spaces --json' follows each sample of stat, the spaces are plotted too.\n"
"\n"
"  -o, --output FILE  write there, and not to standard output\n"
"  -t, --title TEXT   the heading of the page\n"
"      --svg          write only the plot of free memory and scan rate, from stat\n";

static void write_page(FILE *out, const struct th_records *records, const char *title)
{
	json_t *heading = th_json_text(title);

	th_html_begin(out, json_string_value(heading));
	if (json_array_size(records->results))
		th_write_results(out, records->results);
	if (json_array_size(records->advice))
		th_write_advice(out, records->advice);
	if (json_array_size(records->samples))
		th_write_timelines(out, records->samples);
	if (json_array_size(records->figures))
		th_write_benchmarks(out, records->figures);
	th_html_end(out);
	json_decref(heading);
}

static void check_output(const char *output, char **inputs)
{
	struct stat in, out;

	if (!output && isatty(STDOUT_FILENO))
		th_usage_error("this would go to the terminal; add --output FILE");
	if (!output || stat(output, &out))
		return;
	for (; *inputs; inputs++)
		if (!stat(*inputs, &in) && in.st_dev == out.st_dev && in.st_ino == out.st_ino)
			th_usage_error("%s is an input; choose another --output", output);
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

static void make_report(char **inputs, const char *output, const char *title, bool svg)
{
	struct th_records all = { json_array(), json_array(), json_array(), json_array() };
	char *text;
	size_t size;
	FILE *out;

	for (; *inputs; inputs++)
		th_records_read(&all, *inputs);
	if (!json_array_size(all.results) && !json_array_size(all.advice) &&
	    !json_array_size(all.samples) && !json_array_size(all.figures))
		th_die("there is nothing to report. Give the --json output of sim, replay, run, tune or stat");
	out = th_must(open_memstream(&text, &size));
	if (svg)
		th_write_timeline_svg(out, all.samples);
	else
		write_page(out, &all, title);
	fclose(out);
	deliver(output, text, size);
	free(text);
	json_decref(all.results);
	json_decref(all.advice);
	json_decref(all.samples);
	json_decref(all.figures);
}

int th_report_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "output", required_argument, NULL, 'o' },
		{ "title", required_argument, NULL, 't' },
		{ "svg", no_argument, NULL, 's' },
		{ "help", no_argument, NULL, 'h' },
		{}
	};
	const char *output = NULL, *title = "twohand report";
	bool svg = false;
	int c;

	while ((c = th_next_option(argc, argv, ":o:t:h", options, help)) != -1) {
		switch (c) {
		case 'o':
			output = optarg;
			break;
		case 't':
			title = optarg;
			break;
		case 's':
			svg = true;
			break;
		}
	}
	if (optind == argc)
		th_usage_error("name a file of JSON, or '-' for standard input");
	check_output(output, argv + optind);
	make_report(argv + optind, output, title, svg);
	return 0;
}
