// SPDX-License-Identifier: GPL-2.0
/*
 * The lock is a record lock, because the kernel then names its holder, and no child
 * inherits it. Whoever could open the file could lock it, so only root can.
 */
#include <fcntl.h>
#include <unistd.h>

#include "lib/message.h"
#include "lib/text.h"
#include "undo.h"

#define LOCK_FILE	"/run/twohand.lock"
/* In this time a "set" finishes, and a killed holder goes. */
#define LONGEST_WAIT_MS	1000

static const struct th_change_kind *const *known_kinds;
static bool held;

static int open_lock(void)
{
	return open(LOCK_FILE, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
}

static bool try_lock(int fd)
{
	struct flock lock = { .l_type = F_WRLCK };

	if (fcntl(fd, F_SETLK, &lock))
		return false;
	th_journal_recover(known_kinds);
	return true;
}

void th_lock_init(const struct th_change_kind *const *kinds)
{
	int fd = th_journal_exists() ? open_lock() : -1;

	known_kinds = kinds;
	if (fd < 0)
		return;
	try_lock(fd);
	close(fd);
}

static _Noreturn void refuse(pid_t holder)
{
	FILE *file = fopen(th_format("/proc/%d/cmdline", holder), "re");
	char command[256];
	size_t length = file ? fread(command, 1, sizeof(command), file) : 0, i;

	for (i = 0; i < length; i++)
		command[i] = command[i] ?: ' ';
	th_die("the settings are locked by process %d (%.*s). Wait for it, or end it", holder,
	       (int)length - !!length, command);
}

void th_lock(void)
{
	struct flock other;
	int fd, waited = 0;

	if (held)
		return;
	fd = open_lock();
	if (fd < 0)
		th_die("cannot open %s: %m. Run this as root, with a writable /run", LOCK_FILE);
	while (!try_lock(fd)) {
		other = (struct flock){ .l_type = F_WRLCK };
		if ((errno != EAGAIN && errno != EACCES) || fcntl(fd, F_GETLK, &other))
			th_die_at_limit("lock " LOCK_FILE);
		if (other.l_type != F_UNLCK && !th_back_off(&waited, LONGEST_WAIT_MS))
			refuse(other.l_pid);
	}
	held = true;
}
