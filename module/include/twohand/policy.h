/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The policy seam. A policy decides which page goes and does nothing else: it
 * sees no page table, lock or I/O. The same file builds into the module, into
 * a module of its own, into the simulator, and as a BPF object.
 *
 * A read-ahead policy decides which pages come early. It has fetch() in place of step(), is
 * chosen by the tunable "fetch", and runs beside any replacement policy.
 *
 * __arena marks a pointer into memory from th_policy_alloc(). Only BPF needs it.
 */
#ifndef _TWOHAND_POLICY_H
#define _TWOHAND_POLICY_H

#include <twohand/env.h>
#include <twohand/settings.h>
#include <twohand/stamp.h>

#define TH_NO_FRAME	U32_MAX

/*
 * A key names a page, resident or not: its space above the low bits of its index. Under
 * "twohand run" an index is a virtual page number, whose other 8 bits are the key's highest.
 */
#define TH_INDEX_BITS	28
#define TH_SPACE_BITS	28

static inline u64 th_key(u32 space, u64 index)
{
	return (index >> TH_INDEX_BITS << TH_SPACE_BITS | space) << TH_INDEX_BITS |
	       (index & (BIT_ULL(TH_INDEX_BITS) - 1));
}

static inline u32 th_key_space(u64 key)
{
	return key >> TH_INDEX_BITS & (BIT_ULL(TH_SPACE_BITS) - 1);
}

static inline u64 th_key_index(u64 key)
{
	return key >> (TH_SPACE_BITS + TH_INDEX_BITS) << TH_INDEX_BITS |
	       (key & (BIT_ULL(TH_INDEX_BITS) - 1));
}

/* A page keeps its kind, except that file data turns executable once it is mapped so. */
enum th_page_kind { TH_ANONYMOUS, TH_FILE_DATA, TH_EXECUTABLE };

#define TH_THREAD_NAME_SIZE	16
#define TH_MAX_PARAMETERS	8
#define TH_MAX_COUNTERS		8

/**
 * struct th_context - what lies behind a miss, a reference or a piece of advice
 * @address: the virtual address, or 0 if read() or write() wants the page
 * @pc: the program counter. In a system call it is that of the call.
 * @name: the thread's name, padded with zeros
 * @thread: the thread's id
 * @kind: enum th_page_kind
 * @write: it is a write
 * @read_ahead: in miss() and fill(), no one wants this page yet, and the rest describes the
 *	reference that set off the read. In hit() and access(), this is such a page's first use.
 *
 * What is not known is zero. That is all of it for a hit that was found in a sampled bit.
 */
struct th_context {
	u64 address;
	u64 pc;
	char name[TH_THREAD_NAME_SIZE];
	u32 thread;
	u8 kind;
	bool write;
	bool read_ahead;
};

/**
 * struct th_policy - a running policy
 * @settings: the tunables, which may change between two calls
 * @frames: size of the pool, fixed for the life of this structure
 * @resident: frames that were filled and not yet released. The daemon keeps
 *	some frames free, so this can stay below @frames.
 * @data: the policy's own
 * @incoming: during step(), what miss() returned for the page that waits for
 *	this victim, or 0 if no single page does
 * @scope: during step(), equal for searches that are likely to be allowed the
 *	same pages, such as those of one space under an allocation with shares
 * @cost: how many frames this step() examined. It starts at 1.
 * @back_hand: where a clock looks for its next victim, or TH_NO_FRAME. It is
 *	shown in debugfs, and the writer cleans ahead of it.
 * @front_hand: a second hand to show, or TH_NO_FRAME
 * @counters: for the policy to add to, in the order of its ops' list
 * @parameters: their values, in the order of its ops' list. They may change between two calls.
 * @context: never NULL. With TH_POLICY_CONTEXT it is filled in for miss(), fill(), hit(),
 *	access(), advise() and fetch(), and lasts until the call returns.
 * @fetch_limit: during fetch() and advise(), how many pages one fault may read, its own
 *	included: fetch_pages, or a quarter of the frames that the space may use if that is less
 */
struct th_policy {
	const struct th_settings *settings;
	u32 frames;
	u32 resident;
	void __arena *data;
	u8 incoming;
	u32 scope;
	u32 cost;
	u32 back_hand;
	u32 front_hand;
	u64 counters[TH_MAX_COUNTERS];
	u32 parameters[TH_MAX_PARAMETERS];
	const struct th_context *context;
	u32 fetch_limit;
};

