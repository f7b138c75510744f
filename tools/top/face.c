// SPDX-License-Identifier: GPL-2.0
/* The pool as a clock: frame 0 is at the top, and the hands move clockwise. */
#include <math.h>

#include "top.h"

/* In rows. A character cell is about twice as high as it is wide. */
#define RIM	1.5

static const struct frame_look {
	char letter;
	enum th_ink ink;
	attr_t look;
	const char *meaning;
} states[] = {
	{ 'r', TH_GREEN, A_NORMAL, "ref" },
	{ 'w', TH_GREEN, A_BOLD, "ref+dirty" },
	{ 'u', TH_YELLOW, A_NORMAL, "unref" },
	{ 'd', TH_YELLOW, A_BOLD, "unref+dirty" },
	{ 'i', TH_RED, A_BOLD, "in" },
	{ 'o', TH_RED, A_BOLD, "out" },
	{ 'p', TH_MAGENTA, A_NORMAL, "pinned" },
	{ 'c', TH_CYAN, A_NORMAL, "cache" },
	{ '.', TH_PLAIN, A_NORMAL, "free" },
};

static chtype styled(char letter)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(states); i++)
		if (states[i].letter == letter)
			return letter | COLOR_PAIR(states[i].ink) | states[i].look;
	return '?';
}

static void draw_hand(int middle, int radius, double turn, char tip)
{
	double across = 2 * sin(2 * M_PI * turn), down = -cos(2 * M_PI * turn);
	double length = radius - RIM - 0.2, slope = fabs(down) / max(fabs(across), 1e-9), r;
	char stroke = slope > 1.5 ? '|' : slope < 0.2 ? '-' : across * down > 0 ? '\\' : '/';
	double step = 1 / max(fabs(down), fabs(across) / (stroke == '-' ? 1 : 2));

	for (r = length; r > 0.4; r -= step)
		mvaddch(middle + lround(r * down), 2 * radius + 1 + lround(r * across),
			r == length ? tip | A_REVERSE : stroke | A_BOLD);
}

void th_face_draw(const struct th_model *m, int top, int rows)
{
	int radius = rows / 2, middle = top + radius, y, x;
	double frames = max(m->settings.frames, 1U);
	size_t samples = strlen(m->face);

	for (y = -radius; y <= radius; y++) {
		for (x = -2 * radius; x <= 2 * radius; x++) {
			double depth = radius + 0.4 - hypot(x / 2.0, y);
			double turn = fmod(atan2(x / 2.0, -y) / (2 * M_PI) + 1, 1);

			if (depth >= 0 && depth < RIM)
				mvaddch(middle + y, 2 * radius + 1 + x,
					styled(m->face[(size_t)(turn * samples)]));
		}
	}
	if (m->front != TH_NO_HAND)
		draw_hand(middle, radius, m->front / frames, 'F');
	if (m->back != TH_NO_HAND)
		draw_hand(middle, radius, m->back / frames, 'B');
	mvaddch(middle, 2 * radius + 1, '+');
}

void th_face_legend(int row)
{
	size_t i;

	move(row, 0);
	for (i = 0; i < ARRAY_SIZE(states); i++) {
		addch(styled(states[i].letter));
		addch(':');
		addstr(states[i].meaning);
		if (i + 1 < ARRAY_SIZE(states))
			addch(' ');
	}
}
