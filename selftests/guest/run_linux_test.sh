#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# twohand run beside Linux: fairness, outcomes, guards, and putting the machine back.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

needs jq
# It writes 2048 pages, and reads them twice in the same order.
PAGING=("$PROGRAMS/anonymous" paging)
HOLD=$PROGRAMS/hold
ALL=twohand,linux-mglru,linux-classic

setup() {
	needs_linux_backends
	twohand mkstore /dev/ram1
	load frames=128 store=/dev/ram1
}

# compare OPTION... -- COMMAND...
compare() {
	twohand run --json --output "$tmp/json" "$@"
}

# results FILTER: for the array of those runs.
results() {
	jq -sc "$1" "$tmp/json"
}

test_back_ends_have_the_same_keys_and_the_same_memory() {
	local before

	before=$(machine_settings)
	compare --backend $ALL --frames 1024 --repeat 3 -- "${PAGING[@]}" 2>"$tmp/said"
	note "resident, read: $(results 'map(select(.round == 1).spread |
		[.resident_frames.median, .pages_read.median])')"
	assert_eq "$(machine_settings)" "$before"
	assert_eq "$(grep -cvE 'warming up|[1-9] of 9|synchronous' "$tmp/said")" 0
	assert_eq "$(results 'map(.backend) | [length, .[0], .[3], .[6]] | join(",")')" "\"9,$ALL\""
	assert_eq "$(results 'map(keys) | unique | length')" 1
	assert_eq "$(results 'all(.outcome == "ok" and .pages_read > 1000 and .pages_read < 5000 and
		.comparable and .cpu_seconds > 0 and .seconds > 0)')" true
	assert_eq "$(results 'map(.spread.resident_frames.median) | max / min <= 1.02')" true
	assert_eq "$(results '(.[:3] | map(.pages_read) | sort) ==
		(.[0].spread.pages_read | [.low, .median, .high])')" true
	assert_eq "$(results '(.[0].ratio - (map(.spread.pages_read.median) | .[0] / .[3]) | fabs) < 1e-6
		and .[3].ratio == 1')" true
}

test_the_keys_are_the_same_under_exact_references_too() {
	compare --backend twohand,linux --refbit exact --warmup 0 -- cat /dev/null
	assert_eq "$(results '[(map(keys) | unique | length), (.[].miss_ratio | type)]')" \
		'[1,"number","null"]'
}

test_one_table_has_medians_ranges_and_ratios() {
	twohand run --backend twohand,linux-mglru --frames 1024 --repeat 2 --output "$tmp/table" -- \
		"${PAGING[@]}"
	assert_match "$(<"$tmp/table")" '^twohand +twohand +1024( +[0-9.]+){6} +- +[0-9.]+ +[0-9]+% +exit 0$'
	assert_match "$(<"$tmp/table")" '^linux-mglru +- +1024 .* - +[-0-9.]+ +1\.000 +- +exit 0$'
	assert_eq "$(grep -cE '^ +(low|high)est ' "$tmp/table")" 4
}

test_linux_runs_the_program_as_it_is_with_no_read_ahead_or_huge_pages() {
	rmmod twohand
	# shellcheck disable=SC2016
	compare --backend linux-classic --frames 1024 -- sh -c 'grep -c /dev/twohand /proc/$$/maps
		cat /proc/sys/vm/page-cluster /sys/kernel/mm/lru_gen/enabled
		grep -E "THP_enabled|VmLck" /proc/$$/status' >"$tmp/out"
	assert_eq "$(xargs <"$tmp/out")" "0 0 0x0000 VmLck: 0 kB THP_enabled: 0"
	diff <(env env) <(env twohand run -o /dev/null --backend linux --frames 1024 -- env)
}

