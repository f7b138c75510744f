// SPDX-License-Identifier: GPL-2.0
/* A sound policy that counts the fills of each page in a map, with libbpf's headers. */
#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>
#include <twohand/policy.h>

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, 1024);
	__type(key, u64);
	__type(value, u64);
} fills SEC(".maps");

static void mapper_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	u64 index = th_key_index(key), one = 1, *count = bpf_map_lookup_elem(&fills, &index);

	if (count)
		++*count;
	else if (bpf_map_update_elem(&fills, &index, &one, BPF_NOEXIST))
		bpf_printk("no room for page %llu at %llu", index, bpf_ktime_get_ns());
}

static u32 mapper_step(struct th_policy *p)
{
	return bpf_get_prandom_u32() % p->frames;
}

static const struct th_policy_ops mapper = {
	.name = "mapper",
	.fill = mapper_fill,
	.step = mapper_step,
};
module_twohand_policy(mapper);

char LICENSE[] SEC("license") = "GPL";
