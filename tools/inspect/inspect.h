/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_INSPECT_H
#define _TWOHAND_INSPECT_H

int th_trace_main(int argc, char **argv);

#endif
