#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What twohand run says of the memory in the pool and outside it.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

needs jq
HOLD=$PROGRAMS/hold

setup() {
	load frames=4096
}

# measure OPTION... -- COMMAND...
measure() {
	twohand run --json --output "$tmp/json" "$@"
	note "$(jq -c '[.pool_share, .peak_frames, .pool_pages, .outside_pages[]]' "$tmp/json")"
}

# assert_between KEY LOW HIGH
assert_between() {
	assert_eq "$(jq -c "$1 | if . >= $2 and . <= $3 then true else . end" "$tmp/json")" true
}

test_each_kind_outside_is_named_with_its_size() {
	measure -- "$HOLD" heap=1000 stack=100 data=200 sysv=700 linger=100
	assert_between .pool_pages 1000 1050
	assert_between .outside_pages.main_stack 85 110
	assert_between .outside_pages.static_data 175 240
	assert_between .outside_pages.shared_memory 700 720
	assert_between .pool_share 0.48 0.52
	assert_match "$(twohand run -- "$HOLD" stack=100 sysv=256 linger=100 2>&1 | tr -s ' \n' ' ')" \
		'pages outside [0-9]+ \([0-9.]+ MiB\) main stack .* static data .* 25[0-9] \(.*\) System V'
}

test_shared_memory_counts_even_if_it_is_not_mapped() {
	measure -- "$HOLD" memfd=1000 linger=100
	assert_between .outside_pages.shared_memory 900 1100
}

test_the_input_that_run_keeps_is_not_the_commands_memory() {
	head -c $((512 * PAGE)) /dev/zero | measure --repeat 2 -- cksum
	assert_eq "$(jq -s 'all(.outside_pages.shared_memory < 100)' "$tmp/json")" true
}

test_huge_pages_are_named() {
	local count=/proc/sys/vm/nr_hugepages pages

	under_scripts_vm || skip "it would reserve a huge page"
	[ -e $count ] || skip "this kernel has no huge pages"
	trap 'echo 0 >/proc/sys/vm/nr_hugepages' EXIT
	echo 1 >$count
	pages=$(awk -v page="$PAGE" '/^Hugepagesize/ { print $2 * 1024 / page }' /proc/meminfo)
	measure -- "$HOLD" huge="$pages" fork=2 linger=200 nap=200
	assert_between .outside_pages.huge_pages "$pages" "$pages"
}

test_a_page_that_relatives_share_counts_once() {
	local step

	for step in fork=3 fork=16 vfork=500; do
		measure -- "$HOLD" heap=500 data=500 shared=500 linger=100 $step linger=100
		assert_between .pool_pages 1000 1150
		assert_between '.outside_pages | add' 440 700
		assert_eq "$(jq -c .warnings "$tmp/json")" '[]'
	done
}

test_a_page_in_both_a_frame_and_the_store_counts_once() {
	measure --frames 512 -- "$HOLD" heap=1000 check=2 linger=100
	assert_between .pool_pages 1000 1050
}

test_a_daemons_memory_counts_while_the_command_runs() {
	measure -- sh -c "$HOLD detach data=500 linger=200 nap=200 | cat; sleep 0.1"
	assert_between .outside_pages.static_data 440 700
}

test_a_brief_peak_in_a_short_run_is_seen() {
	measure -- "$HOLD" heap=2000 linger=25 unmap linger=50
	assert_between .peak_frames 2000 2050
}

# Many threads or processes make a look outside the pool costly, and so rare.
test_a_late_peak_is_seen_among_many_threads_or_processes() {
	measure --frames 512 -- "$HOLD" threads=64 nap=2000 heap=2000 linger=25
	assert_between .pool_pages 2000 2300
	measure --frames 50% -- "$HOLD" fork=32 nap=2000 heap=2000 linger=25
	assert_between .peak 2000 2400
	assert_between .pool_share 0.85 1
}

test_a_kernel_that_hides_children_spoils_the_result() {
	mkdir "$tmp/empty"
	unshare -m sh -c "mount --bind $tmp/empty /proc/\$\$/task/\$\$ && exec twohand run --json -o $tmp/json -- true"
	assert_match "$(jq -c '[.comparable, .warnings]' "$tmp/json")" '^\[false,.*CONFIG_PROC_CHILDREN'
}

# It writes 64 pages, and sleeps for a second.
test_a_32_bit_program_runs_and_is_named() {
	needs as ld
	[ "$(uname -m)" = x86_64 ] || skip "the program is for x86"
	as --32 -o "$tmp/old.o" <<-END
		.globl _start
		_start: mov \$pages, %edi; mov \$65536, %ecx; rep stosl
		push \$0; push \$1; mov %esp, %ebx; mov \$162, %eax; int \$0x80
		mov \$1, %eax; mov \$7, %ebx; int \$0x80
		.lcomm pages, 262144
	END
	ld -m elf_i386 -o "$tmp/old" "$tmp/old.o"
	"$tmp/old" || [ $? = 7 ] || skip "this kernel runs no 32-bit program"
	assert_fails 7 "$tmp/old is a 32-bit program.* outside the pool" twohand run -- "$tmp/old"
	measure -- sh -c "$tmp/old; :"
	assert_match "$(jq -c .warnings "$tmp/json")" '^\["process old ran outside the pool[^"]*"\]$'
	assert_between .outside_pages.unadopted_processes 64 70
}

tap_main "$@"
