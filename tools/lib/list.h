/* SPDX-License-Identifier: GPL-2.0 */
/* Words, each once, in the order in which they came. */
#ifndef _TWOHAND_LIST_H
#define _TWOHAND_LIST_H

#include <twohand/env.h>

struct th_list {
	char **words;
	u32 count;
};

/* Declares @word, too. */
#define th_for_each_word(word, list) \
	for (char **word##_at = (list)->words, *word; \
	     word##_at - (list)->words < (list)->count && (word = *word##_at); word##_at++)

void th_list_add(struct th_list *list, const char *word);
/* Takes over @word, which the caller knows to be new. */
void th_list_append(struct th_list *list, char *word);
void th_list_clear(struct th_list *list);
#define th_release_list	th_list_clear
/* Adds each of the words that commas separate. */
void th_list_split(struct th_list *list, const char *what, const char *text);
bool th_list_has(const struct th_list *list, const char *word);
/* The first @count words, or those before a NULL, as one string that the caller frees. */
char *th_join(char *const *words, size_t count, const char *separator);

#endif
