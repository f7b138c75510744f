// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include "fields.h"

enum { OTHER, SPACE, COMMA, QUOTE, MAYBE_SPACE };

static const u8 kinds[256] = {
	[' '] = SPACE, ['\t'] = SPACE, ['\f'] = SPACE, ['\v'] = SPACE,
	['['] = SPACE, [']'] = SPACE,
	[0x1a] = SPACE,		/* DOS ends a file with it */
	[','] = COMMA, [';'] = COMMA, ['|'] = COMMA,
	['"'] = QUOTE, ['\''] = QUOTE,
	['-'] = MAYBE_SPACE, ['='] = MAYBE_SPACE,
	[0xc2] = MAYBE_SPACE, [0xe2] = MAYBE_SPACE, [0xe3] = MAYBE_SPACE, [0xef] = MAYBE_SPACE,
};

/*
 * Pasted text has arrows, curly quotes, no-break and zero-width spaces, and the commas of
 * Chinese and Japanese. Joined files have byte-order marks.
 */
static size_t long_space_length(struct th_text text)
{
	static const char *const spaces[] = {
		"->", "-->", "=>", "\u2192", "\u21d2", "\u27f6", "\u00a0", "\u200b", "\ufeff",
		"\uff0c", "\u3001", "\u2013>", "\u2014>", "\u27f9", "\u2794", "\u279c", "\u201c", "\u201d",
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(spaces); i++)
		if (*text.at == *spaces[i] && th_starts_with(text, spaces[i]))
			return strlen(spaces[i]);
	return 0;
}

static inline size_t space_length(struct th_text text)
{
	u8 kind = kinds[(u8)*text.at];

	return unlikely(kind == MAYBE_SPACE) ? long_space_length(text) : kind == SPACE;
}

/* Returns how many commas it passed. */
static inline u32 skip_separators(struct th_text *text)
{
	u32 commas = 0;
	bool comma;
	size_t n;

	while (text->length) {
		comma = kinds[(u8)*text->at] == COMMA;
		n = comma ? 1 : space_length(*text);
		if (!n)
			break;
		commas += comma;
		th_skip(text, n);
	}
	return commas;
}

bool th_is_separator(char c)
{
	return kinds[(u8)c] == SPACE || kinds[(u8)c] == COMMA;
}

/* What a spreadsheet writes for a value that it could not compute. */
static bool is_failed_cell(struct th_text text)
{
	size_t length = 0;

	while (length < text.length && !th_is_separator(text.at[length]))
		length++;
	return th_is_one_of((struct th_text){ text.at, length },
			    "#N/A #DIV/0! #VALUE! #REF! #NAME? #NUM! #NULL!");
}

static inline bool is_comment(struct th_text text)
{
	if (!text.length || likely(*text.at > '/'))
		return false;
	return (*text.at == '#' && !is_failed_cell(text)) || th_starts_with(text, "//");
}

/* valgrind's own lines begin with ==PID== or --PID--. */
static bool is_valgrind_message(struct th_text text)
{
	size_t i = 2;

	if (!th_starts_with(text, "==") && !th_starts_with(text, "--"))
		return false;
	while (i < text.length && isdigit((u8)text.at[i]))
		i++;
	return i > 2 && i + 2 <= text.length && !memcmp(text.at + i, text.at, 2);
}

static inline bool has_content(struct th_text line)
{
	if (likely(line.length && isdigit((u8)*line.at)))
		return true;
	skip_separators(&line);
	if (likely(line.length && *line.at >= '0' && *line.at != '=' && *line.at != '`'))
		return true;
	if (th_starts_with(line, "\"# ") || th_starts_with(line, "```") || is_comment(line) ||
	    is_valgrind_message(line))
		return false;
	/* The LIRS traces have lines of one star; spreadsheets have rows of "","". */
	while (line.length && (*line.at == '*' || *line.at == '"')) {
		th_skip(&line, 1);
		skip_separators(&line);
	}
	return line.length;
}

/* A spreadsheet may have put quotes around its first cell. */
static void keep_comment(struct th_text line, struct th_comment *comment)
{
	size_t mark = th_starts_with(line, "\"#");

	if ((!mark && !th_starts_with(line, "#")) || line.length > sizeof(comment->text))
		return;
	comment->length = line.length;
	memcpy(comment->text, line.at, line.length);
	comment->text[mark] = ' ';
}

