#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# fio verifies four pools' worth of data on every store; unusable stores are refused.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

teardown() {
	unload
	! mountpoint -q "$tmp/disk" || umount -R "$tmp/disk"
	[ ! -e /dev/nullb0 ] || rmmod null_blk
}

# mount_disk [TYPE]
mount_disk() {
	needs "mkfs.${1:-ext4}"
	needs_scratch
	modprobe -q "${1:-ext4}" || skip "this kernel has no ${1:-ext4}"
	case ${1:-ext4} in
	ext4) mkfs.ext4 -qF "$scratch" 128M ;;
	xfs) mkfs.xfs -qfK -d size=300m "$scratch" ;;
	btrfs) mkfs.btrfs -qfK -b 120m "$scratch" ;;
	esac
	mkdir "$tmp/disk"
	mount "$scratch" "$tmp/disk"
}

# verify_on STORE [FIO_OPTION...]
verify_on() {
	needs fio
	load frames=512 store="$1"
	assert_eq "$(tunable store)" "$1"
	shift
	fio --name=verify --ioengine=mmap --filename=/dev/twohand-shared --rw=randwrite \
		--verify=crc32c --bs="$PAGE" --size="$(size 2048)" --verify_state_save=0 "$@"
	assert_true "$(counter pgpgout) >= 1536 && $(counter pgpgin) >= 1536"
	assert_eq "$(counter io_errors) $(counter sigbus)" "0 0"
}

# refused STORE REASON
refused() {
	dmesg -C
	assert_fails 1 . load frames=64 store="$1"
	assert_match "$(dmesg)" "twohand: store .*$2"
	[ ! -e /dev/twohand ]
}

test_fio_verifies_on_ram() {
	verify_on ram
}

test_fio_verifies_on_compressed_which_shows_its_ratio() {
	verify_on compressed --buffer_compress_percentage=75 --verify_pattern=0x1234 --verify=crc32c
	assert_true "$(counter store_ratio) > 200"
	assert_true "$(counter store_bytes) < $(counter store_used) * PAGE / 2"
}

test_fio_verifies_on_compressed_with_random_data() {
	verify_on compressed
	assert_eq "$(counter store_ratio)" 100
}

# While the writer has the one request, a fault's read has to be sent again by a worker.
test_fio_verifies_on_a_device_whose_queue_is_full() {
	modprobe -q null_blk memory_backed=1 gb=1 irqmode=2 completion_nsec=200000 hw_queue_depth=1 ||
		skip "this kernel has no null_blk"
	echo none >/sys/block/nullb0/queue/scheduler
	twohand mkstore --force /dev/nullb0
	verify_on /dev/nullb0
}

test_fio_verifies_on_a_block_device() {
	local before after

	needs_scratch
	twohand mkstore --force "$scratch"
	read -ra before <"/sys/class/block/${scratch##*/}/stat"
	verify_on "$scratch"
	read -ra after <"/sys/class/block/${scratch##*/}/stat"
	# Sectors read, and sectors written.
	assert_true "${after[2]} - ${before[2]} >= 1536 * PAGE / 512"
	assert_true "${after[6]} - ${before[6]} >= 1536 * PAGE / 512"
	assert_true "$(counter pgpgout) >= 2 * $(counter pgout)"
}

test_fio_verifies_on_a_file_past_the_page_cache() {
	needs fincore
	mount_disk
	twohand mkstore --size 4096 "$tmp/disk/store"
	verify_on "$tmp/disk/store"
	assert_true "$(fincore -nbo PAGES "$tmp/disk/store") <= 16"
}

test_latency_is_added_to_each_transfer() {
	needs fio
	load frames=4 reclaim=demand store_latency_us=20000
	fio --name=slow --ioengine=mmap --filename=/dev/twohand-shared --rw=write --size="$(size 16)"
	assert_eq "$(counter pgout)" 12
	assert_true "$(counter stall_ns) >= 12 * 20000000"
}

test_unusable_stores_are_refused_and_left_alone() {
	local sum

	mount_disk
	refused "$scratch" 'in use'
	refused "$tmp/none" 'does not exist'
	refused "$tmp/disk" 'must be a block device, or a file'
	refused /dev/null 'must be a block device, or a file'
	head -c 1M /dev/urandom >"$tmp/disk/data"
	sum=$(cksum <"$tmp/disk/data")
	refused "$tmp/disk/data" 'was not prepared'
	assert_eq "$(cksum <"$tmp/disk/data")" "$sum"
	: >"$tmp/disk/empty"
	refused "$tmp/disk/empty" 'was not prepared'

	twohand mkstore --size 1M "$tmp/disk/store"
	truncate -s 512k "$tmp/disk/store"
	refused "$tmp/disk/store" 'shorter than its header says'
	printf '\2' | dd of="$tmp/disk/store" bs=1 seek=16 conv=notrunc
	refused "$tmp/disk/store" 'has format 2'
	umount "$tmp/disk"
	refused "$scratch" 'was not prepared'
}

