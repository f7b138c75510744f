// SPDX-License-Identifier: GPL-2.0
/* Settings of the machine that a measurement changes, and that must not outlast it. */
#include <ctype.h>
#include <fcntl.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "control/files.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "linux.h"

/* inotify sees a change that is taken back, and the value one made through another mount. */
static struct watched {
	struct watched *earlier;
	char *path;
	int fd;		/* while it is open, /proc keeps the inode that is watched */
	int watch;
	bool written;
	char *value;
} *latest;

static int inotify = -1;

static _Noreturn void fail(const char *deed, const char *path)
{
	th_die("cannot %s %s: %m. This back end needs root, cgroup2 and debugfs", deed, path);
}

void th_knob_write(const char *path, const char *value)
{
	if (!th_file_put(path, value))
		fail("write to", path);
}

static void end_watch(void)
{
	struct watched *knob __free(memory) = latest, *other;
	struct inotify_event event;
	char *value = th_read_file(knob->path) ?: th_format("nothing");

	while (read(inotify, &event, sizeof(event)) > 0)
		for (other = latest; other; other = other->earlier)
			other->written |= other->watch == event.wd && event.mask & IN_MODIFY;
	if (strcmp(value, knob->value))
		th_spoil("%s changed during the measurement, from %s to %s", knob->path, knob->value, value);
	else if (knob->written)
		th_spoil("%s was written to during the measurement", knob->path);
	inotify_rm_watch(inotify, knob->watch);
	close(knob->fd);
	latest = knob->earlier;
	free(value);
	free(knob->value);
	free(knob->path);
}

void th_knob_watch(const char *path)
{
	struct watched *knob = th_calloc(1, sizeof(*knob));

	knob->path = th_strdup(path);
	knob->fd = open(path, O_RDONLY | O_CLOEXEC);
	knob->value = th_read_file(path);
	if (!knob->value)
		fail("read", path);
	if (inotify < 0)
		inotify = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
	knob->watch = inotify < 0 ? -1 : inotify_add_watch(inotify, path, IN_MODIFY | IN_ONESHOT);
	if (knob->watch < 0)
		th_die_at_limit("watch a setting with inotify");
	knob->earlier = latest;
	latest = knob;
	th_undo_call(end_watch);
}

static bool put_back(const char *path, const char *value)
{
	if (th_file_put(path, value))
		return true;
	if (errno != ENOENT)
		th_warn("cannot restore %s: %m. It held %s", path, value);
	return false;
}

const struct th_change_kind th_knob_change = { "knob", put_back };

void th_knob_set(const char *path, u64 value)
{
	char *old __free(memory) = th_read_file(path), text[24];

	if (!old || access(path, W_OK))
		fail("change", path);
	th_undo_note(&th_knob_change, path, old);
	snprintf(text, sizeof(text), "%llu", value);
	th_knob_write(path, text);
	th_knob_watch(path);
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
