#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The benchmarks run, at toy sizes, and give what "twohand report" reads.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

under_scripts_vm || skip "the benchmarks run only in scripts/vm"

test_costs_compares_every_system_with_the_baseline() {
	needs_own_ram_disk
	POLICIES=fifo scripts/bench/costs --quick cost scan growth >"$tmp/figures"
	assert_eq "$(jq -rs 'map(select(.workload == "uniform reads").system) | join(" ")' \
		"$tmp/figures")" "linux-mglru linux-classic userfaultfd twohand"
	assert_eq "$(jq -cs '[length, all(.value > 0), .[0].ratio]' "$tmp/figures")" "[11,true,1]"
	twohand report "$tmp/figures" >"$tmp/page"
	grep -q userfaultfd "$tmp/page"
	grep -q '<code>scripts/bench/costs --quick cost scan growth<' "$tmp/page"
}

test_a_programs_costs_are_given_for_the_module_and_for_linux() {
	needs_own_ram_disk
	scripts/bench/costs --quick calls faults >"$tmp/figures"
	assert_eq "$(jq -cs 'group_by(.workload) | [length, (map(map(.system)) | unique)]' "$tmp/figures")" \
		'[9,[["linux-mglru","twohand"]]]'
	assert_eq "$(jq -s 'all(.value > 0 and (.ratio > 0) != (.outcome == "not comparable"))' \
		"$tmp/figures")" true
	assert_eq "$(jq -s 'map(select(.workload == "fork and exit")) |
		.[1].ratio == .[1].value / .[0].value' "$tmp/figures")" true
	twohand report "$tmp/figures" >"$tmp/page"
	grep -q 'Cost to a program' "$tmp/page"
}

tap_main "$@"
