// SPDX-License-Identifier: GPL-2.0
/* Usage: advisers FILE. Two named threads, one after the other, use memory and FILE and give advice. */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

static char *memory;
static long page;
static int fd;

static void *use_memory(void *unused)
{
	prctl(PR_SET_NAME, "watched one");
	memory[2 * page + 17] = 1;
	if (madvise(memory + page, 3 * page, MADV_SEQUENTIAL) || madvise(memory, page, MADV_COLD))
		err(1, "madvise");
	prctl(PR_SET_NAME, "done");
	return NULL;
}

static void *use_file(void *unused)
{
	prctl(PR_SET_NAME, "watched,%2");
	if (posix_fadvise(fd, 4 * page, 2 * page, POSIX_FADV_NOREUSE) ||
	    posix_fadvise(fd, 500 * page, 0, POSIX_FADV_RANDOM) || pread(fd, memory, 1, 5 * page) != 1)
		errx(1, "cannot use the file");
	prctl(PR_SET_NAME, "done");
	return NULL;
}

int main(int argc, char **argv)
{
	pthread_t thread;

	page = getpagesize();
	memory = mmap(NULL, 4 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	fd = argc == 2 ? open(argv[1], O_RDONLY) : -1;
	if (fd < 0 || memory == MAP_FAILED)
		err(1, "cannot start");
	return pthread_create(&thread, NULL, use_memory, NULL) || pthread_join(thread, NULL) ||
	       pthread_create(&thread, NULL, use_file, NULL) || pthread_join(thread, NULL);
}
