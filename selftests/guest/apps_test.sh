#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The benchmarks of real programs run, at toy sizes.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

under_scripts_vm || skip "the benchmarks run only in scripts/vm"
needs jq mkfs.ext4
SMALL=(--repeat 1 --env SHRINK=10 --disk-size 96M)

setup() {
	modprobe -qn null_blk || skip "this kernel has no null_blk"
	needs_scratch
}

apps() {
	twohand experiment --no-report -o "$tmp/out" --policy twohand "${SMALL[@]}" "$@" Documentation/experiments/apps.ini
}

# programs_with CONDITION: on the module's result.
programs_with() {
	jq -r "select(.backend == \"twohand\" and $1).section" "$tmp/out/results.json" | xargs
}

test_apps_compares_each_program_with_linux() {
	needs redis-check-rdb sqlite3 gcc node shfmt pgbench
	apps --frames 25%
	assert_eq "$(programs_with '.pages_read > 0')" "redis sqlite gcc sort node shfmt postgres"
	# At these sizes, some have too little in the pool for a ratio, or too few frames for equal memory.
	assert_eq "$(programs_with '.ratio > 0')" "$(jq -rs 'range(0; length; 2) as $i | .[$i:$i + 2] |
		select(.[0].pool_share >= 0.9 and (map(.resident_frames) | max - min <= 0.02 * min))[0].section' \
		"$tmp/out/results.json" | xargs)"
	# Most of PostgreSQL's memory is its shared buffers.
	assert_match "$(programs_with '.pool_share > 0.8')" 'shfmt postgres$'
	assert_match "$(programs_with '.ratio > 0')" node
	assert_eq "$(programs_with '.ratio == null and .comparable')" ""
	assert_eq "$(programs_with '.figures["requests a second"] > 0')" "redis postgres"
}

test_a_program_that_fits_has_a_ratio_of_cpu_time_outside_the_mean() {
	needs node
	apps --only node --frames 200%,25% --figures cpu_seconds
	assert_eq "$(awk -F, '$6 == "twohand" { print $4, ($11 > 0), $16 }' "$tmp/out/summary.csv" | tr -d "\"'" | xargs)" \
		"200% 1 never-paged 25% 1 ok"
}

test_output_that_differs_from_the_native_run_is_an_error() {
	assert_fails 1 'a run of sort@1024@boot1 failed' apps --only sort --frames 1024 --backend twohand \
		--command 'grep -c /dev/twohand /proc/self/maps || true'
	assert_eq "$(programs_with '.outcome == "wrong-output"')" sort
}

test_model_sets_simulated_misses_beside_real_ones() {
	[ "$PAGE" = 4096 ] || skip "in large pages, half of the quick heap is less than a recording's window"
	TWOHAND_BENCH=$tmp scripts/bench/model model "${SMALL[@]}" --only sort --frames 50% --policy fifo >"$tmp/figures"
	assert_eq "$(jq -sc 'map(.system)' "$tmp/figures")" '["recording","fifo, real","fifo, simulated"]'
	assert_eq "$(jq -s '.[2].ratio | . > 0.9 and . < 1.1' "$tmp/figures")" true
}

tap_main "$@"
