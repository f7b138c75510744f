// SPDX-License-Identifier: GPL-2.0
/*
 * churn [--native] SEED SECONDS
 *
 * Has itself adopted. Then its threads and their descendants make random memory calls, and check
 * each result and each page against a model. --native leaves the adoption out, and so checks the
 * model against Linux.
 */
#include <linux/futex.h>
#include <malloc.h>
#include <pthread.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/utsname.h>

#include "lib/memory.h"

#define LANES		3
#define PAGES		48	/* of a lane */
#define MOST		8	/* pages in a range */
#define LEAST_STEPS	10
#define GENERATIONS	3
#define ANONYMOUS	(MAP_PRIVATE | MAP_ANONYMOUS)
#define MOVE_TO		(MREMAP_MAYMOVE | MREMAP_FIXED)
/*
 * The lanes lie side by side, far from where the kernel puts mappings, so their holes stay
 * free. With pages of 4 KiB, the page number 2^32 is in their middle.
 */
#define ZONE		((char *)(1UL << 44) - LANES * PAGES / 2 * PAGE)

/* A FOREIGN page is shared with an ancestor, which may write to it at any time. */
enum kind { HOLE, PRIVATE, SHARED, FOREIGN };

struct page {
	u64 tag;
	u32 piece;		/* neighbours with the same number are sure to be in one VMA */
	u8 kind, prot;
	bool locked, dont_fork;
	bool freed;		/* by MADV_FREE, so it may hold zeros instead */
};

/* What one thread works on. */
struct lane {
	char *base;
	struct page pages[PAGES];
	u32 pieces;
	/* A step changes only MOST pages from each of these. They do not overlap. */
	long at, to;
	u64 random;
	int generation;
	pid_t child;
	const char *doing;
	long steps;
};

static struct lane lanes[LANES];
static double deadline;
static u64 seed;

/* The first lane's. */
static struct {
	char *base;
	long size;
	struct page pages[2 * MOST];
} heap;

static void step(struct lane *l, bool may_start_tasks);

static long pick(struct lane *l, long n)
{
	return th_random(&l->random) % n;
}

#define must(l, ok) ({									\
	if (!(ok))									\
		th_fatal("churn %llu, generation %d, %s at %p: not %s (%m)", seed,	\
			 (l)->generation, (l)->doing, address(l, (l)->at), #ok);	\
})

static char *address(const struct lane *l, long at)
{
	return l->base + at * PAGE;
}

static bool fails(long result, int error)
{
	return result == -1 && errno == error;
}

/* Whether a call gave @error, or succeeded if that is 0. */
static bool gives(long result, int error)
{
	return error ? fails(result, error) : !result;
}

static bool writable(const struct page *page)
{
	return page->prot == RW && page->kind != FOREIGN;
}

static const char *flaw(char *p, const struct page *page)
{
	if (page->kind == HOLE)
		return fails(msync(p, PAGE, MS_ASYNC), ENOMEM) ? NULL : "is mapped";
	if (page->prot != RW && !fails(uname((void *)p), EFAULT))
		return "can be written";
	if (page->prot == PROT_NONE)
		return fails(access(p, F_OK), EFAULT) ? NULL : "can be read";
	if (th_stamped(p, page->tag) || page->kind == FOREIGN || (page->freed && th_stamped(p, 0)))
		return NULL;
	return th_stamped(p, 0) ? "holds zeros" : page->tag ? "holds other bytes" : "is not zeros";
}

static void verify(struct lane *l, char *p, const struct page *page, long n)
{
	const char *wrong;

	for (; n--; p += PAGE, page++) {
		wrong = flaw(p, page);
		if (wrong)
			th_fatal("churn %llu, generation %d, %s at %p: the page at %p, of kind %d, %s",
				 seed, l->generation, l->doing, address(l, l->at), p, page->kind, wrong);
	}
}

static void renew(struct lane *l, char *p, struct page *page, long n)
{
	for (; n--; p += PAGE, page++) {
		if (!writable(page))
			continue;
		page->tag = th_random(&l->random) | 1;
		page->freed = false;
		th_stamp(p, page->tag);
	}
}

/* Leaves some pages as they are: untouched, or shared with a relative, or in the store. */
static void use(struct lane *l, char *p, struct page *page, long n)
{
	for (; n--; p += PAGE, page++) {
		if (pick(l, 4))
			verify(l, p, page, 1);
		if (pick(l, 2))
			renew(l, p, page, 1);
	}
}

static void set(struct page *page, long n, struct page value)
{
	while (n--)
		page[n] = value;
}

