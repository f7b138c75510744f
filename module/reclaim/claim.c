// SPDX-License-Identifier: GPL-2.0
/* What a fault does to get a frame, and what happens when there is none. */
#include <linux/hash.h>
#include <linux/jiffies.h>
#include <linux/sched/signal.h>
#include <linux/sched/task_stack.h>
#include <linux/slab.h>
#include <twohand/policy.h>

#include "common/pace.h"
#include "core/backing.h"
#include "core/frame.h"
#include "core/log.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/slot.h"
#include "core/space.h"
#include "core/wait.h"
#include "io/io.h"
#include "io/store.h"
#include "io/writer.h"
#include "reclaim/claim.h"
#include "reclaim/evict.h"
#include "reclaim/hoard.h"
#include "reclaim/scanner.h"
#include "reclaim/search.h"
#include "reclaim/share.h"

#define INSTRUCTIONS	32
#define SLEEP_TIME	(HZ / 10)
/* How long faults wait for outside I/O to release frames, or for failing writes to recover. */
#define PATIENCE	(3 * HZ)

/*
 * The pages that a task's current instruction has needed victims for so far. Unchanged
 * registers mean that it is still the same instruction. Tasks are hashed here by their
 * pid.
 */
struct th_instruction {
	pid_t pid;
	unsigned long registers;	/* a hash of them */
	struct th_kept pages;		/* oldest first */
	bool looping;			/* it has missed twice on one of them */
};

int th_claims_init(struct th_pool *pool)
{
	pool->instructions = kcalloc(INSTRUCTIONS, sizeof(*pool->instructions), GFP_KERNEL);
	return pool->instructions ? 0 : -ENOMEM;
}

static unsigned long hash_registers(void)
{
	const unsigned long *word = (const unsigned long *)task_pt_regs(current);
	unsigned long hash = 0;
	size_t i;

	for (i = 0; i < sizeof(struct pt_regs) / sizeof(*word); i++)
		hash = rol64(hash ^ word[i], 23) * GOLDEN_RATIO_64;
	return hash;
}

/*
 * An instruction that needs two pages never finishes if each evicts the other, as can
 * happen in a small pool or under a policy such as lfu. The sign is a second miss on
 * the same page with no register changed. From then on, this puts the instruction's
 * pages in @kept.
 */
static void keep_instruction_pages(const struct th_claim *claim, struct th_kept *kept)
{
	struct th_instruction *insn = &claim->space->pool->instructions[current->pid % INSTRUCTIONS];
	/*
	 * The saved registers never change during a system call, but a copy needs only
	 * two pages.
	 */
	u32 i, limit = claim->by_user ? TH_KEPT_PAGES : 2;
	unsigned long registers = hash_registers();
	struct th_place *seen = insn->pages.places, here = { claim->space, claim->index };

	if (insn->pid != current->pid || insn->registers != registers)
		*insn = (struct th_instruction){ .pid = current->pid, .registers = registers };
	for (i = 0; i < insn->pages.nr; i++)
		if (seen[i].space == here.space && seen[i].index == here.index)
			break;
	if (i < insn->pages.nr) {
		insn->looping |= i + 1 < insn->pages.nr;
	} else if (insn->pages.nr < limit) {
		insn->pages.nr++;
	} else {
		insn->looping = false;
		i = 0;
	}
	memmove(seen + i, seen + i + 1, (insn->pages.nr - i - 1) * sizeof(*seen));
	seen[insn->pages.nr - 1] = here;
	if (insn->looping)
		*kept = insn->pages;
}

/* Whether the instruction has lost one of its pages. Reading ahead for it could evict one again. */
bool th_claim_loops(const struct th_claim *claim)
{
	const struct th_instruction *insn = &claim->space->pool->instructions[current->pid % INSTRUCTIONS];

	return insn->looping && insn->pid == current->pid && (claim->by_user || claim->by_kernel) &&
	       insn->registers == hash_registers();
}

static struct th_search search_for(const struct th_claim *claim)
{
	/* For a copy on write, the original must not become the victim. */
	struct th_search search = {
		.asker = claim->space,
		.kept = { .nr = claim->copying, .places = { { claim->space, claim->index } } },
	};

	if (claim->by_user || claim->by_kernel)
		keep_instruction_pages(claim, &search.kept);
	return search;
}

/*
 * Call this after evicting. Under reclaim=demand it waits for the victims' writes, so
 * that counts do not depend on timing. Returns -EAGAIN or -EINTR.
 */
int th_claim_evicted(struct th_claim *claim)
{
	struct th_pool *pool = claim->space->pool;

	if (pool->settings.reclaim == TH_RECLAIM_DEMAND && th_writer_wait(pool, claim->waiter, PATIENCE))
		return -EINTR;
	return -EAGAIN;
}

/*
 * A frame that is being read ahead cannot be a victim, nor become free if its page is discarded.
 * So that counts do not depend on timing, under reclaim=demand this waits for those reads.
 */
