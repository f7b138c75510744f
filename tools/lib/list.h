/* SPDX-License-Identifier: GPL-2.0 */
/* Words, each once, in the order in which they came. */
#ifndef _TWOHAND_LIST_H
#define _TWOHAND_LIST_H

#include <twohand/env.h>

struct th_list {
	char **words;
	u32 count;
};

void th_list_add(struct th_list *list, const char *word);
/* Adds each of the words that commas separate. */
void th_list_split(struct th_list *list, const char *what, const char *text);
bool th_list_has(const struct th_list *list, const char *word);

#endif
