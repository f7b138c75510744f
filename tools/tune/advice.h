/* SPDX-License-Identifier: GPL-2.0 */
/* What a search found, as the JSON object that Documentation/tuning.rst describes. */
#ifndef _TWOHAND_ADVICE_H
#define _TWOHAND_ADVICE_H

#include "search.h"

json_t *th_advice(const struct th_tuner *t, const struct th_finding *found);

#endif
