// SPDX-License-Identifier: GPL-2.0
/* Settings of the machine that a trial changes, and that must not outlast it. */
#include <fcntl.h>
#include <unistd.h>

#include "lib/message.h"
#include "replay.h"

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

void th_knob_set(const char *path, const char *value)
{
	struct change change = { .path = th_must(strdup(path)) };
	FILE *file = fopen(path, "re");

	if (!file || !fgets(change.value, sizeof(change.value), file))
		fail("read", path);
	fclose(file);
	th_knob_write(path, value);
	remember(change);
}

u64 th_knob_number(const char *path, const char *name)
{
	FILE *file = fopen(path, "re");
	size_t length = strlen(name);
	char line[256];
	u64 n = 0;

	if (!file)
		fail("read", path);
	while (fgets(line, sizeof(line), file)) {
		if (!strncmp(line, name, length) && (!length || line[length] == ' ')) {
			n = strtoull(line + length, NULL, 0);
			break;
		}
	}
	fclose(file);
	return n;
}
