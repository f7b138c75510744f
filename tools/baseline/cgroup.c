// SPDX-License-Identifier: GPL-2.0
/* The memory cgroup that keeps Linux short of memory. */
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#include "baseline.h"
#include "lib/message.h"

#define CGROUPS		"/sys/fs/cgroup"
#define REMOVE_TRIES	100

static char cgroup[64];

const char *th_cgroup_file(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", cgroup, name);
	return path;
}

static bool put_number(const char *path, int number)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC);
	bool done = fd >= 0 && dprintf(fd, "%d", number) > 0;

	if (fd >= 0)
		close(fd);
	return done;
}

bool th_cgroup_join(void)
{
	return put_number(th_cgroup_file("cgroup.procs"), 0);
}

/* A command may leave processes running. They go to our own cgroup, where they would have been. */
static void release_processes(void)
{
	FILE *own = fopen("/proc/self/cgroup", "re");
	FILE *left = fopen(th_cgroup_file("cgroup.procs"), "re");
	char line[PATH_MAX / 2], home[PATH_MAX] = "";
	int pid;

	while (own && fgets(line, sizeof(line), own)) {
		line[strcspn(line, "\n")] = '\0';
		if (!strncmp(line, "0::", 3))
			snprintf(home, sizeof(home), CGROUPS "%s/cgroup.procs", line + 3);
	}
	while (left && fscanf(left, "%d", &pid) == 1)
		put_number(home, pid);
	if (own)
		fclose(own);
	if (left)
		fclose(left);
}

/* A process that is exiting cannot be moved, so this waits for it. */
static void remove_cgroup(void)
{
	int tries = 0;

	while (rmdir(cgroup)) {
		if (errno != EBUSY || tries == REMOVE_TRIES) {
			th_warn("cannot remove %s: %m. Run rmdir on it", cgroup);
			return;
		}
		release_processes();
		usleep(tries++ * 1000);
	}
}

static void disable_controller(void)
{
	int fd = open(CGROUPS "/cgroup.subtree_control", O_WRONLY | O_CLOEXEC);

	/* It fails if somebody else has come to need it, and then it is right to stay. */
	dprintf(fd, "-memory");
	close(fd);
}

void th_cgroup_create(void)
{
	snprintf(cgroup, sizeof(cgroup), CGROUPS "/twohand.%d", getpid());
	if (mkdir(cgroup, 0755))
		th_die("cannot create %s: %m. This back end needs root and cgroup2", cgroup);
	th_knobs_defer(remove_cgroup);
	if (access(th_cgroup_file("memory.max"), F_OK)) {
		th_knob_write(CGROUPS "/cgroup.subtree_control", "+memory");
		th_knobs_defer(disable_controller);
	}
}

void th_cgroup_limit(const char *name, u64 pages)
{
	char *bytes = th_format("%llu", pages * getpagesize());

	th_knob_write(th_cgroup_file(name), bytes);
	free(bytes);
}
