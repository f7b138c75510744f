// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <spawn.h>
#include <stdarg.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "file.h"
#include "message.h"
#include "spawn.h"

#define MOST_ARGUMENTS	8

static int check_executable(const char *path)
{
	struct stat status;

	if (stat(path, &status) || eaccess(path, X_OK))
		return -1;
	errno = S_ISDIR(status.st_mode) ? EISDIR : EACCES;
	return S_ISREG(status.st_mode) ? 0 : -1;
}

int th_program_find(const char *name, char path[PATH_MAX])
{
	const char *folder = !strchr(name, '/') ? getenv("PATH") ?: "/bin:/usr/bin" : "";
	int error = ENOENT, length;

	do {
		length = strcspn(folder, ":");
		if (snprintf(path, PATH_MAX, "%.*s%s%s", length, folder, length ? "/" : "", name) <
		    PATH_MAX) {
			if (!check_executable(path))
				return 0;
			if (errno == EACCES || (errno == EISDIR && !length))
				error = errno;
		}
		folder += length;
	} while (*folder++);
	errno = error;
	return -1;
}

pid_t th_spawn(const char *const *argv, int in, int out, bool apart)
{
	posix_spawn_file_actions_t files;
	posix_spawnattr_t attributes;
	pid_t pid;

	fflush(NULL);
	posix_spawn_file_actions_init(&files);
	posix_spawn_file_actions_adddup2(&files, in, STDIN_FILENO);
	posix_spawn_file_actions_adddup2(&files, out, STDOUT_FILENO);
	/* The mask of new attributes is empty. */
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | (apart ? POSIX_SPAWN_SETPGROUP : 0));
	errno = posix_spawnp(&pid, argv[0], &files, &attributes, (char *const *)argv, environ);
	posix_spawn_file_actions_destroy(&files);
	return errno ? -1 : pid;
}

sigset_t th_awaited_signals(void)
{
	static const int harmless[] = { SIGCONT, SIGURG, SIGWINCH, SIGTSTP, SIGTTIN, SIGTTOU };
	struct sigaction action;
	sigset_t set;
	size_t i;

	/* If it were ignored, there would be no status to wait for. */
	signal(SIGCHLD, SIG_DFL);
	sigemptyset(&set);
	for (i = 1; i < NSIG; i++)
		if (!sigaction(i, NULL, &action) && action.sa_handler == SIG_DFL)
			sigaddset(&set, i);
	for (i = 0; i < ARRAY_SIZE(harmless); i++)
		sigdelset(&set, harmless[i]);
	return set;
}

int th_wait(pid_t child)
{
	sigset_t awaited = th_awaited_signals(), before;
	int status, signo, fatal = 0;
	pid_t ended;

	if (child < 0)
		th_die_at_limit("start a process");
	sigprocmask(SIG_BLOCK, &awaited, &before);
	while (!(ended = waitpid(child, &status, WNOHANG))) {
		signo = sigwaitinfo(&awaited, NULL);
		if (signo > 0 && signo != SIGCHLD)
			kill(child, fatal = signo);
	}
	if (fatal)
		raise(fatal);
	sigprocmask(SIG_SETMASK, &before, NULL);
	return ended < 0 ? W_EXITCODE(EXIT_FAILURE, 0) : status;
}

bool th_shell(const char *command, int in, int out)
{
	return !th_wait(th_spawn((const char *[]){ "/bin/sh", "-c", command, NULL }, in, out, false));
}

char *th_script(const char *script, ...)
{
	const char *argv[MOST_ARGUMENTS + 1] = { "/bin/sh", "-ec", script, "twohand" };
	int in = th_memory_file(), out = th_memory_file(), n = 4;
	char *text = NULL;
	va_list args;

	va_start(args, script);
	while (n < MOST_ARGUMENTS && (argv[n] = va_arg(args, const char *)))
		n++;
	va_end(args);
	if (!th_wait(th_spawn(argv, in, out, false)) && !lseek(out, 0, SEEK_SET))
		text = th_read_all(out, SIZE_MAX, NULL);
	close(in);
	close(out);
	return text;
}
