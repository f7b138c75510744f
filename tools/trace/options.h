/* SPDX-License-Identifier: GPL-2.0 */
/* What every verb that reads traces shares: the options, and printing the warnings. */
#ifndef _TWOHAND_TRACE_OPTIONS_H
#define _TWOHAND_TRACE_OPTIONS_H

#include <getopt.h>

#include "lib/message.h"
#include "lib/parse.h"
#include "lib/warnings.h"
#include "trace.h"

/* A verb numbers its other long options below these. */
enum {
	TH_OPTION_FORMAT = 1024,
	TH_OPTION_COLUMN,
	TH_OPTION_COLUMNS,
	TH_OPTION_PAGE_SIZE,
};

/* Rows for a verb's array of struct option. */
#define TH_ROWS(...)	__VA_ARGS__
#define TH_TRACE_OPTIONS TH_ROWS(					\
	{ "format", required_argument, NULL, TH_OPTION_FORMAT },	\
	{ "column", required_argument, NULL, TH_OPTION_COLUMN },	\
	{ "columns", required_argument, NULL, TH_OPTION_COLUMNS },	\
	{ "page-size", required_argument, NULL, TH_OPTION_PAGE_SIZE })

#define TH_TRACE_OPTIONS_HELP \
"      --format NAME        the form of the trace, if it is not recognised\n" \
"      --column NAME|N      a column of keys, each of which is one page\n" \
"      --columns ROLE=N,... what the columns of a table are; see below\n" \
"      --page-size BYTES    values are addresses; 1 says they are page numbers\n"

/* Takes what getopt_long() returned, and says whether it was one of these options. */
static inline bool th_trace_take_option(struct th_trace_options *options, int option)
{
	switch (option) {
	case TH_OPTION_FORMAT:
		options->format = optarg;
		return true;
	case TH_OPTION_COLUMN:
		options->column = optarg;
		return true;
	case TH_OPTION_COLUMNS:
		options->columns = optarg;
		return true;
	case TH_OPTION_PAGE_SIZE:
		options->page_size = th_parse_page_size(optarg);
		return true;
	}
	return false;
}

/* Call it when the trace has been read to its end. */
static inline void th_trace_print_warnings(const struct th_trace *trace)
{
	u32 i;

	for (i = 0; th_trace_warning(trace, i); i++)
		th_caution("%s", th_trace_warning(trace, i));
}

#endif
