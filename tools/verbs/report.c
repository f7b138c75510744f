// SPDX-License-Identifier: GPL-2.0
#include <sys/stat.h>
#include <unistd.h>

#include "lib/message.h"
#include "lib/option.h"
#include "report/report.h"
#include "verbs.h"

static const char help[] =
"Usage: twohand report [--output FILE] [--title TEXT] [--figures DIR | --svg] FILE...\n"
"\n"
"Makes one self-contained HTML page from the --json output of sim, replay, run,\n"
"experiment, tune and stat. A FILE of '-' is standard input. It needs gnuplot.\n"
"Where 'spaces --json' follows each sample of stat, the spaces are plotted too.\n"
"\n"
"  -o, --output FILE  write there, and not to standard output\n"
"  -t, --title TEXT   the heading of the page\n"
"      --figures DIR  also put each chart there, as SVG and PDF; needs rsvg-convert\n"
"      --svg          write only the plot of free memory and scan rate, from stat\n";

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

int th_report_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "output", required_argument, NULL, 'o' },
		{ "title", required_argument, NULL, 't' },
		{ "figures", required_argument, NULL, 'f' },
		{ "svg", no_argument, NULL, 's' },
		{ "help", no_argument, NULL, 'h' },
		{}
	};
	const char *output = NULL, *figures = NULL, *title = "twohand report";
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
		case 'f':
			figures = optarg;
			break;
		case 's':
			svg = true;
			break;
		}
	}
	if (optind == argc)
		th_usage_error("name a file of JSON, or '-' for standard input");
	check_output(output, argv + optind);
	th_report(argv + optind, output, svg ? NULL : title, figures);
	return 0;
}
