/* SPDX-License-Identifier: GPL-2.0 */
/* The one table of what debugfs "stats" shows: X(name, help). */
#ifndef _TWOHAND_COUNTERS_H
#define _TWOHAND_COUNTERS_H

#include "histogram.h"
#include "registry.h"

#define TH_STAT_FIELD(name, ...) name,

#define TH_GAUGES(X)\
X(frames, "frames in the pool")\
X(freemem, "free frames, the cache list included")\
X(cachelist, "free frames that still hold their page")\
X(scanrate, "pages a second that the formula gives now")\
X(store_used, "store slots in use")\
X(spaces, "spaces")\
X(spaces_out, "spaces that are swapped out")\
X(leaving, "evicted frames that are not free yet")\
X(needfree, "faults that sleep for a frame")\
X(deficit, "frames that a returning space is expected to need")\
X(avefree, "freemem averaged over 5 seconds")\
X(avefree30, "freemem averaged over swap_average seconds")\
X(pinned, "pages pinned by ioctl")\
X(store_bytes, "bytes that the store's pages take up")\
X(store_ratio, "100 times the store's compression ratio")\
X(bookkeeping, "bytes of frame table, policy state, slot map and page records")\
X(miss_median_ns, "nanoseconds that the median miss took, since the last reset")\
X(miss_p99_ns, "nanoseconds within which 99% of those misses were done")\
X(changes, "changes of the tunables, dismissals of a policy, and writes to control")\
X(pages, "anonymous pages that exist, in frames or in the store")\
X(files, "files that mounts have in the pool, with or without resident pages")\
X(file_pages, "pages of files that have a record: those used and not truncated since")

#define TH_COUNTERS(X)\
X(misses, "faults that filled a frame: zfod + maj_fault + cow_fault")\
X(zfod, "misses filled with zeros")\
X(maj_fault, "misses that read the store or a file")\
X(min_fault, "faults that filled no frame")\
X(cow_fault, "misses that copied a page shared since a fork")\
X(pgrec, "minor faults that took an evicted page back")\
X(scan, "frames that the policy examined")\
X(rev, "revolutions: scan / frames")\
X(dfree, "frames freed by eviction")\
X(pgpgin, "pages read")\
X(pgpgout, "pages written")\
X(swapout, "spaces swapped out")\
X(swapin, "spaces swapped in")\
X(io_errors, "reads and writes that failed")\
X(pgin, "read I/Os")\
X(pgout, "write I/Os")\
X(evictions, "victims taken; some come back before their frame is freed")\
X(forced, "victims that the policy failed to name")\
X(swept, "frames sampled by the sweep")\
X(cleaned, "pages written ahead of their eviction")\
X(scan_wakeups, "times the scanner thread woke")\
X(scan_runs, "paced runs of the scanner")\
X(scan_calls, "searches for victims made by faults")\
X(readahead, "pages read ahead")\
X(readahead_used, "pages read ahead and then touched")\
X(anonpgin, "anonymous pages read")\
X(anonpgout, "anonymous pages written")\
X(anonfree, "anonymous pages freed")\
X(fspgin, "pages of file data read")\
X(fspgout, "pages of file data written")\
X(fsfree, "pages of file data freed")\
X(execpgin, "executable pages read")\
X(execpgout, "executable pages written")\
X(execfree, "executable pages freed")\
X(stall_ns, "nanoseconds that faults spent on misses and waiting")\
X(sigbus, "faults that failed")\
X(kills, "processes killed for want of memory")\
X(retired, "frames whose memory was replaced after a memory error")\
X(refaults, "misses on a page that had been evicted")\
X(scan_quota, "steps that the formula gave to the scanner's runs")\
X(file_hits, "pages that read() and write() found in a frame")\
X(directpgin, "pages that direct I/O read past the pool")\
X(directpgout, "pages that direct I/O wrote past the pool")\
X(readahead_wasted, "pages read ahead that lost their frames untouched")\
X(readahead_late, "pages read ahead that a fault had to wait for")

/* The counters that the running policies declare. The first empty name ends those of a seam. */
struct th_own_counters {
	char names[TH_NR_SEAMS][TH_MAX_COUNTERS][TH_NAME_SIZE];
	u64 values[TH_NR_SEAMS][TH_MAX_COUNTERS];
};

struct th_stats {
	u64 TH_GAUGES(TH_STAT_FIELD) TH_COUNTERS(TH_STAT_FIELD) end_of_stats;
	struct th_histograms histograms;
	struct th_own_counters own;
};

#endif
