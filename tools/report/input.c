// SPDX-License-Identifier: GPL-2.0
/* Files of JSON, as they are after editors, jq and other systems have had them. */
#include <fcntl.h>
#include <iconv.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/histogram.h"
#include "lib/file.h"
#include "lib/message.h"
#include "report.h"
#include "trace/encoding.h"

#define MOST_BYTES	(256 << 20)
#define LARGEST_NUMBER	1e19

struct source {
	const char *name;
	char *text;
	size_t size;
	int line;
	bool warned;
	json_t *spaces;		/* the TH_SPACE_LIST of the latest sample */
};

static void slurp(struct source *in, int fd)
{
	struct stat file;

	if (fd < 0 || fstat(fd, &file))
		th_die("%s: %m. Check the path", in->name);
	in->text = th_read_all(fd, file.st_size > MOST_BYTES ? 0 : MOST_BYTES, &in->size);
	if (!in->text)
		th_die("%s: %m. Name a file that --json wrote", in->name);
	if (max_t(u64, in->size, file.st_size) > MOST_BYTES)
		th_die("%s is over %d MiB. Report on a part of it", in->name, MOST_BYTES >> 20);
}

static void convert_to_utf8(struct source *in)
{
	const char *encoding = th_marked_encoding(in->text, in->size);
	size_t left = in->size, room = 2 * in->size;
	char *utf8, *from = in->text, *to;
	iconv_t converter;

	if (!encoding)
		return;
	converter = iconv_open("UTF-8", encoding);
	utf8 = th_must(malloc(room));
	to = utf8;
	if (converter == (iconv_t)-1 || iconv(converter, &from, &left, &to, &room) == (size_t)-1)
		th_die("%s starts as %s but is not. Save it as UTF-8", in->name, encoding);
	iconv_close(converter);
	free(in->text);
	in->text = utf8;
	in->size = to - utf8;
}

static bool is_sound(const json_t *value, bool text)
{
	double n = json_number_value(value);

	return text ? json_is_string(value) : json_is_number(value) && n >= 0 && n < LARGEST_NUMBER;
}

/* A key that starts with '?' may be absent or null. */
static void check_keys(const struct source *in, const json_t *record, const char *keys, bool text)
{
	char *copy __free(memory) = th_strdup(keys), *rest = copy, *key;

	while ((key = strsep(&rest, " "))) {
		bool optional = *key == '?';
		const json_t *value = json_object_get(record, key + optional);

		if (!is_sound(value, text) && !(optional && (!value || json_is_null(value))))
			th_die("%s:%d: \"%s\" must be %s. Mend or remove the line",
			       in->name, in->line, key + optional,
			       text ? "a string" : "a number, from 0 to 1e19");
	}
}

static void check_figures(const struct source *in, const json_t *result)
{
	const struct th_figure *figure;
	const char *key;
	json_t *value;

	json_object_foreach((json_t *)result, key, value) {
		figure = th_figure_named(key);
		if (figure && figure->format != TH_AS_IS && !json_is_null(value))
			check_keys(in, result, key, false);
	}
	json_object_foreach(json_object_get(result, "figures"), key, value)
		if (!is_sound(value, false))
			th_die("%s:%d: \"%s\" must be a number, from 0 to 1e19. Mend or remove the line", in->name,
			       in->line, key);
}

static void check_distances(const struct source *in, const json_t *distances)
{
	bool sound = json_is_array(distances) ? json_array_size(distances) <= TH_DISTANCE_BUCKETS :
						!distances || json_is_null(distances);
	json_t *count;

	th_for_each(count, distances)
		sound &= is_sound(count, false);
	if (!sound)
		th_die("%s:%d: \"refault_distances\" must be up to %d counts. Mend or remove the line",
		       in->name, in->line, TH_DISTANCE_BUCKETS);
}

static json_t *array_in(const struct source *in, const json_t *record, const char *key)
{
	json_t *array = json_object_get(record, key);

	if (!json_is_array(array))
		th_die("%s:%d: \"%s\" must be an array. Mend or remove the line",
		       in->name, in->line, key);
	return array;
}

static void check_advice(const struct source *in, const json_t *advice)
{
	json_t *traces = array_in(in, advice, "traces"), *policies = array_in(in, advice, "policies");
	json_t *tunables = array_in(in, advice, "tunables"), *item, *ladder, *rung;

	check_keys(in, advice, "set policy default_policy", true);
	check_keys(in, advice, "frames gain", false);
	if (th_number(advice, "gain") > 1)
		th_die("%s:%d: \"gain\" must be at most 1. Mend or remove the line", in->name, in->line);
	th_for_each(item, traces)
		check_keys(in, item, "trace", true);
	th_for_each(item, policies)
		check_keys(in, item, "score", false);
	th_for_each(item, tunables) {
		check_keys(in, item, "default value", false);
		ladder = array_in(in, item, "ladder");
		th_for_each(rung, ladder)
			check_keys(in, rung, "value score", false);
	}
}

static void check_warnings(const struct source *in, const json_t *record)
{
	json_t *warnings = json_object_get(record, "warnings"), *warning;
	bool sound = !warnings || json_is_null(warnings) || json_is_array(warnings);

	th_for_each(warning, warnings)
		sound &= json_is_string(warning);
	if (!sound)
		th_die("%s:%d: \"warnings\" must be an array of strings. Mend or remove the line",
		       in->name, in->line);
}

