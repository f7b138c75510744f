// SPDX-License-Identifier: GPL-2.0
/*
 * Putting the tunables back. This runs in signal handlers too, so the words are
 * made beforehand, and it uses neither the heap nor a stream.
 */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control.h"

#define LONGEST_WAIT_MS	2048
#define MOST_FDS	1024

static char words[TH_WORDS_SIZE];
static pid_t owner;
static int tunables_fd;

_Static_assert(TH_TUNABLE_frames == 0, "restore() expects frames to be the first word");

static void cover_mapping(const char *line)
{
	unsigned long start, end;
	char *dash;

	if (!strstr(line, " " TH_DEVICE))
		return;
	start = strtoul(line, &dash, 16);
	end = strtoul(dash + 1, NULL, 16);
	/* Other threads may still be touching it, so it cannot be left a hole. */
	mmap((void *)start, end - start, PROT_READ | PROT_WRITE,
	     MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
}

/* The pool keeps its size while a space exists, and that may be one of ours. */
static void leave_spaces(void)
{
	int fd = open("/proc/self/maps", O_RDONLY | O_CLOEXEC);
	struct stat device, file;
	char line[256], c;
	size_t n = 0;

	while (read(fd, &c, 1) == 1) {
		if (c == '\n') {
			line[n] = '\0';
			cover_mapping(line);
			n = 0;
		} else if (n < sizeof(line) - 1) {
			line[n++] = c;
		}
	}
	close(fd);
	if (stat(TH_DEVICE, &device))
		return;
	for (fd = 0; fd < MOST_FDS; fd++)
		if (!fstat(fd, &file) && S_ISCHR(file.st_mode) && file.st_rdev == device.st_rdev)
			close(fd);
}

static bool put(int fd, const char *text, size_t length)
{
	return write(fd, text, length) >= 0;
}

static void advise(size_t length)
{
	static const char advice[] =
		"twohand: cannot restore the tunables. When the pool is idle, run: twohand set ";

	put(STDERR_FILENO, advice, sizeof(advice) - 1);
	put(STDERR_FILENO, words, length);
	put(STDERR_FILENO, "\n", 1);
}

static void restore(void)
{
	const char *others = strchr(words, ' ');
	int wait_ms;

	if (getpid() != owner)
		return;
	for (wait_ms = 1; wait_ms <= LONGEST_WAIT_MS; wait_ms *= 2) {
		if (put(tunables_fd, words, strlen(words)))
			return;
		if (errno != EBUSY && errno != EINTR)
			break;
		if (wait_ms == 1)
			leave_spaces();
		poll(NULL, 0, wait_ms);
	}
	/* Somebody else has a space. All but the size of the pool may still go back. */
	advise(put(tunables_fd, others, strlen(others)) ? (size_t)(others - words) : strlen(words));
}

static void restore_and_die(int signo)
{
	restore();
	signal(signo, SIG_DFL);
	raise(signo);
}

static void catch_fatal_signals(void)
{
	static const int fatal[] = {
		SIGHUP, SIGINT, SIGQUIT, SIGILL, SIGABRT, SIGBUS, SIGFPE, SIGUSR1, SIGSEGV,
		SIGUSR2, SIGPIPE, SIGALRM, SIGTERM, SIGXCPU, SIGXFSZ,
	};
	struct sigaction action = { .sa_handler = restore_and_die }, old;
	size_t i;

	sigfillset(&action.sa_mask);
	for (i = 0; i < ARRAY_SIZE(fatal); i++)
		if (!sigaction(fatal[i], NULL, &old) && old.sa_handler == SIG_DFL)
			sigaction(fatal[i], &action, NULL);
}

void th_tunables_restore_at_exit(void)
{
	struct th_settings settings;

	if (owner)
		return;
	tunables_fd = th_debugfs_open("tunables", O_WRONLY);
	th_tunables_read(&settings);
	th_tunables_format(&settings, words);
	owner = getpid();
	atexit(restore);
	catch_fatal_signals();
}
