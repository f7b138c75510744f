// SPDX-License-Identifier: GPL-2.0
/* The memory cgroup that keeps Linux short of memory. */
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control/files.h"
#include "lib/message.h"
#include "lib/text.h"
#include "linux.h"

#define CGROUPS		"/sys/fs/cgroup"
#define LONGEST_WAIT_MS	5000

static char cgroup[64];

const char *th_cgroup_file(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", cgroup, name);
	return path;
}

bool th_cgroup_join(void)
{
	return th_file_put(th_cgroup_file("cgroup.procs"), "0");
}

/* A command may leave processes running. They go to our own cgroup, where they would have been. */
static void release_processes(const char *path)
{
	char *own __free(memory) = th_read_file("/proc/self/cgroup");
	char *at = own ? strstr(own, "0::") : NULL, *pid;
	char *home __free(memory) = th_format(CGROUPS "%s/cgroup.procs", at ? strtok(at + 3, "\n") : "");
	char *list __free(memory) = th_format("%s/cgroup.procs", path);
	char *left __free(memory) = th_read_file(list), *rest = left;

	while ((pid = strsep(&rest, "\n")) && *pid)
		th_file_put(home, pid);
}

/* A process that is exiting cannot be moved, so this waits for it. */
static bool remove_cgroup(const char *path, const char *unused)
{
	int waited = 0;

	if (access(path, F_OK))
		return false;
	while (rmdir(path)) {
		if (errno != EBUSY || !th_back_off(&waited, LONGEST_WAIT_MS)) {
			th_warn("cannot remove %s: %m. Run rmdir on it", path);
			return false;
		}
		release_processes(path);
	}
	return true;
}

const struct th_change_kind th_cgroup_change = { "cgroup", remove_cgroup };

/* It stays on. Turning it off would take away the limits that others have set meanwhile. */
void th_cgroup_enable(const char *controller, const char *file)
{
	char *word __free(memory) = th_format("+%s", controller);

	if (access(th_cgroup_file(file), F_OK))
		th_knob_write(CGROUPS "/cgroup.subtree_control", word);
}

void th_cgroup_create(void)
{
	snprintf(cgroup, sizeof(cgroup), CGROUPS "/twohand.%d", getpid());
	th_undo_note(&th_cgroup_change, cgroup, "");
	if (mkdir(cgroup, 0755))
		th_die("cannot create %s: %m. This back end needs root and cgroup2", cgroup);
	th_cgroup_enable("memory", "memory.max");
}

void th_cgroup_limit(const char *name, u64 pages)
{
	char *bytes __free(memory) = th_format("%llu", pages * getpagesize());

	th_knob_write(th_cgroup_file(name), bytes);
}
