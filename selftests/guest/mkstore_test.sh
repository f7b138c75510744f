#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# twohand mkstore on the scratch disk, and on what the kernel is using.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

needs mke2fs blkid partx losetup mkswap
needs_scratch
disk=$scratch

setup() {
	needs_scratch
	mkdir "$tmp/mnt"
}

teardown() {
	local file="$tmp/mnt/a file"

	unload
	if [ -e "$file" ]; then
		swapoff "$file" 2>/dev/null || true
		losetup -nO NAME -j "$file" | xargs -r losetup -d
	fi
	! mountpoint -q "$tmp/mnt" || umount "$tmp/mnt"
}

mount_disk() {
	mke2fs -q -t ext4 -O ^has_journal "$1" 32M
	mount -t ext4 "$1" "$tmp/mnt"
}

# always_refused PATTERN PATH
always_refused() {
	head -c 64K "$2" >"$tmp/before"
	assert_fails 1 "$1" twohand mkstore --force --size 512K "$2"
	cmp -n 64K "$tmp/before" "$2"
}

test_the_stores_name_is_shown_without_control_characters() {
	twohand mkstore "$disk"
	ln -s "$disk" "$tmp/"$'a\e[2Jb'
	load frames=64 store="$tmp/"$'a\e[2Jb'
	assert_eq "$(twohand get store) $(twohand get -n store)" "store=$tmp/a?[2Jb $tmp/a?[2Jb"
	assert_match "$(twohand get -v store)" '/a\?\[2Jb '
}

test_the_module_takes_a_prepared_device_and_then_it_is_refused() {
	local pages

	pages=$(($(blockdev --getsize64 "$disk") / PAGE))
	assert_fails 1 "only $pages pages" twohand mkstore --size $((2 * pages)) "$disk"
	assert_match "$(twohand mkstore --json "$disk")" "\"slots\":$((pages - 1)),"
	twohand mkstore --size "$(size 1024)" "$disk"
	load frames=64 store="$disk"
	assert_eq "$(twohand get -n store store_size | xargs)" "$disk 1023"
	always_refused "the module's store" "$disk"
}

test_a_file_system_is_refused_and_forced_only_once_unmounted() {
	mount_disk "$disk"
	mount -o remount,ro "$tmp/mnt"
	always_refused "mounted on $tmp/mnt" "$disk"
	umount "$tmp/mnt"
	assert_fails 1 'file system \(ext4\)' twohand mkstore "$disk"
	assert_match "$(blkid -p "$disk")" ext4
	twohand mkstore --force "$disk"
	! blkid -p "$disk" || fail "the file system's signature is still there"
}

test_a_disk_with_a_mounted_partition_is_refused() {
	local partition=${disk}1

	[[ $disk != *[0-9] ]] || partition=${disk}p1
	(($(<"/sys/class/block/${disk##*/}/ext_range") > 1)) || skip "$disk cannot have partitions"
	printf '\0\0\0\0\203\0\0\0\0\10\0\0\0\0\2\0' | dd of="$disk" bs=1 seek=446 status=none
	printf '\125\252' | dd of="$disk" bs=1 seek=510 conv=fsync status=none
	partx -a "$disk"
	mount_disk "$partition"
	always_refused 'a partition of it is in use' "$disk"
	umount "$tmp/mnt"
	twohand mkstore --force "$disk"
	[ ! -e "$partition" ] || fail "the partition is still there"
}

test_a_device_that_a_process_has_open_needs_force() {
	exec 7<"$disk"
	assert_fails 1 'has it open' twohand mkstore "$disk"
	twohand mkstore --force "$disk"
}

test_a_file_that_the_kernel_uses_is_refused() {
	local file="$tmp/mnt/a file" loop

	mount_disk "$disk"
	twohand mkstore --size 1M "$tmp/mnt/store"
	load frames=64 store="$tmp/mnt/store"
	mv "$tmp/mnt/store" "$file"
	always_refused 'is in use' "$file"
	rmmod twohand

	modprobe loop || skip "this kernel has no loop devices"
	loop=$(losetup --find --show "$file")
	always_refused "in use by $loop" "$file"
	losetup -d "$loop"
	mkswap -q "$file"
	swapon "$file"
	always_refused 'in use as swap' "$file"
}

test_a_file_larger_than_the_disk_is_not_begun() {
	mount_disk "$disk"
	assert_fails 1 'No space left' twohand mkstore --size 1G "$tmp/mnt/store"
	assert_fails 1 'no device /dev/no-such-disk' twohand mkstore --size 1M /dev/no-such-disk
	[ ! -e "$tmp/mnt/store" ] || fail "it left a file"
}

tap_main "$@"
