// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <strings.h>

#include "columns.h"

#define MAX_UNIT	BIT_ULL(40)

static __printf(2, 3) bool fail(struct th_columns *columns, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(columns->error, sizeof(columns->error), format, args);
	va_end(args);
	return false;
}

const struct th_columns th_no_columns = {
	.key = TH_NO_COLUMN, .size = TH_NO_COLUMN, .access = TH_NO_COLUMN, .repeat = TH_NO_COLUMN,
	.thread = TH_NO_COLUMN, .thread_name = TH_NO_COLUMN, .pc = TH_NO_COLUMN,
};

void th_columns_assign(struct th_columns *columns, u32 *role, u32 column)
{
	*role = column;
	columns->known[column] = true;
	columns->width = max(columns->width, column + 1);
}

u32 th_column_headed(const struct th_row *header, struct th_text heading)
{
	u32 i;

	for (i = 0; i < th_row_kept(header); i++)
		if (th_same_heading(header->fields[i], heading))
			return i;
	return TH_NO_COLUMN;
}

static bool find_column(struct th_columns *columns, u32 *found, struct th_text name,
			const struct th_row *header)
{
	u32 column, i;
	u64 number;

	if (!name.length)
		return fail(columns, "a column is missing; give its heading or its number");
	if (th_parse_decimal(name, &number)) {
		if (!number || number > TH_MAX_FIELDS)
			return fail(columns, "columns count from 1 to %u", TH_MAX_FIELDS);
		column = number - 1;
	} else {
		column = th_column_headed(header, name);
		if (column == TH_NO_COLUMN)
			return fail(columns, "no header has a column '%s'; give its number",
				    TH_QUOTE(name));
		for (i = column + 1; i < th_row_kept(header); i++)
			if (th_same_heading(header->fields[i], name))
				return fail(columns, "two columns are headed '%s'; give a number",
					    TH_QUOTE(name));
	}
	if (*found != TH_NO_COLUMN && *found != column)
		return fail(columns, "column '%s' has a role that another has; keep one",
			    TH_QUOTE(name));
	*found = column;
	return true;
}

/* A @role of NULL is for a column that is to be ignored. */
static bool take_column(struct th_columns *columns, u32 *role, struct th_text name,
			const struct th_row *header)
{
	u32 column = role ? *role : TH_NO_COLUMN;

	if (!find_column(columns, &column, name, header))
		return false;
	if (columns->known[column])
		return fail(columns, "column '%s' has two roles; give it one", TH_QUOTE(name));
	columns->known[column] = true;
	if (role)
		th_columns_assign(columns, role, column);
	return true;
}

static bool parse_unit(struct th_text text, u64 *unit)
{
	char suffix = text.length ? text.at[text.length - 1] | 0x20 : 0;
	int shift = suffix == 'k' ? 10 : suffix == 'm' ? 20 : 0;

	*unit = th_is_one_of(text, "sectors sector") ? TH_SECTOR_SIZE : th_is_one_of(text, "bytes byte");
	if (*unit || th_is_one_of(text, "pages page"))
		return true;
	text.length -= !!shift;
	if (!th_parse_decimal(text, unit) || !*unit || *unit > MAX_UNIT >> shift)
		return false;
	*unit <<= shift;
	return true;
}

/* COLUMN[:UNIT] */
static bool take_measure(struct th_columns *columns, u32 *role, u64 *unit, struct th_text value,
			 const struct th_row *header)
{
	struct th_text name;

	th_take_part(&value, ':', &name);
	*unit = 1;
	if (value.at && !parse_unit(value, unit))
		return fail(columns, "'%s' is not a unit; give bytes, sectors, or a size such as 4K",
			    TH_QUOTE(value));
	return take_column(columns, role, name, header);
}

/* COLUMN[+COLUMN...] */
static bool take_several(struct th_columns *columns, bool owners, struct th_text value,
			 const struct th_row *header)
{
	struct th_text name;
	u32 *role = NULL;

	while (th_take_part(&value, '+', &name)) {
		if (owners && columns->nr_owners == TH_MAX_OWNER_COLUMNS)
			return fail(columns, "an owner may have %u columns at most",
				    TH_MAX_OWNER_COLUMNS);
		if (owners) {
			role = &columns->owners[columns->nr_owners++];
			*role = TH_NO_COLUMN;
		}
		if (!take_column(columns, role, name, header))
			return false;
	}
	return true;
}

