/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The verifier accepts a loop whose end it cannot see only if the kernel may cut it short.
 * So every loop of the policy offers that on each turn. The kernel's allowance of turns starts
 * afresh in each function, so the policy is built with all its functions inlined.
 */
#ifndef _TWOHAND_BPF_LOOPS_H
#define _TWOHAND_BPF_LOOPS_H

/*
 * Set when the kernel cuts a loop short. bpf_object.h reports it as each call ends, until the
 * policy exits. If the next call cleared it, a running policy could hide a cut in a new init().
 */
static bool th_bpf_loop_was_cut;

static inline __attribute((always_inline)) bool th_bpf_may_loop(void)
{
	asm goto("may_goto %l[cut]" : : : : cut);
	return true;
cut:
	th_bpf_loop_was_cut = true;
	return false;
}

#pragma clang diagnostic ignored "-Wdangling-else"
#define while(...)	while ((__VA_ARGS__) && th_bpf_may_loop())
#define for(...)	for (__VA_ARGS__) if (!th_bpf_may_loop()) break; else

#endif
