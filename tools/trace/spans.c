// SPDX-License-Identifier: GPL-2.0
/* Records that stand for several references, or for none. */
#include "reader.h"

int th_span_start(struct th_trace *trace)
{
	const struct th_record *record = &trace->record;
	struct th_span *span = &trace->span;
	u64 end, more;

	if (__builtin_add_overflow(record->start, record->length - 1, &end))
		return th_trace_fail(trace, "this record ends past 2^64; check its size and units");
	span->first = th_page_of(trace, record->start);
	span->last = th_page_of(trace, end);
	span->latest = span->first;
	more = span->last - span->first;
	if (more >= TH_TRACE_MAX_RUN || record->times > TH_TRACE_MAX_RUN ||
	    (more + 1) * record->times > TH_TRACE_MAX_RUN)
		return th_trace_fail(trace, "this record stands for more than %u references, %s",
				     TH_TRACE_MAX_RUN, "which is the limit; check its size and units");
	span->left = (more + 1) * record->times - 1;
	return 0;
}

void th_span_skip(struct th_trace *trace)
{
	if (!trace->skipped++)
		trace->first_skipped = trace->input.line;
}

void th_span_report(struct th_trace *trace)
{
	if (!trace->skipped)
		return;
	th_trace_warn(trace, "left out %llu %s with no data to read or write, such as %s %llu",
		      trace->skipped, trace->skipped == 1 ? "record" : "records",
		      "a discard, a flush or a size of 0; the first is on line", trace->first_skipped);
	trace->skipped = 0;
}
