#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "twohand replay": real faults against the simulator, and the other back ends.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/results.sh
. "$(dirname "$0")/../lib/results.sh"

# All that need no clock and no future.
timeless=twohand,fifo,lru,random,clock,eclock,lfu,mfu,ws,wsclock,2q,arc,sieve,s3fifo,lirs,clockpro
timeless+=,twolist,mglru,freebsd,wtinylfu,mru,adaptive

test_misses_and_write_backs_equal_the_simulators() {
	load frames=64
	same_as_sim -p $timeless -f 1,3,40 -s ws_window=50 -w zipf:pages=150,refs=700,writes=30
}

test_a_prefilled_pool_starts_empty() {
	load frames=64
	same_as_sim --prefill -p clock,arc -f 30 --warmup 10 \
		-w zipf:pages=100,refs=500,writes=30
	# Zeros fill only the prefill's own faults, and a poolful that pushes those out.
	assert_true "$(counter zfod) <= 2 * (100 + 30)"
}

test_sampled_bits_agree_with_the_simulator_on_demand() {
	load frames=64
	same_as_sim -p twohand,lru,sieve,clockpro -f 40 --refbit hardware,fault -s tick_ms=3600000 \
		-w zipf:pages=150,refs=1000,writes=30
}

# The trace spans several page tables, and the pool takes mglru's walk several steps.
test_larger_pools_agree_with_the_simulator_on_hardware_bits() {
	load frames=64
	same_as_sim -p twolist,mglru,freebsd,wtinylfu,mru,adaptive -f 300 --refbit hardware \
		-s tick_ms=3600000 -w zipf:pages=2000,refs=3000,writes=30,alpha=0.8
}

# Here requests free every frame. The paced scanner is allowed a step a second, at no fixed point
# of the trace, so a run in which it got one does not count. Nor are there writes, which take time.
test_the_daemons_direct_scans_equal_the_simulators() {
	local policy counts='misses, minor_faults, scanned, refault_distances' real options

	load frames=64
	for policy in twohand lru arc; do
		options=(--no-opt -p "$policy" -f 64 --reclaim daemon -s fastscan=1 -s slowscan=1 -s lotsfree=16
			-s handspread=20 -w "zipf:pages=150,refs=400,alpha=0.5")
		[ $policy = twohand ] || options=("${options[@]/handspread=20/handspread=auto}")
		for _ in 1 2 3 4 5; do
			echo reset >$DEBUGFS/control
			real=$(results replay "$counts" "${options[@]}")
			(($(counter scan_quota))) || break
		done
		(($(counter scan_quota) == 0)) || skip "this machine takes over a second for each run"
		assert_true "$(counter pgrec) > 0 && $(counter scan_calls) > 0"
		assert_eq "$real" "$(results sim "$counts" --fault-time 1us "${options[@]}")"
	done
}

test_the_conventions_of_other_textbooks_give_their_misses() {
	load frames=64
	assert_eq "$(replayed misses -p clock,lfu,mfu -f 3 -s load_sets_bit=0 -s count_ties=fifo \
		--refs 7,0,1,2,0,3,0,4,2,3,0,3,2,1,2,0,1,7,0,1)" 11,13,15
}

test_a_recording_with_spaces_and_discards_equals_the_simulator() {
	load frames=64
	awk 'BEGIN {
		srand(1)
		print "twohand-recording 1 page_size=4096"
		for (i = 0; i < 600; i++) {
			type = substr("rrrrwwwd", 1 + int(rand() * 8), 1)
			print type, 1 + int(rand() * 3), int(rand() * rand() * 20), type == "d" ? 2 : ""
		}
		print "end", i
	}' >"$tmp/recording"
	same_as_sim -p twohand,random,ws,arc,lirs -f 16 -s ws_window=12 "$tmp/recording"
}

