/* SPDX-License-Identifier: GPL-2.0 */
/* Every name from the input reaches the page through th_html_text(). */
#ifndef _TWOHAND_HTML_H
#define _TWOHAND_HTML_H

#include "lib/json.h"

void th_html_begin(FILE *out, const char *title);
void th_html_end(FILE *out);

/* Fit for elements and quoted attributes, in HTML and SVG. */
void th_html_text(FILE *out, const char *text);
/* Takes only %s, for th_html_text(), and %g, for th_html_number(). */
__printf(2, 3) void th_html(FILE *out, const char *format, ...);
/* Three significant digits or more, with thousands set apart. */
void th_html_number(FILE *out, double n);
/* A cell of a table, which is empty for NAN. */
void th_html_cell(FILE *out, double n);
/* A line for each of the @records, with those keys. Both lists end in NULL. */
void th_html_table(FILE *out, const json_t *records, const char *const *words, const char *const *numbers);
void th_html_command(FILE *out, const json_t *command);
/* Each warning of @records once, and which of them have it, by their "series" or "system". */
void th_html_warnings(FILE *out, const json_t *records);
/* The commands, kernels, machines and settings that produced @records. */
void th_html_origins(FILE *out, const json_t *records);

#endif
