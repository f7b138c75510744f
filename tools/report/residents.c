// SPDX-License-Identifier: GPL-2.0
/* Which spaces a timeline shows: those that held the most frames at any time. */
#include "lib/message.h"
#include "report.h"

/* For each id, the record in which that space is largest. */
static json_t *find_peaks(const json_t *run)
{
	json_t *peaks = json_object(), *sample, *space;
	char id[32];

	th_for_each(sample, run) {
		th_for_each(space, json_object_get(sample, TH_SPACE_LIST)) {
			snprintf(id, sizeof(id), "%.0f", th_number(space, "id"));
			if (th_number(space, "resident") > th_number(json_object_get(peaks, id), "resident"))
				json_object_set(peaks, id, space);
		}
	}
	return peaks;
}

json_t *th_largest_spaces(const json_t *run, size_t most)
{
	json_t *peaks __free(json) = find_peaks(run), *largest = json_array(), *space;
	const char *id;
	size_t place;

	json_object_foreach(peaks, id, space) {
		for (place = 0; place < json_array_size(largest); place++)
			if (th_number(space, "resident") >
			    th_number(json_array_get(largest, place), "resident"))
				break;
		json_array_insert(largest, place, space);
		json_array_remove(largest, most);
	}
	return largest;
}

void th_copy_residents(const json_t *run, const json_t *wanted, const char *key)
{
	json_t *sample, *space;

	th_for_each(sample, run) {
		json_object_del(sample, key);
		th_for_each(space, json_object_get(sample, TH_SPACE_LIST))
			if (th_number(space, "id") == th_number(wanted, "id"))
				json_object_set(sample, key, json_object_get(space, "resident"));
	}
}