static void new_piece(struct lane *l, struct page *page, long n)
{
	u32 before = 0, old;

	for (; n--; page++, before = old) {
		old = page->piece;
		l->pieces += old != before;
		page->piece = page->kind == HOLE ? 0 : l->pieces;
	}
}

/* How many of @n pages are in the first one's piece. None, for a hole. */
static long in_piece(const struct page *page, long n)
{
	long i = 0;

	while (i < n && page[i].kind != HOLE && page[i].piece == page->piece)
		i++;
	return i;
}

static bool all_holes(const struct page *page, long n)
{
	while (n && page[n - 1].kind == HOLE)
		n--;
	return !n;
}

static void *remap(char *p, long n, long size, int flags, char *to)
{
	return mremap(p, n * PAGE, size * PAGE, flags, to);
}

/* What mremap() adds to a mapping: zeros, and otherwise like its first page. */
static void extend(struct page *page, long n, long size)
{
	for (; n < size; n++) {
		page[n] = *page;
		page[n].tag = 0;
	}
}

static void do_use(struct lane *l, char *p, struct page *page, long n)
{
	use(l, p, page, n);
}

static void do_map(struct lane *l, char *p, struct page *page, long n)
{
	struct page new = { .kind = pick(l, 6) ? PRIVATE : SHARED, .piece = ++l->pieces };
	int flags = new.kind == SHARED ? MAP_SHARED | MAP_ANONYMOUS : ANONYMOUS;
	bool gentle = !pick(l, 4);
	char *got;

	new.prot = pick(l, 8) ? RW : PROT_NONE;
	flags |= (gentle ? MAP_FIXED_NOREPLACE : MAP_FIXED) | (pick(l, 8) ? 0 : MAP_POPULATE);
	got = mmap(p, n * PAGE, new.prot, flags, -1, 0);
	if (gentle && !all_holes(page, n)) {
		must(l, fails((long)got, EEXIST));
	} else {
		must(l, got == p);
		set(page, n, new);
	}
	use(l, p, page, n);
}

static void do_unmap(struct lane *l, char *p, struct page *page, long n)
{
	must(l, !munmap(p, n * PAGE));
	set(page, n, (struct page){});
}

/* In place. Shared memory does not grow with its mapping. */
static void do_resize(struct lane *l, char *p, struct page *page, long n)
{
	long size;

	n = in_piece(page, n);
	if (!n)
		return;
	size = 1 + pick(l, page->kind == PRIVATE ? MOST : n);
	if (size > n && !all_holes(page + n, size - n)) {
		must(l, fails((long)remap(p, n, size, 0, NULL), ENOMEM));
		return;
	}
	must(l, remap(p, n, size, 0, NULL) == p);
	extend(page, n, size);
	new_piece(l, page, size);
	set(page + size, max(n - size, 0L), (struct page){});
	use(l, p, page, max(n, size));
}

static void do_move(struct lane *l, char *p, struct page *page, long n)
{
	char *from = p, *to = address(l, l->to);
	struct page *moved = &l->pages[l->to];
	bool keep = page->kind == PRIVATE && !page->locked && !pick(l, 3);
	long size, i;

	n = in_piece(page, n);
	if (!n)
		return;
	size = keep || pick(l, 2) ? n : 1 + pick(l, page->kind == PRIVATE ? MOST : n);
	if (keep && pick(l, 2)) {
		/* By way of an address that the kernel chooses. */
		from = remap(p, n, n, MREMAP_MAYMOVE | MREMAP_DONTUNMAP, NULL);
		must(l, from != MAP_FAILED);
	}
	must(l, remap(from, n, size, MOVE_TO | (keep && from == p ? MREMAP_DONTUNMAP : 0), to) == to);
	memcpy(moved, page, min(n, size) * sizeof(*page));
	extend(moved, n, size);
	new_piece(l, moved, size);
	for (i = 0; i < n; i++) {
		page[i].tag = 0;
		if (!keep)
			page[i] = (struct page){};
	}
	use(l, p, page, n);
	use(l, to, moved, size);
}

/*
 * A block's life under realloc(). The kernel places it, so threads get the addresses that others
 * have just given up. With a wide stride, whole page tables move.
 */
static void do_block(struct lane *l, char *p, struct page *page, long n)
{
	long stride = pick(l, 4) ? 1 : 1 + pick(l, 1024), rounds = 1 + pick(l, 3), size, i;
	struct page block[MOST];

	p = mmap(NULL, n * stride * PAGE, RW, ANONYMOUS, -1, 0);
	set(block, n, (struct page){ .kind = PRIVATE, .prot = RW });
	for (;; n = size) {
		must(l, p != MAP_FAILED);
		for (i = 0; i < n; i++)
			use(l, p + i * stride * PAGE, &block[i], 1);
		if (!rounds--)
			break;
		size = 1 + pick(l, MOST);
		p = remap(p, n * stride, size * stride, MREMAP_MAYMOVE, NULL);
		extend(block, n, size);
	}
	must(l, !munmap(p, n * stride * PAGE));
}

