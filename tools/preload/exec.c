// SPDX-License-Identifier: GPL-2.0
/* Says so when a child is about to run where this library cannot follow. */
#include <dlfcn.h>
#include <limits.h>
#include <spawn.h>
#include <stdarg.h>
#include <unistd.h>

#include "preload.h"
#include "run/program.h"

static struct {
	typeof(execve) *execve;
	typeof(execvpe) *execvpe;
	typeof(fexecve) *fexecve;
	typeof(posix_spawn) *posix_spawn;
	typeof(posix_spawnp) *posix_spawnp;
} libc;

/* Ahead of time, because dlsym() is not safe after vfork(). */
static void __attribute__((__constructor__)) find_libc(void)
{
	if (libc.posix_spawnp)
		return;
	libc.execve = dlsym(RTLD_NEXT, "execve");
	libc.execvpe = dlsym(RTLD_NEXT, "execvpe");
	libc.fexecve = dlsym(RTLD_NEXT, "fexecve");
	libc.posix_spawn = dlsym(RTLD_NEXT, "posix_spawn");
	libc.posix_spawnp = dlsym(RTLD_NEXT, "posix_spawnp");
}

static bool keeps_libraries(char *const environment[])
{
	const char *preload = NULL;

	for (; environment && *environment; environment++)
		if (!strncmp(*environment, "LD_PRELOAD=", strlen("LD_PRELOAD=")))
			preload = *environment;
	return preload && strstr(preload, TH_PRELOAD_LIBRARY) && strstr(preload, TH_ALLOCATOR);
}

static void inspect(const char *name, bool search, char *const environment[])
{
	char path[PATH_MAX], obstacle[TH_OBSTACLE_SIZE];
	int saved = errno;

	find_libc();
	if (!th_program_find(name, search, path)) {
		if (th_program_obstacle(path, obstacle))
			th_note("its child is not in the pool: %s", obstacle);
		else if (!keeps_libraries(environment))
			th_note("its child is not in the pool: %s was started without our LD_PRELOAD",
				path);
	}
	errno = saved;
}

TH_EXPORT int execve(const char *path, char *const argv[], char *const environment[])
{
	inspect(path, false, environment);
	return libc.execve(path, argv, environment);
}

TH_EXPORT int execvpe(const char *name, char *const argv[], char *const environment[])
{
	inspect(name, true, environment);
	return libc.execvpe(name, argv, environment);
}

TH_EXPORT int fexecve(int fd, char *const argv[], char *const environment[])
{
	char path[32];

	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	inspect(path, false, environment);
	return libc.fexecve(fd, argv, environment);
}

TH_EXPORT int posix_spawn(pid_t *pid, const char *path, const posix_spawn_file_actions_t *actions,
			  const posix_spawnattr_t *attributes, char *const argv[],
			  char *const environment[])
{
	inspect(path, false, environment);
	return libc.posix_spawn(pid, path, actions, attributes, argv, environment);
}

TH_EXPORT int posix_spawnp(pid_t *pid, const char *name, const posix_spawn_file_actions_t *actions,
			   const posix_spawnattr_t *attributes, char *const argv[],
			   char *const environment[])
{
	inspect(name, true, environment);
	return libc.posix_spawnp(pid, name, actions, attributes, argv, environment);
}

/* Inside the C library, the rest reach the kernel without passing those above. */

TH_EXPORT int execv(const char *path, char *const argv[])
{
	return execve(path, argv, environ);
}

TH_EXPORT int execvp(const char *name, char *const argv[])
{
	return execvpe(name, argv, environ);
}

static void exec_list(typeof(execve) *exec, const char *name, const char *first, va_list args,
		      bool has_environment)
{
	size_t count = 0, i;
	const char *word;
	va_list again;
	char **argv;

	va_copy(again, args);
	for (word = first; word; word = va_arg(again, const char *))
		count++;
	va_end(again);
	argv = alloca((count + 1) * sizeof(*argv));
	argv[0] = (char *)first;
	for (i = 1; i <= count; i++)
		argv[i] = va_arg(args, char *);
	exec(name, argv, has_environment ? va_arg(args, char **) : environ);
}

TH_EXPORT int execl(const char *name, const char *first, ...)
{
	va_list args;

	va_start(args, first);
	exec_list(execve, name, first, args, false);
	va_end(args);
	return -1;
}

TH_EXPORT int execle(const char *name, const char *first, ...)
{
	va_list args;

	va_start(args, first);
	exec_list(execve, name, first, args, true);
	va_end(args);
	return -1;
}

TH_EXPORT int execlp(const char *name, const char *first, ...)
{
	va_list args;

	va_start(args, first);
	exec_list(execvpe, name, first, args, false);
	va_end(args);
	return -1;
}
