/* SPDX-License-Identifier: GPL-2.0 */
/* The simulated machine: a host for the engine, as the module is. */
#ifndef _TWOHAND_MACHINE_H
#define _TWOHAND_MACHINE_H

#include <twohand/queue.h>

#include "common/engine.h"
#include "common/histogram.h"
#include "common/pace.h"
#include "common/registry.h"
#include "tape.h"

struct th_counts {
	u64 references;
	u64 misses;
	u64 writebacks;
	u64 minor_faults;
	u64 scanned;
	u64 swept;
	u64 ticked;		/* frames that the policy visited in its ticks */
	u64 forced;
	u64 stall_ns;
	u64 refaults;
	u64 major_faults;	/* misses that read their page */
	u64 readahead, readahead_used, readahead_wasted, readahead_late;
	u64 own[TH_NR_SEAMS][TH_MAX_COUNTERS];	/* the policies' own counters */
	u64 interrupts;		/* replay alone: calls from one CPU to another */
	struct th_histograms histograms;
};

/* What the virtual clock charges for a hit and for a miss. */
struct th_times {
	u64 access_ns;
	u64 fault_ns;
};

enum th_sim_state { TH_SIM_FREE, TH_SIM_RESIDENT, TH_SIM_CACHED };

struct th_sim_frame {
	u32 page;
	u8 state;
	u8 kind;		/* enum th_page_kind */
	bool dirty;
	bool accessed;		/* the PTE's bit or, under refbit=fault, whether it is mapped */
	bool stored;		/* the store has a copy of the page, if an old one */
	bool read_ahead;	/* and not used yet */
	bool busy;		/* the present fault has a use for it, so it is no victim */
};

/* A page's place is its frame plus 1, or else 0 with these flags. */
#define TH_DEPARTED	(1U << 31)	/* it was evicted; the low bits have the departures as of then */
#define TH_STORED	(1U << 30)

static inline u32 th_place_frame(u32 place)
{
	return place & (TH_DEPARTED | TH_STORED) ? TH_NO_FRAME : place - 1;
}

struct th_ahead;
struct th_machine;

struct th_simulation {
	const struct th_tape *tape;
	const struct th_policy_ops *ops;
	struct th_settings settings;	/* its fetch_name chooses the read-ahead policy */
	struct th_times times;
	u32 warmup;
	bool prefill;		/* every anonymous page starts in the store */
	bool no_distances;	/* the refault distances are not wanted, so it may share a pass */
	/* Optional: called after each event, with @context left to its own use. */
	void (*watch)(const struct th_machine *m, u32 position, bool missed);
	void *context;

	u32 position;		/* events done; other threads may load it atomically */
	struct th_counts counts;
};

struct th_machine {
	const struct th_simulation *simulation;
	const struct th_settings *settings;
	struct th_engine *engine;
	struct th_sim_frame *frames;
	struct th_ahead *ahead;	/* NULL under fetch=demand */
	u32 *place_of;		/* by page */
	struct th_context *context;	/* of the present event, or NULL if no policy wants it */
	struct th_guises guises;
	u32 file_data;		/* resident pages of that kind */
	bool file_data_only;	/* the present search takes no others */
	u32 departures;		/* evicted pages that have lost their frames */
	u64 *space_references;
	u32 next_use;		/* of the page being touched, for an offline policy */
	/* Optional. An offline policy sets it, to hear of every hit whatever refbit is. */
	void (*every_hit)(struct th_policy *p, u32 frame);

	u64 *taken;		/* a bitmap of the frames that are not free */
	u32 lowest_free;	/* no lower frame is free */
	struct th_queue cache;

	u64 now;
	u64 tick_due;
	u64 timer_due;
	struct th_pace pace;
	struct th_counts counts;
};

/* Plays the tape and fills in the counts. Dies if that cannot be done. */
void th_simulate(struct th_simulation *simulation);

/* curve.c. Whether one pass of lru over the tape can do both simulations, which may be the same one. */
bool th_curve_joins(const struct th_simulation *a, const struct th_simulation *b);
/*
 * Gives each the counts that th_simulate() would, but no histogram.
 * Progress shows in the first one's position.
 */
void th_curve_simulate(struct th_simulation *const *points, u32 count);

/* For the next call of @engine's policy. A caller sets &th_no_context before any step(). */
static inline void th_machine_open_context(struct th_machine *m, struct th_engine *engine, u8 kind, bool read_ahead)
{
	if (likely(!m->context))
		return;
	m->context->kind = kind;
	m->context->read_ahead = read_ahead;
	th_engine_set_context(engine, m->context);
}

/* machine.c, for ahead.c. Returns a busy frame, or TH_NO_FRAME. @page is TH_NEVER if the tape lacks it. */
u32 th_machine_read_ahead(struct th_machine *m, u32 page, struct th_guise guise);

/* machine.c, for daemon.c */
void th_machine_evict(struct th_machine *m, u32 frame);
void th_machine_expire(struct th_machine *m);

/* daemon.c: runs the timers that are due, and gets a frame free for a fault. */
void th_machine_timers(struct th_machine *m, u32 needfree);
/* An @optional request does not sleep, and returns false instead. */
bool th_machine_request(struct th_machine *m, bool optional);
/* How many frames the policy visits in one tick, which no counter of the engine shows. */
u32 th_tick_visits(const struct th_simulation *e);

static inline struct th_machine *th_machine_of(struct th_policy *p)
{
	return container_of(p, struct th_engine, policy)->host;
}

#endif
