// SPDX-License-Identifier: GPL-2.0
#include "preview.h"

/* No layout has lines this long, and splitting them for each layout would take time. */
#define LONGEST_RECORD	4096
/* A log has a record among this many of its first lines. */
#define LOG_LINES	256

int th_preview_take(struct th_preview *s)
{
	struct th_input *in = &s->trace->input, start;
	struct th_text line;

	/* However long the comments are, the buffer is to start with content. */
	if (th_content_line(s->trace, &line, &s->comment) <= 0) {
		in->line = in->line ?: 1;
		return th_trace_fail(s->trace, TH_EMPTY_TRACE);
	}
	if (memchr(line.at, '\0', line.length))
		return th_trace_fail(s->trace, "this is binary data of no known form; %s. %s",
				     "if it is text in UTF-16, save it as UTF-8 or with a byte-order mark",
				     "--format oracle or --format vscsi checks each record for that form");
	in->at = (char *)line.at;
	in->line--;
	in->cut = false;
	if (th_input_fill(s->trace))
		return -1;

	start = *in;
	in->peeking = true;
	while (s->count < TH_PREVIEW_LINES && th_content_line(s->trace, &s->lines[s->count], NULL) > 0)
		s->numbers[s->count++] = in->line;
	*in = start;
	if (!s->count)
		return th_trace_fail(s->trace, TH_EMPTY_TRACE);
	return s->trace->error ? -1 : 0;
}

/* Boyer and Moore's vote. */
u32 th_preview_width(struct th_preview *s, u32 *agreeing)
{
	u32 width = 0, lead = 0, i;

	th_for_each_record(s, i) {
		if (!lead)
			width = s->row.width;
		lead += s->row.width == width ? 1 : -1;
	}
	*agreeing = lead;
	if (lead == th_preview_records(s))
		return width;
	*agreeing = 0;
	th_for_each_record(s, i)
		*agreeing += s->row.width == width;
	return width;
}

u32 th_preview_count(struct th_preview *s, u32 column, bool (*test)(struct th_text value))
{
	u32 n = 0, i;

	th_for_each_record(s, i)
		n += column < th_row_kept(&s->row) && test(s->row.fields[column]);
	return n;
}

bool th_preview_half(struct th_preview *s, u32 column, bool (*test)(struct th_text value))
{
	return !th_preview_most(s, th_preview_records(s) - th_preview_count(s, column, test));
}

u32 th_preview_signed(const struct th_preview *s, const struct th_layout *layout)
{
	u32 i;

	for (i = 0; layout->signature && i < min_t(u32, s->count, TH_MAX_TITLES); i++)
		if (th_starts_with(s->lines[i], layout->signature))
			return i + 1;
	return 0;
}

bool th_preview_fits(struct th_preview *s, const struct th_layout *layout)
{
	bool is_log = layout->sift && !layout->signature, told = !layout->tells;
	u32 fitting = 0, misses = 0, allowed, i;
	struct th_columns columns;
	char separator;

	if (!layout->shape || s->lines[s->count - 1].length > LONGEST_RECORD)
		return false;
	if (th_preview_signed(s, layout))
		return true;
	separator = th_preview_separator(s, layout);
	th_layout_columns(layout, &columns);
	i = th_count_titles(s->lines, s->count, separator);
	allowed = is_log ? LOG_LINES : max(1U, (s->count - i) / 10);
	for (; i < s->count; i++) {
		th_split(s->lines[i], separator, &s->row);
		if (!th_layout_fits(layout, &columns, &s->row)) {
			if (++misses > allowed)
				return false;
			continue;
		}
		if (is_log)
			return true;
		fitting++;
		told = told || layout->tells(&s->row);
	}
	/* One line of numbers alone is as likely a list. */
	return told && fitting > misses && (fitting > 1 || columns.access != TH_NO_COLUMN);
}
