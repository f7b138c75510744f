#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Experiments on real faults, and the options of "twohand run" that they stand on.
# shellcheck disable=SC2016
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

under_scripts_vm || skip "these load drivers for disks, and so run only in scripts/vm"
needs jq
HOLD=$PROGRAMS/hold

setup() {
	modprobe -qn null_blk || skip "this kernel has no null_blk"
	cd "$tmp" || exit
}

# results FILTER [FILE]: for the array of the runs.
results() {
	jq -sc "$1" "${2:-json}"
}

assert_no_drivers() {
	assert_eq "$(grep -cE '^(twohand|null_blk|brd|zram) ' /proc/modules)" 0
}

test_run_takes_shares_of_the_peak_ranges_and_lists() {
	load frames=4096
	twohand run --json -o json --frames 25%-50%:25%,300 --set lotsfree=5%,9 -- "$HOLD" heap=1000 linger=50 "done" >out
	assert_eq "$(wc -l <out) $(results '.[0].peak | . >= 1000 and . < 1100')" "6 true"
	assert_eq "$(results '.[0].peak as $p | map(.frames) == ([$p / 4, $p / 2, 300] | map(floor) | . + .)')" true
	assert_eq "$(results 'map(.shares) | [.[1], .[5]]')" '[{"frames":50,"lotsfree":5},null]'
	twohand run --csv -o csv --frames 50% --peak 256 -- true
	assert_match "$(cut -d, -f1-3 csv | xargs)" '^trace,policy,frames true,twohand,128$'
	assert_fails 3 'peak is unknown' twohand run --frames 50% -- sh -c 'exit 3'
}

test_each_kind_of_disk_serves_both_sides_and_goes_away() {
	local disk

	for disk in ssd:nullb ram:ram zram:zram; do
		modprobe -qn "$(sed 's/.*:nullb/null_blk/; s/.*:ram/brd/; s/.*://' <<<$disk)" || continue
		twohand run --json -o json --backend twohand,linux --disk "${disk%:*}" --disk-size "$(size 4096)" --warmup 0 \
			--frames 512 -- "$HOLD" heap=1024 check
		assert_eq "$(results 'map([.store, .pages_read > 400, any(.warnings[]; test("times do not"))])')" \
			"[[\"/dev/${disk#*:}1\",true,false],[\"/dev/${disk#*:}0\",true,false]]"
		assert_no_drivers
	done
}

test_a_modelled_disk_has_its_latency_and_depth() {
	twohand replay --json --disk hdd --disk-size 4M --disk-latency 20ms --prefill -f 4 -w loop:pages=8,refs=16 >json
	assert_eq "$(results '.[0] | [.disk, .miss_median_ns > 15e6]')" '["hdd",true]'
	assert_eq "$(twohand run --disk ssd --disk-size 4M --queue-depth 7 -- cat /sys/block/nullb{0,1}/mq/0/nr_tags | xargs)" "7 7"
}

test_disks_of_others_are_left_alone_and_ours_go_even_after_sigkill() {
	load
	assert_fails 1 'rmmod twohand' twohand run --disk nullb -- true
	unload
	modprobe null_blk
	assert_fails 1 "somebody's data" twohand run --disk nullb -- true
	rmmod null_blk
	assert_fails 137 '' twohand run --disk nullb --disk-size 4M -- sh -c 'kill -KILL $PPID; sleep 5'
	assert_match "$(twohand sim --refs 1 2>&1)" 'was killed.* twohand, null_blk'
	assert_no_drivers
}

test_each_run_is_prepared_and_checked_and_may_add_figures() {
	load frames=128
	twohand run --json -o json --repeat 3 --prepare 'echo x >>marks' \
		--check 'read -r n; echo "{\"marks\": $n, \"misses\": 1}"' -- sh -c 'wc -l <marks' >out
	assert_eq "$(<out) $(results '[map(.figures), .[0].spread.marks.median]')" \
		' [[{"marks":1},{"marks":2},{"marks":3}],2]'
	assert_fails 1 'check failed' twohand run --json -o json --check 'grep -q right' -- echo wrong
	assert_eq "$(results '.[0] | [.outcome, .comparable, .status]')" '["wrong-output",false,0]'
	assert_fails 1 'prepare failed' twohand run --prepare false -- touch ran
	[ ! -e ran ]
}