# These policies do not look at keys, which in a replay do not follow the moves.
test_a_recording_with_moves_and_wide_numbers_equals_the_simulator() {
	load frames=64
	awk 'BEGIN {
		srand(1)
		split("0 7f0000000 7f0000010 ffffffff0", blocks)
		print "twohand-recording 2 page_size=4096"
		for (i = 0; i < 600; i++) {
			from = int(rand() * 4)
			to = blocks[1 + (from + 1 + int(rand() * 3)) % 4]
			from = blocks[1 + from]
			if (i % 40 == 38)
				print "d 1", to, 16 "\nm 1", from, 16, to
			else
				printf "%s 1 %s%x\n", i % 3 ? "r" : "w", substr(from, 1, length(from) - 1), rand() * 16
			i += i % 40 == 38
		}
		print "end", i
	}' >"$tmp/recording"
	same_as_sim -p twohand,fifo,lru -f 16 "$tmp/recording"
}

test_policies_that_hash_keys_or_look_at_neighbours_see_the_same_spaces() {
	load frames=64
	awk 'BEGIN {
		srand(1)
		print "twohand-recording 1 page_size=4096"
		for (i = 0; i < 2000; i++)
			print "r", 1 + int(rand() * 3), int(rand() * rand() * 200)
		print "end", i
	}' >"$tmp/recording"
	same_as_sim -p mglru,wtinylfu -f 16,150 "$tmp/recording"
}

test_steps_are_the_simulators() {
	local steps=(--steps -p "clock,ws,twohand,sieve" -s ws_window=3 -f 3 --refs "7,0w,1,2,0,3,3,3,0,4")

	load frames=64
	diff <(twohand sim "${steps[@]}" | sed '/ references, /,$d') \
		<(twohand replay "${steps[@]}" | sed '/ references, /,$d')
}

test_ranges_and_percentages_are_the_simulators() {
	load frames=64
	same_as_sim -p lru,second-chance -f 1-3,25%-100%:25%,64K -w zipf:pages=40,refs=150,writes=30
	# Traces that play at once share the pool, so a percentage is of all their pages.
	assert_eq "$(replayed frames -f 50% -w loop:pages=10,refs=10 -w loop:pages=30,refs=30)" 20,20
}

test_traces_run_at_once_or_in_turn() {
	local two=(-p fifo -f 64 -w "loop:pages=10,refs=100" -w "loop:pages=200,refs=400")

	load frames=64
	assert_eq "$(replayed 'misses, processes' "${two[@]}" -s allocation=equal)" "10 2,400 2"
	assert_eq "$(replayed 'misses, processes' "${two[@]}" --in-turn)" "10 1,400 1"
	assert_match "$(twohand replay --json "${two[@]}" | jq -r '.warnings[]')" 'of all together'
}

test_threads_lose_no_write() {
	load frames=64
	assert_eq "$(replayed 'references, (misses > 500)' --threads 3 --refbit hardware \
		--reclaim daemon -w uniform:pages=256,refs=2k,writes=50)" "2000 1"
	assert_fails 2 'Add --refbit hardware' twohand replay --threads 2 --refs 1
}

test_lost_data_is_noticed() {
	local pid

	needs_linux_backends
	# Without --force it would refuse the device whenever it saw dd there.
	twohand replay -b userfaultfd --force -f 8 -w loop:pages=64,refs=200k 2>"$tmp/error" &
	pid=$!
	eventually eval "[ -s $tmp/error ] && grep -q 'lost data' $tmp/error ||
		{ dd if=/dev/zero of=/dev/ram0 bs=$PAGE seek=5 count=1 oflag=direct && false; }" \
		2>/dev/null
	! wait $pid || fail "it exited with 0"
}

test_tunables_come_back_even_after_a_signal() {
	local before pid status=0

	load frames=128 lotsfree=9 policy=sieve
	before=$(cat $DEBUGFS/tunables $SYSFS/auto)
	twohand replay -p lru -f 3 -s seed=7 --refs 1,2,3
	assert_fails 2 'only .twohand sim' twohand replay -p opt --refs 1
	twohand replay -p lru -f 3 -w loop:refs=300k &
	pid=$!
	eventually eval "grep -qx 'spaces 1' $DEBUGFS/stats"
	kill $pid
	wait $pid || status=$?
	assert_eq $status 143
	assert_eq "$(cat $DEBUGFS/tunables $SYSFS/auto)" "$before"
}