/* An old size of 0 asks for a second mapping of shared memory. */
static void do_alias(struct lane *l, char *p, struct page *page, long n)
{
	char *alias;

	if (page->kind != SHARED)
		return;
	n = in_piece(page, n);
	alias = remap(p, 0, n, MREMAP_MAYMOVE, NULL);
	must(l, alias != MAP_FAILED);
	use(l, alias, page, n);
	must(l, !munmap(alias, n * PAGE));
	verify(l, p, page, n);
}

/* mprotect() stops at a hole. */
static void do_protect(struct lane *l, char *p, struct page *page, long n)
{
	int prot = pick(l, 3) ? RW : pick(l, 2) ? PROT_READ : PROT_NONE;
	long i;

	for (i = 0; i < n && page[i].kind != HOLE; i++)
		page[i].prot = prot;
	must(l, gives(mprotect(p, n * PAGE, prot), i < n ? ENOMEM : 0));
	new_piece(l, page, i);
	use(l, p, page, n);
}

/* madvise() goes on past a hole, and stops at a mapping that the advice does not suit. */
static void do_advise(struct lane *l, char *p, struct page *page, long n)
{
	static const int choices[] = {
		MADV_DONTNEED, MADV_DONTNEED, MADV_FREE, MADV_DONTFORK, MADV_DOFORK, MADV_PAGEOUT,
	};
	int advice = choices[pick(l, ARRAY_SIZE(choices))], error = 0;
	bool about_fork = advice == MADV_DONTFORK || advice == MADV_DOFORK;
	struct page *q;

	for (q = page; q < page + n && error != EINVAL; q++) {
		if (q->kind == HOLE)
			error = ENOMEM;
		else if (about_fork)
			q->dont_fork = advice == MADV_DONTFORK;
		else if (q->locked || (advice == MADV_FREE && q->kind != PRIVATE))
			error = EINVAL;
		else if (advice == MADV_FREE)
			q->freed = true;
		else if (advice == MADV_DONTNEED && q->kind == PRIVATE)
			q->tag = 0;
	}
	must(l, gives(madvise(p, n * PAGE, advice), error));
	if (about_fork)
		new_piece(l, page, n);
	use(l, p, page, n);
}

static void do_remove(struct lane *l, char *p, struct page *page, long n)
{
	long i;

	if (page->kind != SHARED || !writable(page) || page->locked)
		return;
	n = in_piece(page, n);
	must(l, !madvise(p, n * PAGE, MADV_REMOVE));
	for (i = 0; i < n; i++)
		page[i].tag = 0;
	use(l, p, page, n);
}

/* The range stays locked, through whatever else happens to it, until the lane's next lock. */
static void do_lock(struct lane *l, char *p, struct page *page, long n)
{
	long i;

	for (i = 0; i < PAGES; i++) {
		if (l->pages[i].locked)
			must(l, !munlock(address(l, i), PAGE));
		l->pages[i].locked = false;
	}
	n = page->prot == PROT_NONE ? 0 : in_piece(page, n);
	must(l, !mlock2(p, n * PAGE, pick(l, 2) ? MLOCK_ONFAULT : 0));
	for (i = 0; i < n; i++)
		page[i].locked = true;
	new_piece(l, page, n);
}

static void do_brk(struct lane *l, char *p, struct page *page, long n)
{
	long size = pick(l, ARRAY_SIZE(heap.pages) + 1);

	if (l != lanes)
		return;
	must(l, !brk(heap.base + size * PAGE - (size ? pick(l, PAGE) : 0)));
	for (; heap.size < size; heap.size++)
		heap.pages[heap.size] = (struct page){ .kind = PRIVATE, .prot = RW };
	heap.size = size;
	use(l, heap.base, heap.pages, size);
}

/* A pipe keeps the pages that it was given, whatever becomes of their mapping. */
static void do_splice(struct lane *l, char *p, struct page *page, long n)
{
	struct page sent[MOST];
	int ends[2];
	char *copy;
	long i;

	if (!writable(page))
		return;
	n = in_piece(page, n);
	renew(l, p, page, n);
	for (i = 0; i < n; i++)
		sent[i] = (struct page){ .kind = PRIVATE, .prot = RW, .tag = page[i].tag };
	must(l, !pipe(ends) && vmsplice(ends[1], &(struct iovec){ p, n * PAGE }, 1, 0) == n * PAGE);
	if (pick(l, 2))
		do_unmap(l, p, page, n);
	do_block(l, p, page, n);
	copy = mmap(NULL, n * PAGE, RW, ANONYMOUS, -1, 0);
	must(l, read(ends[0], copy, n * PAGE) == n * PAGE);
	verify(l, copy, sent, n);
	must(l, !munmap(copy, n * PAGE) && !close(ends[0]) && !close(ends[1]));
}

