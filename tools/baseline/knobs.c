// SPDX-License-Identifier: GPL-2.0
/* Settings of the machine that a measurement changes, and that must not outlast it. */
#include <ctype.h>
#include <fcntl.h>
#include <unistd.h>

#include "baseline.h"
#include "lib/message.h"

struct change {
	struct change *earlier;
	void (*undo)(void);
	char *path;
	char value[64];
};

static struct change *latest;
static pid_t owner;

static bool put(const char *path, const char *value)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC);
	bool done = fd >= 0 && write(fd, value, strlen(value)) >= 0;

	if (fd >= 0)
		close(fd);
	return done;
}

static _Noreturn void fail(const char *deed, const char *path)
{
	th_die("cannot %s %s: %m. This back end needs root, cgroup2 and debugfs", deed, path);
}

void th_knob_write(const char *path, const char *value)
{
	if (!put(path, value))
		fail("write to", path);
}

void th_knobs_restore(void)
{
	while (latest && getpid() == owner) {
		struct change *change = latest;

		latest = change->earlier;
		if (change->undo)
			change->undo();
		else if (!put(change->path, change->value))
			th_warn("cannot restore %s: %m. It held %s", change->path, change->value);
		free(change->path);
		free(change);
	}
}

static void remember(struct change change)
{
	if (!owner)
		atexit(th_knobs_restore);
	owner = getpid();
	change.earlier = latest;
	latest = th_must(malloc(sizeof(*latest)));
	*latest = change;
}

void th_knobs_defer(void (*undo)(void))
{
	remember((struct change){ .undo = undo });
}

void th_knob_set(const char *path, u64 value)
{
	struct change change = { .path = th_must(strdup(path)) };
	FILE *file = fopen(path, "re");
	char text[24];

	if (!file || !fgets(change.value, sizeof(change.value), file))
		fail("read", path);
	fclose(file);
	snprintf(text, sizeof(text), "%llu", value);
	th_knob_write(path, text);
	remember(change);
}

bool th_knob_numbers(const char *path, const char *const *names, u64 *values)
{
	FILE *file = fopen(path, "re");
	size_t length, i;
	char line[256];

	for (i = 0; names[i]; i++)
		values[i] = 0;
	if (!file)
		return false;
	while (fgets(line, sizeof(line), file)) {
		for (i = 0; names[i]; i++) {
			length = strlen(names[i]);
			if (!strncmp(line, names[i], length) && (!length || isblank(line[length])))
				values[i] = strtoull(line + length, NULL, 0);
		}
	}
	fclose(file);
	return true;
}

u64 th_knob_number(const char *path, const char *name)
{
	u64 value;

	if (!th_knob_numbers(path, (const char *[]){ name, NULL }, &value))
		fail("read", path);
	return value;
}
