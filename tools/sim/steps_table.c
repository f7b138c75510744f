// SPDX-License-Identifier: GPL-2.0
/* Steps as text: a column for each event. */
#include "lib/json.h"
#include "lib/message.h"
#include "lib/text.h"
#include "steps.h"

#define LINE_WIDTH	80
#define LABEL_WIDTH	9
#define MOST_ROWS	(2 * TH_STEPS_MAX_FRAMES + 7)

/* It is filled column by column. Each row is its label, and then a cell for each step. */
struct table {
	struct th_list rows[MOST_ROWS];
	u32 count;		/* the cells so far in the latest column */
	int width;		/* of the widest cell */
	bool has_types, shrinks, has_hand, has_two_hands;
};

/* Fills the next cell down. The row's label has @frame after it, unless that is TH_NO_FRAME. */
static __printf(4, 5) void put(struct table *t, const char *label, u32 frame, const char *format, ...)
{
	struct th_list *row = &t->rows[t->count++];
	va_list args;

	if (!row->count)
		th_list_append(row, th_format(frame == TH_NO_FRAME ? "%s" : "%s %u", label, frame));
	va_start(args, format);
	th_list_append(row, th_vformat(format, args));
	va_end(args);
	t->width = max(t->width, th_text_width(row->words[row->count - 1]));
}

static void put_number(struct table *t, const char *label, const json_t *step, const char *key)
{
	put(t, label, TH_NO_FRAME, th_has(step, key) ? "%.0f" : "", th_number(step, key));
}

static const json_t *member(const json_t *step, const char *key, u32 frame)
{
	return json_array_get(json_object_get(step, key), frame);
}

static void put_step(struct table *t, const json_t *step, u32 frames)
{
	char type = *th_string(step, "type");
	const json_t *bit;
	u32 i;

	t->count = 0;
	put(t, "page", TH_NO_FRAME, "%s", th_string(step, "page"));
	if (t->has_types)
		put(t, "write", TH_NO_FRAME, "%s", type == 'r' ? "" : type == 'w' ? "w" : "x");
	for (i = 0; i < frames; i++)
		put(t, "frame", i, "%s", json_string_value(member(step, "frames", i)) ?: ".");
	if (t->shrinks)
		put_number(t, "resident", step, "resident");
	put(t, "miss", TH_NO_FRAME, "%s", json_is_true(json_object_get(step, "miss")) ? "*" : "");
	/* A list of victims would widen every column, and the frames show who the others are. */
	put(t, "victim", TH_NO_FRAME, "%s%s", json_string_value(member(step, "victims", 0)) ?: "",
	    member(step, "victims", 1) ? "+" : "");
	if (!t->has_hand)
		return;
	for (i = 0; i < frames; i++) {
		bit = member(step, "referenced", i);
		put(t, "bit", i, "%s%s", json_is_null(bit) ? "." : json_is_true(bit) ? "1" : "0",
		    json_is_true(member(step, "dirty", i)) ? "d" : "");
	}
	put_number(t, t->has_two_hands ? "back" : "hand", step, "hand");
	if (t->has_two_hands)
		put_number(t, "front", step, "front_hand");
}

static void choose_rows(struct table *t, const json_t *steps, u32 frames)
{
	u32 resident = 0;
	json_t *step;

	t->has_hand = json_object_get(json_array_get(steps, 0), "hand");
	t->has_two_hands = th_has(json_array_get(steps, 0), "front_hand");
	th_for_each(step, steps) {
		t->has_types |= !!strcmp(th_string(step, "type"), "read");
		/* Pages may go although no frame is needed. */
		resident = min(resident + json_is_true(json_object_get(step, "miss")), frames);
		t->shrinks |= th_number(step, "resident") < resident;
		resident = th_number(step, "resident");
	}
}

static void print_row(const struct th_list *row, u32 from, u32 to, int width)
{
	int blanks = LABEL_WIDTH - printf("%s", row->words[0]);

	for (; from < min(to, row->count); from++) {
		blanks += width;
		if (*row->words[from]) {
			th_print_text(row->words[from], blanks);
			blanks = 0;
		}
	}
	putchar('\n');
}

void th_steps_print(const json_t *steps, u32 frames)
{
	struct table t = { .width = 2 };
	u32 from, columns, i;
	json_t *step;

	choose_rows(&t, steps, frames);
	json_array_foreach(steps, i, step)
		put_step(&t, step, frames);
	columns = max((LINE_WIDTH - LABEL_WIDTH) / (t.width + 1), 1);
	for (from = 1; from < t.rows[0].count; from += columns) {
		for (i = 0; i < t.count; i++)
			print_row(&t.rows[i], from, from + columns, t.width + 1);
		putchar('\n');
	}
	while (t.count)
		th_list_clear(&t.rows[--t.count]);
}
