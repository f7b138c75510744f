#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Every bpftrace script watches one workload, and its totals agree with "stats".
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

# total SCRIPT NAME
total() {
	local value

	value=$(sed -n "s/^@$2: //p" "$tmp/$1.bt")
	echo "${value:-0}"
}

# agree SCRIPT COUNTER...
agree() {
	local script=$1 name

	shift
	for name in "$@"; do
		assert_eq "$name $(total "$script" "$name")" "$name $(counter "$name")"
		assert_true "$(counter "$name") > 0"
	done
}

# bpftrace prints its heading before it attaches, so count the open events instead.
attached() {
	local pid=$1 want=$2

	kill -0 "$pid" || fail "bpftrace ended: $(cat "$tmp"/*.bt)"
	[ "$(find "/proc/$pid/fd" -lname '*bpf-prog*' 2>/dev/null | wc -l)" -ge "$want" ] &&
		grep -q epoll_wait "/proc/$pid/stack"
}

# bpftrace overlooks a signal that comes while it is not waiting for events, so it gets more.
ended_by_signal() {
	! kill -TERM "$1" 2>/dev/null || { sleep 0.5 && false; }
}

test_every_script_agrees_with_stats() {
	local script pid

	needs bpftrace fio
	pids=()
	trap 'kill -KILL "${pids[@]}" 2>/dev/null || true' EXIT
	load frames=256 lotsfree=64
	for script in "$BPFTRACE"/*.bt; do
		bpftrace "$script" >"$tmp/${script##*/}" 2>&1 &
		pids+=($!)
		# This takes 20 seconds on an emulated CPU, and over a minute on a busy host.
		PATIENCE=180 eventually attached $! 1
	done
	assert_eq "${#pids[@]}" 4

	fio --name=trace --ioengine=mmap --filename=/dev/twohand-shared --rw=randrw --bs="$PAGE" \
		--size="$(size 1024)" --norandommap --io_size="$(size 8192)" >/dev/null
	eventually has_counted scan_runs
	tune dopageout=0
	echo step 0 >"$DEBUGFS/control"
	eventually grep -qE '^( +[0-9]+){5}$' "$tmp/scanrate.bt"
	for pid in "${pids[@]}"; do
		eventually ended_by_signal "$pid"
		wait "$pid"
	done

	agree scanrate scan evictions
	agree faultlat zfod maj_fault min_fault pgrec
	agree pageio pgin pgout pgpgin pgpgout
	agree refault evictions pgrec
	assert_eq "$(total refault untimed)" 0
	assert_true "$(total refault refaults) >= $(counter maj_fault)"
	assert_true "$(total refault refaults) <= $(counter misses)"
}

tap_main "$@"
