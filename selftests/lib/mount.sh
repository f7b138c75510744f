# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# For tests of a mount: a file system on the scratch disk, in the pool and outside it.

teardown() {
	awk -v top="$tmp/" 'index($2, top) == 1 { print $2 }' /proc/mounts | tac | xargs -r umount
	unload
}

has_passthrough() {
	modprobe -q fuse || true
	grep -qw fuse_passthrough_open /proc/kallsyms
}

needs_passthrough() {
	has_passthrough || skip "this kernel has no FUSE passthrough"
}

# make_disk TYPE [MKFS_OPTION...]: mounts a new file system on $disk.
make_disk() {
	needs_passthrough
	needs "mkfs.$1"
	needs_scratch
	modprobe -q "$1" || skip "this kernel has no $1"
	disk=$tmp/disk pool=$tmp/pool
	chmod 755 "$tmp"
	mkdir "$disk" "$pool"
	case $1 in
	ext4) mkfs.ext4 -qF "${@:2}" "$scratch" "${DISK_SIZE:-64M}" ;;
	xfs) mkfs.xfs -qf -d size=300m "$scratch" ;;
	btrfs) mkfs.btrfs -qf -b 256m "$scratch" ;;
	esac
	mount -t "$1" "$scratch" "$disk"
}

# Mounts $disk on $pool, and goes there.
enter() {
	twohand mount "$disk" "$pool"
	cd "$pool" || exit
}

# Unmounts both, and goes to what the disk itself holds.
leave() {
	cd /
	umount "$pool" "$disk"
	mount "$scratch" "$disk"
	cd "$disk" || exit
}

# noise PAGES
noise() {
	head -c $(($1 * PAGE)) /dev/urandom
}
