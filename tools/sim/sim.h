/* SPDX-License-Identifier: GPL-2.0 */
/* twohand sim: runs policies on a trace, without the module. */
#ifndef _TWOHAND_SIM_H
#define _TWOHAND_SIM_H

int th_sim_main(int argc, char **argv);

#endif
