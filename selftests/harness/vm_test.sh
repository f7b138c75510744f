#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# scripts/vm itself: what it passes through, and what it must not let pass.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

# plant FAULT [VM_OPTION...]
plant() {
	scripts/vm --cpus 1 --mem 512M "${@:2}" -- insmod /run/twohand/planted.ko "fault=$1"
}

test_streams_status_and_files_are_the_commands_own() {
	local status=0 kept=build/out/vm-test.$$

	# shellcheck disable=SC2016
	printf 'in\0put' | scripts/vm --cpus 1 -- bash -c '
		cat /dev/stdin; printf "%s|" "$@"; echo error >/dev/stderr
		ls /sys/class/net; blockdev --getsize64 "$TWOHAND_SCRATCH"
		touch "$1" thrown-away; sleep 1000 & exit 7' - "$kept" 'a  "b" $c' \
		>"$tmp/out" 2>"$tmp/err" || status=$?
	assert_eq $status 7
	# shellcheck disable=SC2016
	printf 'in\0put%s|a  "b" $c|lo\n1073741824\n' "$kept" | cmp - "$tmp/out"
	assert_eq "$(tail -n 1 "$tmp/err")" error
	rm "$kept"
	[ ! -e thrown-away ]
}

test_a_planted_warning_fails_the_run() {
	assert_fails 125 'the kernel reported: .*WARNING:.*planted' plant warning --kernel debug
}

test_a_planted_leak_fails_the_run() {
	assert_fails 125 'the kernel reported: unreferenced object' plant leak --kernel debug
}

test_a_planted_hang_fails_the_run() {
	assert_fails 125 'timed out after 25 seconds' plant hang --timeout 25
}

test_a_guest_that_ends_without_a_verdict_fails_the_run() {
	assert_fails 125 'without a verdict' \
		scripts/vm --cpus 1 -- sh -c 'echo b >/proc/sysrq-trigger'
}

test_a_boot_that_qemu_spoils_is_tried_three_more_times_and_no_more() {
	printf '#!/bin/sh\necho "Oops: int3: 0000 Code: eb <14>" >console\necho >>%s\n' "$tmp/boots" \
		>"$tmp/qemu-system-x86_64"
	chmod +x "$tmp/qemu-system-x86_64"
	PATH=$tmp:$PATH TWOHAND_ACCEL=tcg assert_fails 125 'booted again' scripts/vm -- true
	assert_eq "$(wc -l <"$tmp/boots")" 4
}

# crashing_qemu BYTES [COMMAND]: its first guest reports two tests, runs the command, and then
# oopses at a breakpoint with those bytes of code, in the words of Linux 6.1. A program's code
# is in the log too, before and after. Its later guests pass.
crashing_qemu() {
	cat >"$tmp/qemu-system-x86_64" <<-END
		#!/bin/sh
		: >booted
		: >console
		echo 'ok 1 one' >stdout
		mkdir "$tmp/crashed" 2>/dev/null || exec echo 0 0 >verdict
		echo 'not ok 2 two' >stdout
		${2:-}
		printf '%s\\n' 'Code: 31 c0 <8b>' 'int3: 0000' 'Code: $1' 'Code: 0f 05 <48>' >>console
	END
	chmod +x "$tmp/qemu-system-x86_64"
	rm -rf "$tmp/crashed"
	export PATH=$tmp:$PATH TWOHAND_ACCEL=tcg
}

test_qemu_is_blamed_only_for_a_breakpoint_that_another_cpu_removed() {
	crashing_qemu '75 0c eb <14> f0'
	assert_fails 125 'QEMU ran stale code, which ended' scripts/vm -- true
	crashing_qemu '75 0c cc <14> f0'
	assert_fails 125 'the kernel reported: int3' scripts/vm -- true
	crashing_qemu 'Unable to access opcode bytes'
	assert_fails 125 'the kernel reported: int3' scripts/vm -- true
	crashing_qemu '75 0c eb <14> f0'
	assert_fails 125 'the kernel reported: int3' scripts/vm --cpus 1 -- true
}

test_stale_code_does_not_hide_an_earlier_warning_or_a_time_out() {
	crashing_qemu 'eb <14>' 'echo WARNING: planted >console'
	assert_fails 125 'the kernel reported: WARNING' scripts/vm -- true
	crashing_qemu 'eb <14>' ': >timed-out'
	assert_fails 125 'the kernel reported: int3' scripts/vm -- true
}

# race_results: the lines that scripts/run-tests would count. It cannot run within itself.
# shellcheck disable=SC2317
race_results() {
	vm() { scripts/vm -- true 2>&1; }
	eval "$(sed -n '/^\(in_vm\|run_races\)() {/,/^}/p' scripts/run-tests)"
	run_races default | grep -E '^(not )?ok ' | paste -sd,
}

test_races_run_again_only_after_qemus_own_fault_and_keep_their_failures() {
	crashing_qemu 'eb <14>'
	assert_eq "$(race_results)" 'not ok 2 two,ok 1 one'
	crashing_qemu 'cc <14>'
	assert_eq "$(race_results)" \
		'ok 1 one,not ok 2 two,not ok 0 the VM on kernel default ended with status 125'
}

test_wrong_usage_is_named() {
	assert_fails 2 'goes after --' scripts/vm ls
	assert_fails 2 'takes a number' scripts/vm --cpus=none
	assert_fails 2 'needs Linux 6.1 or later' scripts/vm --kernel 5.4 -- true
	assert_fails 2 'is not a version, newest, host, debug' scripts/vm --kernel latest -- true
	assert_fails 2 'takes amd64 or arm64' scripts/vm --arch riscv64 -- true
	assert_fails 2 'need --arch arm64' scripts/vm --arch amd64 --kernel 6.12-16k -- true
}

tap_main "$@"