test_a_full_store_is_explained() {
	load frames=64 store_size=10
	assert_fails 1 'store_size' twohand replay -w loop:pages=200,writes=100
}

test_userfaultfd_is_fifo() {
	local trace=(-f 40 -w "zipf:pages=150,refs=700,writes=30")

	needs_linux_backends
	assert_eq "$(replayed 'misses, writebacks' -b userfaultfd "${trace[@]}")" \
		"$(results sim 'misses, writebacks' -p fifo "${trace[@]}")"
	assert_eq "$(replayed 'misses > 100' -b userfaultfd --threads 3 "${trace[@]}")" 1
}

# Whichever pages Linux keeps, a uniform reference misses as often as the share that is
# absent: to within 4 standard deviations. So the misses check "resident_frames".
test_linux_pages_within_its_limit_and_is_left_as_it_was() {
	local before writes off='misses - references * (1 - resident_frames / 1024)'

	needs_linux_backends
	before=$(machine_settings)
	for writes in 0 20; do
		results replay "backend, misses, resident_frames, (writebacks > 100), int($off)" \
			-f 512 --warmup 1000 -b linux-mglru,linux-classic --device "$scratch" --force \
			-w uniform:pages=1024,refs=3k,writes=$writes | tee "$tmp/got"
		assert_eq "$(awk '$3 >= 502 && $3 <= 522 && $5 > -90 && $5 < 90 {
			print $1, $4 }' "$tmp/got")" "$(printf "linux-%s $((writes > 0))\n" mglru classic)"
		assert_eq "$(machine_settings)" "$before"
	done
}

# A second CPU would hold a second stock of the cgroup's charge.
test_linux_keeps_what_fits_in_its_limit() {
	local writes

	needs_linux_backends
	taskset -pc 0 $BASHPID
	for writes in 0 20; do
		assert_eq "$(replayed 'misses, resident_frames' -f 512 --warmup 400 \
			-b linux-mglru,linux-classic -w loop:pages=400,refs=1200,writes=$writes)" \
			'0 400,0 400'
	done
}

# Each trace is a loop, so its pages would be neighbours in the order of their first use.
test_reading_ahead_finds_only_the_neighbours_that_the_trace_has() {
	local name ahead=(-p fifo -f 64 --prefill -s "fetch=sequential,cluster")

	load frames=64
	seq 0 300 29700 >"$tmp/strided"
	seq -f %.0f 0 $((1 << 40)) $((99 << 40)) >"$tmp/vast"
	seq -f P%g 100 >"$tmp/named"
	{ echo disk,page && seq -f %g,0 100; } >"$tmp/owned"
	for name in strided vast named owned; do
		assert_eq "$name $(replayed misses "${ahead[@]}" "$tmp/$name")" "$name 100,100"
	done
	seq $((1 << 40)) $(((1 << 40) + 95)) >"$tmp/neighbours"
	assert_eq "$(replayed misses -f 64 --prefill -s fetch=cluster "$tmp/neighbours")" $((96 / 8))
}

# The spaces together are wider than a process's addresses.
test_sparse_spaces_equal_the_simulator_on_every_back_end() {
	needs_linux_backends
	load frames=64
	awk 'BEGIN {
		srand(1)
		print "twohand-recording 1 page_size=4096"
		for (i = 0; i < 900; i++)
			printf "%s %d %x\n", i % 3 ? "r" : "w", i % 150,
				int(rand() * 2) * 268435000 + int(rand() * 2)
		print "end", i
	}' >"$tmp/recording"
	same_as_sim -p mglru,wtinylfu -f 300 "$tmp/recording"
	assert_eq "$(replayed misses -b userfaultfd -f 300 "$tmp/recording")" \
		"$(results sim misses -p fifo -f 300 "$tmp/recording")"
}

