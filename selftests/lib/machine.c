// SPDX-License-Identifier: GPL-2.0
#include <linux/magic.h>
#include <sched.h>
#include <stdarg.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#include "module.h"

#define FOLDER		"/run/twohand-test"
#define SCRATCH_BYTES	(1L << 30)

static const char *module_path;

static struct {
	const int *failed;
	char *reason;
	size_t size;
} test;

void th_begin_test(const int *failed, char *reason, size_t size)
{
	test.failed = failed;
	test.reason = reason;
	test.size = size;
}

void th_skip(const char *format, ...)
{
	char reason[256];
	va_list args;

	va_start(args, format);
	vsnprintf(reason, sizeof(reason), format, args);
	va_end(args);
	if (test.reason)
		snprintf(test.reason, test.size, "%s", reason);
	else
		printf("1..0 # SKIP %s\n", reason);
	fflush(stdout);
	_exit(test.failed && *test.failed ? 1 : TH_SKIPPED);
}

static void enter_private_folder(void)
{
	mkdir(FOLDER, 0755);
	if (unshare(CLONE_NEWNS) || mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) ||
	    mount("test", FOLDER, "tmpfs", 0, NULL) || chdir(FOLDER))
		th_skip("cannot make a private %s: %m", FOLDER);
}

/* Not every kernel can load a compressed module by itself. */
static const char *unpack_installed_module(void)
{
	if (system("ko=$(modinfo -n twohand 2>/dev/null) && case $ko in *.xz) xz -dc ;; *.zst) zstd -dc ;; *.gz) gzip -dc ;; *) cat ;; esac <\"$ko\" >twohand.ko"))
		th_skip("twohand is not installed for this kernel, and TWOHAND_KO names no module");
	return FOLDER "/twohand.ko";
}

void th_prepare_machine(void)
{
	const char *named = getenv("TWOHAND_KO");
	struct statfs fs;

	if (geteuid())
		th_skip("loading the module needs root");
	/* In scripts/vm it can only be left over from a test that timed out. */
	if (!access(TH_SYSFS, F_OK) && access("/run/job/booted", F_OK))
		th_skip("twohand is loaded, and the tests would unload it: run rmmod twohand");
	if (named && *named) {
		module_path = realpath(named, NULL);
		if (!module_path)
			th_fatal("TWOHAND_KO=%s: %m", named);
	}
	enter_private_folder();
	if (!module_path)
		module_path = unpack_installed_module();
	if (statfs("/sys/kernel/debug", &fs) || fs.f_type != DEBUGFS_MAGIC)
		th_skip("debugfs is not mounted on /sys/kernel/debug");
}

const char *th_module_path(void)
{
	return module_path;
}

void th_need_program(const char *name)
{
	char *folders = strdupa(getenv("PATH") ?: ""), *folder, path[4096];

	while ((folder = strsep(&folders, ":"))) {
		snprintf(path, sizeof(path), "%s/%s", folder, name);
		if (!access(path, X_OK))
			return;
	}
	th_skip("%s is not installed", name);
}

void th_need_kernel_module(const char *name)
{
	char command[128];

	snprintf(command, sizeof(command), "modprobe -q %s", name);
	if (system(command))
		th_skip("this kernel has no %s", name);
}

long th_meminfo(const char *name)
{
	return atol(strstr(th_read("/proc/meminfo"), name) + strlen(name)) * 1024;
}

void th_need_memory(long frames)
{
	long bytes = frames * getpagesize() * 5 / 4;

	if (th_meminfo("MemAvailable:") < bytes)
		th_skip("%ld frames need %ld MiB of free memory", frames, bytes >> 20);
}

/* The previous test may have let go of the disk only a moment ago. */
static int open_exclusively(const char *path)
{
	int fd, tries = 50;

	while ((fd = open(path, O_RDWR | O_EXCL)) < 0 && errno == EBUSY && --tries)
		usleep(100000);
	return fd;
}

long th_need_small_machine(void)
{
	long bytes = th_meminfo("MemTotal:");

	if (bytes > 1L << 30)
		th_skip("it would take minutes to fill over 1 GiB of memory");
	return bytes;
}

const char *th_scratch(void)
{
	static const char *checked;
	const char *path = getenv("TWOHAND_SCRATCH");
	struct stat st;
	int fd;

	if (checked)
		return checked;
	if (!path || !*path)
		th_skip("TWOHAND_SCRATCH names no disk that may be overwritten");
	if (*path != '/' || stat(path, &st) || !S_ISBLK(st.st_mode))
		th_skip("TWOHAND_SCRATCH=%s is not the full path of a block device", path);
	fd = open_exclusively(path);
	if (fd < 0)
		th_skip("TWOHAND_SCRATCH=%s cannot be had: %m", path);
	if (lseek(fd, 0, SEEK_END) < SCRATCH_BYTES)
		th_skip("TWOHAND_SCRATCH=%s is smaller than 1 GiB", path);
	close(fd);
	/* Without links, as the module and sysfs name it. */
	checked = realpath(path, NULL);
	return checked;
}

int th_open_scratch(void)
{
	int fd = open(th_scratch(), O_RDWR | O_DIRECT);

	if (fd < 0)
		th_fatal("%s: %m", th_scratch());
	return fd;
}

void th_make_scratch_a_store(void)
{
	th_need_program("twohand");
	th_shell("twohand mkstore --force %s >/dev/null", th_scratch());
}

void th_mount_disk(const char *type)
{
	const char *options = !strcmp(type, "xfs") ? "-f -d size=300m" :
			      !strcmp(type, "btrfs") ? "-f -b 128m" : "-F";
	char program[32];

	th_need_program("mount");
	mkdir("disk", 0755);
	if (!strcmp(type, "tmpfs")) {
		th_shell("mount -t tmpfs -o nr_blocks=4096 disk disk");
		return;
	}
	th_scratch();
	snprintf(program, sizeof(program), "mkfs.%s", type);
	th_need_program(program);
	th_need_kernel_module(type);
	th_shell("%1$s -q %2$s %3$s %4$s >/dev/null && mount -t %5$s %3$s disk", program, options,
		 th_scratch(), strcmp(type, "ext4") ? "" : "64M", type);
}

void th_remount_disk(const char *type)
{
	if (strcmp(type, "tmpfs"))
		th_shell("umount disk && mount %s disk", th_scratch());
}

bool th_can_suspend(void)
{
	return !access("/sys/power/pm_test", W_OK) && strstr(th_read("/sys/power/state"), "freeze");
}

void th_need_suspend(void)
{
	if (!th_can_suspend())
		th_skip("this kernel cannot rehearse a suspend: it has no /sys/power/pm_test");
}

int th_try_suspend(void)
{
	static const char *const delay = "/sys/module/suspend/parameters/pm_test_delay";
	int seconds = atoi(th_read(delay)), err;

	th_write(delay, "0");
	th_write("/sys/power/pm_test", "freezer");
	err = th_try_write("/sys/power/state", "freeze");
	th_write("/sys/power/pm_test", "none");
	th_write(delay, "%d", seconds);
	return err;
}
