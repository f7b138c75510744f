#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Each kind of read-ahead on real faults, against the simulator.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/results.sh
. "$(dirname "$0")/../lib/results.sh"

kinds=fetch=cluster,sequential,linux,leap

teardown() {
	[ ! -d $SYSFS ] || tune fetch=auto
	[ ! -d /sys/module/stride ] || rmmod stride
	unload
}

# Runs of several strides, which cross a page table's end, among strays, in two spaces with discards.
make_trace() {
	awk 'BEGIN {
		srand(1)
		split("1 1 -1 3 -2", strides)
		print "twohand-recording 1 page_size=4096"
		for (i = 0; i < 700; i++) {
			if (i % 25 == 0) {
				stride = strides[1 + int(rand() * 5)]
				space = 1 + (rand() < 0.3)
				at = int(rand() * 100)
			}
			at = (at + stride + 100) % 100
			type = rand() < 0.02 ? "d" : rand() < 0.4 ? "w" : "r"
			printf "%s %d %x %s\n", type, space, 460 + (rand() < 0.1 ? rand() * 100 : at), type == "d" ? 2 : ""
		}
		print "end", i
	}' >"$tmp/trace"
}

# Each run must have read ahead, or its agreement would show nothing.
agrees() {
	make_trace
	same_as_sim "$@" "$tmp/trace"
	assert_eq "$(results sim '!(readahead_used && readahead_wasted)' --no-opt "$@" ${sim_only:+"$sim_only"} \
		"$tmp/trace" | sort -u)" 0
}

test_every_kind_agrees_with_the_simulator_under_unlike_policies() {
	load frames=64
	agrees -p twohand,lru,arc,mru,mglru,ws -s ws_window=60 -f 40 -s $kinds
}

test_they_agree_from_a_full_store_on_sampled_bits() {
	load frames=64
	agrees -p lru,s3fifo -f 40 --prefill --refbit hardware,fault -s tick_ms=3600000 -s $kinds
}

test_they_agree_however_slow_the_store_is() {
	load frames=64
	replay_only=-sstore_latency_us=300 agrees -p lru,random -f 24 --prefill --warmup 100 -s $kinds
}

test_a_module_that_reads_ahead_agrees_with_its_library() {
	needs_built stride.ko
	load frames=64
	insmod "$file"
	sim_only=--load=$PROGRAMS/policies/stride.so agrees -p lru,clock -f 40 --prefill -s fetch=stride -s stride_depth=2,8
}

tap_main "$@"
