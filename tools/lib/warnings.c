// SPDX-License-Identifier: GPL-2.0
#include <pthread.h>

#include "json.h"
#include "warnings.h"

static __thread json_t *kept;
static __thread bool spoilt;

static void print_once(const char *text)
{
	static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
	static json_t *printed;

	pthread_mutex_lock(&lock);
	printed = printed ?: json_object();
	if (!json_object_get(printed, text)) {
		json_object_set_new_nocheck(printed, text, json_true());
		th_warn("%s", text);
	}
	pthread_mutex_unlock(&lock);
}

void th_keep_warning(bool spoils, char *text)
{
	print_once(text);
	kept = kept ?: json_array();
	json_array_append_new(kept, th_json_text(text));
	spoilt |= spoils;
	free(text);
}

bool th_warnings_take(json_t *warnings)
{
	bool was_spoilt = spoilt;

	if (kept)
		json_array_extend(warnings, kept);
	json_decref(kept);
	kept = NULL;
	spoilt = false;
	return was_spoilt;
}
