// SPDX-License-Identifier: GPL-2.0
/* Decides whether keys are decimal, hex or names, and addresses or page numbers; and holds them to it. */
#include <ctype.h>

#include "preview.h"

/* Hex of up to this many places cannot leave the first page. */
#define OFFSET_PLACES		3
#define ADDRESS_PLACES		8

/* A lone number may be a string without spaces from the first length, and is from the second. */
#define STRING_PLACES		4
#define SURE_STRING_PLACES	8

/* These first keys say what the notation is. Later ones only have to fit it. */
#define FIRST_KEYS		16

struct keys {
	u32 count;
	struct th_text first;
	/* Among the first keys. */
	bool has_number, has_word;
	u32 hex;		/* with 0x, or a letter among the digits */
	/* Among all that were sampled. */
	bool has_prefixed, has_bare_hex;
	bool has_padded;	/* digits only, with a leading zero and the places of an address */
	u32 widest;		/* places, among numbers */
	u64 highest;		/* when read as hex */
};

/* Such as a, B1 or P12, but not c0001000. */
static bool is_short_name(struct th_text key)
{
	return th_is_letter_name(key) && (key.length <= OFFSET_PLACES + 1 || !th_is_number(key));
}

static void look_at(struct keys *keys, struct th_text key)
{
	u64 value, decimal;
	bool prefixed = th_has_hex_prefix(key), digits = th_parse_decimal(key, &decimal);
	bool hex = !digits && th_parse_hex(key, &value);

	if (!keys->count)
		keys->first = key;
	if (keys->count++ < FIRST_KEYS) {
		keys->hex += hex;
		if (th_is_number(key) && !is_short_name(key))
			keys->has_number = true;
		else if (key.length && !isdigit((u8)*key.at) && !strchr("+-.", *key.at))
			keys->has_word = true;
	}
	keys->has_prefixed |= hex && prefixed;
	keys->has_bare_hex |= hex && !prefixed;
	keys->has_padded |= digits && *key.at == '0' && key.length >= ADDRESS_PLACES;
	if (hex || digits)
		keys->widest = max_t(u32, keys->widest, key.length - 2 * prefixed);
	if (th_parse_hex(key, &value))
		keys->highest = max(keys->highest, value);
}

static void look_at_keys(struct th_preview *s, struct keys *keys)
{
	struct th_text line, field;
	u32 i;

	if (!th_is_list(s->form)) {
		th_for_each_record(s, i)
			if (s->form->columns.key < s->row.width)
				look_at(keys, s->row.fields[s->form->columns.key]);
		return;
	}
	for (i = s->form->titles; i < s->count; i++) {
		for (line = s->lines[i]; th_take_field(&line, &field);) {
			if (th_take_closer(&field) && !field.length)
				continue;
			th_take_access_suffix(&field);
			look_at(keys, field);
		}
	}
}

/* Whether it is a trace of memory, whose addresses are often hex without 0x. */
static bool is_of_memory(const struct th_form *form)
{
	return form->layout != TH_CSV && !th_is_list(form);
}

/* Numbers without a letter or 0x among them. */
static int choose_for_digits(struct th_preview *s, const struct keys *keys)
{
	const struct th_request *request = s->request;
	struct th_trace *trace = s->trace;
	struct th_form *form = s->form;
	bool memory = is_of_memory(form);

	form->notation = TH_NOTATION_DECIMAL;
	if (request->page_size == 1 || keys->widest <= OFFSET_PLACES)
		return 0;
	if (memory && keys->has_padded) {
		form->notation = TH_NOTATION_HEX;
		return 0;
	}
	if (!memory && (!keys->has_padded || form->columns.keys_are_pages ||
			th_key_is_headed(s, TH_PAGE_HEADINGS)))
		return 0;
	if (form->columns.key_unit || request->page_size)
		return th_trace_fail(trace, "the addresses may be hex or decimal; %s",
				     "add hex or decimal to --format");
	return th_trace_fail(trace, "the values may be hex or decimal; give %s, %s, %sor %s",
			     "--format hex for hex addresses",
			     "--format decimal --page-size 4096 for decimal addresses",
			     th_is_list(form) ? "--format digits for a page in each character, " : "",
			     "--page-size 1 for decimal page numbers");
}

