#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A policy in BPF with queues and ghosts, in a pool of a million frames.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/results.sh
. "$(dirname "$0")/../lib/results.sh"
# shellcheck source=selftests/lib/bpf.sh
. "$(dirname "$0")/../lib/bpf.sh"

test_car_equals_its_simulation_at_a_million_frames() {
	need_bpf
	(($(awk '$1 == "MemAvailable:" { print $2 }' /proc/meminfo) > 1250 * PAGE)) ||
		skip "a million frames need more memory"
	load frames=64
	# A full pool, some pages used again, 60,000 ghosts, and misses on a third of those.
	{ seq 1000000 && seq 1 7 70000 && seq 1000001 1060000 && seq 1 3 90000; } >"$tmp/trace"
	equals_its_simulation car -f 1000000 "$tmp/trace"
	assert_true "$(counter evictions) > 70000"
}

tap_main "$@"
