/* SPDX-License-Identifier: GPL-2.0 */
/* The verbs that are too small for a folder of their own. */
#ifndef _TWOHAND_VERBS_H
#define _TWOHAND_VERBS_H

/* argv[0] is the verb. Each returns the exit status. */
int th_stat_main(int argc, char **argv);
int th_get_main(int argc, char **argv);
int th_set_main(int argc, char **argv);
int th_spaces_main(int argc, char **argv);

#endif
