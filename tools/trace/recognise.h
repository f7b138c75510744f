/* SPDX-License-Identifier: GPL-2.0 */
/* What the steps of recognition lend each other. */
#ifndef _TWOHAND_RECOGNISE_H
#define _TWOHAND_RECOGNISE_H

#include "preview.h"

/* Whether s->header has a key's heading, and is not a title that has such a word. */
bool th_heads_keys(struct th_preview *s);
/* Whether the keys have one of @headings over them. */
bool th_key_is_headed(const struct th_preview *s, const char *headings);
int th_use_headed_column(struct th_preview *s);
int th_use_numbered_column(struct th_preview *s, u64 column);
int th_refuse_header(struct th_preview *s);
int th_guess_layout(struct th_preview *s);
/* "--format NAME if ..." for the layout of the header, or for each that the records fit. */
struct th_advice th_suggest_layouts(struct th_preview *s);

#endif
