#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/manual.sh
. "$(dirname "$0")/../lib/manual.sh"
# shellcheck source=selftests/lib/bpf.sh
. "$(dirname "$0")/../lib/bpf.sh"

under_scripts_vm || skip "the manual's commands are for scripts/vm"

setup() {
	needs_own_ram_disk
}

before_tutorial_rst() {
	[ "$PAGE" = 4096 ] || skip "the tutorial is for pages of 4 KiB"
}

before_writing_a_policy_rst() {
	needs make
	need_bpf
}

# printed CONDITION: whether the page's commands printed such a row of figures, in awk's terms.
printed() {
	awk '/^[-0-9. ]+$/ && '"$1"' { found = 1 } END { exit !found }' "$tmp/.log"
}

# Output that does not depend on timing must be as the page shows it. Rates vary, so
# for those it is enough that the thresholds had their effects.
# shellcheck disable=SC2016
check_tutorial_rst() {
	local exact='^(hands |[0-9] [a-z]+ |[a-z]+=[0-9]+$)' shown

	shown=$(commands output Documentation/tutorial.rst | grep -E "$exact")
	assert_eq "$(grep -E "$exact" "$tmp/.log")" "$shown"
	printed 'NF == 5 && $1 < 256 && $3 > 0 && $4 == 0' || fail "the scanner never worked alone"
	printed 'NF == 5 && $4 > 0' || fail "no fault scanned below minfree"
	printed 'NF == 15 && $2 == 1 && $4 < 48' || fail "no fault slept below throttlefree"
}

manual_main '#' "$@"
