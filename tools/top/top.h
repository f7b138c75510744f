/* SPDX-License-Identifier: GPL-2.0 */
/* twohand top: model.c reads the module, screen.c and face.c draw, and verbs/top.c takes keys. */
#ifndef _TWOHAND_TOP_H
#define _TWOHAND_TOP_H

#include <curses.h>

#include "control/control.h"
#include "lib/json.h"

#define TH_HISTORY	512
#define TH_NO_HAND	(-1L)

struct th_model {
	struct th_settings settings;
	struct th_stats stats;
	double time;
	json_t *spaces;
	char *face;		/* a letter for each sampled frame */
	long back, front;
	/* Rates a second, the latest first. */
	double scans[TH_HISTORY], misses[TH_HISTORY];
	double quota, reads, writes, reclaims;
	int history;
};

struct th_view {
	bool tunables;		/* the list shows them, and not the spaces */
	int row;		/* selected in that list */
	bool editing;
	char input[TH_LINE_SIZE];
	char message[2 * TH_LINE_SIZE];
	bool refused;
};

enum th_ink { TH_PLAIN, TH_GREEN, TH_YELLOW, TH_RED, TH_CYAN, TH_MAGENTA };

void th_model_update(struct th_model *model);

void th_screen_open(void);
void th_screen_draw(const struct th_model *model, const struct th_view *view);

/* The face is @rows high, which is odd, and twice as wide. */
void th_face_draw(const struct th_model *model, int top, int rows);
void th_face_legend(int row);
/* The rows of the list: of spaces, or of tunables. */
int th_list_length(const struct th_model *m, const struct th_view *v);
int th_tunable_in_row(int row);

#endif
