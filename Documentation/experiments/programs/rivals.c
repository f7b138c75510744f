// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: rivals TABLE_PAGES LOG_PAGES TURNS
 *
 * Two threads compete for memory. One, named "scanner", reads through a log again and again. The
 * other looks up pages of a table by Zipf's law. They take turns, so every run has the same
 * references. Prints a sum of what they read, and the second thread's major faults as JSON.
 */
#define _GNU_SOURCE
#include <err.h>
#include <math.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* The references of each thread in one turn. */
#define TURN	256
/* A prime. It scatters the popular pages over the table. */
#define STRIDE	1000003

static long page_size, table_pages, log_pages, turns, sum;
static sem_t may_scan, may_look_up;

static char *filled(long pages)
{
	char *memory = mmap(NULL, pages * page_size, PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		err(1, "cannot map %ld pages", pages);
	while (pages--)
		memory[pages * page_size] = 1 + pages % 100;
	return memory;
}

static void *scan(void *unused)
{
	char *log;
	long n;

	pthread_setname_np(pthread_self(), "scanner");
	log = filled(log_pages);
	for (n = 0; n < turns * TURN; n++) {
		if (n % TURN == 0) {
			sem_post(&may_look_up);
			sem_wait(&may_scan);
		}
		sum += log[n % log_pages * page_size];
	}
	return NULL;
}

static long major_faults(void)
{
	struct rusage usage;

	getrusage(RUSAGE_THREAD, &usage);
	return usage.ru_majflt;
}

/* Returns the major faults of the look-ups. */
static long look_up(void)
{
	long before, turn, n;
	char *table;

	sem_wait(&may_look_up);
	table = filled(table_pages);
	before = major_faults();
	srand48(1);
	for (turn = 0; turn < turns; turn++) {
		if (turn)
			sem_wait(&may_look_up);
		for (n = 0; n < TURN; n++)
			sum += table[(long)pow(table_pages, drand48()) * STRIDE % table_pages * page_size];
		sem_post(&may_scan);
	}
	return major_faults() - before;
}

int main(int argc, char **argv)
{
	pthread_t scanner;
	long faults;

	if (argc == 4) {
		table_pages = atol(argv[1]);
		log_pages = atol(argv[2]);
		turns = atol(argv[3]);
	}
	if (table_pages <= 0 || log_pages <= 0 || turns <= 0)
		errx(2, "usage: rivals TABLE_PAGES LOG_PAGES TURNS");
	page_size = getpagesize();
	sem_init(&may_scan, 0, 0);
	sem_init(&may_look_up, 0, 0);
	if (pthread_create(&scanner, NULL, scan, NULL))
		errx(1, "cannot start a thread");
	faults = look_up();
	pthread_join(scanner, NULL);
	printf("%ld\n{\"lookup_faults\": %ld}\n", sum, faults);
	return 0;
}
