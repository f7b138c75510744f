#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "twohand sim --sample": estimates from some of a trace's pages.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/sim.sh
. "$(dirname "$0")/../lib/sim.sh"

# assert_near LIMIT JQ_FILTER RATE ARGUMENT...: each estimate against its exact run.
assert_near() {
	local worst

	sim --json "${@:4}" >"$tmp/exact"
	sim --json --sample "$3" "${@:4}" >"$tmp/sampled"
	assert_eq "$(jq -c '[.settings, .references, .pages]' "$tmp/sampled")" \
		"$(jq -c '[.settings, .references, .pages]' "$tmp/exact")"
	worst=$(jq -n --slurpfile a "$tmp/exact" --slurpfile b "$tmp/sampled" \
		"[\$a, \$b] | transpose | map(map($2) | .[0] - .[1] | fabs) | max")
	[ "$(jq -n "$worst != null and $worst <= $1")" = true ] || fail "$2 is off by $worst"
}

test_a_loop_is_estimated_exactly() {
	assert_eq "$(get '.misses, .refaults, .writebacks, .minor_faults' --sample 10% -p lru -f 5000,10000 \
		-w loop:pages=10000,refs=30000,writes=100)" "30000 20000 25000 0 10000 0 0 20000"
}

test_every_policy_is_estimated_closely() {
	local trace=(-f "20%,60%" -w "zipf:pages=20k,refs=100k,alpha=0.6,writes=30")

	# mru misses on the hottest pages, so its estimate depends on which of those are kept.
	assert_near 0.03 '.miss_ratio' 0.2 -p mru -f "20%,60%" -w uniform:pages=20k,refs=100k
	assert_near 0.03 '.miss_ratio' 0.2 -p "$(policies | grep -vx mru)" "${trace[@]}"
	assert_near 0.03 '.writebacks / .references' 0.2 -p lru "${trace[@]}"
	assert_near 0.03 '.opt_misses / .references' 0.2 -p lru --warmup 50000 "${trace[@]}"
}

test_tunables_and_the_clock_shrink_with_the_pool() {
	local trace=(--no-opt -f 8000 -w "uniform:pages=20k,refs=100k")

	assert_near 0.03 .miss_ratio 0.1 -p ws -s ws_window=2000 "${trace[@]}"
	assert_near 0.03 '.minor_faults / .references' 0.1 --reclaim daemon --refbit hardware \
		-s lotsfree=4000 -s handspread=2000 "${trace[@]}"
	# The scanner's rates limit these faults, so their stalls show its pace.
	assert_near 0.15 '.stall_seconds | log' 0.1 --reclaim daemon --refbit hardware \
		--fault-time 10us -s profile=illumos -s lotsfree=1000 "${trace[@]}"
}

test_a_sample_keeps_spaces_and_discards() {
	awk 'BEGIN {
		print "twohand-recording 1 page_size=4096"
		for (i = 0; i < 4000; i++)
			print "w", 1 + i % 2, i "\nd", 1 + i % 2, i, 1
		print "end", 2 * i
	}' >"$tmp/recording"
	assert_eq "$(get '.references, .misses, .writebacks' --sample 0.1 -p ws -f 1000 "$tmp/recording")" \
		"4000 4000 0"
}

test_estimates_are_marked() {
	local run=(-p lru -f 2000 -w zipf)

	assert_eq "$(get '.sample, has("refault_distances")' --sample 5% "${run[@]}")" "0.05 false"
	assert_eq "$(sim --csv --sample 5% "${run[@]}" | python3 -c \
		'import csv, sys; print(next(csv.DictReader(sys.stdin))["sample"])')" 0.05
	assert_match "$(sim --sample 5% "${run[@]}")" '^Estimated from a sample of 5% of the pages:$'
	assert_eq "$(sim --csv --sample 1 "${run[@]}")" "$(sim --csv "${run[@]}")"
}

test_a_report_keeps_estimates_apart() {
	local run=(--json -p lru -f "2000,4000" -w zipf)

	needs gnuplot
	{ sim "${run[@]}" && sim --sample 5% "${run[@]}"; } | build/twohand report - >"$tmp/page"
	assert_eq "$(grep -oE '<th>(lru|opt)[^<]*' "$tmp/page" | LC_ALL=C sort -u | paste -sd' ')" \
		"<th>lru <th>lru, from a 5% sample <th>opt <th>opt, from a 5% sample"
	assert_eq "$(grep -c 'mean of' "$tmp/page")" 0
}

test_a_pool_too_small_for_the_rate_draws_a_warning() {
	local run=(--sample 0.1 -w "loop:pages=10000,refs=10000")

	assert_match "$(sim "${run[@]}" -f 5,1000 2>&1)" 'estimates below 640 frames are rough'
	assert_eq "$(get '.warnings | length' "${run[@]}" -f 5,1000,6)" "1 0 1"
	assert_eq "$(get .frames "${run[@]}" -f auto 2>&1)" "700 1000 1500 2000 3000 5000 7000 10000"
}

test_wrong_usage_says_what_is_wrong() {
	local rate

	for rate in 0 2 101% 0.00001 -0.1 nan 0x1p-2 1%% 0.1.1 ''; do
		assert_fails 2 'sample must be from' sim --sample "$rate" --refs 1
	done
	assert_fails 2 'no reference to count' sim --sample 0.01 --refs 1,2,3
	assert_fails 2 'does not go with --sample' sim --sample 0.5 --steps -f 3 --refs 1
	assert_fails 2 'makes 100 frames into 10, and then reclaim=daemon needs' \
		sim --sample 0.1 -f 100 --reclaim daemon -w loop
	assert_fails 2 'unknown option' build/twohand replay --sample 0.1 --refs 1
}

test_a_public_trace_is_estimated_as_the_manual_says() {
	local file=../shared/traces/OLTP.lis.zst

	[ -r "$file" ] || skip "$file is not there"
	assert_near 0.02 .miss_ratio 1% --no-opt -p lru -f 4%-100%:2% "$file"
}

tap_main "$@"
