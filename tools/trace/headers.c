// SPDX-License-Identifier: GPL-2.0
/* Finds a table's header, and knows what its headings mean. */
#include "preview.h"

/* Beside an address, vaguer headings will do as well. */
#define ACCESS_HEADINGS		"op opcode operation access access_type io_type rw r/w ls cmd command"
#define REPEAT_HEADINGS		"op_count repeat repeats"
#define STORAGE_HEADINGS	"host hostname disk disk_number disk_id device device_id dev lun " \
				"volume volume_id asu file filename file_id inode"
#define THREAD_HEADINGS		"thread tid thread_id"
#define THREAD_NAME_HEADINGS	"comm thread_name"
#define PC_HEADINGS		"pc ip rip program_counter instruction_pointer"

/* A comment is a header only if it has a heading for each field of the first record. */
static bool take_comment(struct th_preview *s)
{
	struct th_text comment = { s->comment.text, s->comment.length };

	th_split(comment, th_separator_of(comment), &s->header);
	if (s->form->titles || s->header.width != th_preview_split(s, 0)->width)
		s->header.width = 0;
	return s->header.width;
}

bool th_find_header(struct th_preview *s, u32 where, bool (*test)(struct th_preview *s))
{
	struct th_form *form = s->form;
	u32 line;

	for (line = 0; where & TH_IN_LINES && line < min_t(u32, s->count, TH_MAX_TITLES); line++) {
		form->separator = th_separator_of(s->lines[line]);
		form->titles = line + 1;
		th_split(s->lines[line], form->separator, &s->header);
		if (s->header.width && th_is_number(s->header.fields[0]) && !s->request->column)
			break;
		if (test(s))
			return true;
	}
	form->titles = 0;
	if (where & TH_IN_COMMENT && s->comment.length) {
		form->separator = th_separator_of(s->lines[0]);
		if (take_comment(s) && test(s))
			return true;
	}
	form->separator = TH_LOOSE;
	s->header.width = 0;
	return false;
}

static u32 free_column(const struct th_preview *s, const char *headings)
{
	u32 i;

	for (i = 0; i < th_row_kept(&s->header); i++)
		if (!s->form->columns.known[i] && th_is_heading(s->header.fields[i], headings))
			return i;
	return TH_NO_COLUMN;
}

void th_place_header(struct th_preview *s, char separator)
{
	struct th_form *form = s->form;
	u32 agreeing;

	form->separator = separator;
	form->titles = th_count_titles(s->lines, s->count, separator);
	th_split(s->lines[form->titles - !!form->titles], separator, &s->header);
	/* Above records that are all words, only its headings give a header away. */
	if (!form->titles && s->count > 1 && s->header.width && !th_is_number(s->header.fields[0]))
		form->titles = free_column(s, TH_KEY_HEADINGS " id op operation kind type") != TH_NO_COLUMN;
	if (!form->titles)
		take_comment(s);
	else if (s->header.width < th_preview_width(s, &agreeing))
		s->header.width = 0;
}

static bool has_all_headings(const struct th_row *header, const char *headings)
{
	struct th_text rest = th_text_of(headings), heading;

	while (th_take_part(&rest, ' ', &heading))
		if (th_column_headed(header, heading) == TH_NO_COLUMN)
			return false;
	return true;
}

/* A spaced layout has no header of its own; its headings only describe it. */
const struct th_layout *th_header_layout(const struct th_preview *s)
{
	const struct th_layout *layout;

	th_for_each_layout(layout)
		if (layout->headings && !(layout->flags & TH_SPACED) &&
		    has_all_headings(&s->header, layout->headings))
			return layout;
	return NULL;
}

void th_find_access(struct th_preview *s)
{
	bool (*is_known)(struct th_text value) = s->request->column ? th_is_access : th_is_operation;
	struct th_form *form = s->form;
	u32 column = free_column(s, th_key_is_headed(s, TH_ADDRESS_HEADINGS) ?
				    ACCESS_HEADINGS " type kind mode" : ACCESS_HEADINGS), i;

	if (column != TH_NO_COLUMN && th_preview_half(s, column, is_known)) {
		th_columns_assign(&form->columns, &form->columns.access, column);
		return;
	}
	for (i = 0; i < min_t(u32, form->max_width, TH_MAX_FIELDS); i++) {
		if (form->columns.known[i] || !th_preview_half(s, i, is_known) ||
		    th_preview_count(s, i, th_is_plain_operation) < th_preview_count(s, i, th_is_operation))
			continue;
		th_columns_assign(&form->columns, &form->columns.access, i);
		form->plain_accesses = true;
		return;
	}
}

