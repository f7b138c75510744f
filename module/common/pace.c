// SPDX-License-Identifier: GPL-2.0
#include "pace.h"

#define BUDGET_AT_THRESHOLD	(10 * NSEC_PER_MSEC)
#define BUDGET_AT_ZERO		(200 * NSEC_PER_MSEC)
/* One lap clears every bit, so if a second frees nothing, more laps will not help. */
#define FRUITLESS_LAPS		2

u32 th_scan_threshold(const struct th_settings *s)
{
	return s->priority_paging ? s->cachefree : s->lotsfree;
}

static bool short_of_memory(const struct th_settings *s, const struct th_load *load)
{
	return s->reclaim == TH_RECLAIM_DAEMON && load->freemem < th_scan_threshold(s);
}

/*
 * The value on a straight line from @plenty, at the threshold, to @none, with no frame
 * to spare.
 */
static u64 interpolate(const struct th_settings *s, const struct th_load *load,
		       u64 plenty, u64 none)
{
	s64 top = max(th_scan_threshold(s), 1U);
	s64 v = clamp_t(s64, (s64)load->freemem - load->deficit - load->needfree, 0, top);

	return (plenty * v + none * (top - v)) / top;
}

u32 th_scanrate(const struct th_settings *s, const struct th_load *load)
{
	return short_of_memory(s, load) ? interpolate(s, load, s->slowscan, s->fastscan) : 0;
}

bool th_file_data_only(const struct th_settings *s, const struct th_load *load)
{
	return s->priority_paging && load->freemem + load->leaving >= s->lotsfree;
}

static u32 wanted_hz(const struct th_settings *s, const struct th_load *load)
{
	bool hurry = short_of_memory(s, load) && s->dopageout && load->freemem < s->desfree;

	return hurry ? s->hurry_hz : TH_IDLE_HZ;
}

bool th_request_sleeps(const struct th_settings *s, const struct th_load *load)
{
	return !load->freemem ||
	       (s->reclaim == TH_RECLAIM_DAEMON && load->freemem < s->throttlefree);
}

u32 th_call_goal(const struct th_settings *s, const struct th_load *load)
{
	u32 goal = max(s->desfree, s->throttlefree), coming = load->freemem + load->leaving;

	return coming < goal ? min_t(u32, goal - coming, TH_CALL_BATCH) : 0;
}

/*
 * Requests leave this much file data alone: enough for the calls that are under way, and
 * in a large pool enough that a clock does not go far to find some.
 */
static u32 file_data_floor(const struct th_settings *s)
{
	return max(min_t(u32, s->frames / 8, TH_CALL_BATCH), s->frames / 64);
}

u32 th_file_call_goal(const struct th_settings *s, const struct th_load *load)
{
	u32 coming = load->freemem + load->leaving, spare;

	if (!s->priority_paging || s->reclaim != TH_RECLAIM_DAEMON || !s->direct_scan ||
	    !s->dopageout || coming > s->lotsfree || load->file_data <= file_data_floor(s))
		return 0;
	spare = load->file_data - file_data_floor(s);
	return min_t(u32, min(s->cachefree - coming, spare), TH_CALL_BATCH);
}

unsigned int th_request(const struct th_pace *pace, const struct th_settings *s,
			const struct th_load *load)
{
	unsigned int actions = 0;

	if (!short_of_memory(s, load) || !s->dopageout)
		return 0;
	if (wanted_hz(s, load) > pace->hz)
		actions |= TH_REQUEST_WAKES;
	if (load->freemem + load->leaving >= max(max(s->minfree, s->throttlefree), 1U))
		return actions;
	if (s->direct_scan)
		actions |= TH_REQUEST_CALLS;
	else if (pace->quota > 0 && pace->budget)
		actions |= TH_REQUEST_WAKES;
	return actions;
}

static void begin_period(struct th_pace *pace, const struct th_settings *s,
			 const struct th_load *load, u64 now)
{
	u64 length, steps;

	pace->hz = wanted_hz(s, load);
	length = NSEC_PER_SEC / pace->hz;
	/* A late start shortens the period, so that lateness does not lower the rate. */
	if (now >= pace->due && now - pace->due < length)
		pace->due += length;
	else
		pace->due = now + length;

	pace->rate = interpolate(s, load, s->slowscan, s->fastscan);
	steps = pace->rate * length + pace->carry;
	pace->carry = steps % NSEC_PER_SEC;
	/*
	 * Some policies examine many frames in a step and overrun the quota. That is
	 * deducted here.
	 */
	pace->quota = min_t(s64, pace->quota, 0) + steps / NSEC_PER_SEC;
	pace->budget = s->scan_budget ?
		interpolate(s, load, BUDGET_AT_THRESHOLD, BUDGET_AT_ZERO) : U64_MAX;
}

bool th_run_begin(struct th_run *run, struct th_pace *pace, const struct th_settings *s,
		  const struct th_load *load, u64 now)
{
	if (now >= pace->due || wanted_hz(s, load) > pace->hz)
		begin_period(pace, s, load, now);
	else if (s->direct_scan || pace->quota <= 0 || !pace->budget)
		return false;
	*run = (struct th_run){ .start = now };
	return s->dopageout && short_of_memory(s, load);
}

enum th_stop th_run_stop(const struct th_run *run, const struct th_pace *pace,
			 const struct th_settings *s, const struct th_load *load, u64 now)
{
	if (!s->dopageout || s->reclaim != TH_RECLAIM_DAEMON)
		return TH_STOP_DISABLED;
	if (load->freemem + load->leaving >= th_scan_threshold(s))
		return TH_STOP_ENOUGH;
	if (pace->quota <= 0)
		return TH_STOP_QUOTA;
	/* Steps that use no quota would otherwise go round for ever. */
	if ((s->scan_budget || !s->count_idle || run->scanned < run->fruitless) &&
	    run->fruitless >= (u64)FRUITLESS_LAPS * s->frames)
		return TH_STOP_LAPS;
	if (now - run->start >= pace->budget)
		return TH_STOP_BUDGET;
	return TH_STOP_NOT_YET;
}

void th_run_end(const struct th_run *run, struct th_pace *pace, u64 now)
{
	pace->budget -= min(pace->budget, now - run->start);
}