int th_claim_settle(struct th_claim *claim)
{
	struct th_pool *pool = claim->space->pool;

	if (pool->settings.reclaim != TH_RECLAIM_DEMAND || !th_io_reading_ahead(pool))
		return 0;
	return th_io_wait_for_read_ahead(pool, claim->waiter, PATIENCE) ?: -EAGAIN;
}

/* Gives the policy a frame that is being filled for @claim, if it does not have that yet. */
void th_claim_list(const struct th_claim *claim, struct th_frame *frame)
{
	struct th_pool *pool = claim->space->pool;

	th_claim_open_context(claim, frame->page->kind, frame->read_ahead);
	th_frame_list(pool, frame);
	th_context_close(pool);
}

enum victims { ANY, OWN, FILE_DATA };

/*
 * Evicts up to @goal victims. Returns 0 if there were none.
 * It is out of line so that the many faults that need no victim set up no search.
 */
static noinline int evict_for(struct th_claim *claim, u32 goal, u8 hint, enum victims which)
{
	struct th_search search = search_for(claim);

	search.local = which == OWN;
	search.file_data_only = which == FILE_DATA;
	return th_evict_victims(claim->space->pool, &search, goal, hint) ? th_claim_evicted(claim) : 0;
}

/* A space at its share gives up a page of its own before it takes another. */
int th_claim_share(struct th_claim *claim)
{
	struct th_space *space = claim->space;
	struct th_pool *pool = space->pool;

	if (pool->settings.allocation == TH_ALLOCATION_GLOBAL || !pool->settings.dopageout)
		return 0;
	if (pool->shares_stale)
		th_shares_update(pool);
	if (space->resident < space->share || claim->made_room)
		return 0;
	claim->made_room = true;
	return evict_for(claim, space->resident - space->share + 1, claim->hint, OWN);
}

/*
 * Whether the owner is alive, and the caller has the right to kill it. A kernel thread has only
 * the rights of the user of the @faulting space.
 */
static bool may_kill_owner(const struct th_space *space, const struct th_user *faulting)
{
	if (current->flags & PF_KTHREAD && faulting->ordinary && space->family->user != faulting)
		return false;
	return !kill_pid(space->owner, 0, 0);
}

/* Users are compared first, so that one with many small spaces cannot hide behind another. */
static bool is_larger(const struct th_space *a, const struct th_space *b)
{
	const struct th_user *x = a->family->user, *y = b->family->user;

	if (x != y)
		return atomic_long_read(&x->holds.pages) > atomic_long_read(&y->holds.pages);
	return READ_ONCE(a->nr_pages) > READ_ONCE(b->nr_pages);
}

/* For exhausted=kill. Returns whether a process is dying, so that frames will soon be free. */
static bool kill_largest(const struct th_user *faulting)
{
	struct th_pool *pool = faulting->pool;
	struct th_space *space, *largest = NULL;

	th_for_each_space(pool, space) {
		if (space->killed_at && time_before(jiffies, space->killed_at + PATIENCE))
			return true;
		if (space->killed_at || space->family->has_files || !may_kill_owner(space, faulting))
			continue;
		if (!largest || is_larger(space, largest))
			largest = space;
	}
	if (!largest)
		return false;
	largest->killed_at = jiffies ?: 1;
	pool->stats.kills++;
	th_refuse(0, "the pool and the store are full: killed process %d, owner of space %u (%u pages); raise store_size",
		  pid_nr(largest->owner), largest->id, READ_ONCE(largest->nr_pages));
	kill_pid(largest->owner, SIGKILL, 1);
	return true;
}

/*
 * Stalled I/O may resume, so faults wait for it, with two exceptions. An exiting
 * process could not be killed out of the wait. And a system call that faults does not wait
 * for a file, because it may itself hold the lock that the file's I/O needs.
 */
static bool may_wait_out_stall(const struct th_claim *claim)
{
	return !th_past_killing() &&
	       (claim->by_user || claim->by_call || th_stalled(&claim->space->pool->store_backing));
}

/* Whether the search would find a victim among the locked pages. No wait frees those. */
static bool mlock_fills_pool(struct th_pool *pool, const struct th_search *search)
{
	struct th_search wider = *search;

	wider.ignore_mlock = true;
	return th_search_any(pool, &wider) != TH_NO_FRAME;
}

