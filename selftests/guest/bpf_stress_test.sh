#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The stress test, while policies in BPF are loaded, chosen and detached beside it.
# TWOHAND_SEED and TWOHAND_SECONDS go to stress_test.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/bpf.sh
. "$(dirname "$0")/../lib/bpf.sh"

# --swap-policies FILE: loads a policy, chooses it, and unloads it while it runs. The log's
# lines about that go to FILE, because the stress test clears the log for each store.
if [ "${1:-}" = --swap-policies ]; then
	# car is last: on a busy emulated CPU, verifying it can outlast the stress.
	for name in gclock wild car; do
		twohand policy load "$(bpf_policy $name)" >/dev/null || exit
		tune policy=$name || exit
		sleep 0.$((RANDOM % 3))
		twohand policy unload $name >/dev/null 2>&1 &
		# The stress test changes the policy too, and would mostly replace this one first.
		while kill -0 $! 2>/dev/null; do
			tune policy=$name 2>/dev/null || break
			sleep 0.02
		done
		wait $! || exit
	done
	dmesg | sed -n '/was detached/p' >>"$2"
	exit
fi

teardown() {
	unload_bpf_policies
	unload
}

test_loading_and_detaching_loses_no_byte() {
	local log=$tmp/detached output detached

	need_bpf
	output=$(TWOHAND_MEANWHILE="$(realpath "$0") --swap-policies $log" "$PROGRAMS"/stress_test 2>&1) ||
		[[ $output = *'# SKIP '* ]] || fail "$output"
	[[ $output != *'# SKIP '* ]] || skip "$(sed -n 's/.*# SKIP //p' <<<"$output")"
	detached=$(sort -u "$log" | wc -l)
	note "$detached policies were detached as they ran;" "$(grep -o 'store=.*' <<<"$output" | xargs)"
	assert_true "$detached > 0"
}

tap_main "$@"
