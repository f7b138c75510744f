/* SPDX-License-Identifier: GPL-2.0 */
/* The verbs of the command. */
#ifndef _TWOHAND_VERBS_H
#define _TWOHAND_VERBS_H

#include "experiment/plan.h"

/* argv[0] is the verb. Each returns the exit status. */
int th_stat_main(int argc, char **argv);
int th_top_main(int argc, char **argv);
int th_policy_main(int argc, char **argv);
int th_mkstore_main(int argc, char **argv);
int th_mount_main(int argc, char **argv);
int th_get_main(int argc, char **argv);
int th_set_main(int argc, char **argv);
int th_spaces_main(int argc, char **argv);
int th_trace_main(int argc, char **argv);
int th_sim_main(int argc, char **argv);
int th_replay_main(int argc, char **argv);
int th_run_main(int argc, char **argv);
int th_tune_main(int argc, char **argv);
int th_experiment_main(int argc, char **argv);
int th_report_main(int argc, char **argv);

#endif
