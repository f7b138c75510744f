# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# For tests of policies in BPF; source it after guest.sh.

# bpf_policy NAME: the object of an example, or of a policy in selftests/bpf or selftests/modules.
bpf_policy() {
	echo "$PROGRAMS/policies/$1.bpf.o"
}

# Whether the kernel has all that a policy in BPF needs, judged without asking twohand.
kernel_takes_bpf() {
	[ -e /sys/kernel/btf/vmlinux ] && printf '%s\n' 6.12 "$(uname -r)" | sort -VC
}

need_bpf_objects() {
	[ -e "$(bpf_policy gclock)" ] || skip "the policies were not built for BPF, which needs clang 19"
}

need_bpf() {
	need_bpf_objects
	kernel_takes_bpf || skip "this kernel cannot load a policy in BPF"
}

# equals_its_simulation NAME ARGUMENT...: needs results.sh.
equals_its_simulation() {
	sim_only=--load=$PROGRAMS/policies/$1.so replay_only=--load=$(bpf_policy "$1") \
		same_as_sim -p "$@"
}

# For a teardown: unloads every policy that "twohand policy load" left.
unload_bpf_policies() {
	local name

	[ -d "$SYSFS" ] || return 0
	for name in $(twohand policy list | awk '$2 == "loaded" { print $1 }'); do
		twohand policy unload "$name"
	done
}

mark_kernel_log() {
	mark="bpf_test $EPOCHREALTIME"
	echo "$mark" >/dev/kmsg
}

# What the kernel has logged since the mark.
kernel_log() {
	dmesg | sed "1,/$mark/d"
}

add() {
	local name

	for name; do
		twohand policy load "$(bpf_policy "$name")"
	done
}
