// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "lib/file.h"
#include "lib/message.h"
#include "report/report.h"
#include "verbs.h"

static const char usage[] =
"Usage: twohand report [--output FILE] [--title TEXT] [--figures DIR | --svg] FILE...\n"
"\n"
"Makes one self-contained HTML page from the --json output of sim, replay, run,\n"
"experiment, tune and stat. A FILE of '-' is standard input. It needs gnuplot.\n"
"Where 'spaces --json' follows each sample of stat, the spaces are plotted too.\n";

int th_report_main(int argc, char **argv)
{
	struct th_plan plan;
	int i;

	th_plan_parse(&plan, TH_REPORT, argc, argv, usage);
	if (!plan.nr_operands)
		th_usage_error("name a file of JSON, or '-' for standard input");
	if (!plan.output && isatty(STDOUT_FILENO))
		th_usage_error("this would go to the terminal; add --output FILE");
	for (i = 0; plan.output && i < plan.nr_operands; i++)
		th_refuse_overwriting(plan.operands[i], plan.output);
	th_report(plan.operands, plan.output, plan.svg ? NULL : plan.title ?: "twohand report", plan.folder);
	return 0;
}
