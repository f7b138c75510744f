// SPDX-License-Identifier: GPL-2.0
/* Tells the titles, headers and labels that open a text from its first records. */
#include <ctype.h>

#include "preview.h"

#define LABEL_WORDS "reference references refs string sequence stream trace pages requests accesses"

/* What programs write in place of a number, or a number in full-width digits. */
static bool is_spoilt_number(struct th_text text)
{
	const u8 *at = (const u8 *)text.at;

	if (text.length >= 3 && at[0] == 0xef && at[1] == 0xbc && at[2] >= 0x90 && at[2] <= 0x99)
		return true;
	return (text.length && strchr("#-+", *at)) ||
	       th_is_one_of(text, "nan na inf infinity null none nil undefined");
}

/* It has two letters running, and no digit before them. */
static bool is_word(struct th_text text)
{
	u32 run = 0;
	size_t i;

	if (th_is_number(text) || th_parse_access(text) >= 0 || is_spoilt_number(text))
		return false;
	for (i = 0; i < text.length && run < 2 && !isdigit((u8)text.at[i]) && text.at[i]; i++)
		run = isalpha((u8)text.at[i]) || (u8)text.at[i] >= 0x80 ? run + 1 : 0;
	return run == 2;
}

/* A line such as ----- under a title. */
static bool is_rule(struct th_text line)
{
	size_t i;

	for (i = 0; i < line.length; i++)
		if (!memchr("-=+|_ ", line.at[i], 6))
			return false;
	return line.length >= 3;
}

/* Whether @row is the record @model with a field spoilt. */
static bool resembles(const struct th_row *row, const struct th_row *model)
{
	u32 i;

	if (row->width != model->width)
		return false;
	for (i = 0; i < th_row_kept(row); i++) {
		if (th_is_number(row->fields[i]) && th_is_number(model->fields[i]))
			return true;
		/* "write" over R and W is a heading. */
		if (th_parse_operation(row->fields[i]) >= 0 && th_parse_operation(model->fields[i]) >= 0 &&
		    (row->fields[i].length == 1 || model->fields[i].length > 1))
			return true;
	}
	return false;
}

/* Skipping a record would change the counts, so a doubtful line is left to the reader. */
static bool is_title(struct th_text line, char separator, const struct th_row *record)
{
	u32 words = 0, values = 0, i;
	struct th_row row;
	bool named;

	if (is_rule(line))
		return true;
	th_split(line, separator, &row);
	if (!row.width || row.width > TH_MAX_FIELDS || th_is_number(row.fields[0]) ||
	    resembles(&row, record))
		return false;
	/* "Trace 2" is a title, but "about 2" is a value. */
	if (row.width == 2 && record->width == 1 && th_is_number(row.fields[1]) &&
	    row.fields[0].length && islower((u8)*row.fields[0].at))
		return false;
	named = record->width && th_is_letter_name(record->fields[0]) &&
		th_parse_access(record->fields[0]) < 0 && !th_is_number(record->fields[0]);
	for (i = 0; i < row.width; i++) {
		if (is_word(row.fields[i]) && !(named && th_is_letter_name(row.fields[i]))) {
			words++;
			values = 0;
		} else {
			values++;
		}
	}
	/* "Reference string: 7 0 1" has references, and so has "a b c oops". */
	return words && values < 3 && (is_word(row.fields[0]) || words * 2 > row.width);
}

u32 th_count_titles(const struct th_text *lines, u32 count, char separator)
{
	struct th_row record;
	u32 n = 0;

	th_split(lines[count - 1], separator, &record);
	while (n + 1 < count && n < TH_MAX_TITLES && is_title(lines[n], separator, &record))
		n++;
	/* Words all the way down are not titles. */
	return n && is_title(lines[n], separator, &record) ? 0 : n;
}

static bool is_page(struct th_text text)
{
	th_take_closer(&text);
	while (text.length && (*text.at == '(' || *text.at == '{'))
		th_skip(&text, 1);
	return th_is_number(text) || th_is_letter_name(text);
}

/* "Frames: 3, 4" has the shape of a label too, so above other lines its words must say more. */
static bool is_label(struct th_text label, bool last_line)
{
	bool names_references = false;
	struct th_text word;
	u32 numbers = 0;

	if (!th_take_field(&label, &word) || !word.length || isdigit((u8)*word.at))
		return false;
	do {
		numbers += th_is_number(word);
		names_references |= th_is_one_of(word, LABEL_WORDS);
	} while (th_take_field(&label, &word));
	return numbers < 2 && (last_line || names_references);
}

u32 th_label_length(const struct th_preview *s, u32 line)
{
	struct th_text text = s->lines[line], label = { text.at, 0 }, first, second;
	bool last_line = line + 1 == s->count;

	while (label.length < text.length && !memchr(":=#", text.at[label.length], 3))
		label.length++;
	th_skip(&text, label.length);
	if (!text.length || *text.at == '#' || th_starts_with(text, "=>") ||
	    memmem(label.at, label.length, "//", 2) || !is_label(label, last_line))
		return 0;
	th_skip(&text, 1);
	if (!th_take_field(&text, &first))
		return 0;
	/* One value is a fact about the trace, unless it is the whole string without spaces. */
	if (th_take_field(&text, &second))
		return is_page(first) && is_page(second) ? label.length + 1 : 0;
	return first.length > 3 && (last_line || s->request->layout == TH_DIGITS) ? label.length + 1 : 0;
}
