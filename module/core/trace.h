/* SPDX-License-Identifier: GPL-2.0 */
/* Fields are plain integers, so that bpftrace needs no BTF to read them. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM twohand

#if !defined(_TWOHAND_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _TWOHAND_TRACE_H

#include <linux/tracepoint.h>

#include "fault.h"

TRACE_EVENT(twohand_fault,
	TP_PROTO(const struct th_fault *fault, u64 latency_ns, int error),
	TP_ARGS(fault, latency_ns, error),
	TP_STRUCT__entry(
		__field(u64, latency_ns)
		__field(u32, space)
		__field(u32, index)
		__field(u32, frame)
		__field(u32, kind)
		__field(u32, write)
		__field(int, error)
	),
	TP_fast_assign(
		__entry->latency_ns = latency_ns;
		__entry->space = fault->claim.space->id;
		__entry->index = fault->claim.index;
		__entry->frame = fault->frame;
		__entry->kind = fault->kind;
		__entry->write = fault->write;
		__entry->error = error;
	),
	TP_printk("space=%u index=%u frame=%u kind=%s write=%u latency_ns=%llu error=%d",
		  __entry->space, __entry->index, __entry->frame,
		  __print_symbolic(__entry->kind, { 0, "minor" }, { 1, "reclaim" },
				   { 2, "zero" }, { 3, "major" }, { 4, "copy" }),
		  __entry->write, __entry->latency_ns, __entry->error)
);

TRACE_EVENT(twohand_scan,
	TP_PROTO(u32 caller, u32 freemem, u32 rate, u64 scanned, u32 freed, u32 stop),
	TP_ARGS(caller, freemem, rate, scanned, freed, stop),
	TP_STRUCT__entry(
		__field(u64, scanned)
		__field(u32, freemem)
		__field(u32, rate)
		__field(u32, freed)
		__field(u32, stop)
		__field(u32, caller)
	),
	TP_fast_assign(
		__entry->scanned = scanned;
		__entry->freemem = freemem;
		__entry->rate = rate;
		__entry->freed = freed;
		__entry->stop = stop;
		__entry->caller = caller;
	),
	TP_printk("caller=%s freemem=%u rate=%u scanned=%llu freed=%u stop=%s",
		  __print_symbolic(__entry->caller, { 0, "paced" }, { 1, "fault" }, { 2, "step" }),
		  __entry->freemem, __entry->rate, __entry->scanned, __entry->freed,
		  __print_symbolic(__entry->stop, { 1, "quota" }, { 2, "enough" }, { 3, "laps" },
				   { 4, "budget" }, { 5, "held" }))
);

TRACE_EVENT(twohand_evict,
	TP_PROTO(const struct th_page *page),
	TP_ARGS(page),
	TP_STRUCT__entry(
		__field(u32, space)
		__field(u32, index)
		__field(u32, frame)
		__field(u32, kind)
	),
	TP_fast_assign(
		__entry->space = page->space->id;
		__entry->index = page->index;
		__entry->frame = page->frame;
		__entry->kind = page->kind;
	),
	TP_printk("space=%u index=%u frame=%u kind=%s",
		  __entry->space, __entry->index, __entry->frame,
		  __print_symbolic(__entry->kind, { 0, "anon" }, { 1, "file" }, { 2, "exec" }))
);

TRACE_EVENT(twohand_pageio,
	TP_PROTO(const struct th_io *io),
	TP_ARGS(io),
	TP_STRUCT__entry(
		__field(u64, latency_ns)
		__field(u32, write)
		__field(u32, file)
		__field(u32, position)
		__field(u32, pages)
		__field(int, error)
	),
	TP_fast_assign(
		__entry->latency_ns = io->started ? ktime_get_ns() - io->started : 0;
		__entry->write = io->write;
		__entry->file = !!io->file;
		__entry->position = io->position;
		__entry->pages = io->nr;
		__entry->error = io->error;
	),
	TP_printk("write=%u file=%u position=%u pages=%u latency_ns=%llu error=%d",
		  __entry->write, __entry->file, __entry->position, __entry->pages,
		  __entry->latency_ns, __entry->error)
);

TRACE_EVENT(twohand_swap,
	TP_PROTO(const struct th_space *space, bool out, u32 pages, u32 deficit),
	TP_ARGS(space, out, pages, deficit),
	TP_STRUCT__entry(
		__field(u32, space)
		__field(u32, out)
		__field(u32, pages)
		__field(u32, working_set)
		__field(u32, deficit)
	),
	TP_fast_assign(
		__entry->space = space->id;
		__entry->out = out;
		__entry->pages = pages;
		__entry->working_set = space->working_set;
		__entry->deficit = deficit;
	),
	TP_printk("space=%u out=%u pages=%u working_set=%u deficit=%u",
		  __entry->space, __entry->out, __entry->pages, __entry->working_set,
		  __entry->deficit)
);

TRACE_EVENT(twohand_share,
	TP_PROTO(const struct th_space *space),
	TP_ARGS(space),
	TP_STRUCT__entry(
		__field(u32, space)
		__field(u32, share)
		__field(u32, resident)
		__field(u32, working_set)
		__field(u32, fault_rate)
	),
	TP_fast_assign(
		__entry->space = space->id;
		__entry->share = space->share;
		__entry->resident = space->resident;
		__entry->working_set = space->working_set;
		__entry->fault_rate = space->fault_rate;
	),
	TP_printk("space=%u share=%u resident=%u working_set=%u fault_rate=%u",
		  __entry->space, __entry->share, __entry->resident, __entry->working_set,
		  __entry->fault_rate)
);

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
