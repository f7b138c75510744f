#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The parameters and counters of policies in the module.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/bpf.sh
. "$(dirname "$0")/../lib/bpf.sh"

needs jq
loop=(-f 100 -w 'loop:pages=120,refs=1200')

add() {
	needs_built "$1.ko"
	insmod "$file"
}

as_nobody() {
	setpriv --reuid 65534 --regid 65534 --clear-groups "$tmp/twohand" "$@"
}

teardown() {
	local name

	[ ! -d $SYSFS ] || tune policy=auto fetch=auto
	for name in keeper onward; do
		[ ! -d /sys/module/$name ] || rmmod $name
	done
	unload
}

test_modprobe_sets_the_parameters_of_built_in_policies() {
	assert_fails 1 'Invalid argument' modprobe twohand swappiness=201
	assert_match "$(dmesg)" 'swappiness must be auto or a whole number from 0 to 200'
	load frames=64 seed=3 count_ties=fifo swappiness=7
	assert_eq "$(twohand get -n seed count_ties swappiness mglru_walk | paste -sd' ')" '3 fifo 7 1'
}

test_files_and_values_last_as_long_as_a_policy_declares_them() {
	load frames=64
	add keeper
	add onward
	assert_eq "$(cat $SYSFS/{keep,mood,pages} | paste -sd,)" '0,grim [calm] glad,2'
	assert_match "$(cat $SYSFS/auto)" ' keep first_hand mood shared_switch pages$'
	echo 30 >$SYSFS/keep
	twohand set -q shared_switch=off mood=glad
	assert_fails 1 'Invalid argument' tee $SYSFS/keep <<<71
	assert_eq "$(tail -n 5 $DEBUGFS/tunables | paste -sd' ')" \
		'keep=30 first_hand=0 mood=glad shared_switch=0 pages=2'
	rmmod keeper
	[ ! -e $SYSFS/keep ] || fail "the file has stayed"
	assert_eq "$(ls $SYSFS/policies)" onward
	assert_eq "$(twohand get | tail -n 2 | paste -sd' ')" 'pages=2 shared_switch=0'
	rmmod onward
	add keeper
	assert_eq "$(twohand get -n keep shared_switch | paste -sd' ')" '0 1'
}

test_any_user_sees_the_parameters() {
	needs setpriv
	load frames=64
	add keeper
	tune mood=grim
	cp "$(command -v twohand)" "$tmp"
	chmod a+rx "$tmp"
	assert_eq "$(as_nobody get --json mood keep | jq -c '[.mood, .keep, .auto]')" '["grim",0,["keep"]]'
	assert_match "$(as_nobody get -v keep)" 'percent of the frames that are never taken'
}

test_only_a_parameter_that_says_so_restarts_the_policy() {
	load frames=64 reclaim=demand
	add keeper
	tune policy=keeper first_hand=5
	assert_match "$(head -n 1 $DEBUGFS/frames)" 'back=5 '
	echo 9 >$SYSFS/first_hand
	assert_match "$(head -n 1 $DEBUGFS/frames)" 'back=9 '
	twohand run -- sh -c : 2>/dev/null
	tune keep=50
	assert_true "$(counter policy.fills) > 0"
	assert_eq "$(counter policy.kept)" 0
	twohand run -- sh -c "x=\$(seq 30000)" 2>/dev/null
	assert_true "$(counter policy.kept) > 0"
}

test_replay_counts_as_the_simulator_and_puts_parameters_back() {
	local filter='[.settings.keep, .misses, .policy_counters]'
	local options=(--json -p keeper -s 'keep=0,50' --warmup 120 "${loop[@]}")

	load frames=64
	add keeper
	tune keep=7
	assert_eq "$(twohand replay "${options[@]}" | jq -c "$filter")" \
		"$(twohand sim --load "$PROGRAMS/policies/keeper.so" "${options[@]}" | jq -c "$filter")"
	assert_eq "$(twohand get --json keep mood | jq -c '[.keep, .auto]')" '[7,["mood"]]'
}