test_a_block_device_refuses_other_writers_while_it_is_the_store() {
	needs_scratch
	twohand mkstore --force "$scratch"
	exec 7<>"$scratch"
	load frames=64 store="$scratch"
	assert_fails 1 'Text file busy' dd if=/dev/zero of="$scratch" bs="$PAGE" seek=1 count=1
	assert_fails 1 'Text file busy' dd if=/dev/zero of="$scratch" bs="$PAGE" seek=1 count=1 oflag=direct
	assert_fails 1 'Text file busy' eval 'head -c 1 /dev/zero >&7'
	unload
	dd if=/dev/zero of="$scratch" bs="$PAGE" seek=1 count=1
}

test_a_file_that_can_be_written_from_underneath_is_refused() {
	mount_disk
	mkdir "$tmp"/disk/{lower,upper,work,merged}
	mount -t overlay -o "lowerdir=$tmp/disk/lower,upperdir=$tmp/disk/upper,workdir=$tmp/disk/work" \
		overlay "$tmp/disk/merged" || skip "this kernel has no overlayfs"
	twohand mkstore --size 64 "$tmp/disk/merged/store"
	refused "$tmp/disk/merged/store" 'on a local file system'
}

test_a_file_with_holes_is_refused_until_it_is_prepared_again() {
	mount_disk
	twohand mkstore --size 64 "$tmp/disk/store"
	cp --sparse=always "$tmp/disk/store" "$tmp/disk/copy"
	refused "$tmp/disk/copy" 'has holes'
	twohand mkstore "$tmp/disk/copy"
	load frames=64 store="$tmp/disk/copy"
}

test_a_file_that_shares_its_blocks_is_refused_until_it_is_prepared_again() {
	mount_disk xfs
	twohand mkstore --size 64 "$tmp/disk/store"
	cp --reflink=always "$tmp/disk/store" "$tmp/disk/copy"
	refused "$tmp/disk/store" 'must have blocks of its own'
	twohand mkstore "$tmp/disk/store"
	load frames=64 store="$tmp/disk/store"
}

test_a_store_of_an_earlier_release_on_btrfs_is_prepared_again_and_outlasts_a_full_disk() {
	local store=$tmp/disk/store block

	needs fio
	mount_disk btrfs
	# Those releases left out the flag that has btrfs write in place.
	twohand mkstore --size 1024 "$tmp/model"
	fallocate -l "$(size 1024)" "$store"
	dd if="$tmp/model" of="$store" bs="$PAGE" count=1 conv=notrunc
	refused "$store" "run 'twohand mkstore'"

	assert_eq "$(twohand mkstore --json "$store" | jq .slots)" 1023
	load frames=64 store="$store"
	for block in 1M "$PAGE"; do
		assert_fails 1 'No space' dd if=/dev/zero of="$tmp/disk/filler$block" bs="$block"
		sync
	done
	fio --name=rewrite --ioengine=mmap --filename=/dev/twohand-shared --rw=write --loops=4 \
		--verify=crc32c --bs="$PAGE" --size="$(size 512)" --verify_state_save=0
	assert_true "$(counter pgpgout) > 1024 && $(counter io_errors) == 0"
}

test_a_store_on_btrfs_can_be_made_in_a_folder_that_sets_compression() {
	local setting

	mount_disk btrfs
	for setting in c m; do
		mkdir "$tmp/disk/$setting"
		chattr "+$setting" "$tmp/disk/$setting"
		twohand mkstore --size 64 "$tmp/disk/$setting/store"
		load frames=64 store="$tmp/disk/$setting/store"
		unload
	done
}

# header PAGE_SIZE: byte for byte, so that every later release has to accept it.
header() {
	local -A size_bytes=([4096]='\0\20\0\0' [16384]='\0\100\0\0' [65536]='\0\0\1\0')

	needs_scratch
	# shellcheck disable=SC2059
	printf "twohand store\n\0\0\1\0\0\0${size_bytes[$1]}\0\1\0\0\0\0\0\0" | dd of="$scratch" conv=fsync
}

test_a_store_of_format_1_opens() {
	header "$PAGE"
	load frames=64 store="$scratch"
	assert_eq "$(tunable store_size)" 256
}

test_a_store_with_another_page_size_is_refused_by_name() {
	local other=$((PAGE == 4096 ? 16384 : 4096))

	header $other
	refused "$scratch" "$other-byte pages: run 'twohand mkstore' on it again"
	twohand mkstore "$scratch"
	load frames=64 store="$scratch"
}

tap_main "$@"
