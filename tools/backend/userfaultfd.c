// SPDX-License-Identifier: GPL-2.0
/*
 * The back end that is a plain pager in user space: one thread, fifo, and direct
 * I/O to the scratch device. Concurrent players get equal shares of the frames.
 * It knows a page by its rank among the player's spots, and stores the pages in that order.
 */
#include <fcntl.h>
#include <linux/userfaultfd.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "backend.h"
#include "lib/message.h"
#include "linux.h"

enum { ABSENT, CLEAN, DIRTY };

static struct {
	pthread_mutex_t lock;	/* the pager holds it while it serves a fault */
	struct th_player *player;
	int faults, device;
	size_t page_size;
	void *buffer;
	u8 *state;		/* by page */
	u32 *queue;		/* a ring of the resident pages */
	u32 frames, oldest, resident;
	struct th_counts counts;
} pager = { .lock = PTHREAD_MUTEX_INITIALIZER };

static void ask(unsigned long request, void *argument)
{
	if (ioctl(pager.faults, request, argument))
		th_die("userfaultfd failed: %m. A trace with writes needs its write protection, which this kernel may lack");
}

static char *address_of(u32 page)
{
	return th_player_address(pager.player, page);
}

static u32 page_at(uintptr_t address)
{
	u32 low = 0, high = pager.player->tape->pages, middle;

	while (high - low > 1) {
		middle = low + (high - low) / 2;
		if ((uintptr_t)address_of(middle) <= address)
			low = middle;
		else
			high = middle;
	}
	return low;
}

static void transfer(u32 page, bool out)
{
	off_t at = (pager.player->device_page + page) * pager.page_size;
	ssize_t n = out ? pwrite(pager.device, address_of(page), pager.page_size, at) :
			  pread(pager.device, pager.buffer, pager.page_size, at);

	if (n != (ssize_t)pager.page_size)
		th_die("cannot %s %s: %m. Name another --device", out ? "write to" : "read",
		       th_scratch_path());
}

static void protect(u32 page, bool on)
{
	struct uffdio_writeprotect wp = {
		.range = { (uintptr_t)address_of(page), pager.page_size },
		.mode = on ? UFFDIO_WRITEPROTECT_MODE_WP : 0,
	};

	ask(UFFDIO_WRITEPROTECT, &wp);
}

static void evict(void)
{
	u32 page = pager.queue[pager.oldest];

	if (pager.state[page] == DIRTY) {
		if (pager.player->run->plan->threads > 1)
			protect(page, true);
		transfer(page, true);
		pager.counts.writebacks++;
	}
	madvise(address_of(page), pager.page_size, MADV_DONTNEED);
	pager.state[page] = ABSENT;
	pager.oldest = (pager.oldest + 1) % pager.frames;
	pager.resident--;
	pager.counts.scanned++;
}

static void load(u32 page, bool write)
{
	struct uffdio_copy copy = {
		.dst = (uintptr_t)address_of(page),
		.src = (uintptr_t)pager.buffer,
		.len = pager.page_size,
		.mode = !write && pager.player->tape->has_writes ? UFFDIO_COPY_MODE_WP : 0,
	};

	if (pager.resident == pager.frames)
		evict();
	transfer(page, false);
	pager.queue[(pager.oldest + pager.resident++) % pager.frames] = page;
	pager.state[page] = write ? DIRTY : CLEAN;
	pager.counts.misses++;
	pager.counts.major_faults++;
	ask(UFFDIO_COPY, &copy);
}

static void serve(u32 page, bool write)
{
	struct uffdio_range range = { (uintptr_t)address_of(page), pager.page_size };

	if (pager.state[page] == ABSENT) {
		load(page, write);
	} else if (write) {
		pager.state[page] = DIRTY;
		pager.counts.minor_faults++;
		protect(page, false);
	} else {
		ask(UFFDIO_WAKE, &range);
	}
}

static void *run_pager(void *unused)
{
	struct uffd_msg message;

	while (read(pager.faults, &message, sizeof(message)) == sizeof(message)) {
		pthread_mutex_lock(&pager.lock);
		serve(page_at(message.arg.pagefault.address),
		      message.arg.pagefault.flags & UFFD_PAGEFAULT_FLAG_WRITE);
		pthread_mutex_unlock(&pager.lock);
	}
	th_die_at_limit("read from userfaultfd");
}

static void prepare(struct th_real_run *run)
{
	if (run->settings.frames < run->nr_players)
		th_die("the userfaultfd pager needs a frame for each trace. Give more --frames");
	snprintf(run->settings.policy_name, TH_NAME_SIZE, "fifo");
}

static const char *map(struct th_player *player)
{
	struct uffdio_api api = { .api = UFFD_API };
	struct uffdio_register range = {
		.range = { (uintptr_t)player->memory, player->bytes },
		.mode = UFFDIO_REGISTER_MODE_MISSING |
			(player->tape->has_writes ? UFFDIO_REGISTER_MODE_WP : 0),
	};
	pthread_t thread;

	pager.player = player;
	pager.page_size = getpagesize();
	pager.frames = player->run->settings.frames / player->run->nr_players;
	pager.buffer = th_must(aligned_alloc(pager.page_size, pager.page_size));
	pager.state = th_calloc(player->tape->pages, sizeof(*pager.state));
	pager.queue = th_calloc(pager.frames, sizeof(*pager.queue));
	pager.device = th_scratch_open(O_DIRECT);
	pager.faults = syscall(SYS_userfaultfd, O_CLOEXEC);
	if (pager.faults < 0 || mprotect(player->memory, player->bytes, PROT_READ | PROT_WRITE))
		th_die("cannot use userfaultfd: %m. Run this as root");
	madvise(player->memory, player->bytes, MADV_NOHUGEPAGE);
	ask(UFFDIO_API, &api);
	ask(UFFDIO_REGISTER, &range);
	errno = pthread_create(&thread, NULL, run_pager, NULL);
	return errno ? "start the pager" : NULL;
}

static void settle(struct th_player *player)
{
	pthread_mutex_lock(&pager.lock);
	while (pager.resident)
		evict();
	pthread_mutex_unlock(&pager.lock);
}

static void count(struct th_player *player, struct th_counts *counts)
{
	pthread_mutex_lock(&pager.lock);
	*counts = pager.counts;
	pthread_mutex_unlock(&pager.lock);
}

/* Pagers only fill their shares, so the sum of their growth is what all have. */
static void look(struct th_real_run *run, struct th_player *player)
{
	struct th_residency *residency = run->residency;
	static u32 noted;

	pthread_mutex_lock(&pager.lock);
	th_residency_note(residency, (struct th_look){
		.resident = residency->latest + pager.resident - noted,
	});
	noted = pager.resident;
	pthread_mutex_unlock(&pager.lock);
}

static void finish(struct th_real_run *run)
{
	json_object_set_new(run->result, "refbit", json_string("none"));
}

const struct th_backend th_userfaultfd = {
	.prepare = prepare,
	.enter = map,
	.settle = settle,
	.count = count,
	.look = look,
	.finish = finish,
};
