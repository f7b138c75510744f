/* SPDX-License-Identifier: GPL-2.0 */
/* A host for the engine, with all that the module may do to a policy in a test's hands. */
#ifndef _TWOHAND_POLICY_HOST_H
#define _TWOHAND_POLICY_HOST_H

#include "common/engine.h"

#define SPACES		3
#define ANY_SPACE	0

struct frame {
	u32 page, kind;
	bool resident, pinned, dirty, accessed;
	/* What the plain models below need. */
	bool referenced;
	u8 history;
	u32 count, loaded_at, used_at, space_time;
};

static struct {
	struct th_settings settings;
	struct th_engine *engine;
	struct frame *frames;
	u32 *frame_of, *free;
	u32 pages, nr_free, hand;
	u32 now, time[SPACES + 1];
	u64 seed, questions;
	u32 kinds[SPACES + 1];	/* of the pages that each space loads */
	bool file_data_only;
} h;

static u32 draw(u32 below)
{
	h.seed = h.seed * 6364136223846793005ULL + 1442695040888963407ULL;
	return (h.seed >> 33) % below;
}

static inline u32 draw_page(void)
{
	return draw(1 + draw(h.pages));
}

static u32 space_of(u32 page)
{
	return 1 + page % SPACES;
}

static bool evictable(u32 frame)
{
	struct frame *f = &h.frames[frame];
	u32 scope = h.engine->policy.scope;

	if (h.file_data_only && f->kind != TH_FILE_DATA)
		return false;
	return f->resident && !f->pinned && (scope == ANY_SPACE || scope == space_of(f->page));
}

static struct frame *asked(u32 frame)
{
	if (!h.frames[frame].resident)
		abort();
	h.questions++;
	return &h.frames[frame];
}

bool th_host_evictable(struct th_engine *d, u32 frame)
{
	return asked(frame) && evictable(frame);
}

bool th_host_dirty(struct th_engine *d, u32 frame)
{
	return asked(frame)->dirty;
}

u32 th_host_virtual_time(struct th_engine *d, u32 frame)
{
	return h.time[space_of(asked(frame)->page)];
}

bool th_host_swapped_out(struct th_engine *d, u32 frame)
{
	return !asked(frame);
}

u32 th_host_kind(struct th_engine *d, u32 frame)
{
	return asked(frame)->kind;
}

bool th_host_sample(struct th_engine *d, u32 frame, bool clear)
{
	bool accessed = asked(frame)->accessed;

	h.frames[frame].accessed &= !clear;
	return accessed && h.settings.refbit == TH_REFBIT_HARDWARE;
}

static void stop(void)
{
	if (h.engine)
		th_engine_destroy(h.engine);
	free(h.frames);
	free(h.frame_of);
	free(h.free);
	memset(&h, 0, sizeof(h));
}

static void start(const struct th_policy_ops *ops, u32 frames, const char *settings)
{
	char words[256], why[TH_WHY_SIZE];

	stop();
	snprintf(words, sizeof(words), "frames=%u refbit=exact reclaim=demand %s", frames, settings);
	if (th_settings_parse_words(&h.settings, words, why) ||
	    th_settings_resolve(&h.settings, why) ||
	    th_engine_create(&h.engine, ops, &h.settings, NULL))
		abort();
	h.seed = frames;
	h.pages = 4 * frames + 2;
	h.frames = calloc(frames, sizeof(*h.frames));
	h.frame_of = calloc(h.pages, sizeof(*h.frame_of));
	h.free = calloc(frames, sizeof(*h.free));
	while (frames--)
		h.free[h.nr_free++] = frames;
	/* Virtual time wraps. */
	h.time[1] = U32_MAX - 100;
}

static inline void retune(const char *name, u32 value)
{
	h.settings.values[th_tunable_find(name)] = value;
	th_engine_retune(h.engine);
}

static void release(u32 frame, bool evicted)
{
	h.frames[frame].resident = false;
	h.frame_of[h.frames[frame].page] = 0;
	h.free[h.nr_free++] = frame;
	th_engine_release(h.engine, frame, evicted);
}

/* Returns the victim that made room, if any. A miss with no victim is dropped. */
static u32 refer(u32 page, bool write, bool by_call)
{
	u32 frame = h.frame_of[page] - 1, victim = TH_NO_FRAME, refbit = h.settings.refbit;
	u64 key = th_key(space_of(page), page);
	u32 flags = (write ? TH_ACCESS_WRITE : 0) | (frame == TH_NO_FRAME ? TH_ACCESS_FIRST : 0);
	struct frame *f;
	u8 hint;

	h.time[space_of(page)]++;
	if (frame == TH_NO_FRAME) {
		hint = th_engine_miss(h.engine, key);
		if (!h.nr_free) {
			victim = th_engine_victim(h.engine, hint);
			if (victim == TH_NO_FRAME)
				return victim;
			release(victim, true);
		}
		frame = h.free[--h.nr_free];
		h.frame_of[page] = frame + 1;
		h.frames[frame] = (struct frame){
			.page = page, .resident = true, .loaded_at = h.now, .history = 0x80,
			.kind = h.kinds[space_of(page)],
		};
		th_engine_fill(h.engine, frame, key, hint);
		if (!by_call)
			th_engine_first_touch(h.engine, frame);
	} else if (!by_call && (refbit == TH_REFBIT_EXACT ||
				(refbit == TH_REFBIT_FAULT && !h.frames[frame].accessed))) {
		th_engine_hit(h.engine, frame);
	}
	f = &h.frames[frame];
	if (by_call)
		th_engine_access(h.engine, frame, flags);
	f->accessed |= !by_call;
	f->referenced = true;
	f->dirty |= write;
	f->count++;
	f->used_at = h.now++;
	f->space_time = h.time[space_of(page)];
	return victim;
}

static u32 touch(u32 page, bool write)
{
	return refer(page, write, false);
}

static inline void fill_pool(void)
{
	for (u32 page = 0; h.nr_free; page++)
		touch(page, false);
}

#endif