test_linux_gets_the_pool_and_what_was_outside_it() {
	compare --backend twohand,linux --frames 1024 --warmup 0 -- "$HOLD" data=128 heap=2048 check=4
	note "resident, read: $(results 'map([.resident_frames, .pages_read])')"
	assert_eq "$(results 'all(.resident_frames > 1130 and .resident_frames < 1210 and .ratio > 0)')" true
}

test_shared_anonymous_memory_is_resident_on_both_sides_and_has_a_ratio() {
	compare --backend $ALL --frames 1024 --warmup 0 -- "$HOLD" shared=2048 fork=2 check=4
	note "resident, read: $(results 'map([.resident_frames, .pages_read])')"
	assert_eq "$(results 'all(.resident_frames > 1000 and .resident_frames < 1100 and
		.pages_read > 2000 and .ratio > 0)')" true
}

test_shared_memory_that_only_linux_swaps_spoils_the_ratio() {
	compare --backend twohand,linux --frames 1024 --warmup 0 -- "$HOLD" sysv=256 heap=4096 check
	assert_eq "$(results '.[0] | [.pool_share > 0.9, .ratio, any(.warnings[]; test("Linux swaps those"))]')" \
		'[true,null,true]'
}

test_linux_is_not_held_below_what_the_program_has_locked() {
	timeout 60 twohand run --json --output "$tmp/json" --backend linux --frames 128 --warmup 0 -- \
		"$HOLD" locked=512 heap=1024 check
	note "resident, peak, seconds: $(results '.[0] | [.resident_frames, .peak_frames, .seconds]')"
	assert_eq "$(results '.[0] | [.outcome, .peak_frames > 512]')" '["ok",true]'
}

test_files_on_tmpfs_are_pointed_out() {
	assert_match "$(compare --backend linux --frames 1024 --warmup 0 -- \
		sh -c "head -c $((256 * PAGE)) /dev/zero >$tmp/big; sleep 0.5" 2>&1)" \
		'had 25[0-9] pages of named shared memory or of files on tmpfs'
	assert_eq "$(results '.[0] | [.comparable, any(.warnings[]; test("tmpfs"))]')" '[false,true]'
}

test_linux_reads_ahead_if_the_module_does() {
	assert_eq "$(compare --backend twohand,linux --set fetch=cluster --set fetch_pages=16 \
		--frames 1024 -- cat /proc/sys/vm/page-cluster | tail -n 1)" 4
}

test_the_pages_read_are_the_major_faults_and_those_read_ahead() {
	compare --backend twohand,linux --set fetch=linux --frames 1024 --device "$scratch" --force -- "${PAGING[@]}"
	note "$(results 'map([.pages_read, .major_faults, .readahead, .readahead_used, .resident_frames])')"
	assert_eq "$(results 'map([.readahead_used > .major_faults, .readahead_used <= .readahead,
		(.major_faults + .readahead - .pages_read | fabs < 200), (.readahead_wasted | type)])')" \
		'[[true,true,true,"number"],[true,true,true,"null"]]'
}

test_reading_ahead_has_no_ratio_on_a_device_where_linux_does_not() {
	local both=(--backend "twohand,linux" --set fetch=cluster --frames 1024 --warmup 0)

	compare "${both[@]}" -- "${PAGING[@]}"
	assert_eq "$(results '[.[0].ratio, any(.[1].warnings[]; test("not read ahead"))]')" '[null,true]'
	compare "${both[@]}" --device "$scratch" --force -- "${PAGING[@]}"
	assert_eq "$(results 'any(.[1].warnings[]; test("not read ahead"))')" false
}

test_the_warm_up_prints_nothing_and_leaves_the_input_for_the_runs() {
	assert_eq "$(echo in | compare --backend twohand,linux -- tee -a "$tmp/seen" | xargs)" "in in"
	assert_eq "$(xargs <"$tmp/seen")" "in in in"
}

