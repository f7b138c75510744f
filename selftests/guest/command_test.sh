#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# twohand stat, get, set and spaces, against the module's own files.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

needs jq setpriv

# Reads the first line of figures that stat printed into ${cell[COLUMN]}.
read_cells() {
	local names figures i

	{ read -r _; read -ra names; read -ra figures; } <"$1"
	for i in "${!names[@]}"; do
		cell[${names[i]}]=${figures[i]}
	done
}

as_nobody() {
	setpriv --reuid=65534 --regid=65534 --clear-groups "$tmp/twohand" "$@"
}

test_stat_agrees_with_the_counters() {
	local -A cell
	local pair

	load frames=256 reclaim=demand store=compressed
	"$PROGRAMS"/fill_shared 600
	twohand stat >"$tmp/usual"
	twohand stat -p >"$tmp/paging"
	read_cells "$tmp/usual"
	read_cells "$tmp/paging"
	for pair in r:spaces free:freemem miss:misses po:pgpgout fr:dfree sr:scan used:store_used; do
		assert_eq "${cell[${pair%:*}]}" "$(counter "${pair#*:}")"
	done
	assert_eq "${cell[apo]} ${cell[fpo]}" "344 0"
	assert_true "${cell[ratio]%.*} > 1 && (${cell[ratio]%.*} * 100 - $(counter store_ratio)) / 100 == 0"
	assert_true "$(cat "$tmp"/{usual,paging} | wc -L) < 80"
	assert_match "$(twohand stat --json)" \
		'"lotsfree":4,.*"policy":"twohand","settings":\{"frames":256,.*"misses":600,'
}

test_stat_counts_from_a_reset() {
	local line

	load frames=256
	"$PROGRAMS"/fill_shared 600
	mkfifo "$tmp/pipe"
	twohand stat 0.1 5 >"$tmp/pipe" &
	{
		read -r line && echo "$line"
		echo reset >$DEBUGFS/control
		cat
	} <"$tmp/pipe" >"$tmp/lines"
	assert_eq "$(awk 'NR > 2 { print $8 }' "$tmp/lines" | xargs)" "0 0 0 0 0"
}

test_stat_json_samples_over_time() {
	load frames=256 priority_paging=1
	twohand stat --json 0.05 3 >"$tmp/json"
	assert_eq "$(jq -sc '[length, .[0].time * 1, .[2].time > .[1].time, .[2].cachefree]' "$tmp/json")" \
		'[3,0,true,8]'
}

test_get_needs_no_root() {
	load frames=4096 desfree=20 refbit=fault
	chmod 755 "$tmp"
	cp "$(command -v twohand)" "$tmp"
	assert_eq "$(as_nobody get)" "$(cat $DEBUGFS/tunables)"
	assert_eq "$(as_nobody get -n lotsfree refbit store | xargs)" "64 fault ram"
	assert_match "$(as_nobody get -v lotsfree)" '^lotsfree +64 pages +auto scanning starts'
	assert_match "$(as_nobody get --json desfree minfree)" \
		'^\{"desfree":20,"minfree":10,"auto":\["minfree"\]'
	assert_fails 1 'as root' as_nobody set lotsfree=100
}

test_set_takes_sizes_and_shares_and_shows_what_followed() {
	load frames=1024
	assert_eq "$(twohand set lotsfree="$(size 256)" | xargs)" \
		"lotsfree=256 desfree=128 minfree=64 cachefree=512"
	twohand set -q lotsfree=5% frames=2000
	assert_eq "$(cat $SYSFS/frames $SYSFS/lotsfree | xargs)" "2000 100"
	assert_match "$(twohand set --json lotsfree=auto)" '"lotsfree":31,.*"auto":\["lotsfree"'
}

test_set_applies_all_or_nothing_and_says_why() {
	local before

	load frames=1024 lotsfree=100 desfree=50
	before=$(twohand get)
	assert_fails 1 'desfree \(50\) must be below lotsfree \(40\)' twohand set slowscan=7 lotsfree=40
	assert_fails 1 nonesuch twohand set slowscan=7 policy=nonesuch
	assert_fails 2 'given twice' twohand set slowscan=7 slowscan=8
	assert_fails 1 "twohand spaces" twohand set slowscan=7 frames=2048 5<>/dev/twohand
	assert_eq "$(twohand get)" "$before"
	twohand set lotsfree=40 desfree=20
}

test_missing_debugfs_is_explained() {
	load frames=64
	assert_fails 1 'mount -t debugfs' unshare -m sh -c 'umount -l /sys/kernel/debug; twohand stat'
}

test_spaces_are_listed_and_their_shares_set() {
	local id

	load frames=1000
	assert_eq "$(twohand spaces --json)" ""
	"$PROGRAMS"/fill_shared 100
	id=$(twohand spaces --json | jq .id)
	assert_match "$(twohand spaces)" "^ *$id .* running shared +[0-9]+ +100 "
	assert_true "$(twohand spaces | wc -L) < 80"
	assert_eq "$(twohand set --space "$id" weight=3 min="$(size 16)" max=50% | xargs)" \
		"weight=3 min=16 max=500"
	assert_fails 1 'Nothing was changed' twohand set --space "$id" weight=9 min=5000
	assert_fails 1 'Nothing was changed' twohand set --space 9999 weight=9
	assert_match "$(twohand spaces --wide)" ' 100 +3 +16 +500$'
}

test_tunables_come_back_as_they_were_and_auto_as_auto() {
	local before

	load frames=1024 desfree=5
	before=$(twohand get -v)
	twohand run --frames 512 --policy fifo --set lotsfree=16 --set desfree=auto -- true
	assert_eq "$(twohand get -v)" "$before"
}

tap_main "$@"
