/* SPDX-License-Identifier: GPL-2.0 */
/* The advice of tune, for people to read. */
#ifndef _TWOHAND_TUNE_SUMMARY_H
#define _TWOHAND_TUNE_SUMMARY_H

#include <jansson.h>

void th_advice_print(const json_t *advice);

#endif
