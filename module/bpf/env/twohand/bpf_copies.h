/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Copying and filling memory. module/bpf/rewrite.awk puts calls of the last six functions in
 * place of the copies that clang cannot translate. It gives @unit and @how as constants, so
 * little is left of each call once it is inlined.
 */
#ifndef _TWOHAND_BPF_COPIES_H
#define _TWOHAND_BPF_COPIES_H

/* The flags of @how. The script has the first three as numbers. */
#define TH_BPF_LONG	1	/* the length is large, or not known until the policy runs */
#define TH_BPF_OVERLAP	2	/* it is a memmove() */
#define TH_BPF_IN_ARENA	4	/* no pointer leads elsewhere */
#define TH_BPF_FILL	8
#define TH_BPF_BACKWARD	16

/* Without lines of its own, a copy that the verifier rejects is shown at the policy's line. */
#define __copier	__attribute((always_inline, nodebug))

/* A short copy needs no check of the kernel's, and is unrolled. */
#pragma push_macro("while")
#undef while

struct th_bpf_copy {
	u8 *to;
	const u8 *from;
	u64 left;
	u64 fill;
	u32 how;
};

/* The verifier would follow every turn of a loop whose count it knows. It cannot know this. */
static volatile u64 th_bpf_zero;

#define TH_BPF_PIECE(c, type) ({						\
	typedef type __attribute((may_alias)) piece;				\
										\
	*(piece *)(c)->to = (c)->how & TH_BPF_FILL ? (c)->fill : *(piece *)(c)->from;	\
})

static inline __copier void th_bpf_piece(struct th_bpf_copy *c, u32 size)
{
	u64 before = c->how & TH_BPF_BACKWARD ? size : 0;

	c->to -= before;
	c->from -= before;
	if (size == 8)
		TH_BPF_PIECE(c, u64);
	else if (size == 4)
		TH_BPF_PIECE(c, u32);
	else
		TH_BPF_PIECE(c, u8);
	c->to += size - before;
	c->from += size - before;
}

/* Goes on while @count pieces of @size are left. Returns false if the kernel cut that short. */
static inline __copier bool th_bpf_pieces(struct th_bpf_copy *c, u32 size, u32 count)
{
	while (c->left >= size * count) {
		u32 n = count;

		if (c->how & TH_BPF_LONG && c->how & TH_BPF_IN_ARENA && !th_bpf_may_loop())
			return false;
		c->left -= size * count;
		/* Elsewhere the verifier follows each turn, and needs the loop as it is written. */
		if (c->how & TH_BPF_LONG)
			asm("" : "+r"(c->left));
		while (n--)
			th_bpf_piece(c, size);
	}
	return true;
}

/* Only an arena may be accessed without regard to alignment. */
static inline __copier void th_bpf_run(struct th_bpf_copy c, u32 unit)
{
	if (c.how & TH_BPF_IN_ARENA) {
		unit = 8;
		if (c.how & TH_BPF_LONG)
			c.left += th_bpf_zero;
	}
	if (c.how & TH_BPF_BACKWARD) {
		c.to += c.left;
		c.from += c.left;
	}
	if (c.how & TH_BPF_IN_ARENA && !th_bpf_pieces(&c, 8, 8))
		return;
	if (unit >= 8 && !th_bpf_pieces(&c, 8, 1))
		return;
	if (unit >= 4 && !th_bpf_pieces(&c, 4, 1))
		return;
	th_bpf_pieces(&c, 1, 1);
}

#pragma pop_macro("while")

static inline __copier void th_bpf_copy(void *to, const void *from, u64 size, u32 unit, u32 how)
{
	if (how & TH_BPF_OVERLAP && to > from)
		th_bpf_run((struct th_bpf_copy){ to, from, size, 0, how | TH_BPF_BACKWARD },
			   size % unit ? 1 : unit);
	else
		th_bpf_run((struct th_bpf_copy){ to, from, size, 0, how }, unit);
}

static inline __copier void th_bpf_set(void *to, u8 byte, u64 size, u32 unit, u32 how)
{
	th_bpf_run((struct th_bpf_copy){ to, to, size, byte * (U64_MAX / U8_MAX), how | TH_BPF_FILL },
		   unit);
}

/* They are named as in LLVM, where p1 points into an arena and p0 anywhere else. */
#define TH_BPF_COPIER(name, to_space, from_space)					\
	__copier void name(void to_space *to, const void from_space *from, u64 size,	\
			   u32 unit, u32 how)						\
	{										\
		th_bpf_copy((void *)to, (const void *)from, size, unit, how);		\
	}
#define TH_BPF_FILLER(name, space)							\
	__copier void name(void space *to, u8 byte, u64 size, u32 unit, u32 how)	\
	{										\
		th_bpf_set((void *)to, byte, size, unit, how);				\
	}

TH_BPF_COPIER(th_bpf_mem_p0_p0, /* anywhere */, /* anywhere */)
TH_BPF_COPIER(th_bpf_mem_p0_p1, /* anywhere */, __arena)
TH_BPF_COPIER(th_bpf_mem_p1_p0, __arena, /* anywhere */)
TH_BPF_COPIER(th_bpf_mem_p1_p1, __arena, __arena)
TH_BPF_FILLER(th_bpf_mem_p0, /* anywhere */)
TH_BPF_FILLER(th_bpf_mem_p1, __arena)

#endif