test_a_read_ahead_policy_brings_its_default_and_its_counters() {
	load frames=64
	add onward
	twohand replay --json --prefill -s fetch=onward -s pages=3,16 "${loop[@]}" >"$tmp/results"
	# With a fetch_pages of 12, a miss may ask for 11 pages.
	assert_eq "$(jq '.policy_counters | .asked / .fills' "$tmp/results" | paste -sd' ')" '3 11'
	assert_fails 2 "named 'onwrd'.* onward" twohand replay -s fetch=onwrd --refs 1
}

test_counters_reach_run_and_stat_and_are_reset() {
	load frames=256
	add keeper
	tune policy=keeper
	twohand run --json -o "$tmp/result" -- sh -c :
	assert_eq "$(jq '.policy_counters.fills == .misses and .misses > 0' "$tmp/result")" true
	assert_match "$(twohand run -- sh -c : 2>&1)" '^  fills +[1-9][0-9]*  \(frames filled'
	assert_eq "$(twohand stat --json | jq .policy_counters.fills)" "$(counter misses)"
	echo reset >$DEBUGFS/control
	assert_eq "$(counter policy.fills)" 0
}

test_policies_in_bpf_bring_their_parameters_to_the_same_command() {
	local keeper=$PROGRAMS/policies/keeper.bpf.o onward=$PROGRAMS/policies/onward.bpf.o

	need_bpf
	load frames=64
	assert_eq "$(twohand replay --json -s keep=0,50 --load "$keeper" "${loop[@]}" |
		jq -c '[.settings.keep, .policy_counters.fills]' | paste -sd' ')" '[0,1200] [50,750]'
	twohand replay --json --prefill -s pages=16 --load "$onward" --load "$keeper" "${loop[@]}" >"$tmp/result"
	assert_eq "$(jq -c '[.policy, .settings.fetch, (.policy_counters | .asked / .["fetch.fills"])]' "$tmp/result")" \
		'["keeper","onward",11]'
	assert_fails 2 "no tunable named 'kep'" twohand replay -s kep=1 --load "$keeper" --refs 1
	assert_eq "$(ls $SYSFS/policies)$(twohand get -n fetch)" demand
}

test_a_dismissed_read_ahead_policy_spoils_the_result() {
	need_bpf
	load frames=64
	assert_fails 1 'fetch=demand took over from glutton' twohand replay --json -o "$tmp/result" \
		--prefill --load "$(bpf_policy glutton)" "${loop[@]}"
	assert_eq "$(jq .comparable "$tmp/result")" false
}

test_the_rest_is_put_back_if_a_policy_goes_meanwhile() {
	load frames=64
	add keeper
	twohand run -s sweep=9 -s keep=5 -- rmmod keeper 2>"$tmp/said" || true
	[ ! -d /sys/module/keeper ] || fail "$(cat "$tmp/said")"
	assert_eq "$(tunable sweep)" 4
	assert_eq "$(grep -c 'cannot restore' "$tmp/said")" 0
}

test_a_policy_comes_and_goes_under_readers_and_writers() {
	local pids=() round

	load frames=64
	while [ ! -e "$tmp/stop" ]; do echo 5 >$SYSFS/keep || true; done 2>/dev/null &
	pids+=($!)
	while [ ! -e "$tmp/stop" ]; do
		cat $SYSFS/{mood,auto,policies/keeper} $DEBUGFS/tunables || true
		echo first_hand=3 >$DEBUGFS/tunables || true
	done &>/dev/null &
	pids+=($!)
	for ((round = 0; round < 10; round++)); do
		add keeper
		eventually grep -qx 5 $SYSFS/keep
		rmmod keeper
	done
	touch "$tmp/stop"
	wait "${pids[@]}"
	assert_eq "$(grep -c keep $DEBUGFS/tunables)" 0
}

tap_main "$@"
