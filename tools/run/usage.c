// SPDX-License-Identifier: GPL-2.0
/* The memory and CPU time of processes, from /proc. Any of them may end at any moment. */
#include <glob.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "baseline/baseline.h"
#include "lib/json.h"
#include "lib/message.h"
#include "run.h"

/* kthreadd, which is the parent of the kernel's other threads. */
#define KTHREADD	2

/* Calls @visit for each child of each thread of @pid. */
static void visit_children(pid_t pid, void (*visit)(pid_t child, void *data), void *data)
{
	char pattern[64];
	glob_t lists;
	FILE *list;
	int child;
	size_t i;

	snprintf(pattern, sizeof(pattern), "/proc/%d/task/*/children", pid);
	if (glob(pattern, GLOB_NOSORT, NULL, &lists))
		return;
	for (i = 0; i < lists.gl_pathc; i++) {
		list = fopen(lists.gl_pathv[i], "re");
		if (!list)
			continue;
		while (fscanf(list, "%d", &child) == 1)
			visit(child, data);
		fclose(list);
	}
	globfree(&lists);
}

/* The kernel counts the pool's pages as a file's, so they are in none of these lines. */
static void add_anonymous(pid_t pid, void *data)
{
	static const char *const names[] = { "RssAnon:", "RssShmem:", "VmSwap:", NULL };
	struct th_anonymous *sum = data;
	u64 kib[ARRAY_SIZE(names)];
	char path[32];

	snprintf(path, sizeof(path), "/proc/%d/status", pid);
	th_knob_numbers(path, names, kib);
	sum->resident += kib[0] * 1024 / getpagesize();
	sum->all += (kib[0] + kib[1] + kib[2]) * 1024 / getpagesize();
	sum->processes += kib[0] || kib[2];
	visit_children(pid, add_anonymous, sum);
}

struct th_anonymous th_anonymous_pages(pid_t pid)
{
	struct th_anonymous sum = {};

	add_anonymous(pid, &sum);
	return sum;
}

static void note_cpu_time(pid_t pid, void *snapshot)
{
	struct timespec time;
	clockid_t clock;
	char key[16];

	if (clock_getcpuclockid(pid, &clock) || clock_gettime(clock, &time))
		return;
	snprintf(key, sizeof(key), "%d", pid);
	json_object_set_new(snapshot, key, json_real(time.tv_sec + time.tv_nsec / 1e9));
}

json_t *th_cpu_snapshot(void)
{
	json_t *snapshot = th_must(json_object());
	struct rusage usage;

	getrusage(RUSAGE_CHILDREN, &usage);
	json_object_set_new(snapshot, "children",
			    json_real(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec +
				      (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6));
	/* In a PID namespace, that number is an ordinary process's. */
	if (access("/proc/2/exe", F_OK) && errno == ENOENT)
		visit_children(KTHREADD, note_cpu_time, snapshot);
	return snapshot;
}

/* Thread by thread, so that one that has ended does not take its earlier time off the sum. */
double th_cpu_seconds_since(json_t *snapshot)
{
	json_t *now = th_cpu_snapshot(), *seconds;
	const char *key;
	double sum = 0;

	json_object_foreach(now, key, seconds)
		sum += max(json_number_value(seconds) - th_number(snapshot, key), 0.0);
	json_decref(now);
	json_decref(snapshot);
	return sum;
}
