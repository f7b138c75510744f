/* SPDX-License-Identifier: GPL-2.0 */
/*
 * twohand tune: searches the scanner's settings in the simulator.
 *
 * tune.c reads the options. search.c proposes choices of settings, within the limits
 * that choice.c sets. entry.c simulates them, and cost.c prices the counts. advice.c
 * turns what was found into JSON, which summary.c prints for people.
 */
#ifndef _TWOHAND_TUNE_H
#define _TWOHAND_TUNE_H

int th_tune_main(int argc, char **argv);

#endif
