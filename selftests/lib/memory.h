/* SPDX-License-Identifier: GPL-2.0 */
/* Mappings with checkable contents, and the processes that use them. */
#ifndef _SELFTESTS_MEMORY_H
#define _SELFTESTS_MEMORY_H

#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "module.h"

#define PAGE	((long)getpagesize())
#define RW	(PROT_READ | PROT_WRITE)

#define READ_ONCE(x)		__atomic_load_n(&(x), __ATOMIC_RELAXED)
#define WRITE_ONCE(x, value)	__atomic_store_n(&(x), value, __ATOMIC_RELAXED)

struct th_map {
	int fd;
	char *base;
	long pages;
};

int th_open(void);
struct th_map th_map_fd(int fd, long pages);
struct th_map th_map(long pages);
struct th_map th_map_private(long pages);
/* From now on, the anonymous memory that this process and its descendants map is in the pool. */
void th_adopt(void);
/* Returns the errno of the attachment, or 0. */
int th_try_attach(int device, int file);
struct th_map th_map_file(int file, long pages);
void th_unmap(struct th_map map);

static inline char *th_page(struct th_map map, long index)
{
	return map.base + index * PAGE;
}

static inline struct th_map th_part(struct th_map map, long first, long pages)
{
	return (struct th_map){ map.fd, th_page(map, first), pages };
}

static inline char th_touch(const char *address)
{
	return __atomic_load_n(address, __ATOMIC_RELAXED);
}

/* Copies a byte over a zero in the same page, by an instruction that reads and then writes. */
static inline void th_read_then_write(char *to, const char *from)
{
#ifdef __x86_64__
	asm volatile("movsb" : "+S"(from), "+D"(to) : : "memory");
#else
	__atomic_fetch_add(to, *from, __ATOMIC_RELAXED);
#endif
}

/* Every word of a page follows from its tag. The tag 0 means zeros. */
void th_stamp(void *page, u64 tag);
bool th_stamped(const void *page, u64 tag);
/* Page i gets @tag + i, or zeros. th_wrong() counts the pages that differ. */
void th_fill(struct th_map map, u64 tag);
long th_wrong(struct th_map map, u64 tag);
void th_touch_all(struct th_map map);
/* A new file with such pages. For the tag 0 it is one hole. */
int th_make_file(const char *path, long pages, u64 tag);
long th_wrong_in_file(int fd, long pages, u64 tag);
/* Returns the descriptor of a file that takes up all the room on "disk". */
int th_fill_disk(void);
/* Makes a file on a @tmpfs one hole, and shrinks the tmpfs to one full page, so that write-back fails. */
void th_take_room_away(int fd, const char *tmpfs);
/* The signal that the access raises, or 0. */
int th_probe(char *address, bool write);

struct twohand_space th_space(int fd);
/* These return 0 or an errno. */
int th_range(int fd, unsigned long request, long first, long pages);
int th_share(int fd, u32 weight, u64 min, u64 max);

/* Like fork(), but the child ends with its parent. */
pid_t th_fork(void);
/* Such a child that only holds what it inherited. */
pid_t th_fork_idle(void);
/* The exit status, or minus the signal. */
int th_wait(pid_t pid);
int th_kill(pid_t pid);
/* Its letter in ps, and whether that means asleep. */
char th_state(pid_t pid);
bool th_blocked(pid_t pid);
/* A process that keeps the pool short of memory. A wrong byte in it ends the test. */
pid_t th_start_pressure(void);
/* Pushes everything else out of the pool. */
void th_flush_pool(void);
/* Zeroed memory, outside the pool, that children share. */
void *th_shared(size_t size);
u64 th_random(u64 *state);

#endif
