/* SPDX-License-Identifier: GPL-2.0 */
/* What every verb of the twohand command shares. */
#ifndef _TWOHAND_CLI_H
#define _TWOHAND_CLI_H

#include <jansson.h>
#include <twohand/env.h>

#define TH_EXIT_USAGE	2

/* argv[0] is the verb. Each returns the exit status. */
int th_stat_main(int argc, char **argv);
int th_top_main(int argc, char **argv);
int th_get_main(int argc, char **argv);
int th_set_main(int argc, char **argv);
int th_spaces_main(int argc, char **argv);
int th_mkstore_main(int argc, char **argv);
int th_sim_main(int argc, char **argv);
int th_replay_main(int argc, char **argv);
int th_run_main(int argc, char **argv);
int th_report_main(int argc, char **argv);

void th_cli_init(int argc, char **argv);

/* Messages go to standard error as "twohand VERB: ...". All but the first exit. */
__printf(1, 2) void th_warn(const char *format, ...);
__printf(1, 2) _Noreturn void th_die(const char *format, ...);
/* For a call that fails only when the system runs short: "cannot @deed", and errno. */
_Noreturn void th_die_at_limit(const char *deed);
__printf(1, 2) _Noreturn void th_usage_error(const char *format, ...);
/* For '?' and ':' from getopt_long(), whose option string starts with ':'. */
_Noreturn void th_option_error(int result, char **argv);

/* Returns @memory, or dies if it is NULL. */
void *th_must(void *memory);
/* Like asprintf(). The caller frees the result. */
__printf(1, 2) char *th_format(const char *format, ...);

/* parse.c: what these cannot take is a usage error, which names @what. */
u64 th_parse_number(const char *what, const char *text, u64 lowest, u64 highest);
/* Pages from "4096", "64M" or, if @whole is not 0, "5%". */
u64 th_parse_pages(const char *what, const char *text, u64 whole);
/* Seconds from "0.25". */
double th_parse_interval(const char *text);
/* Nanoseconds from "8ms". */
u64 th_parse_time(const char *what, const char *text);
/* Bytes from "4096" or "2M". */
u64 th_parse_page_size(const char *text);

/* json.c */
void th_json_init(int argc, char **argv);
/* A JSON string from any bytes: those that are not UTF-8 become U+FFFD. */
json_t *th_json_text(const char *text);
/* Adds "verb", "version", "kernel" and "command", prints one line, and drops @object. */
void th_json_print(FILE *out, json_t *object);
/* An object with an array of @records for each value that the string @key has. */
json_t *th_group_by(const json_t *records, const char *key);

/* A record's fields. One that is absent is 0 or "". */
static inline double th_number(const json_t *record, const char *key)
{
	return json_number_value(json_object_get(record, key));
}

static inline bool th_has(const json_t *record, const char *key)
{
	return json_is_number(json_object_get(record, key));
}

static inline const char *th_string(const json_t *record, const char *key)
{
	return json_string_value(json_object_get(record, key)) ?: "";
}

#endif
