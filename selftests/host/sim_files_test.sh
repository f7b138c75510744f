#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The simulator on recordings that have file pages.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/sim.sh
. "$(dirname "$0")/../lib/sim.sh"

# Makes $tmp/rec of the events on standard input.
recording() {
	awk 'BEGIN { print "twohand-recording 2" } { print } END { print "end", NR }' >"$tmp/rec"
}

# A loop over a heap of 200 pages, beside one pass over a file of 8000.
heap_beside_a_copy() {
	awk 'BEGIN {
		for (i = 0; i < 8000; i++) {
			printf "r 2 %x file-call\n", i
			if (i % 4 == 0)
				printf "w 1 %x\n", i / 4 % 200
		}
	}' | recording
}

test_a_call_is_no_minor_fault_and_is_seen_under_every_refbit() {
	printf 'r 1 %s file-call\n' 1 2 1 3 1 | recording
	assert_eq "$(get '.misses, .minor_faults' -p lru -f 2 --refbit exact,hardware,fault \
		--set sweep=0 "$tmp/rec")" "3 0 3 0 3 0"
	printf 'r 1 1 %s\n' file-call file file-call exec | recording
	assert_eq "$(get .minor_faults -p lru -f 2 "$tmp/rec")" 2
}

test_pages_expire_after_a_call_that_hits() {
	printf 'r 1 %s file-call\n' 1 2 2 2 2 1 | recording
	assert_eq "$(get '.steps[].resident' --steps -p ws -f 4 --set ws_window=3 "$tmp/rec")" \
		"1 2 2 1 1 2"
}

test_priority_paging_keeps_a_heap_beside_a_copy_at_any_speed() {
	local time grid=(-f 400 --refbit hardware --reclaim daemon "$tmp/rec")

	heap_beside_a_copy
	for time in 1us 8ms; do
		assert_true "$(get .misses --fault-time $time -p twohand "${grid[@]}") > 9000"
		assert_eq "$(get '[.misses, .forced] | @csv' --fault-time $time -p twohand,lru,mglru,opt \
			--set priority_paging=1 "${grid[@]}")" "8200,0 8200,0 8200,0 8200,0"
	done
}

# Without direct_scan, only the scanner's own search protects the heap.
test_the_scanner_takes_only_file_data_above_lotsfree() {
	local grid=(-p fifo -f 400 --reclaim daemon --set direct_scan=0 --set slowscan=4000
		--set fastscan=4000 --set priority_paging=1 --set cachefree=100 "$tmp/rec")

	heap_beside_a_copy
	assert_eq "$(get .misses "${grid[@]}")" 8200
	sed -i s/file-call/exec-call/ "$tmp/rec"
	assert_true "$(get .misses "${grid[@]}") > 9000"
}

test_a_sample_keeps_kinds_and_calls() {
	heap_beside_a_copy
	assert_eq "$(get '.misses | . > 8000 and . < 8400' --sample 0.5 -f 400 --reclaim daemon \
		--set priority_paging=1 --set cachefree=300 --set fastscan=4 "$tmp/rec")" true
	seq 4000 | awk '{ printf "r 1 %x file-call\n", $1 % 500 }' | recording
	assert_eq "$(get .minor_faults --sample 0.5 -f 600 "$tmp/rec")" 0
}

test_each_of_100000_files_is_a_space() {
	seq 0 199999 | awk '{ print "r", $1 % 100000, 0, "file-call" }' | recording
	assert_eq "$(get '.pages, .misses' -p mglru -f 100000 "$tmp/rec")" "100000 100000"
}

test_kinds_that_are_missing_or_lost_draw_a_warning() {
	local priority=(-f 64 --reclaim daemon --set priority_paging=1)

	assert_fails 0 'has no file pages' sim "${priority[@]}" --refs 1,2
	echo 'r 1 1 file' | recording
	assert_eq "$(get '.warnings | length' "${priority[@]}" "$tmp/rec")" 0
	assert_fails 0 'pass for anonymous' build/twohand trace --list "$tmp/rec"
}

tap_main "$@"