# These pages have a page table each, and span more than the device.
test_linux_keeps_a_sparse_trace_that_fits_in_its_limit() {
	local swap

	needs_linux_backends
	taskset -pc 0 $BASHPID
	for _ in 1 2 3; do seq -f %.0f 0 $((1 << 30)) $((299 << 30)); done >"$tmp/sparse"
	for swap in '' --swap; do
		assert_eq "$(replayed 'misses, resident_frames' -f 512 --warmup 300 -b linux $swap \
			"$tmp/sparse")" '0 300'
	done
}

test_writes_are_withheld_where_linux_repeats_them() {
	local loop linux=(-b linux -f 512 -w "uniform:pages=1024,refs=1k,writes=20")

	needs losetup
	needs_linux_backends
	assert_eq "$(replayed 'length(writebacks)' "${linux[@]}" 2>"$tmp/said")" 0
	assert_match "$(<"$tmp/said")" 'ram0 is a synchronous device'
	modprobe -q loop || skip "this kernel has no loop devices"
	loop=$(losetup --find --show --sizelimit "$(size 1000)" "$scratch")
	replayed 'length(writebacks)' "${linux[@]}" --device "$loop" --force >"$tmp/got" 2>&1 || true
	losetup --detach "$loop"
	assert_match "$(paste -s "$tmp/got")" 'was half full.*\s0$'
}