static void rename_stall(json_t *figures)
{
	if (json_object_get(figures, "stall_seconds") && !json_object_get(figures, "pressure_seconds"))
		json_object_set(figures, "pressure_seconds", json_object_get(figures, "stall_seconds"));
	json_object_del(figures, "stall_seconds");
}

/* Up to 0.2.0, some keys held what their names do not say. */
static void correct_old_result(json_t *result)
{
	/* This was the cgroup's memory pressure. */
	if (th_result_is_linux(result)) {
		rename_stall(result);
		rename_stall(json_object_get(result, "spread"));
	}
	/* The first use of each page counted as a refault. */
	if (json_is_true(json_object_get(result, "prefill")))
		json_object_del(result, "refault_distances");
	/* This was one trace's part of the memory. */
	if (th_number(result, "processes") > 1 && !json_object_get(result, "warnings"))
		json_object_del(result, "resident_frames");
}

static json_t *check_record(struct th_records *records, struct source *in, json_t *record)
{
	const char *verb = th_string(record, "verb"), *measure;
	json_t *spread;

	if (!json_is_object(record))
		th_die("%s:%d: expected an object. Give the output of --json", in->name, in->line);
	if (!strcmp(verb, "bench")) {
		check_keys(in, record, "benchmark system unit ?workload", true);
		check_keys(in, record, "value ?frames ?low ?high ?ratio", false);
		return records->figures;
	}
	if (!strcmp(verb, "tune")) {
		check_advice(in, record);
		return records->advice;
	}
	if (!strcmp(verb, "stat")) {
		check_keys(in, record, "time freemem scan lotsfree desfree minfree", false);
		check_keys(in, record, "?cachefree ?scan_quota ?misses ?pgpgin ?pgpgout", false);
		in->spaces = json_array();
		json_object_set_new(record, TH_SPACE_LIST, in->spaces);
		return records->samples;
	}
	if (!strcmp(verb, "spaces") && in->spaces) {
		check_keys(in, record, "name", true);
		check_keys(in, record, "id resident", false);
		return in->spaces;
	}
	if (!strcmp(verb, "sim") || !strcmp(verb, "replay") || !strcmp(verb, "run")) {
		check_keys(in, record, "trace policy", true);
		/* With --files, Linux has no count of misses. */
		check_keys(in, record, th_result_is_linux(record) && *th_string(record, "files") ?
			   "frames" : "frames misses", false);
		check_figures(in, record);
		check_distances(in, json_object_get(record, "refault_distances"));
		json_object_foreach(json_object_get(record, "spread"), measure, spread)
			check_keys(in, spread, "?median ?low ?high", false);
		correct_old_result(record);
		return *th_string(record, "fingerprint") ? records->experiments : records->results;
	}
	if (!in->warned)
		th_warn("%s:%d: leaving out what is not from sim, replay, run, tune, stat or the benchmark",
			in->name, in->line);
	in->warned = true;
	return NULL;
}

static void add_value(struct th_records *records, struct source *in, json_t *value)
{
	json_t *item, *kind;

	if (json_is_array(value)) {
		th_for_each(item, value)
			add_value(records, in, item);
		return;
	}
	kind = check_record(records, in, value);
	if (!kind)
		return;
	check_warnings(in, value);
	json_object_set_new(value, "file", th_json_text(in->name));
	json_array_append(kind, value);
}

/* Joined files have marks in the middle too. */
static size_t blank_length(const char *at, size_t left)
{
	if (left >= strlen(TH_UTF8_MARK) && !memcmp(at, TH_UTF8_MARK, strlen(TH_UTF8_MARK)))
		return strlen(TH_UTF8_MARK);
	return *at && strchr(" \t\r\n", *at);
}

static size_t parse_value(struct th_records *records, struct source *in, size_t at)
{
	json_error_t error;
	json_t *value;

	if (in->text[at] != '{' && in->text[at] != '[')
		th_die("%s:%d: this is not JSON. Make the file with --json, and without 2>&1",
		       in->name, in->line);
	value = json_loadb(in->text + at, in->size - at, JSON_DISABLE_EOF_CHECK, &error);
	if (!value && json_error_code(&error) == json_error_premature_end_of_input)
		th_die("%s:%d: the file ends inside this object. Remove it, or finish the run",
		       in->name, in->line);
	if (!value)
		th_die("%s:%d: bad JSON: %s. Mend or remove the line",
		       in->name, in->line + error.line - 1, error.text);
	add_value(records, in, value);
	json_decref(value);
	return error.position;
}

void th_records_read(struct th_records *records, const char *path)
{
	bool piped = !strcmp(path, "-");
	struct source in = { .name = piped ? "standard input" : path, .line = 1 };
	int fd = piped ? dup(STDIN_FILENO) : open(path, O_RDONLY);
	size_t at = 0, n;

	slurp(&in, fd);
	close(fd);
	convert_to_utf8(&in);
	while (at < in.size) {
		n = blank_length(in.text + at, in.size - at) ?: parse_value(records, &in, at);
		while (n--)
			in.line += in.text[at++] == '\n';
	}
	free(in.text);
}
