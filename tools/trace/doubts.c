// SPDX-License-Identifier: GPL-2.0
/* Warns of fields that look as if they had another role than the one that they were given. */
#include <ctype.h>

#include "recognise.h"

/* A number this long that seldom changes is a coarse clock, and not an owner. */
#define CLOCK_PLACES	6
#define IDLE_HEADINGS	"time timestamp ts date cycle latency response response_time duration ttl " \
			"cpu pc ip version note comment next_access_vtime"

static const struct {
	const char *headings, *role;
} roles[] = {
	{ TH_SIZE_HEADINGS " sectors nsectors blocks nblocks block_count obj_size object_size value_size",
	  "a size" },
	{ TH_REPEAT_HEADINGS " count", "a count" },
	{ TH_PROCESS_HEADINGS " " TH_STORAGE_HEADINGS " tid thread tenant namespace", "an owner" },
	{ "op opcode operation type io_type kind access rw r/w rwbs mode cmd command write is_write is_read dirty",
	  "an access" },
	{ IDLE_HEADINGS, NULL },
};

static bool is_whole_sectors(struct th_text text)
{
	u64 value;

	return th_parse_decimal(text, &value) && value && !(value % TH_SECTOR_SIZE);
}

int th_column_rises(struct th_sample *s, u32 column)
{
	struct th_text previous = {}, text;
	int rises = -1, order;
	u32 i;

	th_for_each_record(s, i) {
		if (column >= s->row.width || !s->row.fields[column].length)
			continue;
		text = s->row.fields[column];
		order = (int)text.length - (int)previous.length ?: memcmp(text.at, previous.at, text.length);
		if (order < 0)
			return -1;
		rises += order > 0;
		previous = text;
	}
	return max(rises, 0);
}

static bool is_long_number(struct th_text text)
{
	return text.length >= CLOCK_PLACES && isdigit((u8)*text.at);
}

/* NULL only for a column that is plainly idle: later lines may vary where these do not. */
static const char *likely_role(struct th_sample *s, u32 column)
{
	int rises;
	size_t i;

	for (i = 0; column < th_row_kept(&s->header) && i < ARRAY_SIZE(roles); i++)
		if (th_is_heading(s->header.fields[column], roles[i].headings))
			return roles[i].role;
	if (th_sample_has_operations(s, column))
		return "an access";
	if (th_sample_most(s, th_sample_count(s, column, is_whole_sectors)))
		return "a size or an offset";
	rises = s->form->layout == TH_CSV ? th_column_rises(s, column) : -1;
	if (rises >= 0 && (rises * 4U >= th_sample_records(s) ||
			   th_sample_most(s, th_sample_count(s, column, is_long_number))))
		return NULL;
	return "an owner, an access or a size";
}

static void check_columns(struct th_sample *s)
{
	const struct th_form *form = s->form;
	struct th_advice unused = {}, layouts = {};
	const char *role;
	u32 i;

	for (i = 0; i < min_t(u32, form->max_width, TH_MAX_FIELDS); i++) {
		role = form->columns.known[i] || form->layout->flags & TH_RAGGED ? NULL : likely_role(s, i);
		if (role)
			th_advise(&unused, ", ", "column %s (%s?)", th_column_name(s, i).string, role);
	}
	if (s->request->column && (th_header_layout(s) || !s->header.width || !form->titles))
		layouts = th_suggest_layouts(s);
	if (layouts.length)
		th_trace_warn(s->trace, "--column takes each key as one page%s%s. In its place, give %s",
			      unused.length ? " and does not use " : "", unused.string, layouts.string);
	else if (unused.length)
		th_trace_warn(s->trace, "not used: %s. %s", unused.string, s->request->columns ?
			      "Add each to --columns, with a role or after ignore=" :
			      "To use more, " TH_COLUMNS_ADVICE);
	if (form->layout == TH_CSV && !s->request->column && !s->request->columns &&
	    !s->request->page_size && th_key_is_headed(s, "lba lbn"))
		th_trace_warn(s->trace, "each block is taken as one page; if they are sectors, %s",
			      TH_COLUMNS_ADVICE);
}

/* Programs for courses often read the length of the string first, or the number of frames. */
static void check_first_page(struct th_sample *s)
{
	u32 first = s->form->titles, line = first;

	while (line < s->count && line < first + 3 && th_sample_split(s, line)->width <= 2)
		line++;
	if (line > first && line < s->count && s->row.width > 3 && s->form->layout == TH_LIST &&
	    th_is_number(th_sample_split(s, first)->fields[0]))
		th_trace_warn(s->trace, "the %s on line %llu is taken as a page; %s",
			      TH_QUOTE(s->row.fields[0]), s->numbers[first],
			      "remove any count of pages or frames that comes before the references");
}

static bool is_short(struct th_text text)
{
	return text.length <= 3;
}

/* One line of numbers is a list, but it could be the only record of a table. */
static void check_only_line(struct th_sample *s)
{
	struct th_advice layouts = th_suggest_layouts(s);

	if (layouts.length && !th_row_is_all(th_sample_split(s, s->form->titles), is_short))
		th_trace_warn(s->trace, "each value is taken as a page; give %s", layouts.string);
}

void th_warn_of_doubts(struct th_sample *s)
{
	if (!th_is_list(s->form))
		check_columns(s);
	else if (th_sample_records(s) > 1)
		check_first_page(s);
	else if (!s->request->layout && !s->request->typed)
		check_only_line(s);
}