/* Whether the name of the context's thread starts with @prefix. */
static inline bool th_thread_named(const struct th_policy *p, const char *prefix)
{
	u32 i;

	for (i = 0; i < TH_THREAD_NAME_SIZE && prefix[i]; i++)
		if (p->context->name[i] != prefix[i])
			return false;
	return true;
}

/* How many frames a policy can count on keeping: the daemon frees the rest. */
static inline u32 th_capacity(const struct th_policy *p)
{
	const struct th_settings *s = p->settings;

	return s->reclaim == TH_RECLAIM_DAEMON ? p->frames - s->lotsfree : p->frames;
}

/* Moves a hand to the next frame round the pool, and returns where it was. */
static inline u32 th_advance(const struct th_policy *p, u32 *hand)
{
	u32 frame = *hand;

	*hand = frame + 1 < p->frames ? frame + 1 : 0;
	return frame;
}

/* A newly filled frame counts as referenced. Otherwise only reuse does. */
#define TH_POLICY_LOAD_REFERENCES	BIT(0)
/* The front hand is handspread ahead of the back hand, and is shown there at once. */
#define TH_POLICY_HANDSPREAD		BIT(1)
/* As TH_POLICY_LOAD_REFERENCES, but only while the tunable load_sets_bit is on. */
#define TH_POLICY_LOAD_TUNABLE		BIT(2)
/* It reads p->context. fill() then comes as soon as a page has its frame, before it is read. */
#define TH_POLICY_CONTEXT		BIT(3)

/* The flags of access(). */
#define TH_ACCESS_WRITE	BIT(0)
/* The call loaded the page, or is the first use of a page that was read ahead. */
#define TH_ACCESS_FIRST	BIT(1)

/* A stream is the faults of one space. Its number is below this, and is reused after so many. */
#define TH_STREAMS	1024

/* The flags of fetch(). The first says that the stream's number was another's until now. */
#define TH_FETCH_NEW_STREAM	BIT(0)
/* This is no miss, but the first use of a page that was read ahead. */
#define TH_FETCH_HIT		BIT(1)
/* read() or write() wants the page. */
#define TH_FETCH_CALL		BIT(2)

/* What madvise() and posix_fadvise() call so. DONTNEED and NOREUSE come only from the latter. */
enum th_advice {
	TH_ADVICE_NORMAL,
	TH_ADVICE_RANDOM,
	TH_ADVICE_SEQUENTIAL,
	TH_ADVICE_WILLNEED,
	TH_ADVICE_DONTNEED,
	TH_ADVICE_NOREUSE,
	TH_ADVICE_COLD,
	TH_ADVICE_PAGEOUT,
};

struct th_counter {
	char name[TH_NAME_SIZE];
	char help[TH_HELP_SIZE];
};

/**
 * struct th_policy_ops - what a policy hears and answers
 * @name: lower-case letters, digits, '-' and '_'; shorter than TH_NAME_SIZE
 * @owner: THIS_MODULE
 * @flags: TH_POLICY_*
 * @parameters: its own tunables, up to TH_MAX_PARAMETERS of them and then {}
 * @counters: its own figures, up to TH_MAX_COUNTERS of them and then {}
 * @fetch_pages: for a read-ahead policy, the default of that tunable if it is not to be 32
 * @init: sets up an empty pool with th_policy_alloc(). Returns 0 or -errno.
 * @miss: a page is about to be loaded. What it returns comes back as @incoming
 *	and as fill()'s hint. Other pages may miss and be filled before this one
 *	is, and it may never be, so keep no state between the two calls.
 * @fill: @frame now holds the page. Any hint must be safe: one can come from
 *	the policy that ran before this one.
 * @hit: @frame was referenced again. With sampled bits a paced sweep finds
 *	these, so they come late and several can arrive as one.
 * @access: a read() or write() used @frame. Each is reported at once, whatever
 *	refbit is, and leaves the reference bit alone, except that the first clears
 *	what the load set. Without @access, such a call counts as any other reference.
 * @step: takes one step of the search, and returns an evictable frame or
 *	TH_NO_FRAME. The frame stays resident until release(), which may not come.
 * @release: @frame was evicted or, if not @evicted, its page ceased to exist
 * @expired: returns a frame that should go although none is needed, or
 *	TH_NO_FRAME. Asked after each reference that is seen, and each tick.
 * @tick: tick_ms have passed
 * @advise: a program has given an enum th_advice about so many @pages from @key on
 * @fetch: the page has to be read, or with TH_FETCH_HIT was read ahead and is now used. It may
 *	ask for other pages with th_fetch(), and keeps what it learns in an array by @stream.
 * @exit: the policy is about to be freed. Every frame counts as empty.
 *
 * Only @name and either @step or @fetch are required. A read-ahead policy has no calls but @init,
 * @advise, @fetch and @exit, and sees every frame as empty.
 * Calls with the same @p never overlap, and must not sleep.
 * A miss on a full pool goes: miss, step until there is a victim, release, fill.
 * Under the daemon, step and release run ahead of the misses.
 */
