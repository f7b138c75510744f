#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Policies in BPF: sound ones equal the simulator, and bad ones do no harm.
# Each replay checks the contents of every page that it touches.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/results.sh
. "$(dirname "$0")/../lib/results.sh"
# shellcheck source=selftests/lib/bpf.sh
. "$(dirname "$0")/../lib/bpf.sh"

workload=zipf:pages=256,refs=1500,writes=40,alpha=0.6

setup() {
	need_bpf_objects
	mark_kernel_log
}

teardown() {
	! mountpoint -q "$tmp/files" || umount "$tmp/files"
	! mountpoint -q "$tmp/disk" || eventually umount "$tmp/disk"
	unload_bpf_policies
	unload
}

running() {
	sed 's/.*\[\(.*\)\].*/\1/' $SYSFS/policy
}

# Writes four times a pool of 64 frames, and reads it back five times.
page() {
	"$PROGRAMS"/fill_shared 256 5
	echo drop >$DEBUGFS/control
}

# taken_over NAME REASON
taken_over() {
	assert_eq "$(running)" twohand
	assert_eq "$(kernel_log | grep -c "policy $1 $2.*, so twohand takes over")" 1
}

test_the_kernel_takes_a_policy_or_the_command_says_why() {
	load frames=64
	if kernel_takes_bpf; then
		equals_its_simulation gclock -f 64 -w $workload
		equals_its_simulation car -f 64 -w $workload
	else
		assert_fails 1 'BTF|6\.12' twohand policy load "$(bpf_policy gclock)"
		same_as_sim -p clock -f 64 -w $workload
	fi
}

test_every_call_and_question_passes_through_unchanged() {
	need_bpf
	load frames=64 tick_ms=3600000
	equals_its_simulation curious -f 3,64 -w $workload
	add curious
	tune policy=curious tick_ms=5
	"$PROGRAMS"/fill_shared 8
	eventually grep -q 'front=42' $DEBUGFS/face
}

# Nothing writes the file, since the module cleans such pages by the clock.
test_calls_and_kinds_pass_through_unchanged() {
	local pass

	need_bpf
	needs mkfs.ext4
	needs_scratch
	load frames=64 tick_ms=3600000 refbit=exact reclaim=demand
	add curious
	tune policy=curious
	mkdir "$tmp/disk" "$tmp/files"
	mkfs.ext4 -qF "$scratch" 16M
	mount "$scratch" "$tmp/disk"
	head -c "$(size 80)" /dev/urandom >"$tmp/disk/data"
	twohand mount "$tmp/disk" "$tmp/files"
	{
		echo twohand-recording 2
		for pass in {1..10}; do
			dd if="$tmp/files/data" of=/dev/null bs="$PAGE" count=$((8 * pass)) status=none
			seq 0 $((8 * pass - 1)) | xargs printf 'r 1 %x file-call\n'
		done
		echo end 440
	} >"$tmp/recording"
	assert_eq "$(counter misses)" "$(twohand sim --load "$PROGRAMS/policies/curious.so" \
		--frames 64 --set tick_ms=3600000 --json "$tmp/recording" | jq .misses)"
}

test_the_examples_page_under_every_refbit_and_reclaim() {
	need_bpf
	load frames=64
	add gclock car
	assert_eq "$(results replay 'misses >= opt_misses && writebacks && !forced' \
		-w ${workload/1500/500} -p gclock,car --refbit exact,hardware,fault \
		--reclaim demand,daemon | uniq -c | xargs)" "12 1"
}

test_a_policy_that_names_no_usable_frame_is_dismissed() {
	local name settings

	need_bpf
	load frames=64 fastscan=20000 maxpgio=0
	add mute wild quitter
	for name in mute wild; do
		for settings in reclaim=demand reclaim=daemon 'reclaim=daemon direct_scan=0'; do
			mark_kernel_log
			tune policy=$name "$settings"
			page
			taken_over $name 'names no frame'
		done
	done
	tune policy=quitter reclaim=demand
	page
	taken_over quitter 'names no frame'
}

