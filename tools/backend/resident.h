/* SPDX-License-Identifier: GPL-2.0 */
/* How much memory a back end kept resident, and how Linux is held to as much. Sizes are in pages. */
#ifndef _TWOHAND_RESIDENT_H
#define _TWOHAND_RESIDENT_H

#include "common/counters.h"

/* Linux charges, reclaims and takes swap slots in batches of up to this many pages. */
#define TH_LINUX_BATCH	64

/* A look at a workload while it runs. */
struct th_look {
	u64 resident;
	u64 room;		/* what it could still take before it is at its limit */
	u64 faults;		/* so far */
	bool pressed;		/* it has reached its limit */
};

/* What the looks at one run add up to. It starts as zeros. */
struct th_residency {
	u64 latest, peak, faults;
	bool looked, pressed;
	u64 sum, counted;	/* of the looks that make the mean */

	/* For Linux alone. */
	u64 target;
	u64 allowance;		/* the part of the limit that is for the workload's pages */
	s64 stocks;		/* the part of that which CPUs have charged ahead */
	double slack;		/* how far Linux stays below the rest */
	double slack_weight;
	u64 stolen;		/* the cgroup's evictions at the first look */
};

/* resident.c */
struct th_look th_pool_look(const struct th_stats *stats);
void th_residency_note(struct th_residency *residency, struct th_look look);
/* Forgets the looks of a warm-up, but not what they taught about Linux's slack. */
void th_residency_restart(struct th_residency *residency);
/* The figure "resident_frames". */
u64 th_residency_frames(const struct th_residency *residency);
/* What Linux is to keep resident beside the module's run @model, which could have had @frames. */
u64 th_residency_target(const struct th_residency *model, u64 frames);
/* Starts a run of Linux's. Its first allowance is @lead more than the usual guess. */
void th_residency_aim(struct th_residency *residency, u64 target, s64 lead);
/* Sets the allowance anew after a look. Linux cannot evict @locked of the resident pages. */
void th_residency_steer(struct th_residency *residency, u64 locked);
/* How far Linux fell short of its target, or 0 if it came near enough. */
s64 th_residency_shortfall(const struct th_residency *residency);
/* Spoils the result of @name unless it had as much resident as @baseline had, to within 2%. */
void th_check_equal_memory(const char *name, double resident, const char *baseline, double its_resident);
/* Spoils the result if @pages of tmpfs and the like, which only Linux swaps, are much beside @resident. */
void th_check_tmpfs(u64 pages, u64 resident);

/* What the cgroup holds. */
struct th_charges {
	struct th_look look;
	u64 anonymous, files;
	u64 locked;		/* of the workload's pages, those that Linux cannot evict now */
	u64 rest;		/* page tables and all else that the pool is not charged for */
};

enum th_page_kinds {
	TH_ANONYMOUS_PAGES = 1,
	TH_PAGES_OF_FILES = 2,
	TH_ALL_PAGES = TH_ANONYMOUS_PAGES | TH_PAGES_OF_FILES,
};

/* limit.c. The workload's pages are those of these @kinds. */
struct th_charges th_charges_read(struct th_residency *residency, enum th_page_kinds kinds);
/* Calls th_residency_aim(), and gives the cgroup its first limit. */
void th_limit_start(struct th_residency *residency, u64 target, s64 lead);
/* Notes the look in @charges, and sets the cgroup's limit anew. Returns that limit. */
u64 th_limit_adjust(struct th_residency *residency, const struct th_charges *charges);

#endif
