// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <twohand/version.h>

#include "html.h"
#include "lib/json.h"
#include "lib/message.h"
#include "lib/text.h"
#include "report.h"

/* With more origins than this, the list starts folded. */
#define ORIGINS_SHOWN	4
#define BEARERS_SHOWN	6

static const char style[] =
"body { font: 15px/1.45 system-ui, sans-serif; color: #1b1b1b; background: #fff;\n"
"  max-width: 1100px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }\n"
"h2 { margin-top: 2em; border-bottom: 1px solid #bbb }\n"
"h3 { margin: 2em 0 .3em }\n"
"p, summary, footer { color: #555; max-width: 920px }\n"
"summary { cursor: pointer }\n"
"footer { margin-top: 3em; font-size: 13px }\n"
"svg { max-width: 100%; height: auto }\n"
"figure { margin: .5em 0; display: inline-block; max-width: 100%; vertical-align: bottom }\n"
"pre { background: #f3f3f3; padding: .5em; white-space: pre-wrap }\n"
".panels { display: grid; gap: 4px 12px; margin: 1em 0;\n"
"  grid-template-columns: repeat(auto-fill, minmax(210px, 1fr)) }\n"
".wide { grid-template-columns: repeat(auto-fill, minmax(280px, 1fr)) }\n"
".panels figcaption { font-weight: 600; font-size: 14px; padding-left: 40px }\n"
".table { overflow-x: auto; margin: 1em 0 }\n"
"table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }\n"
"th, td { padding: 2px 7px; border-bottom: 1px solid #e4e4e4; text-align: right;\n"
"  white-space: nowrap; vertical-align: top }\n"
"thead th { white-space: normal; overflow-wrap: normal; vertical-align: bottom }\n"
"tbody th { font-weight: normal }\n"
"tbody th, .text { text-align: left; white-space: normal; min-width: 7em }\n"
".warnings { background: #fff6e0; border-left: 4px solid #e69f00; padding: .5em 1em .5em 2em }\n"
".best { font-weight: 700 }\n"
"details { font-size: 13px; margin: 1em 0 }\n"
"code { background: #f3f3f3; padding: 1px 3px }\n";

static bool is_c1_control(const char *text)
{
	return (u8)text[0] == 0xc2 && ((u8)text[1] & 0xe0) == 0x80;
}

void th_html_text(FILE *out, const char *text)
{
	for (; *text; text++) {
		unsigned char c = *text;

		if (strchr("&<>\"'", c))
			fprintf(out, "&#%d;", c);
		else if (c < ' ')
			fprintf(out, "&#%d;", 0x2400 + c);	/* its picture */
		else if (c == 0x7f)
			fputs("&#9249;", out);
		else if (is_c1_control(text))
			fputs("&#65533;", out);
		else
			fputc(c, out);
		text += is_c1_control(text);
	}
}

void th_html(FILE *out, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	for (; *format; format++) {
		if (*format != '%')
			fputc(*format, out);
		else if (*++format == 's')
			th_html_text(out, va_arg(args, const char *));
		else
			th_html_number(out, va_arg(args, double));
	}
	va_end(args);
}

void th_html_number(FILE *out, double n)
{
	char digits[32];
	int i, length;

	if (n < 0 || (n < 100 && n != floor(n))) {
		fprintf(out, n < 99.95 ? "%#.3g" : "%.0f", n);
		return;
	}
	length = snprintf(digits, sizeof(digits), "%.20g", round(n));
	for (i = 0; i < length; i++)
		fprintf(out, "%s%c", i && n < 1e20 && (length - i) % 3 == 0 ? "," : "", digits[i]);
}

void th_html_cell(FILE *out, double n)
{
	th_html(out, isnan(n) ? "<td></td>" : "<td>%g</td>", n);
}

void th_html_begin(FILE *out, const char *title)
{
	fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
	      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
	      "<meta http-equiv=\"Content-Security-Policy\"\n"
	      "  content=\"default-src 'none'; style-src 'unsafe-inline'\">\n", out);
	th_html(out, "<title>%s</title>", title);
	fprintf(out, "\n<style>\n%s</style>\n</head>\n<body>\n", style);
	th_html(out, "<h1>%s</h1>", title);
}

void th_html_end(FILE *out)
{
	fputs("<footer>Made by twohand " TWOHAND_VERSION " with gnuplot.</footer>\n"
	      "</body>\n</html>\n", out);
}

