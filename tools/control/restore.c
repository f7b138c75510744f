// SPDX-License-Identifier: GPL-2.0
/* Putting the tunables back. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "files.h"
#include "lib/message.h"
#include "lib/text.h"

#define TUNABLES	TH_DEBUGFS "/tunables"
#define LONGEST_WAIT_MS	4000

_Static_assert(TH_TUNABLE_frames == 0, "put_back() expects frames to be the first word");

/* sysfs numbers its inodes in turn. */
u64 th_module_instance(const char *name)
{
	struct stat folder;

	return stat(th_path("/sys/module/%s", name), &folder) ? 0 : folder.st_ino;
}

/*
 * @value is the module's instance, and then the words. Those after a ';' are parameters of added
 * policies. Any of these may have gone with its policy, so each is tried alone.
 */
static bool put_back(const char *path, const char *value)
{
	char *copy __free(memory) = th_strdup(value), *added = copy, *words, *others, *word;
	int waited = 0;

	if (strtoull(strsep(&added, ";"), &words, 10) != th_module_instance("twohand"))
		return false;
	while ((word = strsep(&added, " ")))
		if (*word && !access(th_path(TH_SYSFS "/%.*s", (int)strcspn(word, "="), word), F_OK))
			th_file_put(path, word);
	/* The pool keeps its size while a space exists, and a space outlives its process a little. */
	do {
		if (th_file_put(path, words))
			return true;
	} while (errno == EBUSY && th_back_off(&waited, LONGEST_WAIT_MS));
	/* Somebody else has a space. All but the size of the pool may still go back. */
	others = strchrnul(words + !!*words, ' ');
	if (!th_file_put(path, others))
		others += strlen(others);
	th_warn("cannot restore the tunables. When the pool is idle, run: twohand set%.*s",
		(int)(others - words), words);
	return *others;
}

const struct th_change_kind th_tunables_change = { "tunables", put_back };

void th_tunables_lock(void)
{
	/* This says so if the module or the right to change it is lacking. */
	close(th_debugfs_open("tunables", O_WRONLY));
	th_lock();
}

void th_tunables_restore_at_exit(void)
{
	char words[TH_WORDS_SIZE], added[TH_WORDS_SIZE], *value __free(memory) = NULL;
	struct th_settings settings;
	static bool noted;

	if (noted)
		return;
	noted = true;
	th_tunables_lock();
	th_module_learn();
	th_tunables_read(&settings);
	th_tunables_format(&settings, ~th_learnt_parameters(), words);
	th_tunables_format(&settings, th_learnt_parameters(), added);
	value = th_format("%llu %s;%s", th_module_instance("twohand"), words, added);
	th_undo_note(&th_tunables_change, TUNABLES, value);
}
