// SPDX-License-Identifier: GPL-2.0
#include "list.h"
#include "message.h"

#define SEPARATORS	", \t\r\n"

bool th_list_has(const struct th_list *list, const char *wanted)
{
	th_for_each_word(word, list)
		if (!strcmp(word, wanted))
			return true;
	return false;
}

void th_list_append(struct th_list *list, char *word)
{
	th_push(list->words, list->count) = word;
}

void th_list_add(struct th_list *list, const char *word)
{
	if (!th_list_has(list, word))
		th_list_append(list, th_strdup(word));
}

void th_list_clear(struct th_list *list)
{
	while (list->count)
		free(list->words[--list->count]);
	free(list->words);
	list->words = NULL;
}

void th_list_split(struct th_list *list, const char *what, const char *text)
{
	char *copy __free(memory) = th_strdup(text), *rest = copy, *word;

	if (!text[strspn(text, SEPARATORS)])
		th_usage_error("%s needs a value", what);
	while ((word = strsep(&rest, SEPARATORS)))
		if (*word)
			th_list_add(list, word);
}

char *th_join(char *const *words, size_t count, const char *separator)
{
	size_t size, i;
	char *text;
	FILE *out = th_must(open_memstream(&text, &size));

	for (i = 0; i < count && words[i]; i++)
		fprintf(out, "%s%s", i ? separator : "", words[i]);
	fclose(out);
	return th_must(text);
}
