// SPDX-License-Identifier: GPL-2.0
#include <sched.h>
#include <time.h>

#include "jobs.h"
#include "lib/message.h"
#include "progress.h"

#define POLL_NS	(200 * NSEC_PER_MSEC)

struct pool {
	pthread_mutex_t lock;		/* guards next, and each job's done */
	pthread_cond_t finished;
	struct th_job *jobs;
	u32 count, next;
};

static double cpu_seconds(void)
{
	struct timespec t;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &t);
	return t.tv_sec + (double)t.tv_nsec / NSEC_PER_SEC;
}

static void *work(void *data)
{
	struct pool *pool = data;

	pthread_mutex_lock(&pool->lock);
	while (pool->next < pool->count) {
		struct th_job *job = &pool->jobs[pool->next++];
		double start = cpu_seconds();

		pthread_mutex_unlock(&pool->lock);
		th_simulate(&job->experiment);
		job->cpu_seconds = cpu_seconds() - start;
		pthread_mutex_lock(&pool->lock);
		job->done = true;
		pthread_cond_signal(&pool->finished);
	}
	pthread_mutex_unlock(&pool->lock);
	return NULL;
}

static void show_progress(const struct pool *pool, u32 first_unfinished)
{
	double done = first_unfinished;
	u32 i;

	for (i = first_unfinished; i < pool->next; i++) {
		const struct th_experiment *e = &pool->jobs[i].experiment;

		done += (double)__atomic_load_n(&e->position, __ATOMIC_RELAXED) / e->tape->events;
	}
	th_progress("simulated %.0f%% of %u runs", 100 * done / pool->count, pool->count);
}

static void wait_for(struct pool *pool, u32 n)
{
	struct timespec until;

	pthread_mutex_lock(&pool->lock);
	while (!pool->jobs[n].done) {
		show_progress(pool, n);
		clock_gettime(CLOCK_MONOTONIC, &until);
		until.tv_sec += (until.tv_nsec + POLL_NS) / NSEC_PER_SEC;
		until.tv_nsec = (until.tv_nsec + POLL_NS) % NSEC_PER_SEC;
		pthread_cond_clockwait(&pool->finished, &pool->lock, CLOCK_MONOTONIC, &until);
	}
	pthread_mutex_unlock(&pool->lock);
}

static u32 cores(void)
{
	cpu_set_t set;

	return sched_getaffinity(0, sizeof(set), &set) ? 1 : CPU_COUNT(&set);
}

void th_jobs_run(struct th_job *jobs, u32 count, u32 threads,
		 void (*report)(const struct th_job *job))
{
	struct pool pool = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, jobs, count, 0 };
	pthread_t *workers;
	u32 i;

	threads = min(threads ?: cores(), count);
	workers = th_must(calloc(threads, sizeof(*workers)));
	for (i = 0; i < threads; i++) {
		errno = pthread_create(&workers[i], NULL, work, &pool);
		if (errno)
			th_die("cannot start a thread: %m. Ask for fewer with --jobs");
	}
	for (i = 0; i < count; i++) {
		wait_for(&pool, i);
		if (!jobs[i].hidden)
			report(&jobs[i]);
	}
	for (i = 0; i < threads; i++)
		pthread_join(workers[i], NULL);
	free(workers);
}
