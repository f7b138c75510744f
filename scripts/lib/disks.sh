# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Two like disks in memory, for comparing with Linux: /dev/nullb0 for Linux, and /dev/nullb1 for
# the module. A RAM disk would not do: Linux frees a page's slot when it reads from one, and
# must then write the page again.

NULL_DISKS=/sys/kernel/config/nullb

# make_disks [MIB]: by default, each has a third of the machine's memory.
make_disks() {
	local kib disk setting

	read -r _ kib _ </proc/meminfo
	modprobe null_blk nr_devices=0
	[ -d $NULL_DISKS ] || mount -t configfs configfs "${NULL_DISKS%/*}"
	for disk in "$NULL_DISKS"/nullb{0,1}; do
		mkdir "$disk"
		for setting in size="${1:-$((kib / 3 / 1024))}" blocksize=4096 memory_backed=1 power=1; do
			echo "${setting#*=}" >"$disk/${setting%=*}"
		done
	done
	twohand mkstore /dev/nullb1 >/dev/null
}

remove_disks() {
	rmdir "$NULL_DISKS"/nullb{0,1}
	rmmod null_blk
}
