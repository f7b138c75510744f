// SPDX-License-Identifier: GPL-2.0
/* The scanner and the policy's tick, on the machine's virtual clock. */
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

static void clean_ahead(struct th_machine *m)
{
	struct th_policy *p = &m->engine->policy;
	u32 wanted = m->settings->clean_ahead, hand = p->back_hand, n;

	if (m->now < m->cleaning_due || hand >= p->frames)
		return;
	m->cleaning_due = m->now + NSEC_PER_SEC / TH_IDLE_HZ;
	for (n = min(4 * wanted, p->frames); n && wanted; n--) {
		u32 frame = th_advance(p, &hand);

		if (th_dirty(p, frame) && !th_referenced(p, frame)) {
			m->frames[frame].dirty = false;
			m->frames[frame].stored = true;
			m->frames[frame].accessed = false;
			m->counts.writebacks++;
			wanted--;
		}
	}
}

static void scan(struct th_machine *m, u32 needfree)
{
	struct th_load load = load_of(m, needfree);
	struct th_run run;
	enum th_stop stop;

	if (!th_run_begin(&run, &m->pace, m->settings, &load, m->now))
		return;
	while (!(stop = th_run_stop(&run, &m->pace, m->settings, &load, m->now))) {
		u32 frame;

		m->file_data_only = th_file_data_only(m->settings, &load);
		frame = th_engine_step(m->engine);
		th_run_step(&run, &m->pace, m->engine->policy.cost, frame != TH_NO_FRAME);
		if (frame != TH_NO_FRAME)
			th_machine_evict(m, frame);
		load = load_of(m, needfree);
	}
	th_run_end(&run, &m->pace, m->now);
	/* As in the module, laps that find no file data use up the period. */
	if (stop == TH_STOP_LAPS && m->file_data_only)
		m->pace.quota = 0;
	m->file_data_only = false;
	if (!m->settings->priority_paging)
		clean_ahead(m);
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
