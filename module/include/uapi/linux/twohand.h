/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The interface of /dev/twohand and /dev/twohand-shared. mmap() needs no ioctl
 * first. Flags and reserved fields must be zero. Every ioctl but GET_SPACE needs
 * a descriptor that is open for writing. The reason for a refusal is logged, and
 * stays in /sys/class/misc/twohand/refusal until the next one.
 */
#ifndef _UAPI_LINUX_TWOHAND_H
#define _UAPI_LINUX_TWOHAND_H

#include <linux/ioctl.h>
#include <linux/types.h>

/* Mappings end at or below this offset. */
#define TWOHAND_SPACE_BYTES	(1ULL << 40)

#define TWOHAND_SPACE_SWAPPED	(1U << 0)
#define TWOHAND_SPACE_PRIVATE	(1U << 1)
#define TWOHAND_SPACE_FILE	(1U << 2)
#define TWOHAND_SPACE_SHARED	(1U << 3)	/* it is /dev/twohand-shared */
#define TWOHAND_SPACE_ADOPTED	(1U << 4)	/* it is anonymous memory, by TWOHAND_ADOPT */
#define TWOHAND_SPACE_CACHE	(1U << 5)	/* it stands for the files of TWOHAND_CACHE */

/* Sizes are in pages. */
struct twohand_space {
	__u32 id;
	__u32 owner;		/* the process that faulted last, or opened it */
	__u32 flags;		/* TWOHAND_SPACE_* */
	__u32 fault_rate;	/* misses a second */
	__u64 size;		/* mapped */
	__u64 resident;
	__u64 share;		/* 0 under allocation=global */
	__u64 working_set;
	__u64 pinned;
	__u64 misses;
	__u64 weight;
	__u64 min;
	__u64 max;
	__u64 reserved[5];
};

struct twohand_share {
	__u32 weight;		/* for allocation=priority: 1 to 10000 */
	__u32 flags;
	__u64 min;		/* pages, for allocation=windows */
	__u64 max;		/* likewise; 0 for none */
	__u64 reserved[2];
};

/* Bytes of the space, in whole pages. */
struct twohand_range {
	__u64 offset;
	__u64 length;
	__u64 flags;
	__u64 reserved;
};

struct twohand_attach {
	__s32 fd;		/* a regular file, open for reading at least */
	__u32 flags;
	__u64 reserved[3];
};

struct twohand_private {
	__u64 flags;
	__u64 reserved;
};

/* Who made a reference. A policy gets it as struct th_context. */
struct twohand_context {
	__u64 address;		/* 0 for read() and write() */
	__u64 pc;
	char name[16];		/* the thread's, padded with zeros */
	__u32 thread;
	__u32 flags;
	__u64 reserved;
};

#define TWOHAND_IOC		0xb9
#define TWOHAND_GET_SPACE	_IOR(TWOHAND_IOC, 0x40, struct twohand_space)
#define TWOHAND_SET_SHARE	_IOW(TWOHAND_IOC, 0x41, struct twohand_share)
#define TWOHAND_PIN		_IOW(TWOHAND_IOC, 0x42, struct twohand_range)
#define TWOHAND_UNPIN		_IOW(TWOHAND_IOC, 0x43, struct twohand_range)
/* The range gives back its frames and slots, and reads as zeros. Not for a file. */
#define TWOHAND_DISCARD		_IOW(TWOHAND_IOC, 0x44, struct twohand_range)
/* The next three need a space of /dev/twohand that was never mapped or pinned. */
#define TWOHAND_ATTACH		_IOW(TWOHAND_IOC, 0x45, struct twohand_attach)
/*
 * From now on each process has a space of its own behind this descriptor, and
 * fork() gives the child a copy-on-write copy. mmap() and ioctls reach the
 * caller's space, which lasts while the caller has any of it mapped.
 */
#define TWOHAND_SET_PRIVATE	_IOW(TWOHAND_IOC, 0x46, struct twohand_private)
/*
 * From now on the anonymous memory that the caller maps is in the pool, as is that of
 * every process that it forks and every program that those execute. The descriptor may
 * then be closed, and serves for nothing else.
 */
#define TWOHAND_ADOPT		_IOW(TWOHAND_IOC, 0x47, struct twohand_private)
/*
 * Returns a new descriptor, read-only and close-on-exec, of a regular file that stands for @fd's.
 * Its reads, writes and mappings go through the pool. To write, open it again by way of
 * /proc/self/fd. It is meant as a backing file for FUSE passthrough, and needs CAP_SYS_ADMIN.
 */
#define TWOHAND_CACHE		_IOW(TWOHAND_IOC, 0x48, struct twohand_attach)
/* For playing a trace: from now on this stands for the context of the space's faults and advice. */
#define TWOHAND_SET_CONTEXT	_IOW(TWOHAND_IOC, 0x49, struct twohand_context)

/*
 * debugfs twohand/record yields these, in order, while it is open. It has one
 * reader, and can be polled. Faults wait for a reader that falls behind; if
 * events are lost even so, read() fails with EOVERFLOW.
 */
enum {
	TWOHAND_EVENT_READ,
	TWOHAND_EVENT_WRITE,
	TWOHAND_EVENT_DISCARD,	/* @count pages from @index ceased to exist */
	TWOHAND_EVENT_FORK,	/* @space starts as a copy of the space @index */
	/* The rest come only from adopted spaces, where an index is a virtual page number. */
	TWOHAND_EVENT_HIGH,	/* bits 32 and up of the next event's @index and @count */
	TWOHAND_EVENT_MOVE,	/* mremap() moves @count pages from @index... */
	TWOHAND_EVENT_MOVE_TO,	/* ...to @index, where there are none */
	/* This one comes only from files. */
	TWOHAND_EVENT_FILE,	/* the next is to a file of @index pages; @count has the flags below */
	/*
	 * These come only from debugfs twohand/record_context, which is otherwise the same. Each
	 * reference or piece of advice is then: CONTEXT, FILE if it applies, HIGH if needed, itself.
	 */
	TWOHAND_EVENT_CONTEXT,	/* a struct twohand_context takes the place of the next 3 events */
	TWOHAND_EVENT_ADVICE = 16,	/* plus an enum th_advice, about @count pages from @index */
};

#define TWOHAND_FILE_EXECUTABLE	(1U << 0)	/* the page has been mapped for execution */
#define TWOHAND_FILE_CALL	(1U << 1)	/* the reference is a read() or write(), not a fault */
#define TWOHAND_FILE_WHOLE	(1U << 2)	/* that call is a write() that keeps nothing of the page */

struct twohand_event {
	__u32 type;
	__u32 space;
	__u32 index;
	__u32 count;		/* 1, unless the type says otherwise */
};

/* "twohand mkstore" writes this at offset 0. Slot n is page n + 1 of the store. */
#define TWOHAND_STORE_MAGIC	"twohand store\n\0"
#define TWOHAND_STORE_VERSION	1

struct twohand_store_header {
	char magic[16];
	__le32 version;
	__le32 page_size;
	__le64 slots;
};

#endif