/* One stray letter among decimal numbers is damage, unless they have the look of addresses. */
static bool is_hex(const struct keys *keys, bool memory)
{
	if (keys->hex > 1 || keys->hex == keys->count || th_has_hex_prefix(keys->first))
		return keys->hex;
	return (keys->has_prefixed || keys->has_bare_hex) &&
	       (keys->has_padded || (memory && keys->widest > OFFSET_PLACES));
}

static int choose_notation(struct th_preview *s, const struct keys *keys)
{
	struct th_form *form = s->form;
	bool may_be_names = !form->columns.key_unit && form->columns.size == TH_NO_COLUMN &&
			    !(s->request->page_size && keys->hex == min_t(u32, keys->count, FIRST_KEYS));
	bool memory = is_of_memory(form);

	if (may_be_names && form->layout == TH_CSV && keys->has_word && !keys->has_number) {
		form->notation = TH_NOTATION_NAMES;
	} else if (may_be_names && is_short_name(keys->first) && !(keys->has_number && keys->widest > 1)) {
		form->notation = TH_NOTATION_LETTERS;
	} else if (is_hex(keys, memory)) {
		form->notation = TH_NOTATION_HEX;
		form->needs_prefix = !memory && !keys->has_bare_hex;
	} else {
		return choose_for_digits(s, keys);
	}
	return 0;
}

/* For numbers of which neither the options nor the layout say whether they are addresses. */
static int guess_page_size(struct th_preview *s, const struct keys *keys)
{
	const struct th_form *form = s->form;
	struct th_trace *trace = s->trace;

	if (form->notation == TH_NOTATION_DECIMAL) {
		trace->may_be_addresses = !s->request->column && !th_key_is_headed(s, TH_PAGE_HEADINGS);
		if (!keys->has_number || !th_key_is_headed(s, TH_ADDRESS_HEADINGS))
			return 0;
		return th_trace_fail(trace, "%s suggests addresses, but they look decimal; %s, %s. %s %s",
				     th_column_name(s, th_is_list(form) ? 0 : form->columns.key).string,
				     "give --page-size 4096 if they count bytes",
				     "--page-size 1 if they are pages, or --format hex if they are hex",
				     "If they count sectors,", TH_COLUMNS_ADVICE);
	}
	/* With a space between, "Page trace" is as likely a title as two headings. */
	if (th_key_is_headed(s, TH_PAGE_HEADINGS) && form->separator != TH_LOOSE)
		return 0;
	trace->page_size = TH_DEFAULT_PAGE_SIZE;
	if (th_key_is_headed(s, TH_ADDRESS_HEADINGS) || keys->highest >= TH_DEFAULT_PAGE_SIZE ||
	    keys->widest >= ADDRESS_PLACES)
		return 0;
	return th_trace_fail(trace, "as hex addresses the values would all be in one page; %s",
			     "give --page-size 1 if they are page numbers, or the bytes in a page");
}

static int choose_page_size(struct th_preview *s, const struct keys *keys)
{
	const struct th_columns *c = &s->form->columns;
	const struct th_request *request = s->request;
	const struct th_form *form = s->form;
	struct th_trace *trace = s->trace;

	trace->page_size = request->page_size ?: c->key_unit ? TH_DEFAULT_PAGE_SIZE : 1;
	if (form->notation > TH_NOTATION_HEX) {
		if (c->key_unit || c->size != TH_NO_COLUMN)
			return th_trace_fail(trace, "this layout has numbers, not names; drop --format names");
		return trace->page_size == 1 ? 0 :
		       th_trace_fail(trace, "the pages are names; drop --page-size");
	}
	if (request->page_size == 1 && c->key_unit && form->notation == TH_NOTATION_DECIMAL)
		return th_trace_fail(trace, TH_NOT_PAGE_NUMBERS);
	if (request->page_size || c->key_unit || c->keys_are_pages)
		return 0;
	return guess_page_size(s, keys);
}

