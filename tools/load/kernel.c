// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <glob.h>
#include <linux/bpf.h>
#include <linux/magic.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "control/files.h"
#include "kernel.h"
#include "kind.h"
#include "lib/message.h"
#include "lib/text.h"

#define BPFFS		"/sys/fs/bpf"
#define PINS		BPFFS "/twohand"
#define MAP_PINS	BPFFS "/twohand-maps"
#define KERNEL_BTF	"/sys/kernel/btf/vmlinux"
#define MODULE_BTF	"/sys/kernel/btf/twohand"
#define OLDEST_KERNEL	"6.12"
#define OTHER_WAY	"or build the policy as a kernel module"
#define LONGEST_WAIT_MS	3000

const char *th_seam_name(enum th_seam seam)
{
	return seam == TH_REPLACES ? "policy" : "fetch";
}

const char *th_seam_default(enum th_seam seam)
{
	return seam == TH_REPLACES ? TH_DEFAULT_POLICY : "fetch=" TH_DEFAULT_FETCH;
}

void th_seam_policies(enum th_seam seam, struct th_list *names)
{
	char *text __free(memory) = th_sysfs_read(th_seam_name(seam)), *rest = text, *name;

	while ((name = strsep(&rest, " []\n")))
		if (*name)
			th_list_add(names, name);
}

enum th_origin th_policy_origin(enum th_seam seam, const char *name)
{
	const struct th_policy_ops *const *ops;
	struct th_list in_module __free(list) = {};

	th_seam_policies(seam, &in_module);
	if (!th_list_has(&in_module, name))
		return TH_ABSENT;
	for (ops = seam == TH_REPLACES ? th_builtin_policies : th_builtin_fetchers; *ops; ops++)
		if (!strcmp((*ops)->name, name))
			return TH_BUILT_IN;
	return access(th_path(PINS "/%s", name), F_OK) ? TH_ADDED : TH_PINNED;
}

enum th_seam th_seam_holding(const char *name)
{
	return th_policy_origin(TH_READS_AHEAD, name) > th_policy_origin(TH_REPLACES, name) ?
	       TH_READS_AHEAD : TH_REPLACES;
}

bool th_policy_is_running(enum th_seam seam, const char *name)
{
	char *names __free(memory) = th_sysfs_read(th_seam_name(seam));
	char *chosen __free(memory) = th_format("[%s]", name);

	return strstr(names, chosen);
}

void th_require_root(void)
{
	/* This says so if the module is not loaded. */
	free(th_sysfs_read("policy"));
	if (geteuid())
		th_die("only root can load and unload policies in BPF. Run this as root");
}

/* The names in BTF are strings, each with a NUL at its end. */
static bool module_has_type(const char *name)
{
	int fd = open(MODULE_BTF, O_RDONLY | O_CLOEXEC);
	size_t size;
	char *btf __free(memory) = th_read_all(fd, SIZE_MAX, &size);

	if (!btf)
		th_die("cannot read %s: %m. The kernel log (dmesg) may say more", MODULE_BTF);
	close(fd);
	return memmem(btf, size, name, strlen(name) + 1);
}

void th_require_bpf(void)
{
	struct utsname system;
	bool described = !access(MODULE_BTF, F_OK);

	th_require_root();
	if (described && module_has_type("bpf_struct_ops_" TH_BPF_OPS))
		return;
	if (!uname(&system) && strverscmp(system.release, OLDEST_KERNEL) < 0)
		th_die("policies in BPF need Linux %s or later, and this is %s. Boot a newer one, %s",
		       OLDEST_KERNEL, system.release, OTHER_WAY);
	if (access(KERNEL_BTF, F_OK))
		th_die("this kernel lacks BPF or BTF: there is no %s. Boot one with %s, %s",
		       KERNEL_BTF, "CONFIG_DEBUG_INFO_BTF", OTHER_WAY);
	if (!described)
		th_die("the module was built without BTF: there is no %s. Build it again with %s",
		       MODULE_BTF, "pahole installed, and the kernel's vmlinux among its headers");
	th_die("the loaded module takes no policies in BPF. Load the one that came with this %s, %s",
	       "command, on a kernel with CONFIG_BPF_JIT", OTHER_WAY);
}

/* Pins need no libbpf, so a command that was built without it can still unload. */
static int bpf_call(enum bpf_cmd command, const char *path, int fd)
{
	union bpf_attr attributes;

	memset(&attributes, 0, sizeof(attributes));
	if (path) {
		attributes.pathname = (uintptr_t)path;
		attributes.bpf_fd = fd;
	} else {
		attributes.link_detach.link_fd = fd;
	}
	return syscall(SYS_bpf, command, &attributes, sizeof(attributes));
}

static void unpin_maps(const char *policy)
{
	glob_t pins = {};

	glob(th_path(MAP_PINS "/%s/*", policy), 0, NULL, &pins);
	for (size_t i = 0; i < pins.gl_pathc; i++)
		unlink(pins.gl_pathv[i]);
	globfree(&pins);
	rmdir(th_path(MAP_PINS "/%s", policy));
}

void th_map_pin(int map, const char *policy, const char *name)
{
	char *pin __free(memory) = th_format(MAP_PINS "/%s/%s", policy, name);

	mkdir(MAP_PINS, 0700);
	mkdir(th_path(MAP_PINS "/%s", policy), 0700);
	if (bpf_call(BPF_OBJ_PIN, pin, map))
		th_warn("cannot make %s: %m. Find the map with 'bpftool map' instead", pin);
}

void th_link_pin(int link, const char *name)
{
	char *pin __free(memory) = th_format(PINS "/%s", name);
	struct statfs mounted;

	if ((statfs(BPFFS, &mounted) || mounted.f_type != BPF_FS_MAGIC) &&
	    mount("bpf", BPFFS, "bpf", MS_NOSUID | MS_NODEV | MS_NOEXEC, "mode=700"))
		th_die("cannot mount %s: %m. Use --load with replay or run instead", BPFFS);
	mkdir(PINS, 0700);
	/* The name was free, so a pin that has it is of a link that somebody detached. */
	unlink(pin);
	unpin_maps(name);
	if (bpf_call(BPF_OBJ_PIN, pin, link))
		th_die("cannot make %s: %m. Use --load with replay or run instead", pin);
}

/* Removing the pin alone would detach the link too, but only some time later. */
void th_link_unpin(const char *name)
{
	char *pin __free(memory) = th_format(PINS "/%s", name);
	int link = bpf_call(BPF_OBJ_GET, pin, 0);

	if (link < 0 || bpf_call(BPF_LINK_DETACH, NULL, link) || unlink(pin))
		th_die("cannot unload %s: %m. Try removing %s", name, pin);
	close(link);
	unpin_maps(name);
}

u32 th_module_references(void)
{
	char *count __free(memory) = th_read_file("/sys/module/twohand/refcnt");

	return count ? atoi(count) : 0;
}

void th_module_references_fall_to(u32 count)
{
	int waited = 0;

	while (th_module_references() > count && th_back_off(&waited, LONGEST_WAIT_MS))
		;
}