test_a_loop_that_does_not_end_is_cut_short() {
	need_bpf
	load frames=64 reclaim=demand
	add endless stillborn
	tune policy=endless
	page
	taken_over endless 'has a loop'
	# The cut is not held against its next start.
	tune policy=endless
	"$PROGRAMS"/fill_shared 8
	assert_eq "$(running)" endless
	assert_fails 1 'could not start' twohand set policy=stillborn
}

test_a_slow_search_is_given_up() {
	local settings

	need_bpf
	load frames=8192
	add dawdler
	for settings in reclaim=demand 'reclaim=daemon direct_scan=0'; do
		mark_kernel_log
		tune policy=dawdler "$settings"
		echo reset >$DEBUGFS/control
		"$PROGRAMS"/fill_shared 8200 1
		taken_over dawdler 'takes too long'
		# After eight laps the scanner would have begun a search without a break.
		assert_true "$(counter scan) < 8 * 8192"
		echo drop >$DEBUGFS/control
	done
}

test_only_a_step_has_a_cost() {
	need_bpf
	load frames=64 direct_scan=0 fastscan=20000 maxpgio=0
	add debtor
	tune policy=debtor
	timeout 60 "$PROGRAMS"/fill_shared 256 2
	assert_eq "$(running) $(counter forced)" "debtor 0"
}

test_a_policy_that_breaks_another_rule_is_dismissed() {
	need_bpf
	load frames=64 direct_scan=0 fastscan=20000 maxpgio=0
	add greedy costly huge
	tune policy=greedy
	page
	taken_over greedy 'calls th_policy_alloc'
	tune policy=costly
	page
	taken_over costly 'set p->cost'
	assert_fails 1 'could not start' twohand set policy=huge
}

test_a_policy_that_expires_every_page_lets_programs_finish() {
	local settings

	need_bpf
	load frames=64
	add hasty
	for settings in refbit={hardware,fault,exact} 'refbit=hardware store_latency_us=200' reclaim=demand; do
		tune policy=hasty "$settings"
		timeout 60 "$PROGRAMS"/fill_shared 100 1
	done
}

test_a_stray_pointer_harms_nothing() {
	need_bpf
	load frames=64
	add stray
	assert_eq "$(replayed 'misses > 500, forced' -w $workload -p stray)" "1 0"
}

test_the_verifier_refuses_a_write_to_the_module() {
	need_bpf
	load frames=64
	assert_fails 1 'may write only p->data' add meddler
	assert_fails 1 'tamperer.c:7' add tamperer
}

test_a_policy_may_not_reach_into_a_process() {
	need_bpf
	load frames=64
	# 6.12 gives a policy no such helper in the first place.
	assert_fails 1 'verifier rejects' add peeker
	assert_fails 1 'no kfunc that takes a task' add stalker
}

test_detaching_under_a_running_program_hands_over() {
	local pid

	need_bpf
	load frames=64
	add car
	assert_fails 1 'in use' rmmod twohand
	tune policy=car
	"$PROGRAMS"/fill_shared 256 1000000 &
	pid=$!
	eventually has_counted maj_fault
	twohand policy unload car
	taken_over car 'was detached'
	echo reset >$DEBUGFS/control
	# shellcheck disable=SC2016
	eventually eval '(($(counter misses) > 512))'
	# It ends by itself only if a page has changed.
	kill $pid
	wait $pid || assert_eq $? 143
	assert_eq "$(grep -cw car $SYSFS/policy)" 0
}

test_restarting_a_policy_frees_its_memory() {
	local _

	need_bpf
	load frames=64 reclaim=demand
	add greedy
	# Each start takes 100 MiB, and an arena has 1 GiB. Every second one is dismissed.
	for _ in {1..11}; do
		tune policy=greedy
		tune policy=greedy
		"$PROGRAMS"/fill_shared 70
		assert_eq "$(running)" twohand
		echo drop >$DEBUGFS/control
	done
}

tap_main "$@"
