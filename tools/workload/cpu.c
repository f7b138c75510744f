// SPDX-License-Identifier: GPL-2.0
/* The CPU time of the command and of the kernel's threads. */
#include <sys/resource.h>
#include <unistd.h>

#include "backend/census.h"
#include "lib/json.h"
#include "lib/text.h"
#include "program.h"

/* kthreadd, which is the parent of the kernel's other threads. */
#define KTHREADD	2

double th_usage_seconds(const struct rusage *usage)
{
	return usage->ru_utime.tv_sec + usage->ru_stime.tv_sec +
	       (usage->ru_utime.tv_usec + usage->ru_stime.tv_usec) / 1e6;
}

json_t *th_cpu_snapshot(void)
{
	json_t *snapshot = json_object();
	struct th_pids threads = {};
	struct rusage usage;
	clockid_t clock;

	getrusage(RUSAGE_CHILDREN, &usage);
	json_object_set_new(snapshot, "children", json_real(th_usage_seconds(&usage)));
	/* In a PID namespace, that number is an ordinary process's. */
	if (access("/proc/2/exe", F_OK) && errno == ENOENT)
		th_children_add(&threads, KTHREADD);
	while (threads.count--)
		if (!clock_getcpuclockid(threads.pids[threads.count], &clock))
			json_object_set_new(snapshot, th_path("%d", threads.pids[threads.count]),
					    json_real(th_clock(clock)));
	free(threads.pids);
	return snapshot;
}

/* Thread by thread, so that one that has ended does not take its earlier time off the sum. */
double th_cpu_seconds_since(json_t *snapshot)
{
	json_t *now __free(json) = th_cpu_snapshot(), *seconds;
	const char *key;
	double sum = 0;

	json_object_foreach(now, key, seconds)
		sum += max(json_number_value(seconds) - th_number(snapshot, key), 0.0);
	json_decref(snapshot);
	return sum;
}