test_a_command_that_fails_or_never_pages_has_no_ratio() {
	local both=(--backend "twohand,linux" --warmup 0)

	assert_fails 3 . compare "${both[@]}" --frames 1024 -- sh -c "${PAGING[*]}; exit 3"
	assert_eq "$(results 'map([.outcome, .status, .ratio]) | unique')" '[["failed",3,null]]'
	compare "${both[@]}" --frames 4096 -- "${PAGING[@]}"
	assert_eq "$(results 'map([.outcome, .ratio]) | unique')" '[["never-paged",null]]'
	assert_match "$(twohand run "${both[@]}" --frames 4096 -- true 2>&1)" ' - +-  exit 0, never paged'
}

test_a_program_that_is_mostly_outside_the_pool_has_no_ratio() {
	compare --backend twohand,linux --frames 128 -- "$HOLD" sysv=2048 heap=512 check=2
	assert_eq "$(results '[.[0].outcome, .[0].ratio]')" '["outside-pool",null]'
}

test_a_ratio_needs_nine_tenths_of_the_program_in_the_pool() {
	local both=(--backend "twohand,linux" --frames 512 --warmup 0 -- "$HOLD" data=256 heap=1024 check=2)

	compare "${both[@]}"
	assert_eq "$(results '.[0] | [.pool_share > 0.5, .pool_share < 0.9, .comparable, .ratio,
		any(.warnings[]; test("a ratio needs 90%"))]')" '[true,true,false,null,true]'
	twohand run --output "$tmp/table" "${both[@]}"
	assert_match "$(<"$tmp/table")" '^twohand .* - +[0-9]+%  exit 0, not comparable$'
	assert_match "$(<"$tmp/table")" '^Warning: only [0-9]+% of'
}

# Linux keeps as much as the first row did. The working set of the second is far smaller.
test_a_row_with_other_memory_than_linuxs_has_no_ratio() {
	compare --backend twohand,linux --frames 1024 --reclaim demand --refbit exact --policy fifo,ws \
		--set ws_window=100 --warmup 0 -- "${PAGING[@]}"
	note "resident: $(results 'map(.resident_frames)')"
	assert_eq "$(results '.[1] | [.comparable, .ratio, any(.warnings[]; test("2% apart"))]')" \
		'[false,null,true]'
}

test_each_measure_of_stall_has_its_own_key() {
	[ -e /proc/pressure/memory ] || skip "this kernel keeps no memory pressure"
	compare --backend twohand,linux --frames 1024 --warmup 0 -- "${PAGING[@]}"
	assert_eq "$(results 'map([.stall_seconds, .pressure_seconds | type])')" \
		'[["number","null"],["null","number"]]'
}

test_linux_swaps_whatever_the_machines_swappiness() {
	local usual status=0

	usual=$(</proc/sys/vm/swappiness)
	echo 0 >/proc/sys/vm/swappiness
	timeout 60 twohand run --json --output "$tmp/json" --backend linux-mglru,linux-classic \
		--frames 1024 --warmup 0 -- "${PAGING[@]}" || status=$?
	status+=" $(</proc/sys/vm/swappiness)"
	echo "$usual" >/proc/sys/vm/swappiness
	assert_eq "$status $(results 'map(.outcome)')" '0 0 ["ok","ok"]'
}

test_swapping_by_others_spoils_linuxs_result() {
	mkfifo "$tmp/go"
	twohand run --json --output "$tmp/json" --backend linux --frames 1024 --warmup 0 -- cat "$tmp/go" &
	swap_meanwhile $!
	: >"$tmp/go"
	wait $!
	assert_eq "$(results '.[0] | [.comparable, any(.warnings[]; test("other programs swapped"))]')" \
		'[false,true]'
}

# dd fills its buffer of 2048 pages with zeros, and then cksum's pipe takes them all back.
test_pages_of_zeros_count_like_any_others() {
	compare --backend linux --device "$scratch" --force --frames 1024 --warmup 0 -- \
		sh -c "dd if=/dev/zero bs=$((2048 * PAGE)) count=1 status=none | cksum"
	note "read, written: $(results '.[0] | [.pages_read, .pages_written]')"
	assert_eq "$(results '.[0] | [.pages_read > 900, .pages_written > 900]')" '[true,true]'
}

