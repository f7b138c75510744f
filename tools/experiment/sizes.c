// SPDX-License-Identifier: GPL-2.0
/* From sizes as they were typed to pages: bytes, percentages, ranges and "auto". */
#include <math.h>
#include <unistd.h>

#include "control/control.h"
#include "lib/message.h"
#include "lib/parse.h"
#include "lib/temporary.h"
#include "plan.h"

/* So that 0.1 + 0.2 reaches 0.3. */
#define SLACK		1e-6
/* "auto" starts at this fraction of the workload's pages. */
#define SPREAD_RATIO	1000
/* Linux charges a cgroup 64 pages at a time, so "auto" starts at a few of those. */
#define LEAST_CGROUP	256

/* A single size is a range from itself to itself. */
struct range {
	const char *text;
	struct th_size first, last, step;
	bool single;
};

struct sizes {
	struct th_list *list;
	double *shares;
	u8 *listed;	/* a bit for each number of frames */
	u32 in_ranges;
};

static bool counts_pages(int id)
{
	return th_tunables[id].unit == TH_UNIT_PAGES || th_tunables[id].unit == TH_UNIT_RATE;
}

static u64 page_size(const struct th_plan *plan, const char *name, const char *text)
{
	const struct th_plan_source *first = plan->fitted, *other;

	if (!plan->nr_fitted)
		return plan->reading.page_size > 1 ? plan->reading.page_size : (u64)getpagesize();
	for (other = first; other < first + plan->nr_fitted; other++)
		if (other->page_size != first->page_size)
			th_usage_error("%s has pages of %llu bytes and %s of %llu, so give %s in pages, not as %s",
				       first->text, first->page_size, other->text, other->page_size,
				       name, text);
	return first->page_size;
}

static u64 workload_pages(const struct th_plan *plan)
{
	u64 pages = 0;
	u32 i;

	for (i = 0; i < plan->nr_fitted; i++)
		pages += plan->fitted[i].pages;
	return pages;
}

bool th_plan_pages(const struct th_plan *plan, int id, const char *word, u32 frames, u64 *pages)
{
	const struct th_tunable *t = &th_tunables[id];
	struct th_size size;

	if (!counts_pages(id) || !th_parse_size(word, &size) ||
	    (size.percent && id == TH_TUNABLE_frames))
		return false;
	*pages = fmin(th_size_pages(size, frames, size.unit ? page_size(plan, t->name, word) : 0),
		      U32_MAX);
	/* Along a curve, a share of the smallest pools would round to nothing. */
	if (size.percent && size.count && t->lowest == 1)
		*pages = max(*pages, 1ULL);
	return true;
}

static struct range parse_range(const char *text)
{
	char *copy __free(memory) = th_strdup(text), *step = copy, *last = strsep(&step, ":");
	const char *first = strsep(&last, "-");
	struct range r = { .text = text, .single = !last };
	bool valid = th_parse_size(first, &r.first) && th_parse_size(last ?: first, &r.last);

	r.step = r.first;
	r.step.count = 1;
	if (!valid || (step && (r.single || !th_parse_size(step, &r.step))))
		th_usage_error("frames must be pages, a size such as 64M, a share such as 5%%, %s, not '%s'",
			       "a range such as 1-7 or 100-1000:100, or auto", text);
	if (!r.step.count)
		th_usage_error("the step of %s must be above 0", text);
	return r;
}

static u32 count_sizes(const struct range *r, u64 whole, u64 bytes)
{
	double span = th_size_pages(r->last, whole, bytes) - th_size_pages(r->first, whole, bytes);
	double count = floor(span / th_size_pages(r->step, whole, bytes) + SLACK) + 1;

	if (span < 0)
		th_usage_error("the range %s runs backwards. Put the smaller size first", r->text);
	if (!(count <= TH_MAX_RUNS))
		th_usage_error("the range %s has more than %u sizes. Give a larger step, as in %s",
			       r->text, TH_MAX_RUNS, "100-100000:100");
	return count;
}

static bool in_bytes(const struct range *r)
{
	return r->first.unit || r->last.unit || r->step.unit;
}

static bool same_kind(struct th_size a, struct th_size b)
{
	return a.percent == b.percent && !a.unit == !b.unit;
}

/* 0 frames stand for the default. */
static void add_size(struct sizes *s, u32 frames, double share)
{
	if (s->listed[frames / 8] & BIT(frames % 8))
		return;
	if (s->list->count == TH_MAX_RUNS)
		th_usage_error("that makes more than %u runs. Split the grid", TH_MAX_RUNS);
	s->listed[frames / 8] |= BIT(frames % 8);
	s->shares = th_grown(s->shares, s->list->count, sizeof(share));
	s->shares[s->list->count] = share;
	th_list_append(s->list, frames ? th_format("%u", frames) : th_format("auto"));
}

