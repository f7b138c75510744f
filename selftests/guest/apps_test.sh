#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The benchmarks of real programs run, at toy sizes.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

under_scripts_vm || skip "the benchmarks run only in scripts/vm"
needs jq

setup() {
	modprobe -qn null_blk || skip "this kernel has no null_blk"
}

# programs_with CONDITION: on the module's figure of pages read.
programs_with() {
	jq -r "select(.unit == \"pages read\" and .system == \"twohand twohand\" and $1).workload |
		sub(\" .*\"; \"\")" "$tmp/figures" | xargs
}

test_apps_compares_each_program_with_linux() {
	needs redis-check-rdb sqlite3 gcc node shfmt pgbench
	scripts/bench/apps --quick --memory 25 --policy twohand --repeat 1 --keep "$tmp" >"$tmp/figures"
	assert_eq "$(programs_with '.value > 0')" "redis sqlite gcc sort node shfmt postgres"
	# At these sizes, some have too little in the pool for a ratio, or too few frames for equal memory.
	assert_eq "$(programs_with '.ratio > 0')" "$(jq -rs 'range(0; length; 2) as $i | .[$i:$i + 2] |
		select(.[0].pool_share >= 0.9 and (map(.resident_frames) | max - min <= 0.02 * min))[0].program' \
		"$tmp/apps.json" | xargs)"
	# Most of PostgreSQL's memory is its shared buffers.
	assert_match "$(jq -r 'select(.pool_share > 0.8).program' "$tmp/apps.json" | xargs)" 'shfmt postgres$'
	assert_match "$(programs_with '.ratio > 0')" node
	assert_eq "$(programs_with '.ratio == null and .outcome != "not comparable"')" ""
	assert_eq "$(jq -r 'select(.workload == "redis in 25%" and .system == "linux-mglru" and
		.value > 0).unit' "$tmp/figures" | tail -n 2 | paste -sd /)" "requests/s/us, 99th percentile"
	twohand report "$tmp/figures" "$tmp/apps.json" >"$tmp/page"
	grep -q 'Real programs beside Linux' "$tmp/page"
}

# The figures are then nanoseconds, which is all the same to the arithmetic.
test_under_icount_a_program_that_fits_has_a_ratio_outside_the_mean() {
	needs node
	TWOHAND_ACCEL=icount scripts/bench/apps --quick --programs node --memory 200,25 \
		--policy twohand --repeat 1 --keep "$tmp" >"$tmp/all"
	jq -c 'select(.system == "twohand twohand" and (.unit | test("instructions")))' "$tmp/all" >"$tmp/figures"
	assert_eq "$(jq -r .workload "$tmp/figures" | paste -sd /)" \
		"node in 200%/node in 25%/geometric mean of 1"
	assert_eq "$(jq -s '.[0].ratio > 0 and (.[1].ratio - .[2].ratio | fabs) < 1e-9' "$tmp/figures")" true
}

test_output_that_differs_from_the_native_run_is_an_error() {
	printf '#!/bin/sh\ngrep -c /dev/twohand /proc/self/maps || true\n' >"$tmp/sort"
	chmod +x "$tmp/sort"
	PATH=$tmp:$PATH assert_fails 1 'output of sort differs' scripts/bench/apps --quick --programs sort
}

test_wrong_options_are_named() {
	assert_fails 2 "not 'emacs'" scripts/bench/apps --programs emacs
	assert_fails 2 'takes percentages' scripts/bench/apps --memory half
	assert_fails 2 "unknown option '--repeat'" scripts/bench/model --repeat 2
}

test_model_sets_simulated_misses_beside_real_ones() {
	[ "$PAGE" = 4096 ] || skip "in large pages, half of the quick heap is less than a recording's window"
	scripts/bench/model --quick --programs sort --memory 50 --policy fifo --keep "$tmp" \
		>"$tmp/figures"
	assert_eq "$(jq -sc 'map(.system)' "$tmp/figures")" '["recording","fifo, real","fifo, simulated"]'
	assert_eq "$(jq -s '.[2].ratio | . > 0.9 and . < 1.1' "$tmp/figures")" true
}

tap_main "$@"