test_writes_are_withheld_where_linux_repeats_them() {
	local linux=(--backend linux --frames 1024 --warmup 0)
	local writes='.[0] | [.pages_written, .writebacks, .spread.pages_written.median]'

	compare "${linux[@]}" -- "${PAGING[@]}"
	assert_eq "$(results "$writes")" '[null,null,null]'
	assert_match "$(results '.[0].warnings')" 'ram0 is a synchronous device'
	compare "${linux[@]}" --device "$scratch" --force -- "${PAGING[@]}"
	note "written: $(results "$writes")"
	assert_eq "$(results "$writes | all(. > 900 and . < 2300)") $(results '.[0].warnings')" 'true []'
}

test_a_command_that_is_killed_for_lack_of_memory_has_no_ratio() {
	local before

	before=$(machine_settings)
	assert_fails 135 'linux-classic killed a process for lack of memory' timeout 120 \
		twohand run --json --output "$tmp/json" --backend $ALL --frames 1024 -- \
		"$HOLD" heap=12000
	assert_eq "$(results 'map([.outcome, .ratio]) | unique')" '[["out-of-memory",null]]'
	assert_eq "$(machine_settings)" "$before"
}

test_the_machine_is_put_back_after_a_signal() {
	local before pid status=0

	before=$(machine_settings && cat $DEBUGFS/tunables)
	twohand run --json --output "$tmp/json" --backend twohand,linux-classic,linux-mglru \
		--frames 1024 -- sh -c 'grep -q twohand /proc/self/cgroup || exit 0; exec sleep 60' &
	pid=$!
	eventually eval "grep -qs . /sys/fs/cgroup/twohand.$pid/cgroup.procs"
	kill $pid
	wait $pid || status=$?
	assert_eq $status 143
	assert_eq "$(results 'map(.outcome)')" '["never-paged","interrupted"]'
	assert_eq "$(machine_settings && cat $DEBUGFS/tunables)" "$before"
}

test_a_daemon_leaves_the_cgroup_and_swap_with_all_its_memory() {
	local before pid line

	before=$(machine_settings)
	mkfifo "$tmp/in" "$tmp/out"
	exec 5<>"$tmp/in" 6<>"$tmp/out"
	trap 'echo >&5' EXIT
	compare --backend linux --frames 1024 --warmup 0 -- "$HOLD" heap=2048 detach meet check "done" <&5 >&6
	read -r -t 60 pid <&6
	assert_eq "$(<"/proc/$pid/cgroup")" "$(</proc/self/cgroup)"
	assert_eq "$(machine_settings)" "$before"
	assert_match "$(results '.[0].warnings')" "left process $pid .*leaves the cgroup"
	echo >&5
	read -r -t 60 line <&6
	assert_eq "$line" "done"
}

test_a_device_that_matters_is_refused_before_any_run() {
	local both=(twohand run --backend "twohand,linux")

	needs mkfs.ext4
	mkfs.ext4 -qF /dev/ram0
	assert_fails 1 'holds a file system' "${both[@]}" -- touch "$tmp/ran"
	assert_fails 1 "module's store" "${both[@]}" --device /dev/ram1 --force -- touch "$tmp/ran"
	[ ! -e "$tmp/ran" ]
	"${both[@]}" --force -- touch "$tmp/ran"
}

test_stores_of_different_kinds_are_pointed_out() {
	rmmod twohand
	load
	assert_match "$(twohand run --backend twohand,linux -- true 2>&1)" \
		'pages to ram and Linux to /dev/ram0, so their times do not compare'
	compare --backend twohand,linux -- true
	assert_eq "$(results 'map(any(.warnings[]; test("times do not compare")))')" '[true,true]'
}

tap_main "$@"
