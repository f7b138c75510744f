// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include "lib/message.h"
#include "lib/text.h"
#include "output.h"

/* Scripts count the columns, so a new one goes just before the warnings, which are last. */
static const char *const csv_keys[] = {
	"trace", "policy", "frames", "references", "misses", "writebacks", "miss_ratio",
	"scanned", "opt_misses", "access_time_ns", "refbit", "reclaim", "settings", "pages",
	"minor_faults", "swept", "forced", "stall_seconds", "seconds", "backend",
	"resident_frames", "processes", "read_as", "refaults", "refault_distances",
	"miss_median_ns", "miss_p99_ns", "sample", "comparable", "warnings",
};

/* 0xef starts the full-width forms of '=' and its like, which some spreadsheets run too. */
static bool stays_text(const char *text)
{
	unsigned char first = *text;

	return isalpha(first) || (first >= 0x80 && first != 0xef) || text[strspn(text, ".")] == '/';
}

static void print_csv_text(const char *text, bool users)
{
	bool guard = users && !stays_text(text);
	bool quote = guard || strpbrk(text, "\",;\t\r\n");
	char *shown = th_make_printable(th_must(strdup(text)));
	size_t i;

	printf("%s%s", quote ? "\"" : "", guard ? "'" : "");
	for (i = 0; text[i]; i++) {
		if (text[i] == '"')
			putchar('"');
		putchar(strchr("\t\r\n", text[i]) ? text[i] : shown[i]);
	}
	fputs(quote ? "\"" : "", stdout);
	free(shown);
}

static void print_csv_warnings(const json_t *warnings)
{
	json_t *warning;
	size_t size, i;
	char *text;
	FILE *out = th_must(open_memstream(&text, &size));

	json_array_foreach(warnings, i, warning)
		fprintf(out, "%s%s", i ? "; " : "", json_string_value(warning));
	fclose(out);
	print_csv_text(text, size);
	free(text);
}

static void print_csv_value(const char *key, json_t *value)
{
	const char *gap = "", *name, *text = json_string_value(value);
	json_t *member;
	size_t i;

	if (text)
		print_csv_text(text, strcmp(key, "policy") || *text == '-');
	else if (json_is_integer(value))
		printf("%lld", json_integer_value(value));
	else if (json_is_real(value))
		printf("%.10g", json_real_value(value));
	else if (json_is_boolean(value))
		fputs(json_is_true(value) ? "true" : "false", stdout);
	json_array_foreach(value, i, member)
		printf("%s%lld", i ? " " : "", json_integer_value(member));
	json_object_foreach(value, name, member) {
		if (json_is_string(member))
			printf("%s%s=%s", gap, name, json_string_value(member));
		else
			printf("%s%s=%lld", gap, name, json_integer_value(member));
		gap = " ";
	}
}

void th_csv_print(const json_t *result)
{
	const size_t last = ARRAY_SIZE(csv_keys) - 1;
	static bool started;
	size_t i;

	for (i = 0; i <= last && !started; i++)
		printf("%s%c", csv_keys[i], i < last ? ',' : '\n');
	started = true;
	for (i = 0; i < last; i++) {
		print_csv_value(csv_keys[i], json_object_get(result, csv_keys[i]));
		putchar(',');
	}
	print_csv_warnings(json_object_get(result, csv_keys[last]));
	putchar('\n');
	fflush(stdout);
}
