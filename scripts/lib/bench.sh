# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
# What the benchmarks share. Source it before reading the arguments.
# shellcheck source=scripts/lib/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/common.sh"

typed=("scripts/bench/${0##*/}" "$@")
JQ_MEDIAN='def median: sort | (.[(length - 1) / 2 | floor] + .[length / 2 | floor]) / 2;'

# with_origin ACCELERATOR: adds to each figure where it came from, once all are in.
with_origin() {
	local figures

	figures=$(cat)
	command jq -c --arg machine "${TWOHAND_HOST:-$(describe_machine)}" \
		--arg accelerator "$1" --arg kernel "$(uname -r)" \
		--arg version "$("$top/build/twohand" --version)" \
		'{verb: "bench"} + . + {$machine, $accelerator, $kernel,
		 version: $version | ltrimstr("twohand "), command: $ARGS.positional}' \
		--args -- "${typed[@]}" <<<"$figures"
}

# make_ram_disks PAGES: /dev/ram0 for Linux and /dev/ram1 for the module. The caller removes them.
make_ram_disks() {
	[ -n "${TWOHAND_SCRATCH:-}" ] || die "this writes to a disk, so TWOHAND_SCRATCH must be set"
	[ ! -e /sys/block/ram0 ] || die "/dev/ram0 exists, and may hold somebody's data: rmmod brd first"
	modprobe brd rd_nr=2 rd_size=$(($1 * $(getconf PAGESIZE) / 1024))
}

need_vm() {
	[ -n "${TWOHAND_KO:-}" ] || die "this loads the module, so run it in the VM: scripts/vm -- $0"
}
