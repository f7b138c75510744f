#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The advice of "twohand tune", on the module.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

test_the_line_can_be_pasted_over_other_values_and_lowers_the_real_misses() {
	local loop=(--workload "loop:pages=300,refs=2k") line before after

	misses() {
		twohand replay --json --no-opt --refbit auto --reclaim auto "${loop[@]}" | jq .misses
	}

	line=$(twohand tune --frames 200 --policy twohand,clockpro "${loop[@]}" | tail -n 1)
	load frames=200
	before=$(misses)
	twohand set frames=4096 lotsfree=1000 desfree=900 minfree=800 slowscan=2000 handspread=4000
	sh -c "$line"
	after=$(misses)
	assert_true "$after < $before * 2 / 3"
}

tap_main "$@"
