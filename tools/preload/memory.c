// SPDX-License-Identifier: GPL-2.0
/* Private anonymous memory, with its usual meaning, made of mappings of the pool. */
#include <stdarg.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "preload.h"

#define ANONYMOUS	(MAP_PRIVATE | MAP_ANONYMOUS)

/* glibc's other name for it. jemalloc calls sbrk(0) before dlsym() is safe. */
typeof(sbrk) __sbrk;

/* jemalloc reads this. Without it, it would fall back on sbrk(). */
TH_EXPORT const char *malloc_conf = "dss:disabled";

static void *kernel_mmap(void *start, size_t length, int protection, int flags, int fd,
			 off_t offset)
{
	return (void *)syscall(SYS_mmap, start, length, protection, flags, fd, offset);
}

/* 0 if it overflows. */
static size_t whole_pages(size_t length)
{
	return (length + getpagesize() - 1) & -(size_t)getpagesize();
}

static bool is_aligned(const void *start)
{
	return !((uintptr_t)start % getpagesize());
}

static void forget(void *start, size_t length)
{
	int saved = errno;

	th_space_discard(start, whole_pages(length));
	errno = saved;
}

static bool belongs_in_pool(int flags)
{
	if ((flags & (MAP_TYPE | MAP_ANONYMOUS)) != ANONYMOUS || th_on_linux())
		return false;
	if (!(flags & (MAP_GROWSDOWN | MAP_HUGETLB | MAP_LOCKED)))
		return true;
	th_note_once("mappings with MAP_GROWSDOWN, MAP_HUGETLB or MAP_LOCKED are not in the pool");
	return false;
}

TH_EXPORT void *mmap(void *hint, size_t length, int protection, int flags, int fd, off_t offset)
{
	bool pooled = belongs_in_pool(flags);
	int saved = errno;
	void *start;

	/* Node.js suggests random addresses. A mere hint may be ignored. */
	if (pooled && hint && !(flags & (MAP_FIXED | MAP_FIXED_NOREPLACE)) &&
	    th_space_out_of_reach(hint, length))
		hint = NULL;
	/* The kernel checks the request and places it; the pool then takes its place. */
	start = kernel_mmap(hint, length, protection, pooled ? flags & ~MAP_POPULATE : flags, fd,
			    offset);
	if (start == MAP_FAILED)
		return start;
	if (!pooled || !th_space_map(start, whole_pages(length), protection)) {
		if (flags & MAP_FIXED)
			forget(start, length);
		/* A MAP_FIXED that fails may leave a hole. */
		if (pooled)
			start = kernel_mmap(start, length, protection,
					    (flags & ~MAP_FIXED_NOREPLACE) | MAP_FIXED, fd, offset);
	}
	if (start != MAP_FAILED)
		errno = saved;
	return start;
}

TH_EXPORT void *mmap64(void *hint, size_t length, int protection, int flags, int fd, off64_t offset)
{
	return mmap(hint, length, protection, flags, fd, offset);
}

TH_EXPORT int munmap(void *start, size_t length)
{
	/* Afterwards the addresses could already be another thread's. */
	if (is_aligned(start) && length < PTRDIFF_MAX)
		forget(start, length);
	return syscall(SYS_munmap, start, length);
}

TH_EXPORT int madvise(void *start, size_t length, int advice)
{
	int saved = errno, result = syscall(SYS_madvise, start, length, advice);

	/* The kernel has no lazy freeing for a device, but may always free at once. */
	if (result && errno == EINVAL && advice == MADV_FREE && is_aligned(start) &&
	    th_mapped(start, length).in_pool) {
		errno = saved;
		advice = MADV_DONTNEED;
		result = syscall(SYS_madvise, start, length, advice);
	}
	/* ENOMEM reports a hole, around which the advice was taken. */
	if ((advice != MADV_DONTNEED && advice != MADV_DONTNEED_LOCKED) ||
	    (result && errno != ENOMEM))
		return result;
	saved = errno;
	if (th_space_discard(start, whole_pages(length)) && th_mapped(start, length).in_pool) {
		/* The caller must not count on zeros. */
		errno = EINVAL;
		return -1;
	}
	errno = saved;
	return result;
}

static void *refuse(int error)
{
	errno = error;
	return MAP_FAILED;
}

/* Pages of zeros are left out, so that a sparse mapping stays out of the store. */
static void copy_pages(char *to, const char *from, size_t length)
{
	size_t page = getpagesize(), at;

	for (at = 0; at < length; at += page)
		if (from[at] || memcmp(from + at, from + at + 1, page - 1))
			memcpy(to + at, from + at, page);
}

/* An offset follows from an address, so contents that move must be copied. */
static void *move(void *old, size_t old_length, size_t length, int flags, void *wanted,
		  int protection)
{
	void *new = mmap(wanted, length, protection | PROT_WRITE,
			 ANONYMOUS | MAP_NORESERVE | (flags & MREMAP_FIXED ? MAP_FIXED : 0), -1, 0);

	if (new == MAP_FAILED)
		return new;
	mprotect(old, old_length, protection | PROT_READ);
	copy_pages(new, old, min(old_length, length));
	mprotect(new, length, protection);
	if (flags & MREMAP_DONTUNMAP) {
		mprotect(old, old_length, protection);
		forget(old, old_length);
	} else {
		munmap(old, old_length);
	}
	return new;
}

static bool is_valid_remap(char *old, size_t old_length, size_t length, int flags, char *wanted)
{
	if (flags & ~(MREMAP_MAYMOVE | MREMAP_FIXED | MREMAP_DONTUNMAP) || !old_length || !length)
		return false;
	if (flags && !(flags & MREMAP_MAYMOVE))
		return false;
	if (flags & MREMAP_DONTUNMAP && old_length != length)
		return false;
	return !(flags & MREMAP_FIXED) ||
	       (is_aligned(wanted) && (wanted >= old + old_length || wanted + length <= old));
}

static void *remap_pooled(char *old, size_t old_length, size_t length, int flags, void *wanted)
{
	bool must_move = flags & (MREMAP_FIXED | MREMAP_DONTUNMAP);
	struct th_mapped mapped;

	if (!is_valid_remap(old, old_length, length, flags, wanted))
		return refuse(EINVAL);
	if (!must_move && length <= old_length)
		return length < old_length && munmap(old + length, old_length - length) ?
		       MAP_FAILED : old;
	mapped = th_mapped(old, min(old_length, length));
	if (!mapped.uniform)
		return refuse(EFAULT);
	if (!must_move && mmap(old + old_length, length - old_length, mapped.protection,
			       ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE, -1, 0) != MAP_FAILED)
		return old;
	if (!(flags & MREMAP_MAYMOVE))
		return refuse(ENOMEM);
	return move(old, old_length, length, flags, wanted, mapped.protection);
}

TH_EXPORT void *mremap(void *old, size_t old_length, size_t length, int flags, ...)
{
	void *wanted = NULL, *new;
	va_list args;

	va_start(args, flags);
	if (flags & MREMAP_FIXED)
		wanted = va_arg(args, void *);
	va_end(args);
	if (is_aligned(old) && th_mapped(old, 1).in_pool)
		return remap_pooled(old, whole_pages(old_length), whole_pages(length), flags, wanted);
	new = (void *)syscall(SYS_mremap, old, old_length, length, flags, wanted);
	if (new != MAP_FAILED && flags & MREMAP_FIXED)
		forget(new, length);
	return new;
}

TH_EXPORT void *sbrk(intptr_t increment)
{
	if (increment > 0)
		th_note_once("what it takes with %s() is not in the pool", __func__);
	return __sbrk(increment);
}
