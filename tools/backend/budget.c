// SPDX-License-Identifier: GPL-2.0
#include "budget.h"
#include "lib/text.h"

/* Cheap samples need come no oftener than this part of the age, or than this time. */
#define SHORTEST_PART	(1.0 / 64)
#define ENOUGH		0.1

double th_budget_gap(double age, double cost, double share, double longest)
{
	double enough = min(age * SHORTEST_PART, ENOUGH), affordable = cost / share - cost;

	return clamp(affordable, enough, age * longest);
}

void th_budget_start(struct th_budget *budget)
{
	budget->start = th_seconds();
	budget->due = budget->start;
}

bool th_budget_is_due(const struct th_budget *budget)
{
	return th_seconds() >= budget->due;
}

void th_budget_begin(struct th_budget *budget)
{
	budget->cpu_before = th_thread_seconds();
}

void th_budget_end(struct th_budget *budget, double share, double longest)
{
	double cost = th_thread_seconds() - budget->cpu_before, now = th_seconds();

	budget->due = now + th_budget_gap(now - budget->start, cost, share, longest);
}
