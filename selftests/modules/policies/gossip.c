// SPDX-License-Identifier: GPL-2.0
/* A sound policy that takes frames in turn, and counts and logs what it is told. */
#include <twohand/policy.h>

enum { STRIDE, MOOD };
/* The first four go by the kind of page. */
enum { WRITES = 4, NAMED, ADVISED, LETTERS };

struct gossip {
	struct th_context last;
	char motto[8];
	u32 hand;
};

static int gossip_init(struct th_policy *p)
{
	struct gossip __arena *w = th_policy_alloc(p, 1, sizeof(*w));
	char word[] = "stack";
	u32 i, sum = 0;

	if (!w)
		return -ENOMEM;
	p->data = w;
	memcpy(w->motto, "arena", 6);
	for (i = 0; i < TH_MAX_PARAMETERS; i++)
		sum += p->parameters[i];
	th_log(p, "starts");
	th_log(p, "%u frames, sum %d, %llu %lld %#x %04X %zu %hhu %c 100%%", p->frames, sum, ~0ULL,
	       -5LL, 255, 0xabc, sizeof(u64), (u8)(sum + 255), 'z');
	th_log(p, "[%s] [%-7s] [%7.3s] [%*d] [%.*s] [%+d]\n", "text", word, w->motto, -4, -1, 2, word, 7);
	return 0;
}

static void gossip_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct gossip __arena *w = p->data;
	u32 i;

	w->last = *p->context;
	p->counters[p->context->kind]++;
	p->counters[WRITES] += w->last.write * !!p->parameters[!p->context->write];
	p->counters[NAMED] += th_thread_named(p, "fill_");
	for (i = 0; p->context->name[i]; i++)
		p->counters[LETTERS] += p->context->name[i] == 'l';
	for (const char *c = p->context->name; *c; c++)
		p->counters[LETTERS] += *c == 'l';
}

static u32 gossip_step(struct th_policy *p)
{
	struct gossip __arena *w = p->data;

	w->hand = (w->hand + p->parameters[STRIDE]) % p->frames;
	p->back_hand = w->hand;
	return th_evictable(p, w->hand) ? w->hand : TH_NO_FRAME;
}

static void gossip_advise(struct th_policy *p, u64 key, u64 pages, u32 advice)
{
	p->counters[ADVISED] += pages;
	th_log(p, "%s gives advice %u about %llu pages from %llu", p->context->name, advice, pages,
	       th_key_index(key));
}

static void gossip_exit(struct th_policy *p)
{
	struct gossip __arena *w = p->data;

	th_log(p, "ends after '%s', with %llu writes, %llu of its name and %llu l's", w->last.name,
	       p->counters[WRITES], p->counters[NAMED], p->counters[LETTERS]);
}

static const struct th_parameter gossip_parameters[] = {
	[STRIDE] = { "gossip_stride", 1, 99, 1, "frames that the hand moves in a step" },
	[MOOD] = { "gossip_mood", 0, 2, 2, "it is only logged", "low level high" },
	{}
};

static const struct th_counter gossip_counters[] = {
	{ "anonymous", "fills of anonymous pages" },
	{ "data", "fills of file data" },
	{ "executable", "fills of executable pages" },
	{ "unknown", "fills of no known kind" },
	[WRITES] = { "writes", "fills for a write" },
	[NAMED] = { "named", "fills for a thread whose name starts with fill_" },
	[ADVISED] = { "advised", "pages that advice was given about" },
	[LETTERS] = { "letters", "l's in the names of the threads, counted in two ways" },
	{}
};

static const struct th_policy_ops gossip = {
	.name = "gossip",
	.owner = THIS_MODULE,
	.flags = TH_POLICY_CONTEXT,
	.parameters = gossip_parameters,
	.counters = gossip_counters,
	.init = gossip_init,
	.fill = gossip_fill,
	.step = gossip_step,
	.advise = gossip_advise,
	.exit = gossip_exit,
};
module_twohand_policy(gossip);

MODULE_DESCRIPTION("A policy that counts and logs what it is told");
MODULE_LICENSE("GPL");