/* No frame can be evicted. Decides between waiting, killing a process and SIGBUS. */
static int give_up(struct th_claim *claim, const struct th_search *search)
{
	struct th_pool *pool = claim->space->pool;
	const struct th_user *user = claim->space->family->user;

	if (search->kept.nr + claim->copying > pool->table.size)
		return th_fail(-ENOSPC, "one instruction of %s needs more pages than the pool's %u: raise frames",
			       current->comm, pool->table.size);
	if (pool->stalled && may_wait_out_stall(claim))
		return -EBUSY;
	if (!claim->drained) {
		claim->drained = true;
		th_drain_cpus(pool);
		return -EAGAIN;
	}
	if (th_store_full(pool) && !th_hoard_exists(user)) {
		if (pool->settings.exhausted == TH_EXHAUSTED_KILL && kill_largest(user))
			return -EBUSY;
		return th_fail(-ENOSPC, "%s %s: the pool and the store (%u pages) are full: raise store_size",
			       th_claim_fate(claim), current->comm, pool->settings.store_size);
	}
	if (claim->for_mlock && mlock_fills_pool(pool, search))
		return th_fail(-ENOSPC, "mlock by %s fails, as locked pages fill the pool: lock less, or raise frames",
			       current->comm);
	if (!pool->starved_at)
		pool->starved_at = jiffies ?: 1;
	if (time_before(jiffies, pool->starved_at + PATIENCE))
		return -EBUSY;
	if (th_hoard_break(user)) {
		pool->starved_at = 0;
		return -EAGAIN;
	}
	/* The other faults that wait keep their time, or a hoarder's own failures would renew it. */
	if (!pool->needfree)
		pool->starved_at = 0;
	return th_fail(-ENOSPC, "%s %s: every frame is pinned, or dirty and cannot be written: unpin some, or check the store",
		       th_claim_fate(claim), current->comm);
}

/*
 * Free memory is too low for this fault. It sleeps if the writer or the scanner can
 * free a frame. If neither can, it looks for a victim itself, and relaxes one rule
 * after another.
 */
static noinline int last_resort(struct th_claim *claim)
{
	struct th_pool *pool = claim->space->pool;
	struct th_search search = search_for(claim);

	/*
	 * Could the scanner find a victim? Unlike the asker, it spares a space at its
	 * guarantee.
	 */
	search.asker = NULL;
	if (!pool->settings.dopageout || pool->nr_busy > pool->stalled ||
	    th_search_any(pool, &search) != TH_NO_FRAME)
		return -EBUSY;
	if (th_freemem(pool) > pool->settings.pageout_reserve)
		return 0;
	search.asker = claim->space;
	if (th_evict_victims(pool, &search, 1, claim->hint))
		return th_claim_evicted(claim);
	search.ignore_shares = true;
	if (th_evict_victims(pool, &search, 1, claim->hint))
		return th_claim_evicted(claim);

	/* If locked pages fill the pool, mlock() fails, but an ordinary access evicts one. */
	search.ignore_mlock = !claim->for_mlock;
	if (search.ignore_mlock && th_evict_victims(pool, &search, 1, claim->hint)) {
		th_fail(0, "mlock has filled the pool, so a locked page was evicted: lock less, or raise frames");
		/* If this task changes CPU meanwhile, the page stays on an mlock list. */
		claim->drained = false;
		return th_claim_evicted(claim);
	}
	return give_up(claim, &search);
}

/*
 * Read-ahead does not sleep for the frames that are being written. So it tries further victims
 * for a clean one, until a window's worth more are being written.
 */
static bool looks_past_writes(struct th_pool *pool, const struct th_settings *s, const struct th_load *load)
{
	return !load->freemem && s->direct_scan && s->dopageout &&
	       pool->nr[TH_LEAVING] < s->desfree + s->fetch_pages;
}

/* Makes sure that there is a free frame. On 0, the caller may call th_frame_take(). */
int th_claim_frame(struct th_claim *claim)
{
	struct th_pool *pool = claim->space->pool;
	const struct th_settings *s = &pool->settings;
	struct th_load load;
	u32 goal = 0;
	int err = 0;

	if (s->fetch != TH_FETCH_DEMAND && !claim->settled &&
	    (!th_freemem(pool) || pool->nr[TH_DROPPED] || s->allocation != TH_ALLOCATION_GLOBAL)) {
		claim->settled = true;
		err = th_claim_settle(claim);
	}
	err = err ?: th_claim_share(claim);
	if (err)
		return err;
	if (!th_freemem(pool))
		th_frames_reap(pool);

	load = th_load(pool);
	if (s->priority_paging && !claim->took_file_data && th_file_call_goal(s, &load)) {
		claim->took_file_data = true;
		err = evict_for(claim, th_file_call_goal(s, &load), 0, FILE_DATA);
		if (err)
			return err;
	}
	if (s->reclaim == TH_RECLAIM_DEMAND)
		goal = !load.freemem && s->dopageout;
	else if (th_scanner_request(pool, &load) & TH_REQUEST_CALLS)
		goal = th_call_goal(s, &load);
	else if (claim->optional)
		goal = looks_past_writes(pool, s, &load);
	if (goal) {
		err = evict_for(claim, goal, s->reclaim == TH_RECLAIM_DEMAND ? claim->hint : 0, ANY);
		if (err)
			return err;
	}
	if (!th_request_sleeps(s, &load))
		return 0;
	return claim->optional ? -EBUSY : last_resort(claim);
}

/* Returns 0 when it is worth trying again, or -EINTR. */
int th_claim_sleep(struct th_pool *pool, struct th_waiter *waiter)
{
	struct th_load load = th_load(pool);
	int err;

	if (!th_request_sleeps(&pool->settings, &load))
		return 0;
	pool->needfree++;
	err = th_pool_wait(pool, waiter, SLEEP_TIME);
	pool->needfree--;
	return err;
}
