#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Miss-ratio curves: what --frames takes, and the one pass of lru.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/sim.sh
. "$(dirname "$0")/../lib/sim.sh"

# frames_of SIZES PAGES [ARGUMENT...]: the pools that a trace of so many pages gets.
frames_of() {
	get .frames --no-opt -f "$1" -w "loop:pages=$2,refs=$2" "${@:3}"
}

test_a_range_gives_each_step() {
	assert_eq "$(get .misses -p fifo -f 1-7 --refs 1,2,3,4,1,2,5,1,2,3,4,5)" "12 12 9 10 5 5 5"
	assert_eq "$(frames_of 100-450:100 10)" "100 200 300 400"
	assert_eq "$(frames_of 0-30:10 10)" "10 20 30"
	assert_eq "$(frames_of 5,3-6,8-8 10)" "5 3 4 6 8"
	assert_eq "$(frames_of 1M-3M,8M-16M:8M 10 --page-size 64K)" "16 32 48 128 256"
}

test_a_percentage_is_of_each_traces_pages() {
	assert_eq "$(frames_of 10%,150% 200 -w loop:pages=50,refs=50)" "20 300 5 75"
	assert_eq "$(frames_of 0.1%-0.3%:0.1%,7%-9% 1000)" "1 2 3 70 80 90"
	assert_eq "$(frames_of 1%-100% 3)" "1 2 3"
	assert_eq "$(frames_of 8-100% 10)" "8 9 10"
}

test_auto_spreads_up_to_the_pages_of_the_trace() {
	assert_eq "$(frames_of auto 6)" "1 2 3 4 5 6"
	assert_eq "$(frames_of auto 12000)" \
		"15 20 30 50 70 100 150 200 300 500 700 1000 1500 2000 3000 5000 7000 10000 12000"
	assert_eq "$(get .frames -s frames=auto --refs 1)" 16384
}

test_auto_leaves_out_what_the_settings_forbid() {
	assert_eq "$(frames_of auto 250 --reclaim daemon)" "70 100 150 200 250"
	assert_eq "$(frames_of auto 250 -s handspread=120)" "150 200 250"
	assert_eq "$(get .settings.handspread -f auto -s handspread=50% --refs 1,2,3,4)" "1 1 1 2"
	assert_fails 2 '64 frames or more' sim -f auto --reclaim daemon --refs 1
}

test_a_bad_range_is_refused_before_the_trace_is_read() {
	local range

	for range in 1- -5 1-2-3 5:1 1-9: 1-9:x 1.5-3 1-9:1:1 1e3 nan; do
		assert_fails 2 "frames must be .* not '$range'" sim -f "$range" /no/such/file
	done
	for range in 1-100001 1-99999999999999999999 4K-1T 1%-100%:0.00001%; do
		assert_fails 2 'more than 100000 sizes' sim -f $range /no/such/file
	done
	assert_fails 2 'runs backwards' sim -f 7-1 /no/such/file
	assert_fails 2 'must be above 0' sim -f 1-7:0 /no/such/file
	assert_fails 2 'from 1 to 67108864' sim -f 1-90000000:10000000 /no/such/file
	assert_fails 2 'more than 100000 runs' sim -f 1-60000,70000-130000 /no/such/file
	assert_fails 2 'more than 100000 runs' sim -f 1-60000 -p lru,fifo /no/such/file
	assert_fails 2 'refbit must be one of' sim -f auto --refbit soft /no/such/file
	assert_fails 2 'from 1 to 67108864' sim -f 0% --refs 1
}

test_long_ranges_have_no_bound_unless_opt_runs() {
	local bounds='has("opt_misses")' refs=(--refs "1,2,3,1,2,3")

	assert_eq "$(get "$bounds" -p lru -f 1-32 "${refs[@]}" | xargs -n1 | uniq)" true
	assert_eq "$(get "$bounds" -p lru -f 1-33 "${refs[@]}" | xargs -n1 | uniq)" false
	assert_eq "$(get "$bounds" -p lru -f "$(seq -s, 33)" "${refs[@]}" | xargs -n1 | uniq)" true
	assert_eq "$(get 'select(.frames == 2) | .misses, .opt_misses' -p lru,opt -f 1-33 "${refs[@]}")" \
		"6 4 4 4"
}

# With few sizes, each is a run of its own. Only those have a histogram.
test_a_curve_equals_its_single_runs() {
	local grid=(--json -p "lru,fifo" --refbit "exact,fault" --warmup 500 "$tmp/recording") size
	local counts='del(.command, .opt_misses, .refault_distances)'

	awk 'BEGIN {
		srand(1)
		print "twohand-recording 1 page_size=4096"
		for (i = 0; i < 20000; i++) {
			type = substr("rrrrrrrrwwwwd", 1 + int(rand() * 13), 1)
			print type, 1 + int(rand() * 3), int(rand() * rand() * 200), type == "d" ? 2 : ""
		}
		print "end", i
	}' >"$tmp/recording"
	for size in {10..610..15}; do
		sim -f "$size" --no-opt "${grid[@]}"
	done >"$tmp/singles"
	sim -j 2 -f 10-610:15 "${grid[@]}" >"$tmp/curve"
	diff <(jq -c "$counts" "$tmp/singles") <(jq -c "$counts" "$tmp/curve")
	assert_eq "$(jq -sc 'map(has("refault_distances")) | [length, all]' "$tmp/singles")" '[164,true]'
	assert_eq "$(jq -r 'select(has("refault_distances") | not) | .policy + " " + .refbit' "$tmp/curve" | uniq -c | xargs)" \
		'41 lru exact'
}

test_the_sizes_of_a_curve_share_its_time() {
	local lru=(.seconds --time --no-opt -j 1 -p lru -w zipf)

	assert_eq "$(get "${lru[@]}" -f 1-33 | xargs -n1 | uniq | wc -l)" 1
	# Repeats of one size are how the benchmark times the policy.
	assert_true "$(get "${lru[@]}" -f 8 --repeat 5 | xargs -n1 | uniq | wc -l) > 1"
}

test_a_curve_needs_no_memory_for_a_long_trace() {
	(ulimit -d 24000 -s 1024 && get .refaults -j 1 -p lru -f 1-100 -w loop:pages=100,refs=3M) >"$tmp/got"
	assert_match "$(<"$tmp/got")" '^(2999900 ){99}0$'
}

test_a_report_tables_only_some_of_a_long_curve() {
	needs gnuplot
	sim --json -p lru -f 1-1000 -w zipf:refs=5k | build/twohand report - >"$tmp/page"
	grep -q 'The table shows 11 of the 1000 sizes' "$tmp/page"
}

tap_main "$@"
