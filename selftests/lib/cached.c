// SPDX-License-Identifier: GPL-2.0
#include <sys/stat.h>

#include "cached.h"

#define MOST_BYTES	(160 * PAGE)
#define LONGEST		(12 * PAGE)

bool th_can_cache(void)
{
	int device = th_open(), err;

	err = ioctl(device, TWOHAND_CACHE, &(struct twohand_attach){ .fd = -1 }) ? errno : 0;
	close(device);
	return err != EOPNOTSUPP;
}

int th_try_cache(int device, const char *path)
{
	struct twohand_attach request = { .fd = open(path, O_PATH) };
	int fd = ioctl(device, TWOHAND_CACHE, &request), err = errno;

	close(request.fd);
	if (fd < 0 && err == EOPNOTSUPP)
		th_skip("this kernel has no FUSE passthrough");
	return fd < 0 ? -err : fd;
}

int th_reopen(int fd, int flags)
{
	char path[32];

	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	return open(path, flags);
}

int th_cache(const char *path, int flags)
{
	int device = th_open(), first = th_try_cache(device, path), fd;

	th_insist(first < 0 ? -first : 0, "TWOHAND_CACHE");
	fd = th_reopen(first, flags);
	th_insist(fd < 0 ? errno : 0, "opening a cached file");
	close(first);
	close(device);
	return fd;
}

static long pick(struct th_file_model *m, long n)
{
	return th_random(&m->random) % n;
}

static void must(struct th_file_model *m, bool ok)
{
	if (!ok)
		th_fatal("%s, in a file of %ld bytes: wrong, or %m", m->doing, m->size);
}

/* How many of those bytes are in the file. */
static long within(const struct th_file_model *m, long at, long n)
{
	return max(min(n, m->size - at), 0L);
}

static void check_read(struct th_file_model *m, int file, long at, long n)
{
	must(m, pread(file, m->buffer, n, at) == within(m, at, n));
	must(m, !memcmp(m->buffer, m->expected + at, within(m, at, n)));
}

/* Leaves the new bytes in the buffer too. */
static void invent(struct th_file_model *m, long at, long n)
{
	long i;

	for (i = 0; i < n; i += PAGE)
		th_stamp(m->buffer + i, th_random(&m->random) | 1);
	memcpy(m->expected + at, m->buffer, n);
	if (n)
		m->size = max(m->size, at + n);
}

static void do_read(struct th_file_model *m, long at, long n)
{
	check_read(m, m->file, at, n);
}

static void do_write(struct th_file_model *m, long at, long n)
{
	invent(m, at, n);
	must(m, pwrite(m->file, m->buffer, n, at) == n);
}

static void do_append(struct th_file_model *m, long at, long n)
{
	n = min(n / 4, MOST_BYTES - m->size);
	invent(m, m->size, n);
	must(m, write(m->appender, m->buffer, n) == n);
}

static void do_load(struct th_file_model *m, long at, long n)
{
	must(m, !memcmp(m->map + at, m->expected + at, within(m, at, n)));
}

static void do_store(struct th_file_model *m, long at, long n)
{
	n = within(m, at, n);
	do_load(m, at, n);
	invent(m, at, n);
	memcpy(m->map + at, m->buffer, n);
}

static void do_private(struct th_file_model *m, long at, long n)
{
	char *copy = mmap(NULL, MOST_BYTES, RW, MAP_PRIVATE, m->file, 0);

	must(m, copy != MAP_FAILED && !memcmp(copy + at, m->expected + at, within(m, at, n)));
	memset(copy + at, 0xee, within(m, at, n));
	do_load(m, at, n);
	munmap(copy, MOST_BYTES);
}

static void do_direct_read(struct th_file_model *m, long at, long n)
{
	check_read(m, m->direct, at & ~511, n & ~511);
}

static void do_direct_write(struct th_file_model *m, long at, long n)
{
	invent(m, at & ~511, n & ~511);
	must(m, pwrite(m->direct, m->buffer, n & ~511, at & ~511) == (n & ~511));
}

static void do_splice(struct th_file_model *m, long at, long n)
{
	loff_t from = at;
	int ends[2];

	n = within(m, at, n);
	must(m, !pipe(ends) && splice(m->file, &from, ends[1], NULL, n, 0) == n);
	must(m, read(ends[0], m->buffer, n) == n && !memcmp(m->buffer, m->expected + at, n));
	close(ends[0]);
	close(ends[1]);
}

static void do_truncate(struct th_file_model *m, long at, long n)
{
	m->size = max(at, pick(m, MOST_BYTES));
	memset(m->expected + m->size, 0, MOST_BYTES - m->size);
	must(m, !ftruncate(m->file, m->size));
}

static void do_punch(struct th_file_model *m, long at, long n)
{
	memset(m->expected + at, 0, n);
	must(m, !fallocate(m->file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, at, n));
}

static void do_allocate(struct th_file_model *m, long at, long n)
{
	m->size = max(m->size, at + n);
	must(m, !fallocate(m->file, 0, at, n));
}

static void do_seek_data(struct th_file_model *m, long at, long n)
{
	long data = lseek(m->file, at, SEEK_DATA);

	must(m, data >= at || errno == ENXIO);
	for (n = data < 0 ? m->size : data; at < n; at++)
		must(m, !m->expected[at]);
}

static void do_sync(struct th_file_model *m, long at, long n)
{
	must(m, pick(m, 2) ? !fdatasync(m->file) : !msync(m->map + at / PAGE * PAGE, n, MS_SYNC));
}

#define USE(name, weight) { #name, do_##name, weight }

static const struct use {
	const char *name;
	void (*run)(struct th_file_model *m, long at, long n);
	int weight;
} uses[] = {
	USE(read, 20), USE(write, 20), USE(append, 6), USE(load, 12), USE(store, 14), USE(private, 3),
	USE(direct_read, 4), USE(direct_write, 4), USE(splice, 3), USE(truncate, 4), USE(punch, 3),
	USE(allocate, 2), USE(seek_data, 2), USE(sync, 3),
};

void th_model_start(struct th_file_model *m, int file, u64 seed)
{
	*m = (struct th_file_model){
		.file = file,
		.direct = th_reopen(file, O_RDWR | O_DIRECT),
		.appender = th_reopen(file, O_WRONLY | O_APPEND),
		.map = th_map_fd(file, MOST_BYTES / PAGE).base,
		.expected = th_shared(MOST_BYTES),
		.buffer = th_shared(LONGEST),
		.random = seed,
	};
}

void th_model_step(struct th_file_model *m)
{
	long roll = pick(m, 100), n = 1 + pick(m, pick(m, 3) ? LONGEST : 600), at = pick(m, MOST_BYTES - n);
	const struct use *use;
	struct stat st;

	for (use = uses; roll >= use->weight; use++)
		roll -= use->weight;
	m->doing = use->name;
	use->run(m, pick(m, 3) ? at : at / PAGE * PAGE, n);
	must(m, !fstat(m->file, &st) && st.st_size == m->size);
}

static void check_all(struct th_file_model *m, int file)
{
	long at;

	m->doing = "the last check";
	for (at = 0; at < MOST_BYTES; at += LONGEST)
		check_read(m, file, at, LONGEST);
}

void th_model_end(struct th_file_model *m, int (*open_lower)(void))
{
	check_all(m, m->file);
	munmap(m->map, MOST_BYTES);
	close(m->appender);
	close(m->direct);
	close(m->file);
	if (open_lower)
		check_all(m, open_lower());
	munmap(m->expected, MOST_BYTES);
	munmap(m->buffer, LONGEST);
}
