#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The recording of a program whose memory moves, against the run that made it.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

needs jq

# figures VERB ARGUMENT...
figures() {
	twohand "$1" --frames 40 --json "${@:2}" 2>&1 | jq -c '[.references, .misses, .writebacks]'
}

# record POLICY: prints the run's figures.
record() {
	figures run --policy "$1" --reclaim demand --record "$tmp/recording" -- "$PROGRAMS/regrow"
}

test_sim_and_replay_give_the_misses_of_a_run_that_reallocs() {
	local run

	load frames=64
	run=$(record fifo)
	note "references, misses, write-backs: $run"
	assert_true "$(zgrep -c '^m ' "$tmp/recording") >= 5"
	assert_eq "$(figures sim --policy fifo "$tmp/recording")" "$run"
	assert_eq "$(figures replay --policy fifo "$tmp/recording")" "$run"
}

# 2q remembers the keys of evicted pages.
test_a_policy_sees_in_sim_the_keys_that_it_saw_in_the_run() {
	local run

	load frames=64
	run=$(record 2q)
	assert_eq "$(figures sim --policy 2q "$tmp/recording")" "$run"
}

tap_main "$@"
