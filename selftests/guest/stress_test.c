// SPDX-License-Identifier: GPL-2.0
/*
 * Everything at once, while the tunables change, against a shadow of the data.
 * TWOHAND_SEED and TWOHAND_SECONDS choose the run. The seed fixes what each
 * process does; how they interleave is up to the machine. TWOHAND_MEANWHILE is a
 * shell command that is run over and over beside them.
 *
 * The processes here map the device themselves. Those that are adopted are in churn.c.
 */
#include <ctype.h>
#include <limits.h>
#include <pthread.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include "lib/cached.h"
#include "lib/pool_test.h"

#define FRAMES	192
#define PAGES	256
#define LANES	2
#define STORE_BYTES	(256 << 20)
#define MOUNTS	"ext4 xfs/mounted btrfs"
#define ZRAM_CONTROL	"/sys/class/zram-control/"

enum kind { ANONYMOUS, PRIVATE, ATTACHED, ATTACHED_ON_XFS, SHARED, MOUNTED, NR_KINDS };
/* One is adopted with memory of its own already. The other is adopted before its program starts. */
enum { ADOPTED_LATE = NR_KINDS, ADOPTED_EARLY, FILE_CALLS, NR_PROCESSES };

/* Each thread works on pages of its own, in a space that it shares with another. */
struct lane {
	enum kind kind;
	struct th_map map;
	long first;		/* page of the space at which the map starts */
	u64 tags[PAGES];	/* the shadow: what each page must hold */
	u64 random;
	int disk, file;
	off_t disk_offset;
	char *scratch;
	const char *doing;
};

static double deadline;
static long *operations;

static long pick(struct lane *l, long n)
{
	return th_random(&l->random) % n;
}

static void must(struct lane *l, bool ok)
{
	if (!ok)
		th_fatal("kind %d, %s: %m", l->kind, l->doing);
}

static void verify(struct lane *l, const char *base, long at, long n)
{
	long i;

	for (i = 0; i < n; i++)
		if (!th_stamped(base + i * PAGE, l->tags[at + i]))
			th_fatal("kind %d, %s: page %ld is wrong", l->kind, l->doing, at + i);
}

static void renew(struct lane *l, char *base, long at, long n)
{
	long i;

	for (i = 0; i < n; i++) {
		l->tags[at + i] = th_random(&l->random) | 1;
		th_stamp(base + i * PAGE, l->tags[at + i]);
	}
}

static void do_read(struct lane *l, char *p, long at, long n)
{
	verify(l, p, at, n);
}

static void do_update(struct lane *l, char *p, long at, long n)
{
	verify(l, p, at, n);
	renew(l, p, at, n);
}

static char *map_at(struct lane *l, char *address, long at, long n, int flags)
{
	address = mmap(address, n * PAGE, RW, MAP_SHARED | flags, l->map.fd, (l->first + at) * PAGE);
	must(l, address != MAP_FAILED);
	return address;
}

