# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For shell tests in the VM; source it after tap.sh. Its teardown checks that the
# test left every frame and slot free, and unloads the module.

SYSFS=/sys/class/misc/twohand
DEBUGFS=/sys/kernel/debug/twohand
# shellcheck disable=SC2034
PROGRAMS=build/selftests/guest

if [ -z "${TWOHAND_KO:-}" ] || [ ! -e /run/job/booted ]; then
	echo "this test loads the module, so it runs only in the VM: scripts/vm -- $0" >&2
	exit 1
fi
# Which programs had the scratch disk before this one varies from run to run.
dd if=/dev/zero of=/dev/vda bs=1M count=1 conv=fsync status=none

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
}
