/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_OPTION_H
#define _TWOHAND_OPTION_H

#include <getopt.h>

#include "message.h"

/* getopt_long(), but it exits on a bad option, and on 'h' after printing @help. */
static inline int th_next_option(int argc, char **argv, const char *letters,
				 const struct option *options, const char *help)
{
	int c = getopt_long(argc, argv, letters, options, NULL);

	if (c == '?' || c == ':')
		th_option_error(c, argv);
	if (c == 'h') {
		fputs(help, stdout);
		exit(fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS);
	}
	return c;
}

#endif
