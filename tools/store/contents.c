// SPDX-License-Identifier: GPL-2.0
/* What a would-be store holds now, and replacing that with a header. */
#include <blkid/blkid.h>
#include <endian.h>
#include <linux/twohand.h>
#include <unistd.h>

#include "lib/message.h"
#include "store.h"

#define CHUNK	(1 << 20)

static blkid_probe new_probe(const struct th_target *target)
{
	blkid_probe probe = th_must(blkid_new_probe());

	if (blkid_probe_set_device(probe, target->fd, 0, 0))
		th_die("cannot examine %s: %m. Choose another store", target->path);
	blkid_probe_set_superblocks_flags(probe, BLKID_SUBLKS_TYPE | BLKID_SUBLKS_USAGE |
					  BLKID_SUBLKS_MAGIC | BLKID_SUBLKS_BADCSUM);
	blkid_probe_enable_partitions(probe, true);
	blkid_probe_set_partitions_flags(probe, BLKID_PARTS_MAGIC | BLKID_PARTS_FORCE_GPT);
	return probe;
}

static _Noreturn void refuse(const struct th_target *target, const char *what, const char *type)
{
	th_die("%s holds %s%s%s%s. Check the path; to destroy that, add --force",
	       target->path, what, type ? " (" : "", type ?: "", type ? ")" : "");
}

static void refuse_signatures(const struct th_target *target)
{
	blkid_probe probe = new_probe(target);
	const char *type, *usage = "";

	while (!blkid_do_probe(probe)) {
		blkid_probe_lookup_value(probe, "USAGE", &usage, NULL);
		if (!blkid_probe_lookup_value(probe, "TYPE", &type, NULL))
			refuse(target, strcmp(usage, "filesystem") ? "data" : "a file system", type);
		if (!blkid_probe_lookup_value(probe, "PTTYPE", &type, NULL))
			refuse(target, "a partition table", type);
	}
	blkid_free_probe(probe);
}

static size_t read_chunk(const struct th_target *target, char *chunk, off_t offset)
{
	ssize_t n = pread(target->fd, chunk, CHUNK, offset);

	if (n < 0)
		th_die("cannot read %s: %m. Choose another store", target->path);
	return n;
}

/* All of a file is looked at, but only the two ends of a device, which may be huge. */
static off_t next_chunk(const struct th_target *target, off_t end_of_last)
{
	if ((u64)end_of_last >= target->bytes)
		return -1;
	if (S_ISBLK(target->stat.st_mode))
		return max_t(off_t, end_of_last, target->bytes - CHUNK);
	return lseek(target->fd, end_of_last, SEEK_DATA);
}

void th_refuse_contents(const struct th_target *target)
{
	static char chunk[CHUNK];
	off_t offset;
	size_t n;

	refuse_signatures(target);
	for (offset = 0; offset >= 0; offset = next_chunk(target, offset + CHUNK)) {
		n = read_chunk(target, chunk, offset);
		/* What an old store holds was given up when the module unloaded. */
		if (!offset && n >= sizeof(struct twohand_store_header) &&
		    !memcmp(chunk, TWOHAND_STORE_MAGIC, sizeof(TWOHAND_STORE_MAGIC)))
			return;
		if (n && (*chunk || memcmp(chunk, chunk + 1, n - 1)))
			refuse(target, "data", NULL);
	}
}

void th_wipe_signatures(const struct th_target *target)
{
	blkid_probe probe = new_probe(target);

	while (!blkid_do_probe(probe))
		if (blkid_do_wipe(probe, false))
			th_die("cannot erase what %s holds: %m. Run wipefs on it", target->path);
	blkid_free_probe(probe);
}

bool th_write_first_page(const struct th_target *target, const void *start, size_t size)
{
	char *page __free(memory) = memcpy(th_calloc(1, getpagesize()), start, size);

	errno = EIO;
	return pwrite(target->fd, page, getpagesize(), 0) == getpagesize() && !fsync(target->fd);
}

bool th_write_store_header(const struct th_target *target, u64 slots)
{
	struct twohand_store_header header = {
		.magic = TWOHAND_STORE_MAGIC,
		.version = htole32(TWOHAND_STORE_VERSION),
		.page_size = htole32(getpagesize()),
		.slots = htole64(slots),
	};

	return th_write_first_page(target, &header, sizeof(header));
}