# A process that only faults on a RAM disk never sleeps, and has its CPU to itself.
test_linux_is_switched_out_as_on_a_busy_machine() {
	local pid tasks cpus

	needs_linux_backends
	twohand replay -b linux -f 512 -w loop:pages=1024,refs=200k &
	pid=$!
	eventually eval "grep -qs . /sys/fs/cgroup/twohand*/cgroup.procs"
	tasks=("/proc/$pid/task"/*/status)
	cpus=$(awk '/^Cpus_allowed_list/ && $2 ~ /^[0-9]+$/ { print $2 }' "${tasks[@]:1}" </dev/null | sort -u)
	eventually eval "awk '/^voluntary/ && \$2 < 100 { exit 1 }' ${tasks[*]:1} </dev/null"
	kill $pid
	wait $pid || true
	assert_eq "$(wc -w <<<"$cpus")" "$(nproc)"
}

# Not MGLRU, which now and then evicts a page before the access that read it is retried.
test_linux_counts_no_fault_but_the_traces() {
	needs_linux_backends
	assert_eq "$(replayed misses -b linux-classic --swap -f 256 -w loop:pages=4000,refs=4000)" 4000
}

test_swapping_by_others_spoils_linuxs_result() {
	needs_linux_backends
	twohand replay --json -b linux --swap -f 512 -w uniform:pages=1024,refs=20k >"$tmp/got" &
	swap_meanwhile $!
	wait $!
	assert_match "$(<"$tmp/got")" '"comparable":false.*other programs swapped'
}

test_the_prefill_makes_no_refaults() {
	load frames=64
	assert_eq "$(replayed 'refaults + 0, length(refault_distances)' --prefill -w loop:pages=100,refs=100)" "0 0"
}

test_reading_ahead_is_not_compared_with_a_linux_that_does_not() {
	local both=(--json -b "twohand,linux" -f 512 -w "loop:pages=100,refs=100")

	needs jq
	needs_linux_backends
	load frames=64
	assert_eq "$(twohand replay "${both[@]}" -s fetch=demand,cluster | jq -sc 'map(.comparable)')" \
		'[true,false,true]'
	assert_eq "$(twohand replay "${both[@]}" -s fetch=linux,leap,sequential |
		jq -sc 'map(any(.warnings[]; test("first row")))')" '[false,false,true,false]'
	assert_eq "$(twohand replay "${both[@]}" -s fetch=cluster |
		jq -sc '[.[0].ratio, any(.[1].warnings[]; test("not read ahead"))]')" '[null,true]'
}

# On so slow a disk most pages come late, and getrusage() counts a wait for one as a major fault.
test_linux_reads_as_far_ahead_and_a_late_page_is_no_miss() {
	local slow=(--disk ssd --disk-latency 1ms --disk-size "$(size 8192)") pages

	needs jq
	modprobe -qn null_blk || skip "this kernel has no null_blk"
	for pages in 4 8; do
		twohand replay --json -b twohand,linux "${slow[@]}" -f 512 -s fetch=linux -s fetch_pages=$pages \
			--refbit hardware --reclaim daemon -w loop:pages=2048,refs=2048 >"$tmp/json"
		note "$(jq -sc 'map([.major_faults, .readahead, .readahead_used, .resident_frames])' "$tmp/json")"
		assert_eq "$(jq -c --argjson pages $pages '[.comparable, .misses == .major_faults,
			(.major_faults * $pages / 2048 | . > 0.85 and . < 1.15),
			(.major_faults + .readahead_used - 2048 | fabs < 200), (.readahead_late | type)]' "$tmp/json" | xargs)" \
			'[true,true,true,true,number] [true,true,true,true,null]'
	done
}

# The recording has a fork, and a window that is too wide for the smaller pool.
test_each_result_carries_the_warnings_of_its_trace_and_size() {
	local run=(-b "twohand,userfaultfd" -f "31,32" "$tmp/rec")

	needs jq
	needs_linux_backends
	load frames=64
	printf '%s\n' 'twohand-recording 1 refbit=exact exact_window=8' 'r 1 1' 'f 2 1' 'r 2 1' 'end 3' >"$tmp/rec"
	assert_eq "$(twohand replay --json "${run[@]}" | jq -sc 'map([.warnings[] | scan("forked|hits")])')" \
		'[["forked","hits"],["forked","hits"],["forked"],["forked"]]'
	assert_eq "$(twohand replay --csv "${run[@]}" | grep -oE 'warnings$|forked|hits' | xargs)" \
		"warnings forked hits forked hits forked forked"
}

# equal_memory LABEL OPTION...: each back end keeps 500 frames resident, to within 2%.
equal_memory() {
	results replay 'backend, resident_frames' -b twohand,linux-mglru,linux-classic -f 500 \
		--refbit hardware --reclaim daemon --no-opt "${@:2}" >"$tmp/got" 2>"$tmp/said"
	note "$1: $(xargs <"$tmp/got")"
	assert_eq "$(awk '$2 >= 490 && $2 <= 510 { print $1 }' "$tmp/got" | xargs)" \
		"twohand linux-mglru linux-classic"
}

test_every_back_end_keeps_as_much_resident() {
	needs_linux_backends
	load frames=64
	equal_memory file -w uniform:pages=1000,refs=4k
	equal_memory swap -w zipf:pages=2000,refs=4k,writes=30
}

# Each CPU that a thread faults on holds a stock of the cgroup's charge.
test_linux_keeps_as_much_resident_with_a_thread_on_each_cpu() {
	local threads=$(($(nproc) + 1))

	needs_linux_backends
	load frames=64
	equal_memory "$threads threads" --threads $threads -w uniform:pages=1000,refs=$((8 * threads))k
}

# No limit holds Linux to 32 frames.
test_a_result_with_other_memory_than_linuxs_is_not_comparable() {
	needs jq
	needs_linux_backends
	load frames=64
	assert_eq "$(twohand replay --json -b twohand,linux -f 32 -w loop:pages=50,refs=200 |
		jq -sc '.[0] | [.resident_frames, .comparable, any(.warnings[]; test("2% apart"))]')" \
		'[32,false,true]'
}

test_a_device_that_matters_is_refused() {
	local linux=(twohand replay -b linux -f 256 -w loop --device)

	needs mkfs.ext4
	needs_scratch
	load frames=64
	assert_fails 1 'not a block device' "${linux[@]}" /dev/null
	mkfs.ext4 -qF "$scratch" 8M
	assert_fails 1 'holds a file system' "${linux[@]}" "$scratch"
	twohand mkstore --force "$scratch"
	rmmod twohand
	load frames=64 store="$scratch"
	assert_fails 1 'in use' "${linux[@]}" "$scratch" --force
}

tap_main "$@"
