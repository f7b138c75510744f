// SPDX-License-Identifier: GPL-2.0
/* Steps as text: a column for each event. */
#include "lib/json.h"
#include "lib/message.h"
#include "lib/text.h"
#include "steps.h"

#define LINE_WIDTH	80
#define LABEL_WIDTH	9
#define MOST_ROWS	(2 * TH_STEPS_MAX_FRAMES + 7)

struct row {
	char label[16];
	/* The caller frees the text. */
	char *(*cell)(const json_t *step, const struct row *row);
	const char *key;
	u32 frame;
};

struct table {
	struct row rows[MOST_ROWS];
	u32 count;
};

static const json_t *member(const json_t *step, const char *key, u32 frame)
{
	return json_array_get(json_object_get(step, key), frame);
}

static char *plain_cell(const json_t *step, const struct row *row)
{
	if (th_has(step, row->key))
		return th_format("%.0f", th_number(step, row->key));
	return th_format("%s", th_string(step, row->key));
}

static char *type_cell(const json_t *step, const struct row *row)
{
	char type = *th_string(step, row->key);

	return th_format("%s", type == 'r' ? "" : type == 'w' ? "w" : "x");
}

static char *frame_cell(const json_t *step, const struct row *row)
{
	return th_format("%s", json_string_value(member(step, row->key, row->frame)) ?: ".");
}

static char *miss_cell(const json_t *step, const struct row *row)
{
	return th_format("%s", json_is_true(json_object_get(step, row->key)) ? "*" : "");
}

/* A list of victims would widen every column, and the frames show who the others are. */
static char *victim_cell(const json_t *step, const struct row *row)
{
	return th_format("%s%s", json_string_value(member(step, row->key, 0)) ?: "",
			 member(step, row->key, 1) ? "+" : "");
}

static char *bit_cell(const json_t *step, const struct row *row)
{
	const json_t *bit = member(step, row->key, row->frame);

	return th_format("%s%s", json_is_null(bit) ? "." : json_is_true(bit) ? "1" : "0",
			 json_is_true(member(step, "dirty", row->frame)) ? "d" : "");
}

static bool only_reads(const json_t *steps)
{
	json_t *step;
	size_t i;

	json_array_foreach(steps, i, step)
		if (strcmp(th_string(step, "type"), "read"))
			return false;
	return true;
}

/* Whether pages go although no frame is needed. */
static bool shrinks(const json_t *steps, u32 frames)
{
	u32 resident = 0;
	json_t *step;
	size_t i;

	json_array_foreach(steps, i, step) {
		resident = min(resident + json_is_true(json_object_get(step, "miss")), frames);
		if (th_number(step, "resident") < resident)
			return true;
		resident = th_number(step, "resident");
	}
	return false;
}

static void add_row(struct table *t, struct row next)
{
	t->rows[t->count++] = next;
}

static void add_frame_rows(struct table *t, struct row next, u32 frames)
{
	char *number = strchr(next.label, '\0');

	for (; next.frame < frames; next.frame++) {
		sprintf(number, " %u", next.frame);
		add_row(t, next);
	}
}

static void choose_rows(struct table *t, const json_t *steps)
{
	const json_t *first = json_array_get(steps, 0);
	u32 frames = json_array_size(json_object_get(first, "frames"));

	add_row(t, (struct row){ "page", plain_cell, "page", 0 });
	if (!only_reads(steps))
		add_row(t, (struct row){ "write", type_cell, "type", 0 });
	add_frame_rows(t, (struct row){ "frame", frame_cell, "frames", 0 }, frames);
	if (shrinks(steps, frames))
		add_row(t, (struct row){ "resident", plain_cell, "resident", 0 });
	add_row(t, (struct row){ "miss", miss_cell, "miss", 0 });
	add_row(t, (struct row){ "victim", victim_cell, "victims", 0 });
	if (!json_object_get(first, "hand"))
		return;
	add_frame_rows(t, (struct row){ "bit", bit_cell, "referenced", 0 }, frames);
	if (th_has(first, "front_hand")) {
		add_row(t, (struct row){ "back", plain_cell, "hand", 0 });
		add_row(t, (struct row){ "front", plain_cell, "front_hand", 0 });
	} else {
		add_row(t, (struct row){ "hand", plain_cell, "hand", 0 });
	}
}

static int column_width(const struct table *t, const json_t *steps)
{
	const struct row *row;
	int widest = 2;
	json_t *step;
	size_t i;

	json_array_foreach(steps, i, step) {
		for (row = t->rows; row < t->rows + t->count; row++) {
			char *text = row->cell(step, row);

			widest = max(widest, th_text_width(text));
			free(text);
		}
	}
	return widest + 1;
}

static void print_row(const struct row *row, const json_t *steps, size_t from, size_t to, int width)
{
	int blanks = LABEL_WIDTH - printf("%s", row->label);

	for (; from < to; from++) {
		char *text = row->cell(json_array_get(steps, from), row);

		blanks += width;
		if (*text) {
			th_print_text(text, blanks);
			blanks = 0;
		}
		free(text);
	}
	putchar('\n');
}

void th_steps_print(const json_t *steps)
{
	size_t from, to;
	struct table t = {};
	int width;
	u32 i;

	choose_rows(&t, steps);
	width = column_width(&t, steps);
	for (from = 0; from < json_array_size(steps); from = to) {
		to = min(from + max((LINE_WIDTH - LABEL_WIDTH) / width, 1), json_array_size(steps));
		for (i = 0; i < t.count; i++)
			print_row(&t.rows[i], steps, from, to, width);
		putchar('\n');
	}
}
