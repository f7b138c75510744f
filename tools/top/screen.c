// SPDX-License-Identifier: GPL-2.0
#include <langinfo.h>
#include <locale.h>
#include <math.h>
#include <stdarg.h>
#include <unistd.h>

#include "common/pace.h"
#include "lib/message.h"
#include "lib/text.h"
#include "top.h"

#define LEAST_COLS	80
#define LEAST_LINES	20
/* What stands beside the face needs this many columns. */
#define SIDE_COLS	48

static bool unicode;

static void close_screen(void)
{
	endwin();
}

void th_screen_open(void)
{
	static const short colors[] = {
		[TH_GREEN] = COLOR_GREEN, [TH_YELLOW] = COLOR_YELLOW, [TH_RED] = COLOR_RED,
		[TH_CYAN] = COLOR_CYAN, [TH_MAGENTA] = COLOR_MAGENTA,
	};
	const char *no_color = getenv("NO_COLOR");
	size_t ink;

	if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
		th_die("this needs a terminal. For a file or a pipe, use 'twohand stat'");
	setlocale(LC_CTYPE, "");
	unicode = !strcmp(nl_langinfo(CODESET), "UTF-8");
	if (!newterm(NULL, stdout, stdin) || !tigetstr("cup"))
		th_die("cannot draw on this terminal. Set TERM, as in TERM=xterm");
	/* A last message is held back until the screen is closed, which would erase it. */
	setvbuf(stderr, NULL, _IOFBF, BUFSIZ);
	atexit(close_screen);
	cbreak();
	noecho();
	keypad(stdscr, true);
	set_escdelay(100);
	if ((no_color && *no_color) || !has_colors())
		return;
	start_color();
	use_default_colors();
	for (ink = TH_GREEN; ink < ARRAY_SIZE(colors); ink++)
		init_pair(ink, colors[ink], -1);
}

