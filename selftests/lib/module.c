// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <sys/klog.h>
#include <sys/syscall.h>
#include <time.h>

#include "module.h"

#define SYSLOG_READ_ALL	3
#define SYSLOG_CLEAR	5

static char text[1 << 20];

void th_fatal(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	fputs("# fatal: ", stdout);
	vprintf(format, args);
	putchar('\n');
	fflush(stdout);
	_exit(1);
}

int th_try_load(const char *format, ...)
{
	char parameters[512];
	va_list args;
	int fd, err;

	va_start(args, format);
	vsnprintf(parameters, sizeof(parameters), format, args);
	va_end(args);
	fd = open(th_module_path(), O_RDONLY);
	klogctl(SYSLOG_CLEAR, NULL, 0);
	err = syscall(SYS_finit_module, fd, parameters, 0) ? errno : 0;
	close(fd);
	return err;
}

void th_insist(int error, const char *what)
{
	if (error)
		th_fatal("%s: %s", what, strerror(error));
}

bool th_add_policy(const char *name)
{
	const char *module = th_module_path();
	char path[4096];

	snprintf(path, sizeof(path), "%.*s/%s.ko", (int)(strrchr(module, '/') - module), module, name);
	if (access(path, F_OK))
		return false;
	th_shell("insmod '%s'", path);
	return true;
}

int th_try_rmmod(void)
{
	return syscall(SYS_delete_module, "twohand", O_NONBLOCK) ? errno : 0;
}

static bool all_free(void)
{
	return !th_try_write(TH_DEBUGFS "control", "drop") && !th_stat("spaces") &&
	       th_stat("freemem") == th_stat("frames") && !th_stat("cachelist") &&
	       !th_stat("store_used") && !th_stat("pinned") && !th_stat("spaces_out");
}

bool th_unload(void)
{
	bool clean;

	if (access(TH_SYSFS, F_OK))
		return true;
	th_try_tune("store_latency_us=0");
	clean = TH_EVENTUALLY(all_free());
	return TH_EVENTUALLY(!th_try_rmmod()) && clean;
}

int th_try_write(const char *path, const char *format, ...)
{
	int fd = open(path, O_WRONLY), size, err;
	char words[4096];
	va_list args;

	if (fd < 0)
		return errno;
	va_start(args, format);
	size = vsnprintf(words, sizeof(words), format, args);
	va_end(args);
	err = write(fd, words, size) == size ? 0 : errno;
	close(fd);
	return err;
}

const char *th_read(const char *path)
{
	int fd = open(path, O_RDONLY);
	size_t size = 1;
	ssize_t got;

	if (fd < 0)
		th_fatal("%s: %m", path);
	while ((got = read(fd, text + size, sizeof(text) - 1 - size)) > 0)
		size += got;
	close(fd);
	/* A newline before the first line lets every line be searched for alike. */
	text[0] = '\n';
	text[size] = '\0';
	return text + 1;
}

long th_tunable(const char *name)
{
	char path[128];

	snprintf(path, sizeof(path), TH_SYSFS "%s", name);
	return atol(th_read(path));
}

long th_stat(const char *name)
{
	const char *line;
	char key[64];

	snprintf(key, sizeof(key), "\n%s ", name);
	line = strstr(th_read(TH_DEBUGFS "stats") - 1, key);
	if (!line)
		th_fatal("no %s in stats", name);
	return atol(line + strlen(key));
}

bool th_refused(const char *reason)
{
	return strstr(th_read(TH_SYSFS "refusal"), reason);
}

bool th_logged(const char *words)
{
	int size = klogctl(SYSLOG_READ_ALL, text, sizeof(text) - 1);

	text[max(size, 0)] = '\0';
	return strstr(text, words);
}

void th_shell(const char *format, ...)
{
	char command[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(command, sizeof(command), format, args);
	va_end(args);
	fflush(stdout);
	if (system(command))
		th_fatal("failed: %s", command);
}

double th_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

bool th_debug_kernel(void)
{
	return !access("/sys/kernel/debug/failslab", F_OK);
}

long th_bulk(long pages)
{
	return th_debug_kernel() ? pages / 4 : pages;
}
