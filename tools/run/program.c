// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <link.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "program.h"

/* The kernel's limits on "#!" lines. */
#define SCRIPT_HEAD	256
#define SCRIPT_DEPTH	4

#define elf_header	ElfW(Ehdr)
#define elf_segment	ElfW(Phdr)

static int check_executable(const char *path)
{
	struct stat status;

	if (stat(path, &status) || eaccess(path, X_OK))
		return -1;
	errno = S_ISDIR(status.st_mode) ? EISDIR : EACCES;
	return S_ISREG(status.st_mode) ? 0 : -1;
}

int th_program_find(const char *name, bool search, char path[PATH_MAX])
{
	const char *folder = search && !strchr(name, '/') ? getenv("PATH") ?: "/bin:/usr/bin" : "";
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

/* Root's own setuid programs would load it, but an answer should not depend on who asks. */
static const char *privilege_obstacle(const char *path)
{
	struct stat status;

	if (stat(path, &status))
		return NULL;
	if (status.st_mode & S_ISUID)
		return "is setuid";
	if (status.st_mode & S_ISGID && status.st_mode & 0010)
		return "is setgid";
	if (getuid() && getxattr(path, "security.capability", NULL, 0) > 0)
		return "has file capabilities";
	return NULL;
}

static const char *linking_obstacle(const char *path, int fd, const elf_header *header)
{
	/* The vDSO is an ELF file of our own kind that is always at hand. */
	const elf_header *native = (void *)getauxval(AT_SYSINFO_EHDR);
	elf_segment segment;
	int i;

	if (native && (header->e_ident[EI_CLASS] != native->e_ident[EI_CLASS] ||
		       header->e_machine != native->e_machine))
		return "is built for another architecture";
	for (i = 0; i < header->e_phnum; i++)
		if (pread(fd, &segment, sizeof(segment), header->e_phoff + i * sizeof(segment)) !=
		    sizeof(segment) || segment.p_type == PT_INTERP)
			return NULL;
	/* The dynamic linker needs none itself. */
	if (!strncmp(basename(path), "ld-linux", strlen("ld-linux")) ||
	    !strcmp(basename(path), "ld.so"))
		return NULL;
	return "is statically linked";
}

/* For a script it names the @interpreter instead, which is otherwise left empty. */
static const char *file_obstacle(const char *path, char interpreter[SCRIPT_HEAD])
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	const char *obstacle = privilege_obstacle(path);
	union {
		char text[SCRIPT_HEAD];
		elf_header elf;
	} head = {};

	*interpreter = '\0';
	if (fd < 0)
		return obstacle;
	if (read(fd, &head, sizeof(head) - 1) > 0) {
		if (sscanf(head.text, "#!%255s", interpreter) == 1)
			obstacle = NULL;
		else if (!obstacle && !memcmp(head.text, ELFMAG, SELFMAG))
			obstacle = linking_obstacle(path, fd, &head.elf);
	}
	close(fd);
	return obstacle;
}

bool th_program_obstacle(const char *path, char obstacle[TH_OBSTACLE_SIZE])
{
	char interpreters[SCRIPT_DEPTH + 1][SCRIPT_HEAD];
	const char *cause;
	int depth;

	for (depth = 0; depth <= SCRIPT_DEPTH && *path; path = interpreters[depth++]) {
		cause = file_obstacle(path, interpreters[depth]);
		if (cause) {
			snprintf(obstacle, TH_OBSTACLE_SIZE, "%s%.400s %s",
				 depth ? "the interpreter " : "", path, cause);
			return true;
		}
	}
	return false;
}
