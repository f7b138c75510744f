/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The engine runs a policy for its host, which is the module or the simulator. It
 * keeps the reference bits and checks victims, so that both hosts treat a policy
 * alike. It also runs the sweep, which samples frames in turn to find hits for
 * policies that have a hit(). The host serialises all calls.
 */
#ifndef _TWOHAND_ENGINE_H
#define _TWOHAND_ENGINE_H

#include <twohand/policy.h>

#define TH_FRESH_FRAMES	16
#define TH_LOG_SIZE	160

struct th_fetching;
struct th_policy_memory;
struct th_search;

struct th_engine {
	struct th_policy policy;
	const struct th_policy_ops *chosen;
	const struct th_policy_ops *ops;	/* the same, until th_engine_dismiss() */

	/* The engine only carries these two, from the host to its th_host_*() functions. */
	void *host;
	const struct th_search *search;

	u8 *bits;			/* a byte of flags for each frame */
	u32 nr_bits;			/* 0 if the policy is to see every frame as empty */
	struct th_fetching *fetching;	/* for a policy that has fetch(): see fetcher.h */
	struct th_policy_memory *allocations;
	u64 arena_blocks;		/* where a policy in BPF has the list of its own */
	size_t bytes;			/* all memory that engine and policy hold */

	u32 fresh[TH_FRESH_FRAMES];	/* the frames most recently loaded, oldest first */
	u32 nr_fresh;
	u32 sweep_hand;			/* the next frame that the sweep samples */
	u32 forced_hand;		/* where th_engine_any() looks next */
	u32 allowed;			/* the frame that this step last found evictable */
	u64 fruitless;			/* frames examined since the policy last named a victim */
	bool overruled;			/* steps force victims, until the policy names one */
	u8 failed_searches;		/* since the policy last named a victim; it wraps */

	/* Totals. The host may read and zero them. */
	u64 scanned;			/* frames that steps examined */
	u64 swept;			/* frames that the sweep sampled */
	u64 forced;			/* victims that the policy failed to name */
};

static inline struct th_engine *th_engine_of(struct th_policy *p)
{
	return container_of(p, struct th_engine, policy);
}

/* @settings must outlive the engine. Returns 0 or -errno. */
int th_engine_create(struct th_engine **engine, const struct th_policy_ops *ops,
		     const struct th_settings *settings, void *host);
void th_engine_destroy(struct th_engine *e);
/* Gives the policy the values of its parameters. The host calls it after changing the settings. */
void th_engine_retune(struct th_engine *e);
/* How many frames one search may examine. */
u64 th_engine_search_limit(const struct th_engine *e);
/* Whether the policy has failed to name a victim for as long as three whole searches. */
bool th_engine_hopeless(const struct th_engine *e);
/*
 * From now on, takes victims in frame order, and calls nothing of the policy's but exit(). In place of a
 * read-ahead policy, it asks for nothing.
 * It cannot fail, and may be called from within a call of the policy.
 */
void th_engine_dismiss(struct th_engine *e);
bool th_engine_dismissed(const struct th_engine *e);

extern const struct th_context th_no_context;

static inline bool th_engine_wants_context(const struct th_engine *e)
{
	return e->ops->flags & TH_POLICY_CONTEXT;
}

/* The host sets @context before a call that has one, and &th_no_context after it. */
static inline void th_engine_set_context(struct th_engine *e, const struct th_context *context)
{
	e->policy.context = th_engine_wants_context(e) ? context : &th_no_context;
}

u8 th_engine_miss(struct th_engine *e, u64 key);
void th_engine_fill(struct th_engine *e, u32 frame, u64 key, u8 hint);
/* The first access to a frame since it was filled. */
void th_engine_first_touch(struct th_engine *e, u32 frame);
void th_engine_hit(struct th_engine *e, u32 frame);
/*
 * A read() or write() used the frame, with these TH_ACCESS_* flags. The host reports each
 * one, whatever refbit is. A first one takes the place of th_engine_first_touch().
 */
void th_engine_access(struct th_engine *e, u32 frame, u32 flags);
void th_engine_release(struct th_engine *e, u32 frame, bool evicted);
void th_engine_tick(struct th_engine *e);
/*
 * Clears the frame's accessed bit, and reports a hit if it was set, so the policy
 * misses nothing.
 */
void th_engine_harvest(struct th_engine *e, u32 frame);

/* These return an evictable frame, which the host then releases, or TH_NO_FRAME. */
u32 th_engine_step(struct th_engine *e);
u32 th_engine_expired(struct th_engine *e);
/* Steps until there is a victim. If the policy names none, takes one itself. */
u32 th_engine_victim(struct th_engine *e, u8 incoming);
/* Any evictable frame, without asking the policy. */
u32 th_engine_any(struct th_engine *e);

/* The host supplies this, for th_log(). @line has no newline. */
void th_host_log(const struct th_engine *e, const char *line);

/* The host supplies these. They are asked only about resident frames. */
bool th_host_evictable(struct th_engine *e, u32 frame);
bool th_host_dirty(struct th_engine *e, u32 frame);
u32 th_host_virtual_time(struct th_engine *e, u32 frame);
bool th_host_swapped_out(struct th_engine *e, u32 frame);
u32 th_host_kind(struct th_engine *e, u32 frame);
/*
 * refbit=hardware: returns the accessed bit, and clears it if asked.
 * refbit=fault: returns false. Clearing unmaps the page, and the host reports
 * the next access with th_engine_hit(). A page under mlock must stay mapped, so
 * clearing it returns true.
 * refbit=exact: not called; the host reports every access.
 */
bool th_host_sample(struct th_engine *e, u32 frame, bool clear);

#endif