test_a_client_is_unpaged_and_unmeasured_and_its_end_stops_the_server() {
	load frames=4096
	mkfifo up
	twohand run --json -o json --client "read -r _ <up; $HOLD heap=2000 linger=1500; grep -c twohand /proc/self/maps; :" \
		-- sh -c 'echo >up; sleep 100; :' >out
	assert_eq "$(<out) $(results '.[0] | [.status, .misses < 1000, .seconds < 90, .cpu_seconds < .seconds / 2, .warnings]')" \
		'0 [0,true,true,true,[]]'
	assert_fails 1 'client failed' twohand run --json -o json --client 'read -r _ <up; false' -- sh -c 'echo >up; sleep 100'
	twohand run --json -o json --client 'read -r _ <up' -- \
		sh -c 'trap "sleep 100 & exit 0" TERM; echo >up; while :; do :; done' >out 2>&1
	assert_eq "$(results '.[0].warnings')" '[]'
	twohand run --client 'read -r _ <up' -- sh -c \
		'(trap "echo told" TERM; echo >up; for i in 1 2 3 4 5; do sleep 0.1; done); :' >out 2>err
	assert_eq "$(<out)" told
	assert_fails 4 '' timeout 60 twohand run --client 'sleep 100' -- sh -c 'exit 4'
}

test_an_experiment_has_a_file_system_and_needs_a_boot_for_each_of_its_boots() {
	needs mkfs.ext4
	needs_scratch
	cat >paper.ini <<-END
		[global]
		backend = twohand,linux
		frames = 50%
		disk-size = $(size 4096)
		boots = 2
		[hold]
		setup = stat -fc %T . >\$RESULTS/type; echo 1 >made
		command = : >lost; exec $HOLD heap=1500 check=3
	END
	assert_fails 3 'Reboot' twohand experiment --no-report -o out paper.ini
	assert_fails 3 'Reboot' twohand experiment --no-report -o out paper.ini
	sed -i "s/$(</proc/sys/kernel/random/boot_id)/an earlier one/" out/jobs/*.json
	assert_match "$(twohand experiment --no-report -o out paper.ini 2>&1 >table)" '\[hold\] wrote lost, which will be dropped'
	assert_eq "$(<out/hold/type)" ext2/ext3
	assert_eq "$(results '[map(.boot), (map(.frames) | unique | length), (.[0] | .sha256["twohand.ko"], .setup_sha256.made | length)]' \
		out/results.json)" '[[1,1,2,2],1,64,64]'
	assert_eq "$(results '[(.[0, 2].pages_read), (.[1, 3].pages_read)] as [$a, $b, $c, $d] | .[0] | .ratio == null or
		([.ratio - ($a + $b) / ($c + $d), .ratio_low - ([$a / $c, $b / $d] | min)] | all(fabs < 1e-6))' out/results.json)" true
	assert_match "$(<out/summary.csv)" 'hold,.*,twohand,.*,2,2,'
	assert_no_drivers
}

test_a_job_that_ends_early_is_not_kept_and_mounts_are_not_emptied() {
	mkdir data
	echo precious >data/file
	cat >paper.ini <<-END
		[half]
		policy = fifo,twohand
		frames = 256
		disk-size = 4M
		setup = mkdir d; mount --bind $tmp/data d; echo \$PWD/d >\$RESULTS/mounted
		prepare = mkdir once
		command = false
	END
	TWOHAND_SCRATCH='' assert_fails 1 'job half@256@boot1 failed' twohand experiment --no-report -o out paper.ini
	umount "$(<out/half/mounted)"
	assert_eq "$(<data/file) $(ls out/jobs)" "precious "
}

tap_main "$@"
