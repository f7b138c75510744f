#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What a policy can do in the simulator and in a module, it can do in BPF. So can libbpf's maps.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/results.sh
. "$(dirname "$0")/../lib/results.sh"
# shellcheck source=selftests/lib/bpf.sh
. "$(dirname "$0")/../lib/bpf.sh"

workload=zipf:pages=256,refs=1000,writes=40,alpha=0.6
MAPS=/sys/fs/bpf/twohand-maps

setup() {
	need_bpf
	mark_kernel_log
	load frames=64 tick_ms=3600000
}

teardown() {
	unload_bpf_policies
	[ ! -d $SYSFS ] || tune policy=auto fetch=auto
	[ ! -e "$tmp/module" ] || rmmod "$(<"$tmp/module")"
	unload
}

insert() {
	needs_built "$1.ko"
	insmod "$file"
	echo "$1" >"$tmp/module"
}

# logged NAME: that policy's lines since the mark.
logged() {
	kernel_log | sed -n "s/.*twohand: $1: //p"
}

# own_counters VERB ARGUMENT...
own_counters() {
	twohand "$@" --json --no-opt 2>"$tmp/log" | tr -d ' ' | grep -o '"policy_counters":{[^}]*}'
}

test_structs_and_arrays_are_copied_and_cleared() {
	equals_its_simulation copier -f 64 -w $workload
	insert copier
	sim_only=--load=$PROGRAMS/policies/copier.so same_as_sim -p copier -f 64 -w $workload
}

test_parameters_and_counters_are_as_in_the_simulator() {
	local options=(-f 64 -w "$workload" --set "gossip_stride=1,5") simulated

	equals_its_simulation gossip "${options[@]}"
	simulated=$(own_counters sim --load "$PROGRAMS/policies/gossip.so" "${options[@]}" | cut -d, -f1-4)
	assert_eq "$(uniq <<<"$simulated" | grep -c '"anonymous":[1-9]')" 2
	assert_eq "$(own_counters replay --load "$(bpf_policy gossip)" "${options[@]}" | cut -d, -f1-4)" \
		"$simulated"
	assert_fails 2 'gossip_stride.*99' twohand replay --load "$(bpf_policy gossip)" --refs 1 \
		--set gossip_stride=100
}

# Prints what gossip logs in one start.
gossip_of_a_program() {
	mark_kernel_log
	tune policy=gossip reclaim=demand
	"$PROGRAMS"/fill_shared 100
	echo drop >$DEBUGFS/control
	tune policy=auto
	logged gossip
}

test_the_context_and_the_log_are_as_in_a_module() {
	local lines

	add gossip
	lines=$(gossip_of_a_program)
	twohand policy unload gossip
	assert_eq "$lines" "starts
64 frames, sum 3, 18446744073709551615 -5 0xff 0ABC 8 2 z 100%
[text] [stack  ] [    are] [-1  ] [st] [+7]
ends after 'fill_shared', with 100 writes, 100 of its name and 400 l's"
	assert_eq "$(twohand sim --load "$PROGRAMS/policies/gossip.so" -f 64 --refs 1 2>&1 |
		sed -n 's/^gossip: //p' | head -3)" "$(head -3 <<<"$lines")"
	insert gossip
	assert_eq "$(gossip_of_a_program)" "$lines"
}

test_advice_is_heard() {
	needs python3
	add gossip
	tune policy=gossip
	python3 -IS -c 'import mmap, os
page = mmap.PAGESIZE
mmap.mmap(os.open("/dev/twohand", os.O_RDWR), 9 * page).madvise(mmap.MADV_SEQUENTIAL, 2 * page, 5 * page)'
	assert_eq "$(logged gossip | grep advice)" "python3 gives advice 2 about 5 pages from 2"
	assert_eq "$(counter policy.advised)" 5
}

test_a_format_that_does_not_fit_does_no_harm_and_a_failed_start_frees_its_memory() {
	local _

	add babbler
	# Each start takes 300 MiB, and an arena has 1 GiB. ENOMEM would be -12.
	for _ in {1..4}; do
		assert_fails 1 'could not start \(error -22\)' twohand set policy=babbler
	done
	assert_eq "$(logged babbler | head -4 | sed 's/ *$//' | paste -sd,)" "a[] b[] c[0],d[,e[,f["
}

test_a_read_ahead_policy_equals_its_simulation() {
	local options=(-p fifo -f 64 -w "$workload" --set "hopper_gap=1,3") simulated
	local so=$PROGRAMS/policies/hopper.so

	sim_only=--load=$so replay_only=--load=$(bpf_policy hopper) same_as_sim "${options[@]}"
	simulated=$(own_counters sim --load "$so" "${options[@]}")
	assert_match "$simulated" 'asked":[1-9]'
	assert_eq "$(own_counters replay --load "$(bpf_policy hopper)" "${options[@]}")" "$simulated"
	insert hopper
	assert_eq "$(own_counters replay --set fetch=hopper "${options[@]}")" "$simulated"
}

test_a_read_ahead_policy_is_loaded_listed_replaced_and_unloaded() {
	assert_match "$(add hopper)" 'twohand set fetch=hopper$'
	tune fetch=hopper
	assert_eq "$(tunable fetch_pages)" 5
	assert_eq "$(twohand policy list | grep hopper | xargs)" "hopper loaded yes fetch"
	assert_fails 1 'loaded already' add hopper
	assert_match "$(twohand policy load --replace "$(bpf_policy hopper)")" 'replaced, and running'
	"$PROGRAMS"/fill_shared 256 2
	has_counted fetch.asked
	assert_match "$(twohand policy unload hopper)" 'fetch=demand takes over'
	assert_match "$(tunable fetch)" '\[demand\]'
	assert_eq "$(grep -c hopper $SYSFS/fetch)" 0
}

test_a_read_ahead_policy_that_does_not_end_is_dismissed() {
	add glutton
	tune fetch=glutton policy=fifo
	"$PROGRAMS"/fill_shared 256 2
	assert_match "$(tunable fetch) $(tunable policy)" '\[demand\].*\[fifo\]'
	assert_eq "$(kernel_log | grep -c 'policy glutton has a loop.*fetch=demand takes over')" 1
}

# Adds up the counts of mapper's map, from bpftool's arguments.
fills() {
	bpftool map dump "$@" | awk '/"value"/ { sum += $2 } END { print sum }'
}

test_user_space_reaches_a_map_by_name() {
	needs bpftool
	add mapper
	assert_eq "$(ls $MAPS/mapper)" fills
	tune policy=mapper reclaim=demand
	"$PROGRAMS"/fill_shared 100 2
	assert_eq "$(fills pinned $MAPS/mapper/fills)" "$(counter misses)"
	twohand policy unload mapper
	[ ! -e $MAPS/mapper ]
	echo drop >$DEBUGFS/control
	eventually eval '! bpftool map show name fills'
	assert_match "$(twohand run --load "$(bpf_policy mapper)" --frames 2000 -- \
		bpftool map dump name fills)" '"value": 1'
}

tap_main "$@"
