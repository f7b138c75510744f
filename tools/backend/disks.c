// SPDX-License-Identifier: GPL-2.0
/* Two like disks in memory, for --disk: the module pages to the second, and other back ends to the first. */
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "backend.h"
#include "control/files.h"
#include "lib/message.h"
#include "lib/spawn.h"
#include "lib/text.h"
#include "linux.h"
#include "store/store.h"

#define CONFIGFS	"/sys/kernel/config"
#define FILL_BYTES	(16 << 20)
#define LONGEST_WAIT_MS	4000

static const struct disk_kind {
	const char *name, *driver, *prefix;
	u64 latency_ns, depth;
} kinds[] = {
	{ "nullb", "null_blk", "nullb", 0, 64 },
	{ "ssd", "null_blk", "nullb", 100 * NSEC_PER_USEC, 32 },
	{ "hdd", "null_blk", "nullb", 5 * NSEC_PER_MSEC, 1 },
	{ "ram", "brd", "ram", 0, 0 },
	{ "zram", "zram", "zram", 0, 0 },
};

/* Unless that driver has been loaded anew since, by somebody else. */
static bool remove_driver(const char *driver, const char *instance)
{
	int waited = 0;

	if (th_module_instance(driver) != strtoull(instance, NULL, 10))
		return false;
	/* That would pull a disk from under a module which a daemon keeps loaded. */
	if (!strcmp(driver, "null_blk") && !th_module_instance("twohand")) {
		rmdir(CONFIGFS "/nullb/nullb0");
		rmdir(CONFIGFS "/nullb/nullb1");
	}
	/* A space outlives its process a little, and udev looks at a disk that was written to. */
	while (syscall(SYS_delete_module, driver, O_NONBLOCK)) {
		if (!th_back_off(&waited, LONGEST_WAIT_MS)) {
			th_warn("cannot unload %s: %m. Run 'rmmod %s' when it is no longer in use", driver, driver);
			return false;
		}
	}
	return true;
}

const struct th_change_kind th_driver_change = { "driver", remove_driver };

static void load_driver(const char *driver, char *parameters)
{
	char *done __free(memory) = th_script("modprobe $1 $2", driver, parameters, NULL), instance[24];

	if (!done)
		th_die("cannot load %s, which --disk needs. Install it, and run this as root", driver);
	snprintf(instance, sizeof(instance), "%llu", th_module_instance(driver));
	th_undo_note(&th_driver_change, driver, instance);
	free(parameters);
}

static void set(const char *folder, const char *name, u64 value)
{
	char *path __free(memory) = th_format("%s/%s", folder, name), *text __free(memory) = th_format("%llu", value);

	th_knob_write(path, text);
}

static void make_null_disk(const char *folder, u64 bytes, u64 latency_ns, u64 depth)
{
	if (access(CONFIGFS "/nullb", F_OK))
		mount("configfs", CONFIGFS, "configfs", 0, NULL);
	if (mkdir(folder, 0755))
		th_die("cannot create %s: %m. This kind of --disk needs configfs", folder);
	set(folder, "size", bytes >> 20);
	set(folder, "blocksize", 4096);
	set(folder, "max_sectors", 2048);
	set(folder, "memory_backed", 1);
	set(folder, "hw_queue_depth", depth);
	/* A timer completes each request. */
	if (latency_ns) {
		set(folder, "irqmode", 2);
		set(folder, "completion_nsec", latency_ns);
	}
	set(folder, "power", 1);
}

/* These disks allocate a page when it is first written, which the first run would pay for. */
static void format_disk(const char *path, u64 bytes, u64 filled)
{
	void *zeros = mmap(NULL, FILL_BYTES, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	struct th_target disk = { .path = path, .fd = open(path, O_RDWR | O_CLOEXEC | O_DIRECT) };
	u64 at;

	for (at = 0; at < filled && pwrite(disk.fd, zeros, min_t(u64, FILL_BYTES, filled - at), at) > 0;)
		at += FILL_BYTES;
	if (at < filled || fcntl(disk.fd, F_SETFL, 0) ||
	    !th_write_store_header(&disk, bytes / getpagesize() - 1))
		th_die("cannot write to %s: %m. Give a smaller --disk-size", path);
	close(disk.fd);
	munmap(zeros, FILL_BYTES);
}

const char *th_disks_make(const struct th_plan *plan)
{
	u64 usual = th_knob_number("/proc/meminfo", "MemTotal:") * 1024 / 8 >> 20 << 20;
	u64 bytes = (plan->disk_size ? plan->disk_size * getpagesize() : usual) >> 20 << 20;
	const struct disk_kind *kind = kinds;
	static char paths[2][32];
	char folder[64];
	int i;

	while (strcmp(kind->name, plan->disk))
		kind++;
	th_lock();
	if (th_module_instance("twohand"))
		th_die("--disk loads the module with a store of its own. Run 'rmmod twohand' first");
	if (th_module_instance(kind->driver))
		th_die("%s is loaded, and its disks may hold somebody's data. Run 'rmmod %s', or choose another --disk",
		       kind->driver, kind->driver);
	load_driver(kind->driver, kind->depth ? th_format("nr_devices=0") : *kind->name == 'z' ?
		    th_format("num_devices=2") : th_format("rd_nr=2 rd_size=%llu", bytes >> 10));
	for (i = 0; i < 2; i++) {
		snprintf(paths[i], sizeof(paths[i]), "/dev/%s%d", kind->prefix, i);
		snprintf(folder, sizeof(folder),
			 kind->depth ? CONFIGFS "/nullb/nullb%d" : "/sys/block/zram%d", i);
		if (kind->depth)
			make_null_disk(folder, bytes, plan->disk_latency ?: kind->latency_ns,
				       plan->queue_depth ?: kind->depth);
		else if (*kind->name == 'z')
			set(folder, "disksize", bytes);
		format_disk(paths[i], bytes, *kind->name == 'z' ? 0 : min(bytes, usual));
	}
	if (plan->uses_module)
		load_driver("twohand", th_format("store=%s", paths[1]));
	return paths[0];
}