/* An exercise such as 70120304 or ABCDAB, perhaps wrapped over a few lines. */
static int check_unspaced(struct th_preview *s, const struct keys *keys)
{
	static const char advice[] =
		"give --format digits if each character is a page, or --page-size 1 if each value is a page number";
	const struct th_request *request = s->request;
	struct th_text first = keys->first;

	if (!th_is_list(s->form) || request->layout || request->notation || request->page_size ||
	    first.length < STRING_PLACES || !(th_is_all(first, isdigit) || th_is_all(first, isalpha)))
		return 0;
	if (keys->count == 1 && (first.length >= SURE_STRING_PLACES || !isdigit((u8)*first.at)))
		return th_trace_fail(s->trace, "the trace has only one value; %s", advice);
	if (keys->count == 1 || (keys->count <= 4 && first.length > SURE_STRING_PLACES &&
				 keys->count == th_preview_records(s)))
		th_trace_warn(s->trace, "each line is taken as one page; %s", advice);
	return 0;
}

int th_recognise_notation(struct th_preview *s)
{
	const struct th_request *request = s->request;
	struct th_form *form = s->form;
	struct th_trace *trace = s->trace;
	u64 line = trace->input.line;
	struct keys keys = {};

	form->notation = request->notation ?: form->layout->notation;
	if (form->layout == TH_DIGITS)
		form->notation = TH_NOTATION_LETTERS;
	if (!form->layout->notation)
		look_at_keys(s, &keys);
	/* A doubt about the values is reported where they start. */
	th_preview_at(s, form->titles);
	if (check_unspaced(s, &keys) || (!form->notation && choose_notation(s, &keys)) ||
	    choose_page_size(s, &keys))
		return -1;
	trace->input.line = line;
	trace->per_page = trace->page_size;
	trace->hex_names = form->notation == TH_NOTATION_HEX;
	return 0;
}

/* An option is advised only where the values might really be what it says. */
static const char *advise(const struct th_form *form, struct th_text key)
{
	bool list = form->layout == TH_LIST;
	u64 value;

	if (form->layout->notation)
		return "mend the line";
	if (list && form->notation == TH_NOTATION_DECIMAL && th_is_all(key, isdigit))
		return "mend the line, or give --format digits if each character is a page";
	if (form->notation != TH_NOTATION_LETTERS && th_parse_hex(key, &value))
		return "mend the line, or give --format hex if all values are hex";
	if (list)
		return "mend the line, put # before a comment, or give --format names if every word is a page";
	if (form->layout == TH_CSV && !form->columns.key_unit)
		return "mend the line, or give --format names if the keys are names";
	return "mend the line, or put # before it if it is a comment";
}

int th_refuse_key(struct th_trace *trace, const struct th_form *form, struct th_text key)
{
	const char *expected = "a name like the others";

	if (!key.length)
		return th_trace_fail(trace, "a value is missing; mend the line");
	if (form->notation == TH_NOTATION_DECIMAL)
		expected = "a decimal number below 2^64";
	else if (form->notation == TH_NOTATION_HEX)
		expected = form->needs_prefix ? "a hex number with 0x" : "a hex number below 2^64";
	else if (form->layout == TH_DIGITS)
		expected = "a digit or a letter";
	return th_trace_fail(trace, "'%s' is not %s; %s", TH_QUOTE(key), expected, advise(form, key));
}

int th_take_name(struct th_trace *trace, const struct th_form *form, struct th_text key)
{
	bool letters = form->notation == TH_NOTATION_LETTERS;
	u32 page;

	if (key.length > TH_TRACE_MAX_NAME)
		return th_trace_fail(trace, "a name may have %u bytes at most; shorten it",
				     TH_TRACE_MAX_NAME);
	if (!key.length || memchr(key.at, '\0', key.length) ||
	    (letters && !(form->layout == TH_DIGITS ? isalnum((u8)*key.at) : th_is_letter_name(key))))
		return th_refuse_key(trace, form, key);
	page = th_pages_number_name(trace, &trace->pages, trace->record.owner, key, letters);
	if (page == TH_NO_PAGE)
		return -1;
	trace->record.start = trace->pages.keys[page];
	return 0;
}
