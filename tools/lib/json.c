// SPDX-License-Identifier: GPL-2.0
#include <sys/utsname.h>
#include <twohand/version.h>

#include "json.h"
#include "message.h"

static json_t *command;

/* Otherwise a failure would only leave a key out of a result. */
static void *allocate(size_t size)
{
	return th_must(malloc(size));
}

void th_json_init(int argc, char **argv)
{
	int i;

	json_set_alloc_funcs(allocate, free);
	command = th_must(json_pack("[s]", "twohand"));
	for (i = 1; i < argc; i++)
		json_array_append_new(command, th_json_text(argv[i]));
}

json_t *th_json_command(void)
{
	return command;
}

json_t *th_json_text(const char *text)
{
	json_t *string = json_string(text), *piece;
	size_t left = strlen(text), n;
	char *clean, *to;

	if (string)
		return string;
	clean = th_must(malloc(3 * left + 1));
	for (to = clean; left; text += n, left -= n) {
		/* jansson knows what UTF-8 is: find the length at which it agrees. */
		piece = NULL;
		for (n = 0; !piece && n < min_t(size_t, left, 4);)
			piece = json_stringn(text, ++n);
		n = piece ? n : 1;
		to = piece ? mempcpy(to, text, n) : stpcpy(to, "\xef\xbf\xbd");
		json_decref(piece);
	}
	string = json_stringn(clean, to - clean);
	free(clean);
	return th_must(string);
}

void th_json_print(FILE *out, json_t *object)
{
	struct utsname machine;

	th_must(object);
	json_object_set(object, "verb", json_array_get(command, 1));
	json_object_set_new(object, "version", json_string(TWOHAND_VERSION));
	if (!uname(&machine))
		json_object_set_new(object, "kernel", th_json_text(machine.release));
	json_object_set(object, "command", command);
	json_dumpf(object, out, JSON_COMPACT | JSON_REAL_PRECISION(10));
	fputc('\n', out);
	fflush(out);
	json_decref(object);
}

json_t *th_group_by(const json_t *records, const char *key)
{
	json_t *groups = json_object(), *record;

	th_for_each(record, records) {
		const char *name = th_string(record, key);

		if (!json_object_get(groups, name))
			json_object_set_new(groups, name, json_array());
		json_array_append(json_object_get(groups, name), record);
	}
	return groups;
}

char *th_json_word(const json_t *value)
{
	if (json_is_string(value))
		return th_strdup(json_string_value(value));
	return th_must(json_dumps(value, JSON_ENCODE_ANY | JSON_COMPACT));
}