static void do_alias(struct lane *l, char *p, long at, long n)
{
	char *alias = map_at(l, NULL, at, n, pick(l, 2) ? MAP_POPULATE : 0);
	char *moved = mmap(NULL, n * PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	do_update(l, alias, at, n);
	must(l, mremap(alias, n * PAGE, n * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, moved) == moved);
	do_update(l, moved, at, n);
	must(l, !munmap(moved, PAGE) && (n == 1 || !munmap(moved + PAGE, (n - 1) * PAGE)));
}

static void do_remap(struct lane *l, char *p, long at, long n)
{
	map_at(l, p, at, n, MAP_FIXED);
}

static void do_protect(struct lane *l, char *p, long at, long n)
{
	must(l, !mprotect(p, n * PAGE, PROT_READ));
	verify(l, p, at, n);
	must(l, !mprotect(p, n * PAGE, PROT_NONE) && !mprotect(p, n * PAGE, RW));
}

static void do_advise(struct lane *l, char *p, long at, long n)
{
	static const int advice[] = { MADV_DONTNEED, MADV_PAGEOUT, MADV_POPULATE_WRITE, MADV_WILLNEED };

	must(l, !madvise(p, n * PAGE, advice[pick(l, ARRAY_SIZE(advice))]));
}

static void do_lock(struct lane *l, char *p, long at, long n)
{
	must(l, !mlock(p, n * PAGE));
	do_update(l, p, at, n);
	must(l, !munlock(p, n * PAGE));
}

static void do_pin_or_punch(struct lane *l, char *p, long at, long n)
{
	int err;

	/* A file has no ioctls. A hole pauses it instead, while the other lane goes on. */
	if (l->kind == MOUNTED) {
		must(l, !fallocate(l->file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (l->first + at) * PAGE,
				   n * PAGE));
		memset(&l->tags[at], 0, n * sizeof(u64));
		return;
	}
	err = th_range(l->map.fd, TWOHAND_PIN, l->first + at, n);
	must(l, !err || err == ENOSPC);
	do_update(l, p, at, n);
	must(l, !th_range(l->map.fd, TWOHAND_UNPIN, l->first + at, n));
}

static void do_discard_or_sync(struct lane *l, char *p, long at, long n)
{
	if (l->kind == MOUNTED) {
		renew(l, l->scratch, at, n);
		must(l, pwrite(l->file, l->scratch, n * PAGE, (l->first + at) * PAGE) == n * PAGE);
		verify(l, p, at, n);
	}
	if (l->file >= 0) {
		must(l, !msync(p, n * PAGE, MS_SYNC));
		must(l, pread(l->file, l->scratch, n * PAGE, (l->first + at) * PAGE) == n * PAGE);
		verify(l, l->scratch, at, n);
		return;
	}
	must(l, !th_range(l->map.fd, TWOHAND_DISCARD, l->first + at, n));
	memset(&l->tags[at], 0, n * sizeof(u64));
}

/* A direct read into a private page is undefined while another thread forks. */
static void do_direct_io(struct lane *l, char *p, long at, long n)
{
	must(l, pwrite(l->disk, p, n * PAGE, l->disk_offset) == n * PAGE);
	if (l->kind == PRIVATE)
		p = l->scratch;
	memset(p, 0xee, n * PAGE);
	must(l, pread(l->disk, p, n * PAGE, l->disk_offset) == n * PAGE);
	verify(l, p, at, n);
}

static void do_splice(struct lane *l, char *p, long at, long n)
{
	struct iovec vector = { p, n * PAGE };
	int ends[2];

	must(l, !pipe(ends) && vmsplice(ends[1], &vector, 1, 0) == n * PAGE);
	do_read(l, l->map.base, 0, 8);
	must(l, read(ends[0], l->scratch, n * PAGE) == n * PAGE);
	verify(l, l->scratch, at, n);
	renew(l, l->scratch, at, n);
	must(l, write(ends[1], l->scratch, n * PAGE) == n * PAGE);
	must(l, read(ends[0], p, n * PAGE) == n * PAGE);
	close(ends[0]);
	close(ends[1]);
}

static void do_proc_mem(struct lane *l, char *p, long at, long n)
{
	int mem = open("/proc/self/mem", O_RDWR);

	must(l, pread(mem, l->scratch, n * PAGE, (uintptr_t)p) == n * PAGE);
	do_update(l, l->scratch, at, n);
	must(l, pwrite(mem, l->scratch, n * PAGE, (uintptr_t)p) == n * PAGE);
	close(mem);
}

static void do_fork(struct lane *l, char *p, long at, long n)
{
	long ending = pick(l, 4);
	pid_t child = th_fork();
	int status;

	if (!child) {
		do {
			(l->kind == PRIVATE ? do_update : do_read)(l, p, at, n);
		} while (ending < 2);
		if (ending == 2)
			execl("/bin/true", "true", NULL);
		_exit(0);
	}
	(l->kind == PRIVATE ? do_update : do_read)(l, p, at, n);
	usleep(pick(l, 10000));
	status = ending < 2 ? th_kill(child) : th_wait(child);
	must(l, status == (ending < 2 ? -SIGKILL : 0));
}

#define OPERATION(name, weight) { #name, do_##name, weight }

static const struct operation {
	const char *name;
	void (*run)(struct lane *l, char *p, long at, long n);
	int weight;
} table[] = {
	OPERATION(read, 30), OPERATION(update, 30), OPERATION(alias, 4), OPERATION(remap, 3),
	OPERATION(protect, 4), OPERATION(advise, 5), OPERATION(lock, 3), OPERATION(pin_or_punch, 4),
	OPERATION(discard_or_sync, 6), OPERATION(direct_io, 4), OPERATION(splice, 3),
	OPERATION(proc_mem, 2), OPERATION(fork, 2),
};

static void *run_lane(void *argument)
{
	const struct operation *op;
	struct lane *l = argument;
	long n, at, roll;

	while (th_seconds() < deadline) {
		roll = pick(l, 100);
		for (op = table; roll >= op->weight; op++)
			roll -= op->weight;
		n = 1 + pick(l, 8);
		/* Half of the work goes to a few pages, so that races have something to meet on. */
		at = pick(l, pick(l, 2) ? 16 : PAGES - n + 1);
		l->doing = op->name;
		op->run(l, th_page(l->map, at), at, n);
		__atomic_fetch_add(operations, 1, __ATOMIC_RELAXED);
	}
	l->doing = "the last check";
	verify(l, l->map.base, 0, PAGES);
	return NULL;
}

static void run_process(enum kind kind, u64 seed)
{
	const long pages = LANES * PAGES;
	static struct lane lanes[LANES];
	pthread_t threads[LANES];
	struct th_map map;
	int file = -1, i;

	if (kind == ATTACHED || kind == ATTACHED_ON_XFS)
		file = th_make_file(kind == ATTACHED ? "file" : "xfs/file", pages, 0);
	if (kind == MOUNTED)
		file = th_make_file("ext4/lanes", pages, 0);
	map = kind == PRIVATE ? th_map_private(pages) : kind == MOUNTED ? th_map_fd(file, pages) : file >= 0 ? th_map_file(file, pages) :
	      th_map_fd(kind == SHARED ? open("/dev/twohand-shared", O_RDWR) : th_open(), pages);
	for (i = 0; i < LANES; i++) {
		lanes[i] = (struct lane){
			.kind = kind,
			.map = th_part(map, i * PAGES, PAGES),
			.first = i * PAGES,
			.random = seed * 100 + kind * LANES + i,
			.disk = th_open_scratch(),
			.disk_offset = (512L + kind * LANES + i) << 20,
			.file = file,
			.scratch = mmap(NULL, 8 * PAGE, RW, MAP_SHARED | MAP_ANONYMOUS, -1, 0),
		};
		pthread_create(&threads[i], NULL, run_lane, &lanes[i]);
	}
	for (i = 0; i < LANES; i++)
		pthread_join(threads[i], NULL);
	_exit(0);
}

/* Reads the file in both ways while its size changes. What it finds cannot be foreseen. */
static void *read_meanwhile(void *argument)
{
	const struct th_file_model *m = argument;
	char *buffer = th_shared(4 * PAGE);
	u64 random = 1, roll;

	while (th_seconds() < deadline) {
		roll = th_random(&random);
		if (pread(roll % 4 ? m->file : m->direct, buffer, 4 * PAGE, roll / 4 % 160 * PAGE) < 0)
			th_fatal("reading beside the model: %m");
		usleep(roll % 40000);
	}
	return NULL;
}

/* An adopted process that has a file on each mount, and makes and deletes others. */
static void run_file_calls(u64 seed)
{
	static const char *const folders[] = { "ext4", "xfs/mounted", "btrfs" };
	struct th_file_model models[ARRAY_SIZE(folders)], *m, brief;
	pthread_t reader;
	char path[32];
	size_t i, n;

	th_adopt();
	for (i = 0; i < ARRAY_SIZE(folders); i++) {
		snprintf(path, sizeof(path), "%s/model", folders[i]);
		th_model_start(&models[i], th_make_file(path, 0, 0), seed * 10 + i);
	}
	pthread_create(&reader, NULL, read_meanwhile, &models[seed % ARRAY_SIZE(folders)]);
	for (n = 0; th_seconds() < deadline; n++) {
		m = &models[n % ARRAY_SIZE(folders)];
		th_model_step(m);
		__atomic_fetch_add(operations, 1, __ATOMIC_RELAXED);
		if (n % 31)
			continue;
		snprintf(path, sizeof(path), "%s/brief", folders[m - models]);
		th_model_start(&brief, th_make_file(path, 0, 0), seed + n);
		for (i = 0; i < 4; i++)
			th_model_step(&brief);
		unlink(path);
		th_model_end(&brief, NULL);
	}
	pthread_join(reader, NULL);
	for (i = 0; i < ARRAY_SIZE(folders); i++)
		th_model_end(&models[i], NULL);
	_exit(0);
}

static void run_churn(bool early, u64 seed, double seconds)
{
	char *self = realpath("/proc/self/exe", NULL), path[PATH_MAX], seed_text[24], seconds_text[24];

	snprintf(path, sizeof(path), "%.*schurn", (int)(basename(self) - self), self);
	snprintf(seed_text, sizeof(seed_text), "%llu", seed * 2 + early);
	snprintf(seconds_text, sizeof(seconds_text), "%g", seconds);
	if (early)
		th_adopt();
	execl(path, "churn", seed_text, seconds_text, NULL);
	th_fatal("%s: %m", path);
}

/* One of the words of @choices. */
static void tune_to_any(const char *name, const char *choices, u64 *random)
{
	char *copy = strdup(choices), *rest = copy, *word, *words[64];
	int n = 0;

	while ((word = strsep(&rest, " []\n")))
		if (*word)
			words[n++] = word;
	th_try_tune("%s=%s", name, words[th_random(random) % n]);
	free(copy);
}

static void meddle(u64 *random)
{
	static const char *const changes[][2] = {
		{ "refbit", "hardware hardware fault exact" },
		{ "reclaim", "daemon daemon demand" },
		{ "profile", "textbook auto illumos auto" },
		{ "allocation", "global global equal proportional priority working-set pff windows" },
		{ "fetch", "demand demand cluster sequential linux leap eager eager" },
		{ "policy", "witness" },
		{ "lotsfree", "auto 16 48" },
		{ "handspread", "1 16 96 192" },
		{ "priority_paging", "0 1" },
		{ "store_latency_us", "0 0 0 200" },
		{ "swapper", "0 1" },
		{ "ws_window", "auto 50" },
		{ "tick_ms", "auto 20" },
		{ "shootdown", "auto batched plain batched" },
	};
	static const char *const views[] = { "frames", "face", "spaces", "stats" };
	size_t n = th_random(random) % (ARRAY_SIZE(changes) + 4);
	char path[64];

	if (n < ARRAY_SIZE(changes)) {
		tune_to_any(changes[n][0], changes[n][1], random);
	} else if (n > ARRAY_SIZE(changes)) {
		tune_to_any("policy", th_read(TH_SYSFS "policy"), random);
	} else {
		th_tune("dopageout=0");
		th_control("step %d", (int)(th_random(random) % FRAMES));
		th_tune("dopageout=1");
	}
	snprintf(path, sizeof(path), TH_DEBUGFS "%s", views[th_random(random) % ARRAY_SIZE(views)]);
	th_read(path);
}

#define SECOND_CPU "/sys/devices/system/cpu/cpu1/online"

static struct {
	long stops, suspends, refused_by_fuse, unplugs;
} disturbed;

/*
 * Linux cannot freeze a task that waits for a FUSE daemon which is frozen already. That is the one
 * excuse: the log must show such a task, and none that is in the module.
 */
static void suspend(void)
{
	th_shell("echo the stress test suspends >/dev/kmsg");
	if (!th_try_suspend()) {
		disturbed.suspends++;
		return;
	}
	th_shell("dmesg | tac | sed '/the stress test suspends/q' | tac | grep -vF ' ? ' >refusal; %s",
		 "grep -q request_wait_answer refusal && ! grep -qF '[twohand]' refusal || ! cat refusal");
	disturbed.refused_by_fuse++;
}

/* Does to the machine, or to one of the processes, what an administrator might. */
static void disturb(const pid_t *pids, u64 *random)
{
	pid_t pid = pids[th_random(random) % NR_PROCESSES];
	int roll = th_random(random) % 40;

	if (roll < 8) {
		kill(pid, SIGSTOP);
		usleep(th_random(random) % 50000);
		kill(pid, SIGCONT);
		disturbed.stops++;
	} else if (roll == 8 && th_can_suspend()) {
		suspend();
	} else if (roll == 9 && !th_try_write(SECOND_CPU, "0")) {
		usleep(th_random(random) % 200000);
		th_write(SECOND_CPU, "1");
		disturbed.unplugs++;
	}
}

/* By way of a loop device, because the store claims a part of the disk. */
static void mount_part(const char *type, const char *options, int from_mib, int mib)
{
	const char *disk = th_scratch();
	char program[16];

	snprintf(program, sizeof(program), "mkfs.%s", type);
	th_need_program(program);
	th_need_program("losetup");
	th_need_kernel_module(type);
	th_need_kernel_module("loop");
	th_shell("loop=$(losetup --find --show --offset %dM --sizelimit %dM %s) && %s -q %s $loop >/dev/null && mount --mkdir $loop %s && losetup -d $loop",
		 from_mib, mib, disk, program, options, type);
}

/* A store is kept from other writers, so it gets a partition: the first 256 MiB of the disk. */
static char *make_partition_store(void)
{
	const char *disk = th_scratch();
	char *path;

	th_need_program("addpart");
	th_need_program("twohand");
	th_insist(asprintf(&path, "%s%s1", disk, isdigit(disk[strlen(disk) - 1]) ? "p" : "") < 0 ?
		  ENOMEM : 0, "naming the partition");
	th_shell("addpart %s 1 0 %d && twohand mkstore --force %s >/dev/null", disk, STORE_BYTES / 512, path);
	return path;
}

/* zram compresses a page twice when memory is short, and so needs it to stay the same. */
static char *make_zram_store(void)
{
	char *path;

	th_need_kernel_module("zram");
	th_insist(asprintf(&path, "/dev/zram%d", atoi(th_read(ZRAM_CONTROL "hot_add"))) < 0 ?
		  ENOMEM : 0, "naming the zram disk");
	th_shell("echo %d >/sys/block/%s/disksize && twohand mkstore %s >/dev/null", STORE_BYTES,
		 basename(path), path);
	return path;
}

static pid_t start_meanwhile(void)
{
	const char *command = getenv("TWOHAND_MEANWHILE");
	pid_t pid = th_fork();

	if (pid)
		return pid;
	while (command && th_seconds() < deadline)
		th_shell("%s", command);
	_exit(0);
}

static void stress(struct __test_metadata *_metadata, const char *store, u64 seed, double seconds)
{
	pid_t pids[NR_PROCESSES], meanwhile;
	u64 random = seed;
	bool added;
	int kind;

	th_load("frames=%d store=%s fastscan=20000 handspread=96 maxpgio=0 swap_average=1 swap_wait=1",
		FRAMES, store);
	/* Without passthrough, the same processes use the files as Linux has them. */
	if (th_can_cache())
		th_shell("for folder in " MOUNTS "; do twohand mount $folder $folder || exit; done");
	/* One asks for context, and the other reads ahead on advice. */
	added = th_add_policy("witness") && th_add_policy("eager");
	deadline = th_seconds() + seconds;
	*operations = 0;
	for (kind = 0; kind < NR_PROCESSES; kind++) {
		pids[kind] = th_fork();
		if (!pids[kind] && kind < NR_KINDS)
			run_process(kind, seed);
		else if (!pids[kind] && kind == FILE_CALLS)
			run_file_calls(seed);
		else if (!pids[kind])
			run_churn(kind == ADOPTED_EARLY, seed, seconds);
	}
	meanwhile = start_meanwhile();
	while (th_seconds() < deadline) {
		meddle(&random);
		disturb(pids, &random);
		usleep(100000);
	}
	EXPECT_EQ(0, th_wait(meanwhile));
	th_tune("allocation=global swapper=0 profile=textbook");
	for (kind = 0; kind < NR_PROCESSES; kind++)
		EXPECT_EQ(0, th_wait(pids[kind]));
	if (th_can_cache())
		th_shell("umount " MOUNTS);
	th_tune("policy=auto fetch=auto");
	if (added)
		th_shell("rmmod witness eager");
	TH_LOG("store=%s: %ld operations, %ld misses, %ld copies, %ld swap-outs, %ld pages read ahead, %ld of files written",
	       store, *operations, th_stat("misses"), th_stat("cow_fault"), th_stat("swapout"), th_stat("readahead"),
	       th_stat("fspgout"));
	EXPECT_GT(th_stat("maj_fault"), 0);
	EXPECT_EQ(0, th_stat("sigbus") + th_stat("io_errors"));
	EXPECT_TRUE(th_unload());
}

TEST_F_TIMEOUT(pool, no_mix_of_uses_loses_a_byte, 24 * 3600)
{
	const char *stores[4] = { "ram", "compressed" };
	double seconds = atof(getenv("TWOHAND_SECONDS") ?: (th_debug_kernel() ? "60" : "15"));
	u64 seed = strtoull(getenv("TWOHAND_SEED") ?: "1", NULL, 10);
	size_t i;

	TH_LOG("TWOHAND_SEED=%llu TWOHAND_SECONDS=%g", seed, seconds);
	operations = th_shared(PAGE);
	/* Direct I/O is at 512 MiB of the disk. mkfs.btrfs refuses a disk that has a part mounted. */
	mount_part("btrfs", "-fK", 330, 160);
	mount_part("ext4", "-Fb4096", 260, 64);
	mount_part("xfs", "-fK", 600, 300);
	mkdir("xfs/mounted", 0755);
	stores[2] = make_zram_store();
	stores[3] = make_partition_store();
	for (i = 0; i < ARRAY_SIZE(stores); i++)
		stress(_metadata, stores[i], seed + i, seconds / ARRAY_SIZE(stores));
	th_write(ZRAM_CONTROL "hot_remove", "%s", stores[2] + strlen("/dev/zram"));
	th_shell("delpart %s 1", th_scratch());
	TH_LOG("%ld stops, %ld suspends and %ld that FUSE refused, %ld CPUs unplugged", disturbed.stops,
	       disturbed.suspends, disturbed.refused_by_fuse, disturbed.unplugs);
	th_shell("umount xfs ext4 btrfs");
}

TEST_HARNESS_MAIN