/* What does not fit on the line is cut off. */
static __printf(4, 5) void put(int row, int col, attr_t look, const char *format, ...)
{
	char text[2 * TH_LINE_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	attrset(look);
	mvaddnstr(row, col, text, max(COLS - col, 0));
	attrset(A_NORMAL);
}

static void draw_title(const struct th_settings *s)
{
	static const int ids[] = { TH_TUNABLE_policy, TH_TUNABLE_refbit, TH_TUNABLE_reclaim };
	char value[TH_NAME_SIZE];
	size_t i;

	mvhline(0, 0, ' ' | A_REVERSE, COLS);
	put(0, 0, A_REVERSE, " twohand  frames=%u", s->frames);
	for (i = 0; i < ARRAY_SIZE(ids); i++) {
		th_settings_format(s, ids[i], value, sizeof(value));
		put(0, getcurx(stdscr), A_REVERSE, " %s=%s", th_tunables[ids[i]].name, value);
	}
	if (!s->dopageout)
		put(0, getcurx(stdscr) + 1, A_BOLD, " HELD ");
}

/* Eighths of a cell, from the bottom. */
static const char *block(int eighths)
{
	static const char * const fine[] = {
		" ", "\u2581", "\u2582", "\u2583", "\u2584", "\u2585", "\u2586", "\u2587", "\u2588",
	};
	static const char * const plain[] = { " ", "_", "_", ".", ".", ":", ":", "#", "#" };

	return (unicode ? fine : plain)[clamp(eighths, 0, 8)];
}

/* The scale ends a little above the highest threshold: the pool would dwarf them. */
static void draw_free_memory(const struct th_model *m, int row, int col)
{
	const struct th_settings *s = &m->settings;
	int width = COLS - col - 2, x;
	double per_page = width / max(1.5 * th_scan_threshold(s), 1.0), end = m->stats.freemem * per_page;
	enum th_ink ink = m->stats.freemem >= s->lotsfree ? TH_GREEN :
			  m->stats.freemem >= s->desfree ? TH_YELLOW : TH_RED;

	put(row, col, A_BOLD, "free %llu", m->stats.freemem);
	put(row, getcurx(stdscr), A_NORMAL, "  cache %llu  store %llu", m->stats.cachelist,
	    m->stats.store_used);
	mvaddch(row + 1, col, '[');
	attrset(COLOR_PAIR(ink));
	for (x = 0; x < width; x++)
		addstr(block(x < end ? 8 : 0));
	attrset(A_NORMAL);
	addch(end > width ? '>' : ']');
	if (s->reclaim != TH_RECLAIM_DAEMON) {
		put(row + 2, col, A_NORMAL, "reclaim=demand uses no thresholds");
		return;
	}
	mvaddch(row + 2, col + 1 + s->minfree * per_page, 'm');
	mvaddch(row + 2, col + 1 + s->desfree * per_page, 'd');
	mvaddch(row + 2, col + 1 + s->lotsfree * per_page, 'l');
	put(row + 3, col, A_NORMAL, "minfree %s  desfree %s  lotsfree %s",
	    th_brief(s->minfree, 5).text, th_brief(s->desfree, 5).text,
	    th_brief(s->lotsfree, 5).text);
	if (s->priority_paging)
		mvaddstr(row + 2, col + 1 + s->cachefree * per_page, "cachefree");
}

/* Time runs to the right. The line at @row has been begun by the caller. */
static void draw_history(const double *rates, int count, int row, int col, int rows, enum th_ink ink)
{
	double peak = 0;
	int age, y;

	count = min(count, COLS - col);
	for (age = 0; age < count; age++)
		peak = max(peak, rates[age]);
	put(row, COLS - 10, A_NORMAL, "peak %5s", th_brief(peak, 5).text);
	attrset(COLOR_PAIR(ink));
	for (age = 0; peak && age < count; age++)
		for (y = 0; y < rows - 1; y++)
			mvaddstr(row + rows - 1 - y, COLS - 1 - age,
				 block(ceil(rates[age] / peak * 8 * (rows - 1)) - 8 * y));
	attrset(A_NORMAL);
}

static void draw_hands(const struct th_model *m, int row, int col)
{
	move(row, col);
	if (m->front != TH_NO_HAND)
		printw("F front hand %ld  ", m->front);
	if (m->back != TH_NO_HAND)
		printw("B %shand %ld", m->front == TH_NO_HAND ? "" : "back ", m->back);
}

static void draw_side(const struct th_model *m, int row, int col, int rows)
{
	int each = (rows - 5) / 2;

	draw_free_memory(m, row, col);
	row += 4;
	put(row, col, A_BOLD, "scan %s/s", th_brief(*m->scans, 5).text);
	put(row, getcurx(stdscr), A_NORMAL, "  formula %s", th_brief(m->quota, 5).text);
	draw_history(m->scans, m->history, row, col, each, TH_CYAN);
	row += each;
	put(row, col, A_BOLD, "miss %s/s", th_brief(*m->misses, 5).text);
	put(row, getcurx(stdscr), A_NORMAL, "  pi %s po %s re %s", th_brief(m->reads, 4).text,
	    th_brief(m->writes, 4).text, th_brief(m->reclaims, 4).text);
	draw_history(m->misses, m->history, row, col, each, TH_MAGENTA);
	draw_hands(m, row + each, col);
}

int th_list_length(const struct th_model *m, const struct th_view *v)
{
	int count = 0;

	th_for_each_tunable(id)
		count++;
	return v->tunables ? count : (int)json_array_size(m->spaces);
}

int th_tunable_in_row(int row)
{
	th_for_each_tunable(id)
		if (!row--)
			return id;
	return TH_TUNABLE_frames;
}

static void format_row(char *line, const struct th_model *m, bool tunables, int n)
{
	char value[TH_NAME_SIZE];

	if (!tunables) {
		th_space_format(line, n < 0 ? NULL : json_array_get(m->spaces, n), COLS >= 108);
	} else if (n < 0) {
		sprintf(line, "%-16s %12s %-4s %s", "TUNABLE", "VALUE", "", "MEANING");
	} else {
		n = th_tunable_in_row(n);
		th_settings_format(&m->settings, n, value, sizeof(value));
		sprintf(line, "%-16s %12s %-4s %s", th_tunables[n].name, value,
			m->settings.chosen & TH_ID_BIT(n) ? "" : "auto", th_tunables[n].help);
	}
}

static void draw_list(const struct th_model *m, const struct th_view *v, int top, int rows)
{
	int count = th_list_length(m, v), shown = rows - 1;
	int first = clamp(v->row - shown / 2, 0, max(count - shown, 0)), n;
	char line[TH_LINE_SIZE];

	format_row(line, m, v->tunables, -1);
	mvhline(top, 0, ' ' | A_REVERSE, COLS);
	put(top, 0, A_REVERSE, "%s", line);
	for (n = first; n < count && n < first + shown; n++) {
		format_row(line, m, v->tunables, n);
		put(++top, 0, v->tunables && n == v->row ? A_REVERSE : A_NORMAL, "%s", line);
	}
	if (!count)
		put(top + 1, 0, A_NORMAL, "No process has " TH_DEVICE " open.");
	if (count > shown && !v->editing)
		put(LINES - 1, COLS - 20, A_NORMAL, "%d-%d of %d", first + 1, n, count);
}

/* Returns the rows that it took, above the last line. */
static int draw_message(const struct th_view *v)
{
	int rows = min(DIV_ROUND_UP((int)strlen(v->message), COLS), 2), i;

	for (i = 0; i < rows; i++)
		put(LINES - 1 - rows + i, 0, v->refused ? A_BOLD | COLOR_PAIR(TH_RED) : A_BOLD,
		    "%s", v->message + i * COLS);
	return rows;
}

static void draw_last_line(const struct th_view *v)
{
	int hidden = max((int)strlen(v->input) - (COLS - 6), 0);

	if (v->editing)
		put(LINES - 1, 0, A_NORMAL, "set %s", v->input + hidden);
	else if (v->tunables)
		put(LINES - 1, 0, A_NORMAL, "q quit  t spaces  up/down choose  enter change");
	else
		put(LINES - 1, 0, A_NORMAL, "q quit  t tunables  s set NAME=VALUE");
	curs_set(v->editing);
}

void th_screen_draw(const struct th_model *m, const struct th_view *v)
{
	int rows = (min(LINES * 3 / 5, (COLS - SIDE_COLS) / 2 - 1) - 1) | 1;

	erase();
	if (COLS < LEAST_COLS || LINES < LEAST_LINES) {
		printw("Make the window %d by %d or larger, or press q.", LEAST_COLS, LEAST_LINES);
	} else {
		draw_title(&m->settings);
		th_face_draw(m, 1, rows);
		draw_side(m, 1, 2 * rows + 3, rows);
		th_face_legend(rows + 1);
		draw_list(m, v, rows + 2, LINES - rows - 3 - draw_message(v));
		draw_last_line(v);
	}
	refresh();
}
