# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# For shell tests that load the module; source it after tap.sh. The machine may be
# somebody's own, so whatever a test lacks is a skip. The teardown checks that the test
# left every frame and slot free, and unloads the module.

SYSFS=/sys/class/misc/twohand
DEBUGFS=/sys/kernel/debug/twohand
PAGE=$(getconf PAGESIZE)

# "make -C selftests install" puts everything in one folder.
if [ -e "${0%/*}/ask_machine" ]; then
	PROGRAMS=$(cd "${0%/*}" && pwd)
	FIXTURES=$PROGRAMS/fixtures BPFTRACE=$PROGRAMS/bpftrace
else
	PROGRAMS=$TAP_TOP/build/selftests/guest
	FIXTURES=$TAP_TOP/selftests/fixtures BPFTRACE=$TAP_TOP/scripts/bpftrace
fi

under_scripts_vm() {
	[ -e /run/job/booted ]
}

# ask_machine QUESTION: sets $answer, or skips.
ask_machine() {
	answer=$("$PROGRAMS/ask_machine" "$1" 2>&1) && return
	[[ $answer = *'# SKIP '* ]] || fail "$answer"
	skip "${answer#*SKIP }"
}

ask_machine module
TWOHAND_KO=${TWOHAND_KO:-$(modinfo -n twohand)}
[[ $TWOHAND_KO = /* ]] || TWOHAND_KO=$PWD/$TWOHAND_KO
needs twohand mount

# needs_built NAME: sets $file to Module.symvers, or to one of the tests' modules.
needs_built() {
	for file in "${TWOHAND_KO%/*}/$1" "$PROGRAMS/$1"; do
		[ ! -e "$file" ] || return 0
	done
	skip "$1 was not built, as there were no headers for this kernel"
}

needs_slow_programs() {
	[ -d "$PROGRAMS/slow" ] || skip "run scripts/deps slow and make slow-programs first"
}

# Sets $scratch to the only disk that a test may write to, and empties its start.
needs_scratch() {
	ask_machine scratch
	scratch=$answer
}

# For a test that makes /dev/ram0 and writes to it. Its teardown removes the disk.
needs_own_ram_disk() {
	needs_scratch
	[ ! -e /sys/block/ram0 ] || skip "/dev/ram0 exists, and may hold somebody's data"
	modprobe -qn brd || skip "this kernel has no brd"
	: >"$tmp/.brd"
}

# Makes the RAM disks /dev/ram0 and /dev/ram1, of 8192 pages each.
needs_linux_backends() {
	[ -e /sys/kernel/mm/lru_gen/enabled ] || skip "this kernel has no MGLRU"
	needs_own_ram_disk
	modprobe brd rd_nr=2 rd_size=$((8 * PAGE))
}

# swap_meanwhile PID: stops that command once it has turned swap on, and swaps in another cgroup.
swap_meanwhile() {
	local other=/sys/fs/cgroup/other

	eventually grep -q ram0 /proc/swaps
	kill -STOP "$1"
	mkdir $other
	size 1024 >$other/memory.high
	(echo 0 >$other/cgroup.procs && exec "$PROGRAMS/anonymous" paging) || true
	rmdir $other
	kill -CONT "$1"
}

# All that those back ends change, and must put back.
machine_settings() {
	cat /sys/kernel/mm/lru_gen/enabled /sys/kernel/debug/fault_around_bytes /proc/swaps \
		/proc/sys/vm/{page-cluster,swappiness} /sys/block/ram0/queue/read_ahead_kb
	echo /sys/fs/cgroup/*/
}

# size PAGES: as fio, mkstore and the tunables take it.
size() {
	echo $(($1 * PAGE / 1024))K
}

# load [PARAMETER...]
load() {
	insmod "$TWOHAND_KO" "$@"
}

# counter NAME: a line of debugfs "stats".
counter() {
	local name value

	while read -r name value; do
		[ "$name" != "$1" ] || { echo "$value" && return; }
	done <$DEBUGFS/stats
	fail "no counter named $1"
}

# has_counted NAME: whether that counter is above 0.
has_counted() {
	[ "$(counter "$1")" -gt 0 ]
}

# tune NAME=VALUE...
tune() {
	echo "$*" >$DEBUGFS/tunables
}

# tunable NAME
tunable() {
	echo "$(<"$SYSFS/$1")"
}

# eventually COMMAND...: waits up to $PATIENCE, or 30, seconds for it to succeed.
eventually() {
	local end=$((SECONDS + ${PATIENCE:-30}))

	until "$@"; do
		((SECONDS < end)) || fail "never came true: $*"
		sleep 0.05
	done
}

pool_is_empty() {
	[ "$(counter spaces) $(counter store_used) $(counter cachelist)" = "0 0 0" ] &&
		[ "$(counter freemem)" = "$(counter frames)" ]
}

unload() {
	[ -d $SYSFS ] || return 0
	local status=0

	(eventually eval "echo drop >$DEBUGFS/control" && eventually pool_is_empty) || status=1
	(eventually rmmod twohand 2>/dev/null) || fail "the module is still in use"
	return $status
}

teardown() {
	unload
	[ ! -e "$tmp/.brd" ] || modprobe -r brd
}