struct th_policy_ops {
	const char *name;
	struct module *owner;
	unsigned int flags;
	int (*init)(struct th_policy *p);
	u8 (*miss)(struct th_policy *p, u64 key);
	void (*fill)(struct th_policy *p, u32 frame, u64 key, u8 hint);
	void (*hit)(struct th_policy *p, u32 frame);
	void (*access)(struct th_policy *p, u32 frame, u32 flags);
	u32 (*step)(struct th_policy *p);
	void (*release)(struct th_policy *p, u32 frame, bool evicted);
	u32 (*expired)(struct th_policy *p);
	void (*tick)(struct th_policy *p);
	void (*advise)(struct th_policy *p, u64 key, u64 pages, u32 advice);
	void (*fetch)(struct th_policy *p, u64 key, u32 stream, u32 flags);
	void (*exit)(struct th_policy *p);
	const struct th_parameter *parameters;
	const struct th_counter *counters;
	u32 fetch_pages;
};

/* For init(): a zeroed array that is freed with the policy, or NULL. */
void __arena *th_policy_alloc(struct th_policy *p, size_t count, size_t size);

/* Any frame number may be asked about. An empty frame answers false or 0. */
bool th_resident(struct th_policy *p, u32 frame);
/*
 * Resident, not pinned, and among the pages that the present search for a victim may take.
 * Outside step() and expired(), that means those that the scanner may take.
 */
bool th_evictable(struct th_policy *p, u32 frame);
bool th_referenced(struct th_policy *p, u32 frame);
bool th_test_and_clear_referenced(struct th_policy *p, u32 frame);
bool th_dirty(struct th_policy *p, u32 frame);
/* The virtual time of the frame's space, in the unit of ws_window. It wraps. */
u32 th_virtual_time(struct th_policy *p, u32 frame);
bool th_swapped_out(struct th_policy *p, u32 frame);
/* An enum th_page_kind, from fill() on. In release() the frame is empty already. */
u32 th_kind(struct th_policy *p, u32 frame);

/*
 * For a read-ahead policy's fetch() and advise(): asks for the page at @index in the same space.
 * That is passed over if it has a frame or there is nothing to read, and if no frame is to be
 * had. Returns false, and does not ask, once the call has reached its fetch_limit.
 */
bool th_fetch(struct th_policy *p, u64 index);

/* Prints a line: in the kernel's log, or under the simulator on standard error. */
__printf(2, 3) void th_log(struct th_policy *p, const char *format, ...);

/* Returns 0 or -errno. -ENOEXEC means that the policy was built for another release. */
int twohand_register_policy(const struct th_policy_ops *ops);
#define twohand_register_policy(ops)	twohand_register_stamped(ops, TH_POLICY_STAMP)
int twohand_register_stamped(const struct th_policy_ops *ops, u32 stamp);
void twohand_unregister_policy(const struct th_policy_ops *ops);

/* All that a policy outside twohand needs in order to load. */
#ifdef __bpf__
#include <twohand/bpf_object.h>
#else
#define module_twohand_policy(ops)			\
	static int __init th_add_##ops(void)		\
	{						\
		return twohand_register_policy(&(ops));	\
	}						\
	static void __exit th_remove_##ops(void)	\
	{						\
		twohand_unregister_policy(&(ops));	\
	}						\
	module_init(th_add_##ops);			\
	module_exit(th_remove_##ops)
#endif

#endif
