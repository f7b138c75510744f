// SPDX-License-Identifier: GPL-2.0
/* The scanner and the policy's tick, on the machine's virtual clock. */
#include "common/scan.h"
#include "machine.h"
#include "policy/builtin.h"

static struct th_load load_of(const struct th_machine *m, u32 needfree)
{
	return (struct th_load){
		.freemem = m->settings->frames - m->engine->policy.resident,
		.needfree = needfree,
		.file_data = m->file_data,
	};
}

void th_host_scan_for(struct th_scan *scan, bool file_data_only)
{
	th_machine_of(&scan->engine->policy)->file_data_only = file_data_only;
}

void th_host_scan_take(struct th_scan *scan, u32 frame, bool evict)
{
	struct th_machine *m = scan->engine->host;

	if (evict)
		return th_machine_evict(m, frame);
	m->frames[frame].dirty = false;
	m->frames[frame].stored = true;
	m->frames[frame].accessed = false;
	m->counts.writebacks++;
}

bool th_host_scan_pause(struct th_scan *scan)
{
	scan->load = load_of(scan->engine->host, scan->load.needfree);
	return true;
}

static void scan(struct th_machine *m, u32 needfree)
{
	th_scan(&(struct th_scan){
		.engine = m->engine,
		.load = load_of(m, needfree),
		.now = m->now,
		.pace = &m->pace,
		.store_idle = true,
	});
}

/* A policy that hears of no hits has its tick in order to look at every bit. */
u32 th_tick_visits(const struct th_simulation *e)
{
	bool counts = e->ops == &th_lfu_policy || e->ops == &th_mfu_policy;

	return (counts ? e->settings.halve_counts : e->ops->tick && !e->ops->hit) ? e->settings.frames : 0;
}

void th_machine_timers(struct th_machine *m, u32 needfree)
{
	const struct th_settings *s = m->settings;
	u64 now = m->now;

	for (;;) {
		u64 scan_due = s->reclaim == TH_RECLAIM_DAEMON ? m->pace.due : U64_MAX;

		m->timer_due = min(scan_due, m->tick_due);
		if (m->timer_due > now)
			break;
		m->now = m->timer_due;
		if (m->now == scan_due) {
			scan(m, needfree);
		} else {
			th_engine_tick(m->engine);
			m->counts.ticked += th_tick_visits(m->simulation);
			th_machine_expire(m);
			m->tick_due += s->tick_ms * NSEC_PER_MSEC;
		}
	}
	m->now = now;
}

static void call_scanner(struct th_machine *m, u32 goal, bool file_data_only)
{
	u32 victim;

	m->file_data_only = file_data_only;
	while (goal-- && m->engine->policy.resident && (victim = th_engine_victim(m->engine, 0)) != TH_NO_FRAME)
		th_machine_evict(m, victim);
	m->file_data_only = false;
}

bool th_machine_request(struct th_machine *m, bool optional)
{
	const struct th_settings *s = m->settings;
	u32 needfree;

	for (needfree = 0; ; needfree = 1) {
		struct th_load load = load_of(m, needfree);
		unsigned int actions;

		call_scanner(m, th_file_call_goal(s, &load), true);
		load = load_of(m, needfree);
		actions = th_request(&m->pace, s, &load);
		if (actions & TH_REQUEST_CALLS)
			call_scanner(m, th_call_goal(s, &load), false);
		if (actions & TH_REQUEST_WAKES)
			scan(m, needfree);
		m->timer_due = min(m->pace.due, m->tick_due);
		load = load_of(m, needfree);
		if (optional || !th_request_sleeps(s, &load))
			return !th_request_sleeps(s, &load);
		m->counts.stall_ns += m->timer_due - m->now;
		m->now = m->timer_due;
		th_machine_timers(m, 1);
	}
}
