#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The adaptive policy gains where LRU is weak, and loses little where LRU is right.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

needs jq

# within PERCENT RIVAL TRACE...: adaptive has at most that share of the rival's misses. The rival
# sees every reference, and adaptive has to do so however it sees them.
within() {
	local percent=$1 rival=$2 limit

	shift 2
	limit=$(build/twohand sim --json --no-opt -f 600 -p "$rival" "$@" |
		jq ".misses * $percent / 100")
	build/twohand sim --json --no-opt -f 600 -p adaptive --refbit exact,hardware,fault \
		--fault-time 100us "$@" >"$tmp/results"
	assert_eq "$(wc -l <"$tmp/results")" 3
	assert_eq "$(jq -c "select(.misses > $limit) | {refbit, misses, limit: $limit}" \
		"$tmp/results")" ""
}

test_it_keeps_part_of_a_loop() {
	within 120 opt -w loop:pages=900,refs=40k
	within 120 opt -w loop:pages=2000,refs=40k
}

# Such a loop passes in very few misses, once most of it is kept.
test_it_keeps_a_loop_that_almost_fits() {
	within 20 lru -w loop:pages=650,refs=200k
}

test_a_scan_does_not_push_out_the_hot_pages() {
	within 110 opt -w scan:hot=400,refs=40k
}

test_it_prefers_popular_pages() {
	within 90 lru -w zipf:refs=60k
}

test_it_lets_go_of_a_phase_that_has_ended() {
	within 103 lru -w phases:hot=500,refs=30k
	within 105 lru -w phases:hot=400,length=2000,refs=40k
}

# The tallies keep promising that the other loop's pages are about to be used. This is the worst
# case that we know, and the limit is the one that the manual gives for it.
test_it_stops_making_bets_that_lose() {
	awk 'BEGIN { for (i = 0; i < 20 * 1590; i++) print int(i / 1590) % 2 * 530 + i % 530 }' \
		>"$tmp/two-loops"
	within 110 lru "$tmp/two-loops"
}

test_it_recovers_when_a_loop_gives_way_to_phases() {
	awk 'BEGIN {
		for (i = 0; i < 4 * 900; i++)
			print i % 900
		for (i = 0; i < 50000; i++)
			print 1000 + int(i / 5000) * 500 + i * 7 % 500
	}' >"$tmp/trace"
	within 100 lru "$tmp/trace"
}

tap_main "$@"
