// SPDX-License-Identifier: GPL-2.0
/*
 * For a server whose threads named scan... read through its data while others look things up.
 * What a scanning thread loads goes first. The other pages get a second chance, as in a clock.
 */
#include <twohand/queue.h>

enum { SCANNED, KEPT, NR_QUEUES };
enum { SPARE };
enum { SCAN_LOADS };

static const struct th_parameter getscan_parameters[] = {
	[SPARE] = { "getscan_spare", 0, 4096, 16, "the newest scanned pages, which may be in use still" },
	{}
};

static const struct th_counter getscan_counters[] = {
	[SCAN_LOADS] = { "scan_loads", "pages that scanning threads loaded" },
	{}
};

struct getscan {
	struct th_queue queues[NR_QUEUES];
	u8 __arena *queue_of;
};

static int getscan_init(struct th_policy *p)
{
	struct getscan __arena *g = th_policy_alloc(p, 1, sizeof(*g));

	if (!g)
		return -ENOMEM;
	p->data = g;
	g->queue_of = th_policy_alloc(p, p->frames, sizeof(*g->queue_of));
	return g->queue_of ? th_queues_create(p, g->queues, NR_QUEUES, p->frames) : -ENOMEM;
}

static void getscan_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct getscan __arena *g = p->data;

	g->queue_of[frame] = th_thread_named(p, "scan") ? SCANNED : KEPT;
	th_queue_push(&g->queues[g->queue_of[frame]], frame);
	p->counters[SCAN_LOADS] += g->queue_of[frame] == SCANNED;
}

static u32 getscan_step(struct th_policy *p)
{
	struct getscan __arena *g = p->data;
	u32 frame = th_queues_victim(p, g->queues, g->queues[SCANNED].count <= p->parameters[SPARE]);

	if (frame == TH_NO_FRAME || g->queue_of[frame] == SCANNED || !th_test_and_clear_referenced(p, frame))
		return frame;
	th_queue_move(&g->queues[KEPT], &g->queues[KEPT], frame);
	return TH_NO_FRAME;
}

static void getscan_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct getscan __arena *g = p->data;

	th_queue_remove(&g->queues[g->queue_of[frame]], frame);
}

static const struct th_policy_ops getscan_policy = {
	.name = "getscan",
	.owner = THIS_MODULE,
	.flags = TH_POLICY_CONTEXT,
	.parameters = getscan_parameters,
	.counters = getscan_counters,
	.init = getscan_init,
	.fill = getscan_fill,
	.step = getscan_step,
	.release = getscan_release,
};
module_twohand_policy(getscan_policy);

MODULE_DESCRIPTION("A policy for twohand that evicts scanned pages first");
MODULE_LICENSE("GPL");
