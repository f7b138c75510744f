// SPDX-License-Identifier: GPL-2.0
/* The mount of one run on the module. Only the command's mount namespace ever has it. */
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/wait.h>
#include <unistd.h>

#include "control/undo.h"
#include "folder.h"
#include "lib/text.h"
#include "lib/warnings.h"
#include "mount/mount.h"

/* For a process that is still exiting to give the mount up. */
#define LONGEST_WAIT_MS	10000

static struct th_mount present = { .fd = -1 };

static void close_mount(void)
{
	if (present.fd >= 0)
		close(present.fd);
	present.fd = -1;
}

void th_folder_mount(const char *folder)
{
	present = th_mount_create(folder);
	th_undo_call(close_mount);
}

const char *th_folder_enter(const char *folder)
{
	char here[PATH_MAX];

	if (unshare(CLONE_NEWNS) || mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL))
		return "give the command a mount namespace";
	if (move_mount(present.fd, "", AT_FDCWD, folder, MOVE_MOUNT_F_EMPTY_PATH))
		return "mount the folder of --files";
	/* A working folder stays below a new mount until it is entered again. */
	if (getcwd(here, sizeof(here)) && th_folder_has(folder, here) && chdir(here))
		return "enter the working folder through the mount";
	return NULL;
}

double th_folder_unmount(bool left)
{
	int status = 0, waited = 0;
	/* Whoever waited for the command may have waited for the daemon too. */
	bool died = waitpid(present.daemon, NULL, WNOHANG);
	clockid_t clock;
	pid_t ended = 0;

	close_mount();
	while (!died && !(ended = waitpid(present.daemon, &status, WNOHANG)) && !left &&
	       th_back_off(&waited, LONGEST_WAIT_MS))
		;
	if (died || status)
		th_spoil("the daemon of --files died, so the command could not use its files");
	else if (!ended && !left)
		th_spoil("another process keeps the mount of --files, so some writes may be uncounted");
	return died || ended || clock_getcpuclockid(present.daemon, &clock) ? 0 : th_clock(clock);
}
