// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include "lib/message.h"
#include "lib/text.h"
#include "output.h"

/* 0xef starts the full-width forms of '=' and its like, which some spreadsheets run too. */
static bool stays_text(const char *text)
{
	unsigned char first = *text;

	return isalpha(first) || (first >= 0x80 && first != 0xef) || text[strspn(text, ".")] == '/';
}

static void print_text(FILE *out, const char *text, bool users)
{
	bool guard = users && *text && !stays_text(text);
	bool quote = guard || strpbrk(text, "\",;\t\r\n");
	char *shown __free(memory) = th_make_printable(th_strdup(text));
	size_t i;

	fprintf(out, "%s%s", quote ? "\"" : "", guard ? "'" : "");
	for (i = 0; text[i]; i++) {
		if (text[i] == '"')
			fputc('"', out);
		fputc(strchr("\t\r\n", text[i]) ? text[i] : shown[i], out);
	}
	fputs(quote ? "\"" : "", out);
}

static void flatten(FILE *out, json_t *value)
{
	const char *gap = "", *name;
	json_t *member;
	size_t i;

	if (json_is_string(value))
		fputs(json_string_value(value), out);
	else if (json_is_integer(value))
		fprintf(out, "%lld", json_integer_value(value));
	else if (json_is_real(value))
		fprintf(out, "%.10g", json_real_value(value));
	else if (json_is_boolean(value))
		fputs(json_is_true(value) ? "true" : "false", out);
	json_array_foreach(value, i, member) {
		fputs(!i ? "" : json_is_string(member) ? "; " : " ", out);
		flatten(out, member);
	}
	json_object_foreach(value, name, member) {
		fprintf(out, "%s%s=", gap, name);
		flatten(out, member);
		gap = " ";
	}
}

static void print_value(FILE *out, const char *key, json_t *value)
{
	bool counts = json_is_number(value) || json_is_number(json_array_get(value, 0));
	size_t size;
	char *text __free(memory) = NULL;
	FILE *flat = th_must(open_memstream(&text, &size));

	flatten(flat, value);
	fclose(flat);
	/* A policy such as 2q needs no guard. */
	print_text(out, text, !counts && (strcmp(key, "policy") || *text == '-'));
}

void th_csv_line(FILE *out, const char *const *keys, const json_t *record)
{
	for (; *keys; keys++) {
		if (record)
			print_value(out, *keys, json_object_get(record, *keys));
		else
			fputs(*keys, out);
		fputc(keys[1] ? ',' : '\n', out);
	}
	fflush(out);
}

void th_csv_result(FILE *out, unsigned int verbs, const json_t *result)
{
	const char *keys[TH_MOST_FIGURES] = {}, **key = keys;
	const struct th_figure *figure;

	for (figure = th_figures; figure->key; figure++)
		if (figure->verbs & verbs)
			*key++ = figure->key;
	th_csv_line(out, keys, result);
}
