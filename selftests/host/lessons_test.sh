#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The simulated lessons: the results that they show, and what they say of the causes.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/manual.sh
. "$(dirname "$0")/../lib/manual.sh"

LESSONS=$TAP_TOP/Documentation/lessons.rst
PATH=$TAP_TOP/build:$PATH

# The lines that the page shows below its commands for the host.
shown_results() {
	awk '
		/^[^ ]/ { host = 0 }
		/^   \$ / { host = command = 1 }
		command { command = /\\$/; next }
		host && NF { print substr($0, 4) }
	' "$LESSONS"
}

# figures KEY OPTION...: that key of each result, on one line.
figures() {
	twohand sim --json "${@:2}" | jq ".$1" | xargs
}

test_the_results_shown_are_those_of_the_commands() {
	cd "$tmp"
	mkdir build
	shown_results >shown
	[ -s shown ] || fail "the page shows no result"
	commands '$' "$LESSONS" | bash -e -o pipefail | grep -vE ': [0-9]+ references, ' >printed
	diff -u shown printed
}

test_the_knee_follows_the_working_set() {
	local below at above

	read -r below at above < <(figures misses -p lru -f 150,200,400 -w phases:hot=200)
	assert_true "$below > 10 * $at && $at == $above"
}

test_the_ends_of_handspread_are_fifo_and_clock() {
	local pool=(-f 256 -w "scan:hot=100,share=90") narrow fifo

	narrow=$(figures misses -s handspread=1 "${pool[@]}")
	fifo=$(figures misses -p fifo "${pool[@]}")
	assert_true "$narrow < $fifo && $narrow > $fifo * 95 / 100"
	assert_eq "$(figures misses -s handspread=256 "${pool[@]}")" \
		"$(figures misses -p clock "${pool[@]}")"
}

test_one_hand_scans_twice_as_much_because_loading_sets_the_bit() {
	local clear set

	read -r clear set < <(figures scanned -f 256 -s handspread=256 -s load_sets_bit=0,1 \
		-w scan:hot=100,share=90)
	assert_true "$set > $clear * 19 / 10 && $set < $clear * 21 / 10"
}

test_large_pages_waste_a_fixed_pool_on_scattered_words() {
	for _ in {1..10}; do seq 0 65536 6500000; done >"$tmp/words"
	assert_eq "$(figures misses -p lru -f 1M --page-size 4K "$tmp/words")" 100
	assert_eq "$(figures misses -p lru -f 1M --page-size 64K "$tmp/words")" 1000
}

tap_main "$@"
