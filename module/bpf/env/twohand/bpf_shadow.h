/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The verifier lets a program read the module's structures only a member at a time, and index
 * their arrays only by constants. So a policy that has a context, parameters or counters works
 * on a shadow: a copy of its struct th_policy on the stack. The compiler drops what is not used.
 */
#ifndef _TWOHAND_BPF_SHADOW_H
#define _TWOHAND_BPF_SHADOW_H

struct th_bpf_shadow {
	struct th_policy policy;
	struct th_policy *real;
};

/* module_twohand_policy() defines this, as a constant. */
static inline bool th_bpf_has_shadow(void);

/* What a kfunc takes for @p. */
static inline struct th_policy *th_bpf_real(struct th_policy *p)
{
	return th_bpf_has_shadow() ? ((struct th_bpf_shadow *)p)->real : p;
}

#define TH_BPF_EIGHT(X, ...) \
	X(0, __VA_ARGS__) X(1, __VA_ARGS__) X(2, __VA_ARGS__) X(3, __VA_ARGS__) \
	X(4, __VA_ARGS__) X(5, __VA_ARGS__) X(6, __VA_ARGS__) X(7, __VA_ARGS__)
#define TH_BPF_ELEMENT(n, array)	(array)[n],
_Static_assert(TH_MAX_PARAMETERS == 8 && TH_MAX_COUNTERS == 8, "TH_BPF_EIGHT() lists them");

static inline void th_bpf_read_context(struct th_context *to, const struct th_context *from)
{
	to->address = from->address;
	to->pc = from->pc;
	memcpy(to->name, from->name, sizeof(to->name) - 1);
	/* The verifier then sees that a loop over the name ends. */
	to->name[sizeof(to->name) - 1] = '\0';
	to->thread = from->thread;
	to->kind = from->kind;
	to->write = from->write;
	to->read_ahead = from->read_ahead;
}

static inline struct th_policy th_bpf_read_policy(const struct th_policy *p,
						  const struct th_context *context)
{
	return (struct th_policy){
		.settings = p->settings,
		.frames = p->frames,
		.resident = p->resident,
		.data = p->data,
		.incoming = p->incoming,
		.scope = p->scope,
		.cost = p->cost,
		.back_hand = p->back_hand,
		.front_hand = p->front_hand,
		.counters = { TH_BPF_EIGHT(TH_BPF_ELEMENT, p->counters) },
		.parameters = { TH_BPF_EIGHT(TH_BPF_ELEMENT, p->parameters) },
		.context = context,
		.fetch_limit = p->fetch_limit,
	};
}

/* Passes over a member that the compiler knows to be as it was. */
#define TH_BPF_WRITE(member) ({							\
	bool same = s->policy.member == before->member;				\
										\
	if (!__builtin_constant_p(same) || !same)				\
		s->real->member = s->policy.member;				\
})
#define TH_BPF_WRITE_ELEMENT(n, array)	TH_BPF_WRITE(array[n]);

static inline void th_bpf_write_policy(struct th_bpf_shadow *s, const struct th_policy *before)
{
	TH_BPF_WRITE(data);
	TH_BPF_WRITE(cost);
	TH_BPF_WRITE(back_hand);
	TH_BPF_WRITE(front_hand);
	TH_BPF_EIGHT(TH_BPF_WRITE_ELEMENT, counters)
}

#endif
