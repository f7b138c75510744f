// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: heap [leak | overflow | race | PLUGIN]
 *
 * Two threads fill 8 MiB each and sum it. It prints the sums, waits for input, and frees half.
 * It can make a mistake for a sanitizer to find, or let a plug-in do the freeing. There is one
 * build for each allocator and sanitizer.
 */
#include <dlfcn.h>
#include <malloc.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef MIMALLOC
#include <mimalloc.h>
#define allocate mi_malloc
#else
#define allocate pvalloc
#endif

#define BLOCKS	512
#define SIZE	16384

struct half {
	unsigned char *blocks[BLOCKS];
	unsigned long sum;
};

static struct half halves[2];
static int unguarded;
static const char *request = "";

/* The threads take turns, so that the report is always the same. A relaxed atomic orders no other access. */
static void race(int thread)
{
	static int turn;

	while (__atomic_load_n(&turn, __ATOMIC_RELAXED) < thread)
		sched_yield();
	unguarded++;
	__atomic_store_n(&turn, thread + 1, __ATOMIC_RELAXED);
	while (__atomic_load_n(&turn, __ATOMIC_RELAXED) < 2)
		sched_yield();
}

static void *fill_and_sum(void *argument)
{
	struct half *half = argument;

	if (!strcmp(request, "race"))
		race(half - halves);
	for (int i = 0; i < BLOCKS; i++)
		half->blocks[i] = memset(allocate(SIZE), i + (half - halves), SIZE);
	for (int i = 0; i < BLOCKS; i++)
		for (int at = 0; at < SIZE; at += 1024)
			half->sum = half->sum * 31 + half->blocks[i][at];
	return NULL;
}

int main(int argc, char **argv)
{
	void (*release)(void *) = free;
	pthread_t threads[2];

	if (argc > 1)
		request = argv[1];
	for (int i = 0; i < 2; i++)
		if (pthread_create(&threads[i], NULL, fill_and_sum, &halves[i]))
			return 2;
	for (int i = 0; i < 2; i++)
		pthread_join(threads[i], NULL);
	printf("%lx %lx\n", halves[0].sum, halves[1].sum);
	fflush(stdout);
	getchar();

	if (!strcmp(request, "overflow"))
		halves[0].blocks[0][SIZE] = 1;
	if (!strcmp(request, "leak"))
		halves[0].blocks[0] = NULL;
#ifndef STATIC
	if (strchr(request, '/'))
		release = dlsym(dlopen(request, RTLD_NOW | RTLD_DEEPBIND), "release");
#endif
	/* The other half stays, so that LeakSanitizer must follow pointers to it. */
	for (int i = 0; i < BLOCKS; i++)
		release(halves[0].blocks[i]);
	return 0;
}
