// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "lib/message.h"
#include "sample.h"

#define GOLDEN_RATIO	0x9e3779b9U
/* A smaller pool in the sample gives rough estimates. */
#define LEAST_FRAMES	64

/* These shrink with the pool, even on auto, since their defaults are not in proportion to it. */
#define ALWAYS_SHRUNK								\
	(TH_TUNABLE_BIT(frames) | TH_TUNABLE_BIT(fastscan) |			\
	 TH_TUNABLE_BIT(slowscan) | TH_TUNABLE_BIT(handspread) |		\
	 TH_TUNABLE_BIT(clean_ahead))
#define SHRUNK_IF_CHOSEN							\
	(TH_TUNABLE_BIT(lotsfree) | TH_TUNABLE_BIT(desfree) |			\
	 TH_TUNABLE_BIT(minfree) | TH_TUNABLE_BIT(throttlefree) |		\
	 TH_TUNABLE_BIT(pageout_reserve) | TH_TUNABLE_BIT(cachefree))

/*
 * Pages are numbered as they first appear, and this hash spreads neighbours evenly. So
 * each phase of the trace has its due share of the sample, which chance would not give it.
 */
static bool is_kept(u32 page, u32 threshold)
{
	return (page + 1) * GOLDEN_RATIO < threshold;
}

static void add_page(struct th_sample *s, u32 threshold)
{
	s->numbers = th_grown(s->numbers, s->pages, sizeof(u32));
	s->numbers[s->pages] = s->kept;
	if (is_kept(s->pages, threshold)) {
		s->originals = th_grown(s->originals, s->kept, sizeof(u32));
		s->originals[s->kept++] = s->pages;
	}
	s->pages++;
}

u32 th_sample_thin(struct th_sample *s, struct th_ref *refs, struct th_ref_origin *origins, u32 count)
{
	u32 threshold = s->rate * U32_MAX, left = 0, i;

	for (i = 0; i < count; i++) {
		struct th_ref ref = refs[i];
		bool counts = ref.type != TH_REF_DISCARD;

		while (ref.page >= s->pages)
			add_page(s, threshold);
		s->references += counts;
		if (!is_kept(ref.page, threshold))
			continue;
		s->kept_warmup += counts && s->references <= s->warmup;
		ref.page = s->numbers[ref.page];
		if (origins)
			origins[left] = origins[i];
		refs[left++] = ref;
	}
	return left;
}

bool th_sample_keeps(const struct th_sample *s, u32 page)
{
	return is_kept(page, s->rate * U32_MAX);
}

/* The share of the pages that was kept, which is near the rate. */
static double share(const struct th_tape *tape)
{
	return (double)tape->pages / tape->sample->pages;
}

u32 th_sample_least_frames(const struct th_tape *tape)
{
	return ceil(LEAST_FRAMES / share(tape));
}

void th_sample_shrink(struct th_simulation *e)
{
	struct th_settings *s = &e->settings;
	th_mask shrunk = ALWAYS_SHRUNK | (s->chosen & SHRUNK_IF_CHOSEN);
	double factor = share(e->tape);
	char why[TH_WHY_SIZE];
	u32 frames = s->frames;

	/* Otherwise the window is a time. */
	if (s->refbit == TH_REFBIT_EXACT)
		shrunk |= TH_TUNABLE_BIT(ws_window);
	th_for_each_tunable(id)
		if (shrunk & TH_ID_BIT(id) && s->values[id])
			s->values[id] = fmax(round(s->values[id] * factor), 1);
	s->chosen = (s->chosen | shrunk) & ~TH_TUNABLE_BIT(pin_limit);
	if (th_settings_resolve(s, why))
		th_usage_error("--sample makes %u frames into %u, and then %s. Give a higher rate",
			       frames, s->frames, why);

	/* Each reference stands for several, so that ticks and the scanner keep their pace. */
	e->times.access_ns = llround(e->times.access_ns / factor);
	e->times.fault_ns = llround(e->times.fault_ns / factor);
	e->warmup = e->tape->sample->kept_warmup;
	e->no_distances = true;
}

struct th_counts th_sample_estimate(const struct th_simulation *e)
{
	const struct th_sample *sample = e->tape->sample;
	const struct th_counts *c = &e->counts;
	u64 references = sample->references - sample->warmup;
	double factor = 1 / share(e->tape);
	/* A sample may hold more than its share of the references. It cannot miss more than all. */
	double miss_factor = fmin(factor, (double)references / max(c->misses, 1ULL));
	u64 misses = llround(c->misses * miss_factor), hits = references - misses;

	return (struct th_counts){
		.references = references,
		.misses = misses,
		.major_faults = llround(c->major_faults * miss_factor),
		.refaults = llround(c->refaults * miss_factor),
		.writebacks = llround(c->writebacks * miss_factor),
		.minor_faults = e->settings.refbit == TH_REFBIT_EXACT && !e->tape->has_files ?
				hits : min_t(u64, llround(c->minor_faults * factor), hits),
		.scanned = llround(c->scanned * miss_factor),
		.swept = llround(c->swept * miss_factor),
		.forced = llround(c->forced * miss_factor),
		.stall_ns = c->stall_ns * (miss_factor / factor),
	};
}
