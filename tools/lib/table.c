// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>

#include "message.h"
#include "table.h"
#include "text.h"

struct th_table th_table_new(const char *headings)
{
	struct th_table table = { .columns = th_must(scols_new_table()) };
	char *copy __free(memory) = headings ? th_strdup(headings) : NULL, *rest = copy, *heading;

	scols_table_set_column_separator(table.columns, "  ");
	scols_table_set_termforce(table.columns, SCOLS_TERMFORCE_NEVER);
	scols_table_enable_noencoding(table.columns, true);
	while ((heading = strsep(&rest, "|")))
		th_table_column(&table, heading);
	return table;
}

void th_table_column(struct th_table *table, const char *heading)
{
	char *name __free(memory) = th_make_printable(th_strdup(heading + (*heading == '<')));

	th_must(scols_table_new_column(table->columns, name, 0, *heading == '<' ? 0 : SCOLS_FL_RIGHT));
}

void th_table_cell(struct th_table *table, const char *format, ...)
{
	size_t column = table->cells++ % scols_table_get_ncols(table->columns);
	va_list args;

	if (!column)
		table->line = th_must(scols_table_new_line(table->columns, NULL));
	va_start(args, format);
	scols_line_refer_data(table->line, column, th_make_printable(th_vformat(format, args)));
	va_end(args);
}

void th_table_print(struct th_table *table, FILE *out)
{
	scols_table_set_stream(table->columns, out);
	scols_print_table(table->columns);
	scols_unref_table(table->columns);
}
