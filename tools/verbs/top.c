// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "lib/message.h"
#include "lib/parse.h"
#include "lib/spawn.h"
#include "lib/text.h"
#include "top/top.h"
#include "verbs.h"

#define ESCAPE		27
#define DELETE		127
#define CONTROL(c)	((c) & 0x1f)

static const char usage[] =
"Usage: twohand top [INTERVAL]\n"
"\n"
"Shows the clock, free memory against the thresholds, scan and miss rates, and\n"
"the spaces, every INTERVAL seconds (0.5). NO_COLOR=1 turns colour off.\n"
"\n"
"  s         type what 'twohand set' takes, such as lotsfree=5%; escape cancels\n"
"  t         switch the list between spaces and tunables\n"
"  up, down  move in the list; enter changes the chosen tunable\n"
"  q         quit; what you set stays\n";

/* "set" runs as a process of its own, since it exits when it objects. A refusal starts with the command's name. */
static void apply(struct th_view *v, struct th_model *m)
{
	char *said __free(memory) = th_script("set -f; /proc/$PPID/exe set $1 2>&1 || true", v->input, NULL) ?:
				    th_format("%s", ""), *c;

	v->refused = !strncmp(said, "twohand", strlen("twohand"));
	for (c = said; (c = strchr(c, '\n'));)
		*c = v->refused || !c[1] ? '\0' : ' ';
	c = v->refused ? strstr(said, ": ") : NULL;
	snprintf(v->message, sizeof(v->message), "%s %s", v->refused ? "Refused:" : "Set", c ? c + 2 : said);
	th_tunables_read(&m->settings);
}

static void edit(struct th_view *v, struct th_model *m, int key)
{
	size_t length = strlen(v->input);

	if (key == '\n' || key == KEY_ENTER || key == ESCAPE) {
		v->editing = false;
		if (key != ESCAPE && length)
			apply(v, m);
	} else if (key == KEY_BACKSPACE || key == DELETE || key == CONTROL('h')) {
		v->input[length - !!length] = '\0';
	} else if (key == CONTROL('u')) {
		*v->input = '\0';
	} else if (key >= ' ' && key < DELETE && length < sizeof(v->input) - 1) {
		v->input[length] = key;
		v->input[length + 1] = '\0';
	}
}

/* Returns false to quit. */
static bool obey(struct th_view *v, const struct th_model *m, int key)
{
	int count = th_list_length(m, v);

	*v->message = '\0';
	switch (key) {
	case 's':
		*v->input = '\0';
		v->editing = true;
		break;
	case '\n':
	case KEY_ENTER:
		if (v->tunables)
			sprintf(v->input, "%s=", th_tunables[th_tunable_in_row(v->row)].name);
		v->editing = v->tunables;
		break;
	case 't':
	case '\t':
		v->tunables = !v->tunables;
		v->row = 0;
		break;
	case KEY_UP:
	case 'k':
		v->row = max(v->row - 1, 0);
		break;
	case KEY_DOWN:
	case 'j':
		v->row += v->row + 1 < count;
		break;
	}
	return key != 'q';
}

static void watch(double interval)
{
	static struct th_model model;
	struct th_view view = {};
	int key;

	th_model_update(&model);
	th_screen_open();
	for (;;) {
		if (th_seconds() >= model.time + interval)
			th_model_update(&model);
		th_screen_draw(&model, &view);
		timeout(max(model.time + interval - th_seconds(), 0.0) * 1000 + 1);
		key = getch();
		if (key == ERR && !isatty(STDIN_FILENO))
			return;
		if (key == ERR || key == KEY_RESIZE)
			continue;
		if (view.editing)
			edit(&view, &model, key);
		else if (!obey(&view, &model, key))
			return;
	}
}

int th_top_main(int argc, char **argv)
{
	struct th_plan plan;

	th_plan_parse(&plan, TH_TOP, argc, argv, usage);
	if (plan.nr_operands > 1)
		th_usage_error("unexpected '%s'", plan.operands[1]);
	watch(plan.nr_operands ? th_parse_interval(*plan.operands) : 0.5);
	return 0;
}
