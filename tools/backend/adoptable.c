// SPDX-License-Identifier: GPL-2.0
/* Telling, before it runs, whether the module will adopt a program. */
#include <elf.h>
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "census.h"
#include "lib/spawn.h"
#include "lib/warnings.h"

static bool raises_privileges(const char *path)
{
	struct statvfs mount;
	struct stat file;

	if (stat(path, &file) || statvfs(path, &mount) || mount.f_flag & ST_NOSUID ||
	    prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0))
		return false;
	return (file.st_mode & S_ISUID && file.st_uid != getuid()) ||
	       (file.st_mode & S_ISGID && file.st_mode & 0010 && file.st_gid != getgid()) ||
	       getxattr(path, "security.capability", NULL, 0) > 0;
}

void th_check_adoptable(const char *name)
{
	char path[PATH_MAX], head[EI_NIDENT] = {};
	const char *cause = NULL;
	int fd;

	if (th_program_find(name, path))
		return;
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (read(fd, head, sizeof(head)) > 0 && !memcmp(head, ELFMAG, SELFMAG) &&
	    head[EI_CLASS] == ELFCLASS32)
		cause = "is a 32-bit program";
	/* A script's mode gives it no privileges. */
	else if (geteuid() && memcmp(head, "#!", 2) && raises_privileges(path))
		cause = "is setuid, setgid or has file capabilities";
	close(fd);
	if (cause)
		th_caution("%s %s, so it and its children run outside the pool", path, cause);
}
