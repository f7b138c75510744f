// SPDX-License-Identifier: GPL-2.0
#include "cost.h"
#include "lib/message.h"

#define HEAVIEST	1e6

/* Documentation/tuning.rst says where the default weights come from. */
static const struct {
	const char *weight, *amount;
	double default_weight;
} parts[TH_NR_COST_PARTS] = {
	[TH_COST_MISS]		= { "miss", "misses", 1 },
	[TH_COST_WRITEBACK]	= { "writeback", "writebacks", 0.5 },
	[TH_COST_SCAN]		= { "scan", "examined", 0.01 },
	[TH_COST_MINOR]		= { "minor", "minor_faults", 0.05 },
	[TH_COST_WAIT]		= { "wait", "waits", 1 },
};

static void parse_weight(struct th_weights *weights, char *value)
{
	const char *name = strsep(&value, "=");
	int part = 0;
	char *end;

	while (part < TH_NR_COST_PARTS && strcmp(name, parts[part].weight))
		part++;
	if (part == TH_NR_COST_PARTS)
		th_usage_error("there is no weight named '%s'. Choose from: %s", name,
			       "miss writeback scan minor wait");
	if (!value || !*value)
		th_usage_error("the weight %s needs a value, as in %s=0.5", name, name);
	weights->of[part] = strtod(value, &end);
	if (*end || *value == '-' || !(weights->of[part] <= HEAVIEST))
		th_usage_error("the weight %s must be a number from 0 to %.0f, not '%s'",
			       name, HEAVIEST, value);
}

struct th_weights th_weights_parse(const struct th_list *words)
{
	struct th_weights weights;
	double sum = 0;
	u32 i;

	for (i = 0; i < TH_NR_COST_PARTS; i++)
		weights.of[i] = parts[i].default_weight;
	for (i = 0; i < words->count; i++)
		parse_weight(&weights, words->words[i]);
	for (i = 0; i < TH_NR_COST_PARTS; i++)
		sum += weights.of[i];
	if (!sum)
		th_usage_error("with every weight at 0 there is no cost to lower");
	return weights;
}

json_t *th_weights_json(const struct th_weights *weights)
{
	json_t *object = json_object();
	int part;

	for (part = 0; part < TH_NR_COST_PARTS; part++)
		json_object_set_new(object, parts[part].weight, json_real(weights->of[part]));
	return object;
}

struct th_amounts th_amounts_of(const struct th_simulation *simulation)
{
	const struct th_counts *counts = &simulation->counts;

	return (struct th_amounts){ {
		[TH_COST_MISS]		= counts->misses,
		[TH_COST_WRITEBACK]	= counts->writebacks,
		[TH_COST_SCAN]		= counts->scanned + counts->swept + counts->ticked,
		[TH_COST_MINOR]		= counts->minor_faults,
		[TH_COST_WAIT]		= counts->stall_ns / simulation->times.fault_ns - counts->misses,
	}, counts->ticked };
}

double th_cost(const struct th_weights *weights, const struct th_amounts *amounts)
{
	double cost = 0;
	int part;

	for (part = 0; part < TH_NR_COST_PARTS; part++)
		cost += weights->of[part] * amounts->of[part];
	return cost;
}

json_t *th_amounts_json(const struct th_weights *weights, const struct th_amounts *amounts)
{
	json_t *object = json_object();
	int part;

	for (part = 0; part < TH_NR_COST_PARTS; part++)
		json_object_set_new(object, parts[part].amount, json_integer(amounts->of[part]));
	json_object_set_new(object, "cost", json_real(th_cost(weights, amounts)));
	return object;
}
