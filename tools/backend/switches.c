// SPDX-License-Identifier: GPL-2.0
/*
 * The context switches that a process has on a busy machine. MGLRU's walk skips a process
 * that has not been switched in since the walk before, and x86 clears an accessed bit
 * without flushing the TLB. So Linux misjudges a process that has a CPU to itself.
 * A thread of ours therefore wakes on each CPU, and goes back to sleep at once.
 */
#include <pthread.h>
#include <signal.h>
#include <unistd.h>

#include "lib/message.h"
#include "linux.h"

/* About the time slice of a process that shares its CPU. */
#define SLICE_US	4000

static pthread_t threads[CPU_SETSIZE];
static int nr_threads;
static bool stopping;

static void *keep_waking(void *unused)
{
	while (!__atomic_load_n(&stopping, __ATOMIC_RELAXED))
		usleep(SLICE_US);
	return NULL;
}

static void stop_threads(void)
{
	__atomic_store_n(&stopping, true, __ATOMIC_RELAXED);
	while (nr_threads)
		pthread_join(threads[--nr_threads], NULL);
	stopping = false;
}

static void start_thread(int cpu)
{
	pthread_attr_t attributes;
	sigset_t all_signals;
	cpu_set_t one;

	CPU_ZERO(&one);
	CPU_SET(cpu, &one);
	sigfillset(&all_signals);
	pthread_attr_init(&attributes);
	pthread_attr_setaffinity_np(&attributes, sizeof(one), &one);
	pthread_attr_setsigmask_np(&attributes, &all_signals);
	errno = pthread_create(&threads[nr_threads], &attributes, keep_waking, NULL);
	if (errno)
		th_die_at_limit("start a thread");
	pthread_attr_destroy(&attributes);
	nr_threads++;
}

void th_switches_start(void)
{
	cpu_set_t allowed;
	int cpu;

	if (sched_getaffinity(0, sizeof(allowed), &allowed))
		th_die_at_limit("list the CPUs");
	th_undo_call(stop_threads);
	for (cpu = 0; cpu < CPU_SETSIZE; cpu++)
		if (CPU_ISSET(cpu, &allowed))
			start_thread(cpu);
}