/* COLUMN, or ID+NAME */
static bool take_thread(struct th_columns *c, struct th_text value, const struct th_row *header)
{
	struct th_text id;

	th_take_part(&value, '+', &id);
	return find_column(c, &c->thread, id, header) &&
	       (!value.at || find_column(c, &c->thread_name, value, header));
}

static bool take_values(struct th_columns *columns, struct th_text *values, struct th_text value)
{
	if (values->length || !value.length)
		return fail(columns, "give read=, write= and skip= once each, as in write=2a+8a");
	*values = value;
	return true;
}

static bool take_setting(struct th_columns *c, struct th_text setting, const struct th_row *header)
{
	struct th_text value = setting, role;

	th_take_part(&value, '=', &role);
	role = value.at ? th_trimmed(role) : th_text_of("");
	if (value.at)
		value = th_trimmed(value);
	if (th_is_one_of(role, "page key")) {
		c->keys_are_pages = true;
		return take_column(c, &c->key, value, header);
	}
	if (th_is_one_of(role, "offset address"))
		return take_measure(c, &c->key, &c->key_unit, value, header);
	if (th_is_one_of(role, "size"))
		return take_measure(c, &c->size, &c->size_unit, value, header);
	if (th_is_one_of(role, "access"))
		return take_column(c, &c->access, value, header);
	if (th_is_one_of(role, "repeat"))
		return take_column(c, &c->repeat, value, header);
	if (th_is_one_of(role, "thread"))
		return take_thread(c, value, header);
	if (th_is_one_of(role, "pc"))
		return find_column(c, &c->pc, value, header);
	if (th_is_one_of(role, "owner ignore"))
		return take_several(c, th_is_one_of(role, "owner"), value, header);
	if (th_is_one_of(role, "read"))
		return take_values(c, &c->reads, value);
	if (th_is_one_of(role, "write"))
		return take_values(c, &c->writes, value);
	if (th_is_one_of(role, "skip"))
		return take_values(c, &c->skips, value);
	return fail(c, "'%s' is not ROLE=VALUE; the roles are %s, and + joins several values",
		    TH_QUOTE(setting),
		    "page, offset, size, access, read, write, skip, owner, repeat, thread, pc and ignore");
}

static bool values_overlap(const struct th_columns *c)
{
	struct th_text rest, value;

	for (rest = c->reads; th_take_part(&rest, '+', &value);)
		if (th_columns_access(c, value) != TH_REF_READ)
			return true;
	for (rest = c->writes; th_take_part(&rest, '+', &value);)
		if (th_columns_access(c, value) != TH_REF_WRITE)
			return true;
	return false;
}

bool th_columns_parse(struct th_columns *c, const char *spec, const struct th_row *header)
{
	struct th_text rest = th_text_of(spec), setting;

	*c = th_no_columns;
	while (th_take_part(&rest, ',', &setting))
		if (!take_setting(c, setting, header))
			return false;
	if (c->key == TH_NO_COLUMN)
		return fail(c, "say where the pages are, with page=COLUMN or offset=COLUMN");
	c->keys_are_pages |= !c->key_unit;
	if (c->size != TH_NO_COLUMN && !c->size_unit != c->keys_are_pages)
		return fail(c, "page= goes with size=COLUMN:pages, and offset= with %s",
			    "a size in bytes or sectors");
	if (c->access == TH_NO_COLUMN && (c->reads.at || c->writes.at || c->skips.at))
		return fail(c, "read=, write= and skip= list values of a column; add access=COLUMN");
	return !values_overlap(c) || fail(c, "a value is in two of read=, write= and skip=");
}

static bool is_among(struct th_text value, struct th_text values)
{
	struct th_text word;

	while (th_take_part(&values, '+', &word))
		if (word.length == value.length && !strncasecmp(word.at, value.at, word.length))
			return true;
	return false;
}

int th_columns_access(const struct th_columns *columns, struct th_text value)
{
	if (is_among(value, columns->skips))
		return TH_NO_DATA;
	if (is_among(value, columns->writes))
		return TH_REF_WRITE;
	return is_among(value, columns->reads) ? TH_REF_READ : -1;
}
