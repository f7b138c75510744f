// SPDX-License-Identifier: GPL-2.0
/* Which of its two LRUs Linux reclaims with, and where it swaps to. */
#include <unistd.h>

#include "baseline.h"
#include "lib/message.h"

#define LRU_GEN		"/sys/kernel/mm/lru_gen/enabled"
/* A bit for each feature of MGLRU. The kernel ignores those that it lacks. */
#define ALL_OF_MGLRU	0xffff

bool th_is_linux_backend(const char *name)
{
	return !strcmp(name, "linux") || !strcmp(name, "linux-mglru") ||
	       !strcmp(name, "linux-classic");
}

const char *th_linux_choose_lru(const char *name)
{
	bool has_mglru = !access(LRU_GEN, F_OK), wants_mglru = !strcmp(name, "linux-mglru");

	if (wants_mglru && !has_mglru)
		th_die("this kernel has no MGLRU. Use --backend linux-classic");
	if (strcmp(name, "linux") && has_mglru)
		th_knob_set(LRU_GEN, wants_mglru ? ALL_OF_MGLRU : 0);
	return has_mglru && th_knob_number(LRU_GEN, "") & 1 ? "linux-mglru" : "linux-classic";
}

void th_linux_swap(unsigned int order)
{
	th_knob_set("/proc/sys/vm/page-cluster", order);
	if (!access(th_cgroup_file("memory.zswap.max"), F_OK))
		th_cgroup_limit("memory.zswap.max", 0);
	th_knobs_defer(th_scratch_swapoff);
	th_scratch_swapon();
}