/* Not FUTEX_PRIVATE_FLAG: the kernel must work out from the page who shares the word. */
static long futex(void *word, int operation, u32 value)
{
	return syscall(SYS_futex, word, operation, value, NULL);
}

static void *wait_on(void *word)
{
	return (void *)futex(word, FUTEX_WAIT, *(u32 *)word);
}

/* The waiter may not be there yet, or be starting its call again after a stop. */
static void wake(struct lane *l, void *word)
{
	long woken, tries = 0;

	while (!(woken = futex(word, FUTEX_WAKE, 1)) && ++tries < 30000)
		usleep(5000);
	must(l, woken == 1);
}

/* A child's wake reaches the waiter through shared memory, and never through private. */
static void do_futex(struct lane *l, char *p, struct page *page, long n)
{
	pthread_t waiter;
	void *result;
	pid_t child;

	if (!writable(page) || page->dont_fork)
		return;
	renew(l, p, page, 1);
	must(l, !pthread_create(&waiter, NULL, wait_on, p));
	do_block(l, p, page, n);
	child = fork();
	if (!child) {
		if (page->kind == SHARED)
			wake(l, p);
		must(l, !futex(p, FUTEX_WAKE, 1));
		_exit(0);
	}
	must(l, child > 0 && !th_wait(child));
	if (page->kind == PRIVATE)
		wake(l, p);
	must(l, !pthread_join(waiter, &result) && !result);
}

static void *one_step(void *l)
{
	step(l, false);
	return NULL;
}

static void do_thread(struct lane *l, char *p, struct page *page, long n)
{
	pthread_t thread;

	must(l, !pthread_create(&thread, NULL, one_step, l) && !pthread_join(thread, NULL));
}

static _Noreturn void exit_or_exec(struct lane *l)
{
	if (!pick(l, 4))
		must(l, !execl("/bin/true", "true", NULL));
	_exit(0);
}

/* The child's step is taken in its parent's memory. */
static void do_vfork(struct lane *l, char *p, struct page *page, long n)
{
	pid_t child = vfork();

	if (!child) {
		step(l, false);
		exit_or_exec(l);
	}
	must(l, child > 0 && !th_wait(child));
	verify(l, address(l, l->at), &l->pages[l->at], MOST);
}

static bool in_step(const struct lane *l, long at)
{
	return (at >= l->at && at < l->at + MOST) || (at >= l->to && at < l->to + MOST);
}

/*
 * A child has the memory of one instant, so the other threads' models are true of it as well,
 * apart from the steps that those threads were taking.
 */
static void inherit(struct lane *l)
{
	struct lane *other;
	struct page *page;
	long i;

	l->generation++;
	l->child = 0;
	l->random = th_random(&l->random);
	for (other = lanes; other < lanes + LANES; other++) {
		for (i = 0; i < PAGES; i++) {
			page = &other->pages[i];
			page->locked = false;
			if (page->dont_fork)
				*page = (struct page){};
			if (page->kind == SHARED)
				page->kind = FOREIGN;
			if ((other == l || !in_step(other, i)) && !pick(l, 6))
				verify(l, address(other, i), page, 1);
		}
	}
}

static void end_child(struct lane *l)
{
	/* An orphan that was killed could not be told from one that the kernel killed. */
	bool killed = !l->generation && !pick(l, 4);
	int status;

	if (!l->child)
		return;
	status = killed ? th_kill(l->child) : th_wait(l->child);
	must(l, !status || (killed && status == -SIGKILL));
	l->child = 0;
}

static void last_check(struct lane *l)
{
	l->doing = "the last check";
	verify(l, l->base, l->pages, PAGES);
	if (l == lanes)
		verify(l, heap.base, heap.pages, heap.size);
}

/* The child works beside its parent, until that forks again or ends. */
static void do_fork(struct lane *l, char *p, struct page *page, long n)
{
	if (l->generation == GENERATIONS)
		return;
	end_child(l);
	l->child = fork();
	must(l, l->child >= 0);
	if (l->child)
		return;
	inherit(l);
	if (!pick(l, 3))
		do_fork(l, p, page, n);
	for (n = pick(l, 12); n; n--)
		step(l, true);
	if (pick(l, 2))
		end_child(l);
	if (pick(l, 2))
		last_check(l);
	exit_or_exec(l);
}

