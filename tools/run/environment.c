// SPDX-License-Identifier: GPL-2.0
#include <dlfcn.h>
#include <fcntl.h>
#include <libgen.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/message.h"
#include "lib/warnings.h"
#include "program.h"
#include "run.h"

#define MOST_NOTES	20

static FILE *notes;

static char *find_library(void)
{
	static const char *const places[] = { ".", "../lib/twohand" };
	char *self = realpath("/proc/self/exe", NULL), *folder, *found = NULL;
	char path[PATH_MAX];
	size_t i;

	if (!self)
		th_die("/proc/self/exe: %m. Mount /proc");
	folder = dirname(self);
	for (i = 0; i < ARRAY_SIZE(places) && !found; i++) {
		snprintf(path, sizeof(path), "%s/%s/%s", folder, places[i], TH_PRELOAD_LIBRARY);
		found = realpath(path, NULL);
	}
	if (!found)
		th_die("%s is neither in %s nor in %s/%s. Build or install twohand again",
		       TH_PRELOAD_LIBRARY, folder, folder, places[1]);
	free(self);
	return found;
}

/* LD_PRELOAD cannot quote a space or a colon, so such a folder goes by a descriptor. */
static char *spell_for_loader(char *library)
{
	int folder;

	if (!strpbrk(library, " :$"))
		return library;
	folder = open(dirname(library), O_PATH | O_CLOEXEC);
	if (folder < 0)
		th_die("%s: %m. Build or install twohand again", library);
	free(library);
	return th_format("/proc/%d/fd/%d/%s", getpid(), folder, TH_PRELOAD_LIBRARY);
}

/*
 * The loader only warns of a library that it cannot preload, and the heap would be
 * left outside the pool. RTLD_NOLOAD sets an error only if there is no such file.
 */
static void check_allocator(void)
{
	if (!dlopen(TH_ALLOCATOR, RTLD_LAZY | RTLD_NOLOAD) && dlerror())
		th_die("%s is missing. Install jemalloc (in Debian, libjemalloc2)", TH_ALLOCATOR);
}

void th_environment_prepare(void)
{
	char *library = spell_for_loader(find_library()), *preload, path[64];
	const char *others = getenv("LD_PRELOAD");
	int fd = memfd_create("notes", MFD_CLOEXEC);

	check_allocator();
	notes = fd < 0 ? NULL : fdopen(fd, "r");
	if (!notes)
		th_die_at_limit("prepare the command's environment");
	preload = th_format("%s:%s%s%s", library, TH_ALLOCATOR, others ? ":" : "", others ?: "");
	setenv("LD_PRELOAD", preload, true);
	snprintf(path, sizeof(path), "/proc/%d/fd/%d", getpid(), fd);
	setenv(TH_NOTES_VARIABLE, path, true);
	free(preload);
	free(library);
}

void th_environment_choose(bool pooled)
{
	if (pooled)
		unsetenv(TH_LINUX_VARIABLE);
	else
		setenv(TH_LINUX_VARIABLE, "1", true);
}

void th_environment_print_notes(void)
{
	json_t *seen = th_must(json_object());
	char *line = NULL;
	size_t room;

	clearerr(notes);
	while (getline(&line, &room, notes) > 0) {
		line[strcspn(line, "\n")] = '\0';
		if (json_object_get(seen, line))
			continue;
		json_object_set_new_nocheck(seen, line, json_null());
		if (json_object_size(seen) <= MOST_NOTES)
			th_caution("%s", line);
	}
	if (json_object_size(seen) > MOST_NOTES)
		th_caution("and %zu more like these", json_object_size(seen) - MOST_NOTES);
	json_decref(seen);
	free(line);
}
