#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Policies in the module: the built-in ones, one from outside, and bad ones.
# Each replay checks the contents of every page that it touches.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/results.sh
. "$(dirname "$0")/../lib/results.sh"

workload=zipf:pages=256,refs=500,writes=40,alpha=0.6

add() {
	needs_built "$1.ko"
	insmod "$file"
}

teardown() {
	local name

	[ ! -d $SYSFS ] || tune policy=auto
	for name in car gclock mute stale stubborn wild; do
		[ ! -d /sys/module/$name ] || rmmod $name
	done
	unload
}

test_every_policy_pages_under_every_refbit_and_reclaim() {
	local workload=$workload

	[ "${TWOHAND_KERNEL:-}" != debug ] || workload=${workload/refs=500/refs=250}
	load frames=64 tick_ms=20 ws_window=100
	results replay '(misses >= opt_misses && writebacks && !forced), settings' -w "$workload" \
		-p all --refbit exact,hardware,fault --reclaim demand,daemon >"$tmp/runs"
	assert_eq "$(grep -v '^1 ' "$tmp/runs")" ""
	assert_true "$(wc -w <$SYSFS/policy) >= 23"
	assert_eq "$(wc -l <"$tmp/runs")" $((6 * $(wc -w <$SYSFS/policy)))
}

test_the_policy_can_change_under_a_running_program() {
	local policies policy pid before beside=0

	load frames=64
	policies=$(tr -d '[]' <$SYSFS/policy)
	# One replay is enough, unless most of it is over before this shell gets a turn.
	for _ in 1 2 3; do
		echo reset >$DEBUGFS/control
		twohand replay --no-opt --refbit hardware --reclaim daemon --threads 2 \
			-w uniform:pages=256,refs=8k,writes=40 &
		pid=$!
		eventually has_counted misses
		before=$(counter misses)
		while [ -d /proc/$pid ] && grep -qx 'spaces 1' $DEBUGFS/stats; do
			for policy in $policies; do
				echo "$policy" >$SYSFS/policy
			done
		done
		wait $pid
		beside=$(($(counter misses) - before))
		((beside <= 1000)) || break
	done
	assert_true "$beside > 1000"
}

test_the_tutorial_policy_loads_and_equals_its_simulation() {
	load frames=64
	add gclock
	assert_fails 1 'in use' rmmod twohand
	sim_only=--load=$PROGRAMS/policies/gclock.so same_as_sim -p gclock -f 64 -w $workload
	tune policy=gclock
	assert_fails 1 'in use' rmmod gclock
	tune policy=lru
	rmmod gclock
	assert_eq "$(grep -c gclock $SYSFS/policy)" 0
}

test_a_module_can_use_queues_and_ghosts() {
	load frames=64
	add car
	sim_only=--load=$PROGRAMS/policies/car.so same_as_sim -p car -f 64 -w $workload
}

test_a_module_built_for_another_release_is_refused() {
	load frames=64
	needs_built stale.ko
	assert_fails 1 'stale.ko' insmod "$file"
	assert_match "$(dmesg)" 'built for another release.*Rebuild it'
	assert_eq "$(grep -c stale $SYSFS/policy)" 0
}

test_bad_policies_are_overruled() {
	load frames=64 fastscan=20000
	add mute
	add wild
	add stubborn
	assert_eq "$(replayed 'forced > 100' -w $workload -p mute,wild --refbit hardware \
		--reclaim demand,daemon -s profile=textbook,illumos -s maxpgio=0)" 1,1,1,1,1,1,1,1
	# Under the daemon, frame 0 is mostly free.
	assert_eq "$(replayed 'forced > 0' -w $workload -p stubborn --reclaim daemon -s lotsfree=16)" 1
	tune policy=wild
	assert_eq "$(head -n 1 $DEBUGFS/frames)" "hands back=- front=-"
}

test_a_pinned_victim_stays() {
	load frames=64 reclaim=demand
	add stubborn
	tune policy=stubborn
	"$PROGRAMS"/pinned_victim
	assert_true "$(counter forced) >= 192"
}

tap_main "$@"
