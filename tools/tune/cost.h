/* SPDX-License-Identifier: GPL-2.0 */
/* The cost of a run: its events, each kind with a weight. */
#ifndef _TWOHAND_COST_H
#define _TWOHAND_COST_H

#include <jansson.h>

#include "lib/list.h"
#include "sim/machine.h"

enum th_cost_part {
	TH_COST_MISS,
	TH_COST_WRITEBACK,
	TH_COST_SCAN,		/* a frame that the policy or the sweep examined */
	TH_COST_MINOR,
	TH_COST_WAIT,		/* a sleep for a free frame, as long as one miss takes */
	TH_NR_COST_PARTS,
};

struct th_weights {
	double of[TH_NR_COST_PARTS];
};

struct th_amounts {
	u64 of[TH_NR_COST_PARTS];
	u64 ticked;		/* the part of TH_COST_SCAN that ticks examined */
};

/* The default weights, changed by words like "scan=0.1", which this cuts up. A bad one is a usage error. */
struct th_weights th_weights_parse(const struct th_list *words);
json_t *th_weights_json(const struct th_weights *weights);

struct th_amounts th_amounts_of(const struct th_simulation *simulation);
double th_cost(const struct th_weights *weights, const struct th_amounts *amounts);
/* The amounts, and their "cost". */
json_t *th_amounts_json(const struct th_weights *weights, const struct th_amounts *amounts);

#endif
