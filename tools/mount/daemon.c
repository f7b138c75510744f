// SPDX-License-Identifier: GPL-2.0
/* The daemon's process, and the threads that read requests and send replies. */
#include <linux/securebits.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "daemon.h"
#include "lib/file.h"
#include "lib/message.h"

#define THREADS		8
/* The longest request sets an extended attribute. */
#define REQUEST_SIZE	(XATTR_SIZE_MAX + FUSE_MIN_READ_BUFFER)

/* It also guards the umask. */
static pthread_mutex_t nodes_lock = PTHREAD_MUTEX_INITIALIZER;

static void answer(const struct fuse_in_header *in, struct fuse_out_header *out)
{
	struct th_request request = { in, th_node_of(in->nodeid), in + 1, out + 1, &nodes_lock };
	ssize_t size;

	pthread_mutex_lock(&nodes_lock);
	size = th_operate(&request);
	/* No node outlives DESTROY, so a request that another thread has read must never run. */
	if (in->opcode != FUSE_DESTROY)
		pthread_mutex_unlock(&nodes_lock);
	if (in->opcode == FUSE_FORGET || in->opcode == FUSE_BATCH_FORGET)
		return;
	*out = (struct fuse_out_header){
		.len = sizeof(*out) + max(size, 0),
		.error = min(size, 0),
		.unique = in->unique,
	};
	/* ENOENT means that nobody waits for this reply. */
	if (write(TH_FD_FUSE, out, out->len) < 0 && errno != ENOENT)
		_exit(EXIT_FAILURE);
	if (in->opcode == FUSE_DESTROY)
		_exit(EXIT_SUCCESS);
}

static _Noreturn void *serve(void *unused)
{
	struct fuse_in_header *in = malloc(REQUEST_SIZE);
	struct fuse_out_header *out = malloc(sizeof(*out) + TH_REPLY_SIZE);

	while (in && out) {
		if (read(TH_FD_FUSE, in, REQUEST_SIZE) > 0)
			answer(in, out);
		else if (errno != EINTR && errno != ENOENT)
			break;
	}
	_exit(errno == ENODEV ? EXIT_SUCCESS : EXIT_FAILURE);
}

/* Without CAP_SYS_RESOURCE, the hard limit is the most that can be had. */
static void raise_limit(int resource, rlim_t wanted)
{
	struct rlimit limit = { wanted, wanted };

	if (!setrlimit(resource, &limit) || getrlimit(resource, &limit))
		return;
	limit.rlim_cur = limit.rlim_max;
	setrlimit(resource, &limit);
}

static void reset_signals(void)
{
	sigset_t none;
	int number;

	for (number = 1; number < NSIG; number++)
		signal(number, SIG_DFL);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
}

void th_daemon_serve(void)
{
	char *most_files __free(memory) = th_read_file("/proc/sys/fs/nr_open"), byte;
	pthread_t thread;
	int i;

	setsid();
	prctl(PR_SET_NAME, "twohand-files");
	reset_signals();
	raise_limit(RLIMIT_NOFILE, most_files ? strtoull(most_files, NULL, 10) : RLIM_INFINITY);
	raise_limit(RLIMIT_FSIZE, RLIM_INFINITY);
	/* The kernel has checked each caller's rights, so creating as the caller must not check again. */
	if (prctl(PR_SET_SECUREBITS, prctl(PR_GET_SECUREBITS) | SECBIT_NO_SETUID_FIXUP) ||
	    chdir("/") || read(TH_FD_GATE, &byte, 1))
		_exit(EXIT_FAILURE);
	close(TH_FD_GATE);
	for (i = 1; i < THREADS; i++)
		pthread_create(&thread, NULL, serve, NULL);
	serve(NULL);
}
