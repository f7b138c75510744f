#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# twohand mkstore on files. Devices and users in the kernel are tested in the guest.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

setup() {
	PATH=$PWD/build:$PATH:/usr/sbin:/sbin
	page=$(getconf PAGESIZE)
	cd "$tmp" || exit
}

# refused_untouched PATTERN FILE [OPTION...]
refused_untouched() {
	local before

	before=$(stat -c '%a %s %b %y' "$2" && cksum "$2")
	assert_fails 1 "$1" twohand mkstore "${@:2}"
	assert_eq "$(stat -c '%a %s %b %y' "$2" && cksum "$2")" "$before"
}

test_a_control_character_in_the_path_is_not_printed() {
	assert_match "$(twohand mkstore --size 64 $'a\e[2Jb')" '^a\?\[2Jb: a store'
}

test_a_new_file_is_private_allocated_and_has_the_header() {
	umask 0
	assert_eq "$(twohand mkstore --json --size 64 new | jq -c '[.slots, .bytes]')" \
		"[63,$((64 * page))]"
	assert_eq "$(stat -c '%a %s' new)" "600 $((64 * page))"
	assert_true "$(stat -c '%b * %B' new) >= 64 * page"
	assert_eq "$(head -c 13 new)" "twohand store"
	assert_eq "$(od -An -tu4 --endian=little -j16 -N16 new | xargs)" "1 $page 63 0"
}

test_a_blank_file_or_an_old_store_needs_no_force() {
	truncate -s $((32 * page)) blank
	assert_eq "$(twohand mkstore --json blank | jq .slots)" 31
	assert_true "$(stat -c '%b * %B' blank) >= 32 * page"
	echo paged >>blank
	assert_eq "$(twohand mkstore --json --size 8 blank | jq .slots)" 7
	assert_eq "$(stat -c '%a %s' blank)" "600 $((8 * page))"
}

test_a_file_system_is_refused_and_force_erases_it() {
	mke2fs -q -t ext2 disk 4M
	refused_untouched 'holds a file system \(ext2\)' disk --size 8M
	twohand mkstore --force disk
	! blkid -p disk || fail "blkid still sees it"
}

test_a_partition_table_is_refused() {
	truncate -s 4M disk
	printf '\0\0\0\0\203\0\0\0\0\10\0\0\0\10\0\0' | dd of=disk bs=1 seek=446 conv=notrunc
	printf '\125\252' | dd of=disk bs=1 seek=510 conv=notrunc
	refused_untouched 'partition table \(dos\)' disk
}

test_data_is_refused_wherever_it_lies() {
	echo thesis >short
	refused_untouched 'holds data' short --size 1M
	truncate -s 9M sparse
	echo thesis | dd of=sparse bs=1 seek=5000000 conv=notrunc
	refused_untouched 'holds data' sparse
}

test_an_open_file_is_refused_unless_forced() {
	truncate -s 1M held
	# One process alone holds it. This shell's subshells would inherit it too.
	exec 7<held
	sleep 60 3>&- &
	exec 7<&-
	refused_untouched "process $! .* has it open" held
	twohand mkstore --force held
	kill $!
}

test_what_cannot_be_made_leaves_nothing() {
	assert_fails 1 'add a size' twohand mkstore new
	assert_fails 2 'from 2 to' twohand mkstore --size 1 new
	assert_fails 2 'such as 64M' twohand mkstore --size 5% new
	assert_fails 1 'smaller --size' bash -c 'ulimit -f 64; twohand mkstore --size 1M new'
	[ ! -e new ] || fail "it left a file"
	mkfifo pipe
	assert_fails 1 'neither a regular file' twohand mkstore --force pipe
	assert_fails 1 'neither a regular file' twohand mkstore --force .
}

tap_main "$@"
