// SPDX-License-Identifier: GPL-2.0
/*
 * Making the mount, and starting its daemon. Its type is fuseblk, because no other FUSE mount
 * tells the daemon of an unmount and waits for it. That type needs a block device, which it never
 * reads, so it gets an empty loop device.
 */
#include <fcntl.h>
#include <linux/loop.h>
#include <linux/twohand.h>
#include <sys/mount.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "control/files.h"
#include "daemon.h"
#include "lib/message.h"
#include "lib/spawn.h"
#include "mount.h"

#define NEEDS_PASSTHROUGH	"files in the pool need Linux 6.9 or later with CONFIG_FUSE_PASSTHROUGH"
#define NR_DAEMON_FDS		(TH_FD_END - TH_FD_FUSE)

static int open_folder(const char *folder)
{
	int fd = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		th_die("%s: %m. Name a folder", folder);
	return fd;
}

void th_mount_check(const char *folder)
{
	int device, err;

	close(open_folder(folder));
	if (geteuid())
		th_die("only root can put files in the pool. Run this as root");
	device = th_device_open();
	err = ioctl(device, TWOHAND_CACHE, &(struct twohand_attach){ .fd = -1 }) < 0 ? errno : 0;
	close(device);
	if (err == EOPNOTSUPP)
		th_die(NEEDS_PASSTHROUGH ". Boot such a kernel");
	if (err == EPERM)
		th_die("files in the pool need CAP_SYS_ADMIN. Run this outside any container");
	if (err != EBADF)
		th_die("the module cannot serve files: %s. Load the one that came with this command",
		       strerror(err));
}

/* Without udev, the device is missing until its driver is loaded. */
static int open_driver(const char *path, const char *driver)
{
	int fd;

	if (access(path, F_OK))
		free(th_script("modprobe $1", driver, NULL));
	fd = open(path, O_RDWR | O_CLOEXEC);
	if (fd < 0)
		th_die("%s: %m. Run 'modprobe %s'", path, driver);
	return fd;
}

/* The device is freed at its last close. */
static int open_empty_loop(void)
{
	struct loop_config config = { .fd = th_memory_file(), .info.lo_flags = LO_FLAGS_AUTOCLEAR };
	int control = open_driver("/dev/loop-control", "loop"), number, fd;

	for (;;) {
		number = ioctl(control, LOOP_CTL_GET_FREE);
		fd = number < 0 ? -1 : open(th_path("/dev/loop%d", number), O_RDWR | O_CLOEXEC);
		if (fd >= 0 && !ioctl(fd, LOOP_CONFIGURE, &config))
			break;
		/* With EBUSY, another process was quicker. */
		if (fd < 0 || errno != EBUSY)
			th_die("cannot set up a loop device: %m. See 'losetup --list'");
		close(fd);
	}
	close(control);
	close(config.fd);
	return fd;
}

/* The copy is private, so that no later mount appears in it, not even our own. */
static int copy_tree(int folder_fd, const char *folder)
{
	struct mount_attr private = { .propagation = MS_PRIVATE };
	int fd = open_tree(folder_fd, "", AT_EMPTY_PATH | OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC);

	if (fd < 0 || mount_setattr(fd, "", AT_EMPTY_PATH, &private, sizeof(private)))
		th_die("cannot bind %s: %m. Name a folder that 'mount --bind' accepts", folder);
	return fd;
}

static unsigned int inherited_attributes(int folder_fd)
{
	struct statvfs lower;

	if (fstatvfs(folder_fd, &lower))
		th_die("cannot ask about the folder's file system: %m. See 'dmesg'");
	return (lower.f_flag & ST_RDONLY ? MOUNT_ATTR_RDONLY : 0) |
	       (lower.f_flag & ST_NOSUID ? MOUNT_ATTR_NOSUID : 0) |
	       (lower.f_flag & ST_NODEV ? MOUNT_ATTR_NODEV : 0) |
	       (lower.f_flag & ST_NOEXEC ? MOUNT_ATTR_NOEXEC : 0);
}

/* A NULL @value sets a flag. */
static int set_option(int context, const char *name, const char *value)
{
	return fsconfig(context, value ? FSCONFIG_SET_STRING : FSCONFIG_SET_FLAG, name, value, 0);
}

static int mount_fuse(int fuse, unsigned int attributes)
{
	int loop = open_empty_loop(), context = fsopen("fuseblk", FSOPEN_CLOEXEC), fd = -1;
	char source[PATH_MAX];

	if (context >= 0 && realpath(th_fd_path(loop), source) &&
	    !set_option(context, "source", source) &&
	    !set_option(context, "subtype", "twohand") &&
	    !set_option(context, "fd", th_path("%d", fuse)) &&
	    !set_option(context, "rootmode", th_path("%o", S_IFDIR)) &&
	    !set_option(context, "user_id", "0") &&
	    !set_option(context, "group_id", "0") &&
	    !set_option(context, "allow_other", NULL) &&
	    !set_option(context, "default_permissions", NULL) &&
	    !fsconfig(context, FSCONFIG_CMD_CREATE, NULL, NULL, 0))
		fd = fsmount(context, FSMOUNT_CLOEXEC, attributes | MOUNT_ATTR_NOATIME);
	if (fd < 0)
		th_die("cannot mount a FUSE file system: %m. See 'dmesg'");
	close(context);
	close(loop);
	return fd;
}

/* Leaves @fds at TH_FD_FUSE and up, /dev/null as the streams, and nothing else. */
static bool keep_only(int fds[NR_DAEMON_FDS])
{
	int i, null;

	for (i = 0; i < NR_DAEMON_FDS; i++)
		fds[i] = fcntl(fds[i], F_DUPFD, TH_FD_END);
	null = open("/dev/null", O_RDWR);
	for (i = 0; i < TH_FD_END; i++)
		if (dup2(i < TH_FD_FUSE ? null : fds[i - TH_FD_FUSE], i) < 0)
			return false;
	return !close_range(TH_FD_END, ~0U, 0);
}

/*
 * The daemon is forked before the mount exists. If it ever held the last reference to the mount,
 * it would wait for its own answer.
 */
struct th_mount th_mount_create(const char *folder)
{
	int fuse, device, tree, folder_fd, gate[2];
	struct th_mount mount;
	struct statvfs served;

	th_mount_check(folder);
	folder_fd = open_folder(folder);
	tree = copy_tree(folder_fd, folder);
	fuse = open_driver("/dev/fuse", "fuse");
	device = th_device_open();
	mount.daemon = pipe2(gate, O_CLOEXEC) ? -1 : fork();
	if (mount.daemon < 0)
		th_die_at_limit("start the daemon");
	if (!mount.daemon) {
		if (keep_only((int[]){ fuse, device, tree, folder_fd, gate[0] }))
			th_daemon_serve();
		_exit(EXIT_FAILURE);
	}
	mount.fd = mount_fuse(fuse, inherited_attributes(folder_fd));
	close(fuse);
	close(device);
	close(tree);
	close(folder_fd);
	close(gate[0]);
	close(gate[1]);
	/* This waits for the daemon, which refuses the connection if it has no passthrough. */
	if (fstatvfs(mount.fd, &served))
		th_die("the daemon did not start: %m. %s",
		       errno == ECONNREFUSED ? "Note that " NEEDS_PASSTHROUGH : "See 'dmesg'");
	return mount;
}
