/* SPDX-License-Identifier: GPL-2.0 */
/* Finding frames: who asks, who may lose one, and how it is taken away. */
#ifndef _TWOHAND_RECLAIM_H
#define _TWOHAND_RECLAIM_H

#include "space.h"

#define TH_BATCH	32
#define TH_KEPT_PAGES	6

/* Pages that one instruction needs at the same time. */
struct th_kept {
	u32 nr;
	struct th_place {
		const struct th_space *space;	/* compared, never followed */
		u32 index;
	} places[TH_KEPT_PAGES];
};

/* Which pages a search for victims may take. Zeroed, it is the scanner's. */
struct th_search {
	const struct th_space *asker;	/* may give up a page at its guarantee */
	struct th_kept kept;
	bool local;			/* the asker's pages alone */
	bool file_data_only;
	bool ignore_shares;
	bool ignore_mlock;
};

/* Frames on their way to being unmapped. */
struct th_batch {
	u32 nr;
	u32 frames[TH_BATCH];
	struct th_space *spaces[TH_BATCH];
};

/* The values are part of the twohand_scan tracepoint. */
enum th_scan_caller { TH_SCAN_PACED, TH_SCAN_FAULT, TH_SCAN_STEP };

/* One need for a frame. */
struct th_claim {
	struct th_space *space;
	u32 index;
	u8 hint;		/* the policy's, about this page */
	bool by_user;		/* an instruction in user mode */
	bool by_kernel;		/* a system call that touches the mapping */
	bool for_mlock;
	bool copying;		/* the page is resident, and the frame is for its copy */
	bool optional;		/* read-ahead, which does not wait for others */
	bool made_room;		/* the space has made room within its share */
	bool drained;		/* the CPUs have let go of their batches of pages */
};

/* evict.c */
bool th_frame_pinned(const struct th_frame *frame);
void th_batch_add(struct th_batch *batch, struct th_frame *frame);
void th_batch_evict(struct th_batch *batch, struct th_frame *frame);
void th_batch_finish(struct th_batch *batch, bool even_if_lent);
u32 th_evict_victims(const struct th_search *search, u32 goal, u8 hint);
bool th_evict_expired(void);
bool th_any_evictable(const struct th_search *search);

/* claim.c */
int th_claim_share(struct th_claim *claim);
int th_claim_frame(struct th_claim *claim);
int th_claim_evicted(void);
int th_claim_sleep(void);

/* scanner.c */
int th_scanner_start(void);
void th_scanner_stop(void);
void th_scanner_retune(void);
unsigned int th_scanner_request(const struct th_load *load);
int th_scanner_step(u32 steps);

/* rmap.c */
void th_unmap(struct address_space *mapping, u32 first, u32 count);
void th_rmap_note_mapped(struct th_space *space, u32 index);
void th_rmap_measure(struct th_family *family);
bool th_page_mlocked(const struct th_page *page);

/* share.c */
u32 th_share_capacity(void);
u32 th_share_room(void);
u64 th_shares_total(void);
void th_shares_update(void);
void th_shares_refresh(void);
void th_shares_restart(void);
void th_share_note_miss(struct th_space *space, const struct th_page *page);
void th_shares_adjust(void);
int th_share_set(struct th_space *space, u64 weight, u64 min, u64 max);
int th_shares_check(const struct th_settings *settings, char *why);

/* usage.c */
void th_usage_update(u64 elapsed_ns);
void th_working_set_measure(struct th_space *space, bool harvest);
void th_working_sets_measure(void);
bool th_working_sets_measured(void);

/* swapper.c */
void th_swapper_restart(void);
void th_swapper_average(void);
void th_swapper_decide(void);

/* fetch.c */
void th_fetch_around(struct th_claim *claim, u8 kind, struct list_head *reads);
int th_fetch_page(struct th_space *space, u32 index, u8 kind, struct list_head *reads);

#endif