#define OPERATION(name, weight) { #name, do_##name, weight }
/* The weights add up to 100. The operations that start tasks come last, and have this much. */
#define TASKS_WEIGHT	8

static const struct operation {
	const char *name;
	void (*run)(struct lane *l, char *p, struct page *page, long n);
	int weight;
} table[] = {
	OPERATION(use, 16), OPERATION(map, 14), OPERATION(unmap, 4), OPERATION(resize, 6),
	OPERATION(move, 11), OPERATION(block, 8), OPERATION(alias, 3), OPERATION(protect, 6),
	OPERATION(advise, 10), OPERATION(remove, 3), OPERATION(lock, 3), OPERATION(brk, 5),
	OPERATION(splice, 3),
	OPERATION(futex, 2), OPERATION(thread, 1), OPERATION(vfork, 1), OPERATION(fork, 4),
};

static void step(struct lane *l, bool may_start_tasks)
{
	long roll = pick(l, may_start_tasks ? 100 : 100 - TASKS_WEIGHT);
	const struct operation *op;

	for (op = table; roll >= op->weight; op++)
		roll -= op->weight;
	/* For inherit(): no change to a page may cross the change of these two. */
	__atomic_thread_fence(__ATOMIC_SEQ_CST);
	l->at = pick(l, PAGES - MOST + 1);
	do {
		l->to = pick(l, PAGES - MOST + 1);
	} while (labs(l->to - l->at) < MOST);
	__atomic_thread_fence(__ATOMIC_SEQ_CST);
	l->doing = op->name;
	op->run(l, address(l, l->at), &l->pages[l->at], 1 + pick(l, MOST));
	l->steps++;
}

static void *run_lane(void *argument)
{
	struct lane *l = argument;

	while (l->steps < LEAST_STEPS || th_seconds() < deadline)
		step(l, true);
	end_child(l);
	last_check(l);
	return NULL;
}

/* Orphans come to the main thread. The lanes wait for their own children. */
static void reap_orphans(int flags)
{
	int status;

	while (waitpid(-1, &status, __WNOTHREAD | flags) > 0)
		if (status)
			th_fatal("churn %llu: an orphan ended with the status %#x", seed, status);
}

static void check_zone_is_in_pool(void)
{
	char *rest = (char *)th_read("/proc/self/maps"), *line, *start;

	while ((line = strsep(&rest, "\n"))) {
		start = (char *)strtoul(line, NULL, 16);
		if (start >= ZONE && start < ZONE + LANES * PAGES * PAGE && !strstr(line, "/dev/twohand"))
			th_fatal("churn %llu: outside the pool: %s", seed, line);
	}
}

static void start_lane(struct lane *l, long number)
{
	l->base = ZONE + number * PAGES * PAGE;
	l->random = seed * LANES + number;
	l->doing = "the start";
	must(l, mmap(l->base, PAGES * PAGE, RW, ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0) == l->base);
	set(l->pages, PAGES, (struct page){ .kind = PRIVATE, .prot = RW, .piece = ++l->pieces });
}

int main(int argc, char **argv)
{
	bool native = argc > 1 && !strcmp(argv[1], "--native");
	pthread_t threads[LANES];
	long steps = 0, i;

	if (argc != 3 + native)
		th_fatal("usage: churn [--native] SEED SECONDS");
	seed = strtoull(argv[1 + native], NULL, 10);
	deadline = th_seconds() + atof(argv[2 + native]);
	if (!native)
		th_adopt();
	th_insist(prctl(PR_SET_CHILD_SUBREAPER, 1) ? errno : 0, "becoming a subreaper");
	/* malloc() must leave the break to us. */
	mallopt(M_MMAP_THRESHOLD, 0);
	heap.base = (char *)(((uintptr_t)sbrk(0) + PAGE - 1) & -PAGE);

	for (i = 0; i < LANES; i++)
		start_lane(&lanes[i], i);
	for (i = 0; i < LANES; i++)
		th_insist(pthread_create(&threads[i], NULL, run_lane, &lanes[i]), "starting a thread");
	while (th_seconds() < deadline) {
		reap_orphans(WNOHANG);
		usleep(100000);
	}
	for (i = 0; i < LANES; i++) {
		pthread_join(threads[i], NULL);
		steps += lanes[i].steps;
	}
	reap_orphans(0);
	if (!native)
		check_zone_is_in_pool();
	printf("# churn %llu: %ld operations\n", seed, steps);
	return 0;
}
