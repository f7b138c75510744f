/* SPDX-License-Identifier: GPL-2.0 */
/* The JSON objects that verbs print, and reading their fields back. */
#ifndef _TWOHAND_JSON_H
#define _TWOHAND_JSON_H

#include <jansson.h>

#include "message.h"

#define th_release_json	json_decrefp

/* The index stays hidden. For a loop that needs it, jansson has json_array_foreach(). */
#define th_for_each(item, array) \
	for (size_t item##_at = 0; (item = json_array_get(array, item##_at)); item##_at++)

/* Remembers the command line for th_json_print(), and has jansson die when memory runs out. */
void th_json_init(int argc, char **argv);
json_t *th_json_command(void);
/* A JSON string from any bytes: those that are not UTF-8 become U+FFFD. */
json_t *th_json_text(const char *text);
/* A setting's value as it is typed, in a string that the caller frees. */
char *th_json_word(const json_t *value);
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

/* Whether a result may be held against others. Those of 0.1.0 and 0.2.0 mostly do not say. */
static inline bool th_is_comparable(const json_t *record)
{
	return !json_is_false(json_object_get(record, "comparable"));
}

static inline const char *th_string(const json_t *record, const char *key)
{
	return json_string_value(json_object_get(record, key)) ?: "";
}

#endif