int th_content_line(struct th_trace *trace, struct th_text *line, struct th_comment *comment)
{
	int result;

	while ((result = th_input_line(trace, line)) > 0) {
		if (unlikely(trace->input.cut) && (memchr(line->at, '#', line->length) ||
						   memmem(line->at, line->length, "//", 2)))
			return th_trace_fail(trace, "a line with a comment may have %u bytes at most; %s",
					     TH_TRACE_MAX_LINE, "break it up");
		if (has_content(*line))
			break;
		if (comment)
			keep_comment(*line, comment);
	}
	return result;
}

static void trim(struct th_text *text)
{
	while (text->length && space_length(*text))
		th_skip(text, space_length(*text));
	while (text->length) {
		if (kinds[(u8)text->at[text->length - 1]] == SPACE)
			text->length--;
		else if (text->length > 1 && !memcmp(text->at + text->length - 2, "\u00a0", 2))
			text->length -= 2;
		else
			break;
	}
}

/* The length of the quoted text that opens @text, quotes included, or 0. */
static size_t quoted_length(struct th_text text)
{
	size_t i;

	if (!text.length || kinds[(u8)*text.at] != QUOTE)
		return 0;
	for (i = 1; i < text.length; i++)
		if (text.at[i] == *text.at && (++i == text.length || text.at[i] != *text.at))
			return i;
	return 0;
}

static inline void unquote(struct th_text *field)
{
	if (unlikely(field->length > 1 && kinds[(u8)*field->at] == QUOTE) &&
	    quoted_length(*field) == field->length) {
		*field = (struct th_text){ field->at + 1, field->length - 2 };
		trim(field);
	}
}

static noinline bool take_any_field(struct th_text *line, struct th_text *field)
{
	u32 commas = skip_separators(line);
	struct th_text rest = *line;

	if (!rest.length || is_comment(rest))
		return false;
	if (commas < 2) {
		th_skip(&rest, quoted_length(rest));
		while (rest.length && kinds[(u8)*rest.at] != COMMA && !space_length(rest))
			th_skip(&rest, 1);
	}
	*field = (struct th_text){ line->at, rest.at - line->at };
	*line = rest;
	unquote(field);
	return true;
}

static inline bool take_field(struct th_text *line, struct th_text *field)
{
	const char *at = line->at, *end, *start;

	if (!line->length)
		return false;
	/* Nearly always it is letters and digits, between single spaces. */
	end = at + line->length;
	at += *at == ' ';
	for (start = at; at < end && *at >= '0' && !kinds[(u8)*at];)
		at++;
	if (unlikely(at == start || (at < end && *at != ' ' && *at != ',')))
		return take_any_field(line, field);
	*field = (struct th_text){ start, at - start };
	*line = (struct th_text){ at, end - at };
	return true;
}

bool th_take_field(struct th_text *line, struct th_text *field)
{
	return take_field(line, field);
}

static bool take_cell(struct th_text *line, char separator, struct th_text *cell)
{
	const char *at, *end;

	if (!line->at)
		return false;
	while (line->length && *line->at == ' ')
		th_skip(line, 1);
	end = line->at + line->length;
	for (at = line->at + quoted_length(*line); at < end && *at != separator; at++)
		if (*at == ' ' && th_starts_with((struct th_text){ at, end - at }, " # "))
			break;
	*cell = (struct th_text){ line->at, at - line->at };
	if (at < end && *at == separator)
		th_skip(line, cell->length + 1);
	else
		line->at = NULL;
	trim(cell);
	unquote(cell);
	return true;
}

void th_split(struct th_text line, char separator, struct th_row *row)
{
	struct th_text field;
	u32 n = 0;

	row->width = 0;
	while (separator ? take_cell(&line, separator, &field) : take_field(&line, &field)) {
		if (n < TH_MAX_FIELDS)
			row->fields[n] = field;
		n++;
		if (field.length)
			row->width = n;
	}
}

char th_separator_of(struct th_text line)
{
	bool seen[256] = {}, quoted = false;
	const char *separator;

	for (trim(&line); line.length; th_skip(&line, 1)) {
		quoted ^= *line.at == '"';
		seen[(u8)*line.at] |= !quoted;
	}
	for (separator = "\t;,|"; *separator && !seen[(u8)*separator];)
		separator++;
	return *separator;
}