static void use_first(struct th_preview *s, u32 *role, const char *headings)
{
	u32 column = free_column(s, headings);

	if (column != TH_NO_COLUMN)
		th_columns_assign(&s->form->columns, role, column);
}

static void use_owners(struct th_preview *s, const char *headings)
{
	struct th_columns *c = &s->form->columns;

	while (c->nr_owners < TH_MAX_OWNER_COLUMNS && free_column(s, headings) != TH_NO_COLUMN)
		use_first(s, &c->owners[c->nr_owners++], headings);
}

bool th_may_head_length(struct th_text heading)
{
	static const char *const parts[] = {
		"size", "sz", "len", "byte", "sect", "block", "blk", "nlb", "count", "cnt", "kb", "kib",
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(parts); i++)
		if (strcasestr(TH_QUOTE(heading), parts[i]))
			return true;
	return false;
}

/* A block may be a sector or a page, and the size beside it may count bytes, sectors or blocks. */
static int refuse_unknown_units(struct th_preview *s)
{
	const struct th_columns *c = &s->form->columns;
	struct th_remedy rest = {};
	u32 size = 0, i;

	while (size < th_row_kept(&s->header) &&
	       (c->known[size] || !th_may_head_length(s->header.fields[size])))
		size++;
	if (size == th_row_kept(&s->header))
		return 0;
	if (c->access != TH_NO_COLUMN)
		th_advise(&rest, "", ",access=%u", c->access + 1);
	for (i = 0; i < c->nr_owners; i++)
		th_advise(&rest, "", "%s%u", i ? "+" : ",owner=", c->owners[i] + 1);
	return th_trace_fail(th_preview_at(s, s->form->titles - !!s->form->titles),
			     "%s and %s do not say their units; give --columns offset=%u:sectors,size=%u%s %s %u %s",
			     th_column_name(s, c->key).string, th_column_name(s, size).string,
			     c->key + 1, size + 1, rest.string,
			     "for sectors and bytes, with other units as needed, or --column", c->key + 1,
			     "to take each block as one page");
}

int th_use_headings(struct th_preview *s)
{
	struct th_columns *c = &s->form->columns;
	struct th_text key = s->header.fields[c->key];

	/* All processes share a disk's blocks, and all hosts a cache's keys. */
	if (!th_is_heading(key, "key obj_id pfn"))
		use_owners(s, STORAGE_HEADINGS);
	if (!c->nr_owners && !th_is_heading(key, "key obj_id pfn lbn lba block offset"))
		use_owners(s, TH_PROCESS_HEADINGS);
	use_first(s, &c->repeat, REPEAT_HEADINGS);
	if (s->trace->per_page > 1 && th_is_heading(key, TH_ADDRESS_HEADINGS)) {
		use_first(s, &c->size, TH_SIZE_HEADINGS);
		c->size_unit = 1;
	}
	return th_is_heading(key, TH_BLOCK_HEADINGS) && s->request->page_size != 1 ?
	       refuse_unknown_units(s) : 0;
}

void th_find_origins(struct th_preview *s)
{
	struct th_columns *c = &s->form->columns;
	u32 pc = free_column(s, PC_HEADINGS);

	c->thread = free_column(s, THREAD_HEADINGS);
	*(c->thread == TH_NO_COLUMN ? &c->thread : &c->thread_name) =
		free_column(s, THREAD_NAME_HEADINGS);
	/* "ip" may also be over the addresses of a network. */
	if (pc != TH_NO_COLUMN && th_preview_half(s, pc, th_is_number))
		c->pc = pc;
}

bool th_key_is_headed(const struct th_preview *s, const char *headings)
{
	u32 key = th_is_list(s->form) ? 0 : s->form->columns.key;
	u64 number;

	/* --column N takes nothing from a comment, which may be no header. */
	if (!s->form->titles && th_parse_decimal(th_text_of(s->request->column), &number))
		return false;
	return key < th_row_kept(&s->header) && th_is_heading(s->header.fields[key], headings);
}

struct th_excerpt th_column_name(const struct th_preview *s, u32 column)
{
	struct th_excerpt name;

	if (column < th_row_kept(&s->header) && s->header.fields[column].length)
		snprintf(name.string, sizeof(name), "'%.40s'", TH_QUOTE(s->header.fields[column]));
	else
		snprintf(name.string, sizeof(name), "%u", column + 1);
	return name;
}
