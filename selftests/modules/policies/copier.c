// SPDX-License-Identifier: GPL-2.0
/*
 * A sound policy that copies and clears memory in every way that C has, and whose victims depend
 * on the outcome. If BPF misplaces one byte, its counts differ from the simulator's.
 */
#include <twohand/policy.h>

#define NR_BYTES	211
#define NR_WIDE		(1 << 18)

struct odd {
	u8 bytes[13];
};

struct record {
	u64 key, stamp;
	u32 laps;
	struct odd odd;
};

struct copier {
	u64 sum;
	struct record __arena *records;
	struct record spare;
	u8 bytes[NR_BYTES];
	struct ledger { u64 words[150]; } now, before;
	u64 wide[NR_WIDE];
};

static void stir(struct copier __arena *c, u64 news)
{
	c->sum = (c->sum ^ news) * 6364136223846793005ULL + 1;
}

static int copier_init(struct th_policy *p)
{
	struct copier __arena *c = th_policy_alloc(p, 1, sizeof(*c));
	struct record __arena *records = th_policy_alloc(p, p->frames, sizeof(*records));

	if (!c || !records)
		return -ENOMEM;
	memset(records, 0x5a, p->frames * sizeof(*records));
	memset(c->wide, 3, sizeof(c->wide));
	c->records = records;
	p->data = c;
	return 0;
}

static void copy_records(struct copier __arena *c, u32 frame, u32 other, u64 index)
{
	struct record __arena *r = c->records;
	struct record held = r[frame];

	held.odd.bytes[index & 7] += index;
	r[frame] = r[other];
	r[other] = c->spare;
	c->spare = held;
	if (index % 5 == 0)
		r[frame] = (struct record){ .key = index, .stamp = c->sum };
	if (index % 7 == 0)
		r[other].odd = (struct odd){};
	if (index % 3 == 0)
		r[frame].odd = c->spare.odd;
}

static void copy_bytes(struct copier __arena *c, u64 dice)
{
	u32 to = dice & 31, from = dice >> 5 & 31, length = dice >> 10 & 127, i;

	memset(c->bytes + from, dice >> 20, length & 15);
	memmove(c->bytes + to, c->bytes + from, length);
	memmove(c->bytes + 1, c->bytes, 21);
	memmove(c->bytes + 100, c->bytes + 103, 70);
	memcpy(c->bytes + 170, c->bytes + to, length & 31);
	/* Without __arena, as the built-in policies are written. */
	memset((u8 *)c->bytes + 150, dice >> 28, c->sum % 19);
	for (i = 0; i < (to & 3); i++)
		c->bytes[from + i] = 0;
}

static void copy_through_stack(struct copier __arena *c, u64 dice)
{
	u64 local[5] = { 1, 2, 3 };
	u32 length = dice >> 30 & 31;

	memcpy(local, c->bytes + (dice & 63), length);
	memmove(local + 1, local, 3 * sizeof(*local));
	memset(local + 4, dice, length & 7);
	memcpy(c->bytes + 60, local, length + 9);
	stir(c, local[0] + 3 * local[2] + 5 * local[4]);
}

static void copier_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct copier __arena *c = p->data;
	u64 dice = c->sum >> 20;

	copy_records(c, frame, dice % p->frames, th_key_index(key));
	copy_bytes(c, dice);
	copy_through_stack(c, dice);
	c->now.words[dice % 150] += dice;
	if (dice % 4 == 0)
		c->before = c->now;
	if (dice % 61 == 0)
		c->now = (struct ledger){};
	stir(c, c->before.words[frame % 150] + c->before.words[149] + c->wide[NR_WIDE - 1 - frame]);
}

static u32 copier_step(struct th_policy *p)
{
	struct copier __arena *c = p->data;
	u32 frame = (c->sum >> 33) % p->frames, i;
	struct record __arena *r = &c->records[frame];
	static const u8 primes[] = { 2, 3, 5, 7, 11 };

	stir(c, primes[c->sum % ARRAY_SIZE(primes)]);
	stir(c, r->key + 3 * r->stamp + 5 * r->laps);
	for (i = 0; i < sizeof(r->odd); i++)
		stir(c, r->odd.bytes[i]);
	for (i = 0; i < NR_BYTES; i++)
		stir(c, c->bytes[i]);
	return th_evictable(p, frame) ? frame : TH_NO_FRAME;
}

static const struct th_policy_ops copier = {
	.name = "copier",
	.owner = THIS_MODULE,
	.init = copier_init,
	.fill = copier_fill,
	.step = copier_step,
};
module_twohand_policy(copier);

MODULE_DESCRIPTION("A policy that copies and clears memory in every way");
MODULE_LICENSE("GPL");
