#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Programs rely on every name in fixtures/interface, so none may go. A release that
# has new names adds them; "interface_test.sh --list" prints them all.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

export LC_ALL=C
needs jq
needs_built Module.symvers
symvers=$file
[ -d /sys/kernel/tracing/events ] || skip "tracefs is not mounted on /sys/kernel/tracing"

# group LABEL: a line for the label and each word of the input.
group() {
	xargs printf "$1 %s\n"
}

list_module() {
	local event

	find /dev $SYSFS/ $DEBUGFS -maxdepth 1 \( -name 'twohand*' -type c -o -type f \) \
		! -name uevent ! -name dev -printf '%H %f\n'
	tr -d '[]' <$SYSFS/policy | group policy
	cut -d' ' -f1 $DEBUGFS/stats | group stats
	head -n 1 $DEBUGFS/spaces | group spaces
	cut -f2 "$symvers" | group export
	for event in /sys/kernel/tracing/events/twohand/*/; do
		sed -n '/common_/d; s/.*field:.* \(\w*\);.offset.*/\1/p' "$event/format" |
			group "$(basename "$event")"
	done
}

list_command() {
	local verb

	for verb in $(twohand --help | awk '/^  [a-z]/ { print $1 }'); do
		{ twohand "$verb" --help | grep '^ \+-' || true; } |
			sed 's/^ *//; s/  .*//' | grep -oE -- '--?[a-z][a-z-]*' | group "$verb" || true
	done
	{
		twohand sim --json --steps --time --warmup 1 -f 3 --refs 1,2
		twohand sim --json --sample 0.5 -f 100 -w loop:refs=2k
		twohand tune --json -p lru -f 64 -w loop:pages=100,refs=500
		twohand trace --json - <<<1,2
		twohand policy list --json
		twohand replay --json -f 3 --refs 1,2
		twohand run --json --refbit exact -- sh -c : 2>&1
		twohand stat --json
		twohand get --json
		twohand spaces --json 3<>/dev/twohand
		twohand mkstore --json --size 8 "$tmp/store"
	} | jq -r '"json \(.verb) " + keys[]'
}

list() {
	load frames=64 priority_paging=1
	{ list_module && list_command; } | sort -u
}

test_every_released_name_is_still_there() {
	list >"$tmp/names"
	assert_eq "$(comm -23 "$FIXTURES/interface" "$tmp/names")" ""
}

if [ "${1:-}" = --list ]; then
	tmp=$(mktemp -d)
	list
else
	tap_main "$@"
fi