void th_html_table(FILE *out, const json_t *records, const char *const *words, const char *const *numbers)
{
	const char *const *key, *c;
	json_t *record;

	fputs("<div class=\"table\"><table><thead><tr>", out);
	for (key = words; *key; key++)
		fprintf(out, "<th class=\"text\">%s</th>", *key);
	for (key = numbers; *key; key++) {
		for (fputs("<th>", out), c = *key; *c; c++)
			fputc(*c == '_' ? ' ' : *c, out);
		fputs("</th>", out);
	}
	fputs("</tr></thead><tbody>\n", out);
	th_for_each(record, records) {
		fputs("<tr>", out);
		for (key = words; *key; key++)
			th_html(out, "<th>%s</th>", th_string(record, *key));
		for (key = numbers; *key; key++)
			th_html_cell(out, th_result_get(record, *key));
		fputs("</tr>\n", out);
	}
	fputs("</tbody></table></div>\n", out);
}

/* Quoted, so that pasting the command into a shell runs that command alone. */
void th_html_command(FILE *out, const json_t *command)
{
	json_t *word;
	char *quoted;
	size_t i;

	fputs("<code>", out);
	json_array_foreach(command, i, word) {
		quoted = th_quote(json_string_value(word) ?: "");
		th_html(out, i ? " %s" : "%s", quoted);
		free(quoted);
	}
	if (!json_array_size(command))
		th_html_text(out, json_string_value(command) ?: "command not recorded");
	fputs("</code><br>", out);
}

static void write_origin(FILE *out, const json_t *record)
{
	static const char * const facts[] = {
		"kernel", "machine", "accelerator", "version", "backend", "refbit", "reclaim",
	};
	const char *backend = th_string(record, "backend");
	/* The last two are the module's, and mean nothing to another back end. */
	size_t nr_facts = ARRAY_SIZE(facts) - (*backend && strcmp(backend, "twohand") ? 2 : 0);
	json_t *settings = json_object_get(record, "settings"), *value;
	const char *name;
	char *text;
	size_t i;

	th_html_command(out, json_object_get(record, "command"));
	th_html_text(out, th_string(record, "file"));
	for (i = 0; i < nr_facts; i++)
		if (*th_string(record, facts[i]))
			th_html(out, " &middot; %s %s", facts[i], th_string(record, facts[i]));
	json_object_foreach(settings, name, value) {
		/* The charts show these, or the line has them already. */
		if (!strcmp(name, "frames") || !strcmp(name, "policy") ||
		    json_equal(value, json_object_get(record, name)))
			continue;
		text = th_json_word(value);
		th_html(out, " &middot; %s=%s", name, text);
		free(text);
	}
}

static void write_bearers(FILE *out, const json_t *records)
{
	size_t count = json_array_size(records), i;

	for (i = 0; i < min_t(size_t, count, BEARERS_SHOWN); i++) {
		const json_t *record = json_array_get(records, i);

		fputs(i ? "; " : "<br><small>For ", out);
		th_html(out, "%s at %g frames",
			th_string(record, json_object_get(record, "series") ? "series" : "system"),
			th_number(record, "frames"));
	}
	if (i < count)
		fprintf(out, "; and %zu more", count - i);
	fputs(".</small>", out);
}

void th_html_warnings(FILE *out, const json_t *records)
{
	json_t *by_text __free(json) = json_object(), *record, *warning, *bearers;
	const char *text;

	th_for_each(record, records) {
		th_for_each(warning, json_object_get(record, "warnings")) {
			text = json_string_value(warning);
			if (!json_object_get(by_text, text))
				json_object_set_new(by_text, text, json_array());
			bearers = json_object_get(by_text, text);
			if (json_array_get(bearers, json_array_size(bearers) - 1) != record)
				json_array_append(bearers, record);
		}
	}
	if (json_object_size(by_text))
		fputs("<h4>Warnings</h4>\n<ul class=\"warnings\">\n", out);
	json_object_foreach(by_text, text, bearers) {
		th_html(out, "<li>%s", text);
		if (json_array_size(bearers) < json_array_size(records))
			write_bearers(out, bearers);
		fputs("</li>\n", out);
	}
	if (json_object_size(by_text))
		fputs("</ul>\n", out);
}

void th_html_origins(FILE *out, const json_t *records)
{
	json_t *distinct __free(json) = json_object(), *record;
	const char *origin;
	size_t size;
	FILE *item;
	char *html;

	th_for_each(record, records) {
		item = th_must(open_memstream(&html, &size));
		write_origin(item, record);
		fclose(item);
		json_object_set(distinct, html, record);
		free(html);
	}
	fprintf(out, "<details%s><summary>Commands, kernels and settings</summary><ul>\n",
		json_object_size(distinct) <= ORIGINS_SHOWN ? " open" : "");
	json_object_foreach(distinct, origin, record)
		fprintf(out, "<li>%s</li>\n", origin);
	fputs("</ul></details>\n", out);
}
