// SPDX-License-Identifier: GPL-2.0
/* Opening the module's files, and saying why that failed. */
#include <ctype.h>
#include <fcntl.h>
#include <unistd.h>

#include "files.h"
#include "lib/message.h"

static _Noreturn void explain(const char *path, int err)
{
	bool debugfs = !strncmp(path, TH_DEBUGFS, strlen(TH_DEBUGFS));
	bool denied = err == EACCES || err == EPERM;

	if (access(TH_SYSFS, F_OK))
		th_die("the module is not loaded. As root, run 'modprobe twohand'%s",
		       "; or try it in a VM, with scripts/vm in the source tree");
	if (denied && geteuid())
		th_die("%s: %s. Run this as root%s", path, strerror(err),
		       debugfs ? "" : ", or join the device's group (see 'man twohand')");
	if (denied && debugfs)
		th_die("%s: %s. If the kernel is locked down, turn Secure Boot off or use a VM",
		       path, strerror(err));
	if (debugfs && access(TH_DEBUGFS, F_OK))
		th_die("debugfs is not mounted. Run 'mount -t debugfs none /sys/kernel/debug'");
	if (err == ENOENT)
		th_die("%s is missing. Load the module that came with this command", path);
	th_die("%s: %s. The kernel log (dmesg) may say more", path, strerror(err));
}

static int open_path(const char *path, int flags)
{
	int fd = open(path, flags | O_CLOEXEC);

	if (fd < 0)
		explain(path, errno);
	return fd;
}

int th_device_open(void)
{
	return open_path(TH_DEVICE, O_RDWR);
}

int th_debugfs_open(const char *name, int flags)
{
	return open_path(th_path(TH_DEBUGFS "/%s", name), flags);
}

bool th_debugfs_readable(const char *name)
{
	/* access() knows nothing of lockdown. */
	int fd = open(th_path(TH_DEBUGFS "/%s", name), O_RDONLY | O_CLOEXEC);

	if (fd >= 0)
		close(fd);
	return fd >= 0;
}

static char *read_in(const char *folder, const char *name)
{
	char *text = th_read_file(th_path("%s/%s", folder, name));

	if (!text)
		explain(th_path("%s/%s", folder, name), errno);
	return text;
}

char *th_sysfs_read(const char *name)
{
	return read_in(TH_SYSFS, name);
}

char *th_debugfs_read(const char *name)
{
	return read_in(TH_DEBUGFS, name);
}

long th_hand_in(const char *line, const char *label)
{
	const char *at = strstr(line, label);

	return at && isdigit(at[strlen(label)]) ? atol(at + strlen(label)) : -1;
}

int th_debugfs_write(const char *name, const char *text, char *why)
{
	int fd = th_debugfs_open(name, O_WRONLY);
	int err = write(fd, text, strlen(text)) < 0 ? errno : 0;
	char *refusal __free(memory) = NULL;

	close(fd);
	if (!err)
		return 0;
	refusal = th_sysfs_read("refusal");
	snprintf(why, TH_WHY_SIZE, "%s", *refusal && err != EINTR ? refusal : strerror(err));
	return -err;
}
