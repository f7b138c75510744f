// SPDX-License-Identifier: GPL-2.0
/* The CPU time of the command and of the kernel's threads. */
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "backend/census.h"
#include "lib/json.h"
#include "lib/message.h"
#include "program.h"

/* kthreadd, which is the parent of the kernel's other threads. */
#define KTHREADD	2

static void note_cpu_time(pid_t pid, json_t *snapshot)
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
	struct th_pids threads = {};
	struct rusage usage;

	getrusage(RUSAGE_CHILDREN, &usage);
	json_object_set_new(snapshot, "children",
			    json_real(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec +
				      (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6));
	/* In a PID namespace, that number is an ordinary process's. */
	if (access("/proc/2/exe", F_OK) && errno == ENOENT)
		th_children_add(&threads, KTHREADD);
	while (threads.count--)
		note_cpu_time(threads.pids[threads.count], snapshot);
	free(threads.pids);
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
