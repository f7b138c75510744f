// SPDX-License-Identifier: GPL-2.0
/* Decides whether keys are decimal, hex or names, and addresses or page numbers. */
#include <ctype.h>

#include "text.h"

#define DEFAULT_PAGE_SIZE	4096
/* Hex of up to this many places cannot leave the first page. */
#define OFFSET_PLACES		3
#define ADDRESS_PLACES		8

void th_vote(struct th_votes *votes, struct th_text key)
{
	bool prefixed = th_has_hex_prefix(key);
	u64 value = 0, decimal;
	bool hex = th_parse_hex(key, &value);

	votes->total++;
	if (th_parse_decimal(key, &decimal)) {
		votes->digits++;
		votes->padded += *key.at == '0' && key.length >= ADDRESS_PLACES;
	} else if (hex && prefixed) {
		votes->prefixed++;
	} else if (hex) {
		votes->bare_hex++;
		votes->hex_letters += th_is_letter_name(key) && key.length <= OFFSET_PLACES + 1;
	} else {
		if (th_is_letter_name(key))
			votes->letters++;
		else if (!key.length || isdigit((u8)*key.at) || strchr("+-.", *key.at))
			votes->damaged++;
		else
			votes->words++;
		return;
	}
	votes->widest = max_t(u32, votes->widest, key.length - 2 * prefixed);
	votes->highest = max(votes->highest, value);
}

static bool heading_is(const struct th_form *form, const char *headings)
{
	return th_is_one_of((struct th_text){ form->key_name, strlen(form->key_name) }, headings);
}

/* Numbers without a letter or 0x among them. */
static int choose_for_digits(struct th_trace *trace, const struct th_request *request,
			     struct th_form *form, const struct th_votes *votes)
{
	bool rw = form->layout == TH_LAYOUT_RW;

	form->notation = TH_NOTATION_DECIMAL;
	if (request->page_size == 1 || votes->widest <= OFFSET_PLACES)
		return 0;
	/* Real hex shows a letter within a few lines. */
	if (rw && (votes->padded || (votes->widest >= ADDRESS_PLACES && votes->total < 16))) {
		form->notation = TH_NOTATION_HEX;
		return 0;
	}
	if (!rw && (!votes->padded || heading_is(form, TH_PAGE_HEADINGS)))
		return 0;
	return th_trace_fail(trace, "the values may be hex addresses or decimal numbers; %s",
			     "give --format hex or --format decimal");
}

/* Among decimal numbers, a letter here and there is damage. */
static bool is_hex(const struct th_votes *votes, bool rw)
{
	u32 hex = votes->prefixed + votes->bare_hex;

	if (!hex || !votes->digits || (rw && votes->widest > OFFSET_PLACES) || votes->padded)
		return hex;
	return (hex > 1 || votes->prefixed) && hex * 3 >= votes->digits;
}

static int choose_notation(struct th_trace *trace, const struct th_request *request,
			   struct th_form *form, const struct th_votes *votes)
{
	bool rw = form->layout == TH_LAYOUT_RW;

	if (form->layout == TH_LAYOUT_LACKEY) {
		form->notation = TH_NOTATION_HEX;
	} else if (form->layout == TH_LAYOUT_ARC) {
		form->notation = TH_NOTATION_DECIMAL;
	} else if (form->layout == TH_LAYOUT_CSV &&
		   votes->words + votes->letters > votes->total / 2) {
		form->notation = TH_NOTATION_NAMES;
	} else if (votes->letters + votes->hex_letters > votes->total / 2 &&
		   (votes->letters || !request->page_size)) {
		form->notation = TH_NOTATION_LETTERS;
	} else if (is_hex(votes, rw)) {
		form->notation = TH_NOTATION_HEX;
		form->needs_prefix = !rw && !votes->bare_hex;
	} else {
		return choose_for_digits(trace, request, form, votes);
	}
	return 0;
}

static int choose_page_size(struct th_trace *trace, const struct th_request *request,
			    struct th_form *form, const struct th_votes *votes)
{
	bool hex = form->notation == TH_NOTATION_HEX;

	form->page_size = request->page_size ?: 1;
	if (!hex && form->notation != TH_NOTATION_DECIMAL) {
		if (form->page_size == 1)
			return 0;
		return th_trace_fail(trace, "the pages are names; drop --page-size");
	}
	if (request->page_size)
		return 0;
	if (!hex) {
		if (!votes->digits || !heading_is(form, TH_ADDRESS_HEADINGS))
			return 0;
		return th_trace_fail(trace, "'%s' suggests addresses, but they look decimal; %s",
				     form->key_name,
				     "give --page-size 4096, --page-size 1 or --format hex");
	}
	/* With a space between, "Page trace" is as likely a title as two headings. */
	if (heading_is(form, TH_PAGE_HEADINGS) && form->separator != TH_LOOSE)
		return 0;
	form->page_size = DEFAULT_PAGE_SIZE;
	if (form->layout == TH_LAYOUT_LACKEY || heading_is(form, TH_ADDRESS_HEADINGS) ||
	    votes->highest >= DEFAULT_PAGE_SIZE || votes->widest >= ADDRESS_PLACES)
		return 0;
	return th_trace_fail(trace, "as hex addresses the values would all be in one page; %s",
			     "give --page-size 1 if they are page numbers, or the bytes in a page");
}

int th_recognise_notation(struct th_trace *trace, const struct th_request *request,
			  struct th_form *form, const struct th_votes *votes)
{
	form->notation = request->notation;
	if (!form->notation && choose_notation(trace, request, form, votes))
		return -1;
	if (form->notation > TH_NOTATION_HEX &&
	    (form->layout == TH_LAYOUT_LACKEY || form->layout == TH_LAYOUT_ARC))
		return th_trace_fail(trace, "this layout has numbers, not names; drop --format names");
	return choose_page_size(trace, request, form, votes);
}