static void add_range(const struct th_plan *plan, struct sizes *s, struct range r)
{
	u64 whole = workload_pages(plan), bytes = in_bytes(&r) ? page_size(plan, "frames", r.text) : 0;
	u32 count = count_sizes(&r, whole, bytes), before = s->list->count, i;

	/* 0-1000:100 starts at 100. */
	for (i = !r.first.count && count > 1; i < count; i++) {
		double frames = th_size_pages(r.first, whole, bytes) +
				i * th_size_pages(r.step, whole, bytes);

		frames = frames && r.first.percent ? fmax(frames + SLACK, 1) : frames + SLACK;
		if (frames < 1 && r.first.unit)
			th_usage_error("frames must be at least one page of %llu bytes, not %s",
				       bytes, r.text);
		if (frames < 1 || frames >= TH_MAX_FRAMES + 1)
			th_usage_error("frames must be from 1 to %u pages, not %s", TH_MAX_FRAMES, r.text);
		add_size(s, frames, r.first.percent && r.step.percent ? r.first.count + i * r.step.count : 0);
	}
	s->in_ranges += r.single ? 0 : s->list->count - before;
}

static u32 next_round_number(u32 n)
{
	static const u32 tenths[] = { 10, 15, 20, 30, 50, 70 };
	u64 power;
	size_t i;

	for (power = 1;; power *= 10)
		for (i = 0; i < ARRAY_SIZE(tenths); i++)
			if (tenths[i] * power / 10 > n)
				return tenths[i] * power / 10;
}

/* Every size for an exercise, and otherwise round numbers. It ends where the trace fits. */
static void add_spread(const struct th_plan *plan, struct sizes *s)
{
	u32 least = plan->backends.count ? LEAST_CGROUP : plan->verb & (TH_REPLAY | TH_RUN) ? TH_SHARE_FLOOR : 1;
	u32 last = clamp_t(u64, workload_pages(plan), least, TH_MAX_FRAMES);
	u32 frames = max(last / SPREAD_RATIO, plan->fitted->least_frames ?: least) - 1;

	while (frames < last) {
		frames = last <= TH_MAX_BOUNDS ? frames + 1 : min(next_round_number(frames), last);
		if (th_plan_allows(plan, frames))
			add_size(s, frames, 0);
	}
	/* With no size allowed, let the grid say why. */
	if (!s->list->count)
		add_size(s, last, 0);
}

void th_plan_fit(struct th_plan *plan, u32 first, u32 count)
{
	const struct th_list *typed = &plan->typed_frames;
	struct sizes s = {
		.list = &plan->values[TH_TUNABLE_frames],
		.shares = plan->shares,
		/* calloc() might clear all 8 MB, of which little is ever touched. */
		.listed = th_temporary_alloc(TH_MAX_FRAMES / 8 + 1, 1),
	};

	plan->fitted = plan->sources + first;
	plan->nr_fitted = count;
	th_list_clear(s.list);
	th_for_each_word(word, typed) {
		if (strcmp(word, "auto"))
			add_range(plan, &s, parse_range(word));
		else if (plan->spread)
			add_spread(plan, &s);
		else
			add_size(&s, 0, 0);
	}
	plan->shares = s.shares;
	plan->long_ranges = s.in_ranges > TH_MAX_BOUNDS;
	th_temporary_free(s.listed);
}

void th_check_value(int id, const char *word)
{
	struct th_size size;
	char *assignment;
	struct range r;

	if (id == TH_TUNABLE_frames && strcmp(word, "auto")) {
		r = parse_range(word);
		if (same_kind(r.first, r.last) && same_kind(r.first, r.step))
			count_sizes(&r, 100, 1);
	} else if (th_tunables[id].unit != TH_UNIT_POLICY &&
		   !(counts_pages(id) && th_parse_size(word, &size) && (size.unit || size.percent))) {
		assignment = th_format("%s=%s", th_tunables[id].name, word);
		free(th_assignment(assignment, 1));
		free(assignment);
	}
}

/* A trace has a page size of its own, and a program the machine's. */
static bool depends_on_workload(const struct th_plan *plan, int id, const char *word)
{
	if (!counts_pages(id) || !strcmp(word, "auto"))
		return id == TH_TUNABLE_frames && plan->spread;
	return (id == TH_TUNABLE_frames && strchr(word, '%')) || (!plan->command && strpbrk(word, "KMGTkmgt"));
}

bool th_plan_fit_early(struct th_plan *plan)
{
	const struct th_list *list;

	th_for_each_tunable(id) {
		list = id == TH_TUNABLE_frames ? &plan->typed_frames : &plan->values[id];
		th_for_each_word(word, list)
			if (depends_on_workload(plan, id, word))
				return false;
	}
	th_plan_fit(plan, 0, 0);
	return true;
}
