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

tap_main "$@"
