// SPDX-License-Identifier: GPL-2.0
#include "cli/cli.h"
#include "output.h"
#include "steps.h"

#define LINE_WIDTH	80
#define LABEL_WIDTH	9

void th_steps_watch(const struct th_machine *m, struct th_event event, bool missed)
{
	static const char *const types[] = { "read", "write", "discard" };
	char **names = m->experiment->tape->page_names;
	json_t *frames = th_must(json_array());
	u32 i;

	for (i = 0; i < m->settings->frames; i++) {
		const struct th_slot *slot = &m->slots[i];

		json_array_append_new(frames, slot->state == TH_SLOT_RESIDENT ?
				      th_json_text(names[slot->page]) : json_null());
	}
	json_array_append_new(m->experiment->context,
			      th_must(json_pack("{so ss sb si so}",
						"page", th_json_text(names[event.page]),
						"type", types[event.type], "miss", missed,
						"resident", m->driver->policy.resident,
						"frames", frames)));
}

enum { PAGE, TYPE, MISS, RESIDENT, FIRST_FRAME };

/* Returns NULL for a cell that holds nothing worth a row of its own. */
static const char *cell(const json_t *step, size_t row, char buf[16])
{
	const char *type = json_string_value(json_object_get(step, "type"));

	switch (row) {
	case PAGE:
		return json_string_value(json_object_get(step, "page"));
	case TYPE:
		return *type == 'r' ? NULL : *type == 'w' ? "w" : "x";
	case MISS:
		return json_is_true(json_object_get(step, "miss")) ? "*" : "";
	case RESIDENT:
		snprintf(buf, 16, "%lld", json_integer_value(json_object_get(step, "resident")));
		return buf;
	}
	return json_string_value(json_array_get(json_object_get(step, "frames"),
						row - FIRST_FRAME)) ?: ".";
}

struct layout {
	int width;
	bool types;		/* not all are reads */
	bool shrinks;		/* pages go although no frame is needed */
	size_t from, to;
};

static struct layout lay_out(const json_t *steps)
{
	struct layout layout = {};
	json_int_t resident = 0;
	char buf[16];
	json_t *step;
	size_t i;

	json_array_foreach(steps, i, step) {
		json_int_t now = json_integer_value(json_object_get(step, "resident"));
		size_t frames = json_array_size(json_object_get(step, "frames"));

		layout.width = max(layout.width, th_text_width(cell(step, PAGE, buf)));
		layout.types |= !!cell(step, TYPE, buf);
		layout.shrinks |= now < min_t(json_int_t, resident + !!*cell(step, MISS, buf), frames);
		resident = now;
	}
	json_array_foreach(steps, i, step)
		if (layout.shrinks)
			layout.width = max(layout.width, th_text_width(cell(step, RESIDENT, buf)));
	layout.width += layout.width == 1 ? 2 : 1;
	return layout;
}

static void print_row(const json_t *steps, const struct layout *l, size_t row, const char *label)
{
	int blanks = LABEL_WIDTH - printf("%s", label);
	char buf[16];
	size_t i;

	for (i = l->from; i < l->to; i++) {
		const char *text = cell(json_array_get(steps, i), row, buf);

		blanks += l->width;
		if (text && *text) {
			th_print_text(text, blanks);
			blanks = 0;
		}
	}
	putchar('\n');
}

void th_steps_print(const json_t *steps)
{
	size_t frames = json_array_size(json_object_get(json_array_get(steps, 0), "frames")), i;
	struct layout l = lay_out(steps);
	size_t across = max((LINE_WIDTH - LABEL_WIDTH) / l.width, 1);
	char label[32];

	for (l.from = 0; l.from < json_array_size(steps); l.from = l.to) {
		l.to = min(l.from + across, json_array_size(steps));
		print_row(steps, &l, PAGE, "page");
		if (l.types)
			print_row(steps, &l, TYPE, "write");
		for (i = 0; i < frames; i++) {
			snprintf(label, sizeof(label), "frame %zu", i);
			print_row(steps, &l, FIRST_FRAME + i, label);
		}
		if (l.shrinks)
			print_row(steps, &l, RESIDENT, "resident");
		print_row(steps, &l, MISS, "miss");
		putchar('\n');
	}
}
