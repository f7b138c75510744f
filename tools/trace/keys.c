// SPDX-License-Identifier: GPL-2.0
/* The less usual keys of lists and tables: names, and those that do not fit the notation. */
#include <ctype.h>

#include "text.h"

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
	if (list && (form->mostly_words || th_is_all(key, isdigit) ||
		     (th_is_letter_name(key) && th_parse_access(key) < 0)))
		return "mend the line, or give --format names if every word in the file is a page";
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
