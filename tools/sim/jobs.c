// SPDX-License-Identifier: GPL-2.0
#include <sched.h>

#include "experiment/output.h"
#include "jobs.h"
#include "lib/message.h"
#include "lib/text.h"

#define POLL_NS	(200 * NSEC_PER_MSEC)

/* A pass has one thread, so a few sizes are done sooner as single runs. */
#define LEAST_PASS(threads)	min(4 * (threads), 32U)

struct pool {
	pthread_mutex_t lock;		/* guards next, and each job's done */
	pthread_cond_t finished;
	struct th_job *jobs;
	u32 count, next;
	double progress_due;
};

static struct th_job *job_of(struct th_simulation *e)
{
	return container_of(e, struct th_job, simulation);
}

static void form_pass(struct th_job *first, const struct th_job *end, u32 least)
{
	struct th_simulation **pass = NULL;
	struct th_job *job;
	u32 size = 0, pools = 0, i;

	for (job = first; job < end && job->simulation.tape == first->simulation.tape; job++) {
		if (job->follows || !th_curve_joins(&first->simulation, &job->simulation))
			continue;
		pools += !size || pass[size - 1]->settings.frames != job->simulation.settings.frames;
		th_push(pass, size) = &job->simulation;
	}
	if (pools < least) {
		free(pass);
		return;
	}
	first->pass = pass;
	first->pass_size = size;
	for (i = 1; i < size; i++)
		job_of(pass[i])->follows = true;
}

static void run_job(struct th_job *job)
{
	double start = th_thread_seconds();
	u32 i;

	if (job->pass)
		th_curve_simulate(job->pass, job->pass_size);
	else
		th_simulate(&job->simulation);
	job->cpu_seconds = (th_thread_seconds() - start) / max(job->pass_size, 1U);
	for (i = 1; i < job->pass_size; i++)
		job_of(job->pass[i])->cpu_seconds = job->cpu_seconds;
	free(job->pass);
}

static void *work(void *data)
{
	struct pool *pool = data;

	pthread_mutex_lock(&pool->lock);
	while (pool->next < pool->count) {
		struct th_job *job = &pool->jobs[pool->next++];

		/* Jobs are reported in order, so a follower's pass will be over by its turn. */
		if (!job->follows) {
			pthread_mutex_unlock(&pool->lock);
			run_job(job);
			pthread_mutex_lock(&pool->lock);
		}
		job->done = true;
		pthread_cond_signal(&pool->finished);
	}
	pthread_mutex_unlock(&pool->lock);
	return NULL;
}

static void show_progress(const struct pool *pool)
{
	const struct th_job *job;
	double done = 0;

	for (job = pool->jobs; job < pool->jobs + pool->next; job++) {
		const struct th_simulation *e = &job->simulation;
		double events = __atomic_load_n(&e->position, __ATOMIC_RELAXED);

		if (!job->follows)
			done += max(job->pass_size, 1U) * (job->done ? 1 : events / e->tape->events);
	}
	th_progress("simulated %.0f%% of %u runs", 100 * done / pool->count, pool->count);
}

static void wait_for(struct pool *pool, const struct th_job *job)
{
	struct timespec until;
	double now;

	pthread_mutex_lock(&pool->lock);
	while (!job->done) {
		now = th_seconds();
		if (now >= pool->progress_due) {
			show_progress(pool);
			pool->progress_due = now + (double)POLL_NS / NSEC_PER_SEC;
		}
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
	struct pool pool = {
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.finished = PTHREAD_COND_INITIALIZER,
		.jobs = jobs,
		.count = count,
	};
	pthread_t *workers __free(memory) = NULL;
	u32 i;

	threads = min(threads ?: cores(), count);
	for (i = 0; i < count; i++)
		if (!jobs[i].follows && th_curve_joins(&jobs[i].simulation, &jobs[i].simulation))
			form_pass(&jobs[i], jobs + count, LEAST_PASS(threads));
	workers = th_calloc(threads, sizeof(*workers));
	for (i = 0; i < threads; i++) {
		errno = pthread_create(&workers[i], NULL, work, &pool);
		if (errno)
			th_die("cannot start a thread: %m. Ask for fewer with --jobs");
	}
	for (i = 0; i < count; i++) {
		wait_for(&pool, &jobs[i]);
		if (jobs[i].bound)
			wait_for(&pool, jobs[i].bound);
		if (!jobs[i].hidden)
			report(&jobs[i]);
	}
	for (i = 0; i < threads; i++)
		pthread_join(workers[i], NULL);
}
