/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The tracepoints. Their arguments are plain values, so that this header needs no
 * floor's types. So are their fields, which bpftrace can then read without BTF.
 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM twohand

#if !defined(_TWOHAND_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _TWOHAND_TRACE_H

#include <linux/tracepoint.h>

TRACE_EVENT(twohand_fault,
	TP_PROTO(u32 space, u64 index, u32 frame, u32 kind, bool write, u64 latency_ns, int error),
	TP_ARGS(space, index, frame, kind, write, latency_ns, error),
	TP_STRUCT__entry(
		__field(u64, latency_ns)
		__field(u64, index)
		__field(u32, space)
		__field(u32, frame)
		__field(u32, kind)
		__field(u32, write)
		__field(int, error)
	),
	TP_fast_assign(
		__entry->latency_ns = latency_ns;
		__entry->space = space;
		__entry->index = index;
		__entry->frame = frame;
		__entry->kind = kind;
		__entry->write = write;
		__entry->error = error;
	),
	TP_printk("space=%u index=%llu frame=%u kind=%s write=%u latency_ns=%llu error=%d",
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
	TP_PROTO(u32 space, u64 index, u32 frame, u32 kind),
	TP_ARGS(space, index, frame, kind),
	TP_STRUCT__entry(
		__field(u64, index)
		__field(u32, space)
		__field(u32, frame)
		__field(u32, kind)
	),
	TP_fast_assign(
		__entry->space = space;
		__entry->index = index;
		__entry->frame = frame;
		__entry->kind = kind;
	),
	TP_printk("space=%u index=%llu frame=%u kind=%s",
		  __entry->space, __entry->index, __entry->frame,
		  __print_symbolic(__entry->kind, { 0, "anon" }, { 1, "file" }, { 2, "exec" }))
);

TRACE_EVENT(twohand_pageio,
	TP_PROTO(bool write, bool file, u32 position, u32 pages, u64 latency_ns, int error),
	TP_ARGS(write, file, position, pages, latency_ns, error),
	TP_STRUCT__entry(
		__field(u64, latency_ns)
		__field(u32, write)
		__field(u32, file)
		__field(u32, position)
		__field(u32, pages)
		__field(int, error)
	),
	TP_fast_assign(
		__entry->latency_ns = latency_ns;
		__entry->write = write;
		__entry->file = file;
		__entry->position = position;
		__entry->pages = pages;
		__entry->error = error;
	),
	TP_printk("write=%u file=%u position=%u pages=%u latency_ns=%llu error=%d",
		  __entry->write, __entry->file, __entry->position, __entry->pages,
		  __entry->latency_ns, __entry->error)
);

TRACE_EVENT(twohand_swap,
	TP_PROTO(u32 space, bool out, u32 pages, u32 working_set, u32 deficit),
	TP_ARGS(space, out, pages, working_set, deficit),
	TP_STRUCT__entry(
		__field(u32, space)
		__field(u32, out)
		__field(u32, pages)
		__field(u32, working_set)
		__field(u32, deficit)
	),
	TP_fast_assign(
		__entry->space = space;
		__entry->out = out;
		__entry->pages = pages;
		__entry->working_set = working_set;
		__entry->deficit = deficit;
	),
	TP_printk("space=%u out=%u pages=%u working_set=%u deficit=%u",
		  __entry->space, __entry->out, __entry->pages, __entry->working_set,
		  __entry->deficit)
);

TRACE_EVENT(twohand_share,
	TP_PROTO(u32 space, u32 share, u32 resident, u32 working_set, u32 fault_rate),
	TP_ARGS(space, share, resident, working_set, fault_rate),
	TP_STRUCT__entry(
		__field(u32, space)
		__field(u32, share)
		__field(u32, resident)
		__field(u32, working_set)
		__field(u32, fault_rate)
	),
	TP_fast_assign(
		__entry->space = space;
		__entry->share = share;
		__entry->resident = resident;
		__entry->working_set = working_set;
		__entry->fault_rate = fault_rate;
	),
	TP_printk("space=%u share=%u resident=%u working_set=%u fault_rate=%u",
		  __entry->space, __entry->share, __entry->resident, __entry->working_set,
		  __entry->fault_rate)
);

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH core
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
