// SPDX-License-Identifier: GPL-2.0
#include "control/files.h"
#include "lib/message.h"
#include "lib/text.h"
#include "top.h"

static void read_face(struct th_model *m)
{
	char *text __free(memory) = th_debugfs_read("face"), *face = text, *hands = strsep(&face, "\n");

	m->back = th_hand_in(hands, "back=");
	m->front = th_hand_in(hands, "front=");
	free(m->face);
	m->face = th_strdup(face && *face ? face : ".");
}

static void remember(double *history, double rate)
{
	memmove(history + 1, history, (TH_HISTORY - 1) * sizeof(*history));
	*history = rate;
}

static int by_resident(const void *a, const void *b)
{
	return th_number(*(json_t * const *)b, "resident") - th_number(*(json_t * const *)a, "resident");
}

static void read_spaces(struct th_model *m)
{
	json_t *spaces __free(json) = th_spaces_read(), **order __free(memory) = NULL, *space;
	size_t i, count = 0;

	json_array_foreach(spaces, i, space)
		th_push(order, count) = space;
	if (count)
		qsort(order, count, sizeof(*order), by_resident);
	json_decref(m->spaces);
	m->spaces = json_array();
	for (i = 0; i < count; i++)
		json_array_append(m->spaces, order[i]);
}

void th_model_update(struct th_model *m)
{
	struct th_stats before = m->stats, growth;
	double then = m->time, seconds;

	th_stats_read(&m->stats);
	m->time = th_seconds();
	th_module_learn();
	th_tunables_read(&m->settings);
	read_face(m);
	read_spaces(m);
	if (!then)
		return;

	seconds = m->time - then;
	growth = m->stats;
	th_stats_subtract(&growth, &before);
	remember(m->scans, growth.scan / seconds);
	remember(m->misses, growth.misses / seconds);
	m->history = min(m->history + 1, TH_HISTORY);
	m->quota = growth.scan_quota / seconds;
	m->reads = growth.pgpgin / seconds;
	m->writes = growth.pgpgout / seconds;
	m->reclaims = growth.pgrec / seconds;
}
