#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A policy hears the same context and advice in "twohand replay" as in the simulator.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/results.sh
. "$(dirname "$0")/../lib/results.sh"

sim_only=--load=$PROGRAMS/policies/nosy.so

setup() {
	needs_built nosy.ko
	load frames=64
	insmod "$file"
}

teardown() {
	[ ! -d /sys/module/nosy ] || rmmod nosy
	unload
}

# Each kind of advice comes five times, in three spaces of which one has no pages. One comes last.
recording() {
	awk 'BEGIN {
		srand(1)
		split("normal random sequential willneed dontneed noreuse cold pageout", advice)
		print "twohand-recording 3"
		for (i = 1; i <= 800; i++) {
			if (i % 20 == 0)
				printf "a %d %x %d %s ^%x\n", 1 + i % 3, rand() * 50, 1 + i % 9, advice[1 + i / 20 % 8], i
			else if (i % 7 == 0)
				printf "t %d a%%20name-%d\n", i % 5, i % 3
			else if (i % 53 == 0)
				print "d 1 3 2"
			else
				printf "%s %d %x +%x ^7f%08x\n", i % 3 ? "r" : "w", 1 + i % 2, rand() * 30, i, i % 11
		}
		print "end", 800
	}' >"$tmp/recording"
}

heard() {
	twohand replay -p nosy -f 16 --json "$@" "$tmp/recording" | tr -d ' ' | grep -o '"nosy_advice":[0-9]\+'
}

test_a_recording_gives_the_same_context_and_advice() {
	recording
	same_as_sim -p nosy -f 16,40 "$tmp/recording"
	same_as_sim -p nosy -f 16 --warmup 17 "$tmp/recording"
	assert_eq "$(heard)" '"nosy_advice":40'
}

test_traces_and_workloads_give_the_same_context() {
	same_as_sim -p nosy -f 2 "$(dirname "$0")/../fixtures/traces/pinatrace.out"
	same_as_sim -p nosy -f 16 -w scan:pages=40,hot=10,refs=500,writes=30
	same_as_sim -p nosy -f 16 -w zipf:pages=40,refs=500 2>"$tmp/err"
	assert_match "$(<"$tmp/err")" 'neither threads nor program counters'
}

test_threads_give_each_piece_of_advice_once_and_draw_a_warning() {
	recording
	sed -i 's/^d .*/t 1/' "$tmp/recording"
	assert_eq "$(heard --threads 3 --refbit fault 2>"$tmp/err")" '"nosy_advice":40'
	assert_match "$(<"$tmp/err")" 'one context at a time'
}

tap_main "$@"
