#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "twohand sim", as a user meets it.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/sim.sh
. "$(dirname "$0")/../lib/sim.sh"

belady=1,2,3,4,1,2,5,1,2,3,4,5

test_textbook_strings_give_the_textbook_misses() {
	local four=(.misses -p "fifo,lru,clock,opt")

	assert_eq "$(get "${four[@]}" -f 3 --refs 7,0,1,2,0,3,0,4,2,3,0,3,2,1,2,0,1,7,0,1)" \
		"15 12 14 9"
	assert_eq "$(get "${four[@]}" -f 3,4 --refs $belady)" "9 10 9 7 10 8 10 6"
	assert_eq "$(get "${four[@]}" -f 3 --refs "2 3 2 1 5 2 4 5 3 2 5 2")" "9 7 8 6"
	assert_eq "$(get "${four[@]}" -f 4 --refs "a b c d c a d b e b a b c d")" "9 7 8 6"
}

test_policies_answer_to_their_other_names() {
	local names=optimal,Second-Chance,enhanced_second_chance,CLOCK-Pro,S3-FIFO,working-set

	assert_eq "$(get .policy -p $names -f 3 --refs $belady)" "opt clock eclock clockpro s3fifo ws"
	assert_eq "$(get .policy -p belady,opt,MIN -f 3 --refs $belady)" opt
	assert_fails 2 "no policy named 'second'" sim -p second --refs 1
}

test_working_set_has_the_textbook_sizes() {
	local ws=(-p ws -f 5 --steps --refs "$belady")

	assert_eq "$(get '.steps[].resident, .misses' "${ws[@]}" -s ws_window=3)" \
		"1 2 3 3 3 3 3 3 3 3 3 3 10"
	assert_eq "$(get '.steps[].resident, .misses' "${ws[@]}" -s ws_window=4)" \
		"1 2 3 4 4 4 4 3 3 4 4 4 8"
}

test_rows_miss_once_and_columns_every_time() {
	awk 'BEGIN { for (i = 0; i < 16384; i++) print int(i / 128) }' >"$tmp/rows"
	awk 'BEGIN { for (i = 0; i < 16384; i++) print i % 128 }' >"$tmp/columns"
	assert_eq "$(get .misses -p lru -f 127 "$tmp/rows" - <"$tmp/columns")" "128 16384"
}

test_a_refaults_distance_is_the_frames_that_were_lacking() {
	local refaults='[.refaults, .refault_distances] | tojson'

	assert_eq "$(get "$refaults" -p lru -f 100,99,96,60 -w loop:pages=100,refs=300)" \
		"[0,[]] [200,[200]] [200,[0,0,200]] [200,[0,0,0,0,0,200]]"
	# Page 1 is discarded while it is out, so its next miss is of a new page.
	printf '%s\n' 'twohand-recording 1' 'r 1 1' 'r 1 2' 'd 1 1 1' 'r 1 1' 'r 1 2' 'end 5' >"$tmp/rec"
	assert_eq "$(get "$refaults" -p lru -f 1 "$tmp/rec")" "[1,[1]]"
}

test_effective_access_time() {
	local one_in_1000=(-f 1 -w "loop:pages=1,refs=1000")

	assert_eq "$(get .access_time_ns "${one_in_1000[@]}")" 8199.8
	assert_match "$(sim "${one_in_1000[@]}")" ' 8\.2 us$'
	assert_eq "$(get ".access_time_ns * 1" "${one_in_1000[@]}" --access-time 1us --fault-time 2ms)" 2999
}

test_steps_show_each_frame() {
	assert_eq "$(sim -p fifo -f 2 --steps --refs 7,0w,7,1 | head -n 8)" "fifo, 2 frames:
page       7  0  7  1
write         w
frame 0    7  7  7  1
frame 1    .  0  0  0
miss       *  *     *
victim              7"
}

test_steps_show_a_clocks_bits_and_hand() {
	assert_eq "$(sim -p clock -f 3 --steps --refs 2,3,2,1,5,2,4,5,3 | head -n 12)" "clock, 3 frames:
page       2  3  2  1  5  2  4  5  3
frame 0    2  2  2  2  5  5  5  5  3
frame 1    .  3  3  3  3  2  2  2  2
frame 2    .  .  .  1  1  1  4  4  4
miss       *  *     *  *  *  *     *
victim                 2  3  1     5
bit 0      1  1  1  1  1  1  1  1  1
bit 1      .  1  1  1  0  1  1  1  0
bit 2      .  .  .  1  0  0  1  1  0
hand       0  0  0  0  1  2  0  0  1"
}

test_steps_show_both_hands_and_dirty_pages() {
	local two=(-p twohand -f 3 -s handspread=1 --steps --refs "1,2w,3,4")

	assert_eq "$(get '.steps[3] | [.victims, .referenced, .dirty, .hand, .front_hand] | tojson' \
		"${two[@]}")" '[["2"],[true,true,false],[false,false,false],2,0]'
	assert_eq "$(sim "${two[@]}" | grep -E '^(bit 1|back|front) ' | xargs)" \
		"bit 1 . 1d 1d 1 back 0 0 0 2 front 1 1 1 0"
}

test_victims_are_the_pages_that_were_evicted() {
	local victims='[.steps[].victims[]] | join(",")'

	assert_eq "$(get "$victims" -p ws -s ws_window=2 -f 3 --steps --refs 1,2,2,2,3)" 1
	printf '%s\n' 'twohand-recording 1' 'r 1 1' 'd 1 1 1' 'r 1 2' 'r 1 3' 'end 4' >"$tmp/rec"
	assert_eq "$(get '.steps[].victims | length' -p lru -f 1 --steps "$tmp/rec")" "0 0 0 1"
	# The scanner takes several at a time, and what it took is no longer resident.
	assert_eq "$(get 'any(.steps[]; .victims[1]), .misses - ([.steps[].victims[]] | length) -
		.steps[-1].resident' -p fifo -f 64 --reclaim daemon --steps -w loop:refs=200)" "true 0"
}

test_only_dirty_victims_are_written() {
	assert_eq "$(get .writebacks -p fifo -f 1 --refs 1w,1w,2,1,2w,3w)" 2
}

test_twohand_at_full_spread_is_clock() {
	assert_eq "$(get .misses -p twohand,clock -s handspread=300 -f 300 -w zipf |
		tr ' ' '\n' | uniq | wc -l)" 1
}

test_warmup_is_run_but_not_counted() {
	assert_eq "$(get '.references, .misses, .opt_misses' -p lru -f 3 --warmup 3 \
		--refs 1,2,3,1,2,4)" "3 1 1"
}

test_random_follows_its_seed() {
	local a b

	read -r a b <<<"$(get .misses -p random -f 100 -s seed=1,2 -w zipf)"
	assert_true "$a != $b"
	assert_eq "$(get .misses -p random -f 100 -s seed=2 -w zipf)" "$b"
}

test_a_grid_is_the_same_on_any_number_of_cores() {
	local grid=(--csv -p all -f "64,1M" --refbit "exact,fault" -s "sweep=1,4" -w zipf:refs=10k)

	sim "${grid[@]}" -j 1 >"$tmp/one"
	sim "${grid[@]}" -j 5 | cmp - "$tmp/one"
	assert_eq "$(wc -l <"$tmp/one")" $((1 + $(policies | wc -l) * 8))
}

test_a_table_has_a_column_for_what_varies() {
	sim -p twohand -f 100 -s handspread=5,50% -w zipf >"$tmp/table"
	assert_match "$(sed -n 2p "$tmp/table")" '^policy +frames +handspread +misses .* over opt '
	assert_eq "$(awk 'NR > 2 { print $3 }' "$tmp/table" | xargs)" "5 50"
}

test_the_daemon_takes_pages_back_from_the_cache_list() {
	local daemon=(-p fifo -f 1000 --refbit hardware -s lotsfree=500 -w uniform)

	assert_eq "$(get '.misses, .minor_faults > 0, .scanned > 0' "${daemon[@]}" --reclaim daemon)" \
		"1000 true true"
	assert_eq "$(get '.misses, .minor_faults, .scanned' "${daemon[@]}")" "1000 0 0"
}

test_illumos_throttles_faults_that_outrun_the_scanner() {
	assert_eq "$(get '.stall_seconds > 10' -f 256 --reclaim daemon --fault-time 10us \
		-s profile=textbook,illumos -w loop:refs=10k)" "false true"
}

test_sampled_bits_still_tell_lru_from_fifo() {
	local exact hardware fault fifo

	read -r exact hardware fault fifo _ <<<"$(get .misses -p lru,fifo -f 1000 -w zipf \
		--refbit exact,hardware,fault --fault-time 10us)"
	assert_true "$hardware < ($exact + $fifo) / 2 && $fault < ($exact + $fifo) / 2"
}

test_csv_keeps_names_as_text() {
	local name twohand=$PWD/build/twohand

	cd "$tmp" || return
	for name in '=1+1' '+x' '@x' '-x' ' =x' '1-2' 'a,"b"'; do
		echo 1 2 3 >"./$name"
		"$twohand" sim --csv -f 2 -- "$name" | sed -n '2s/,twohand,.*//p'
	done >got
	diff - got <<-'END'
		"'=1+1"
		"'+x"
		"'@x"
		"'-x"
		"' =x"
		"'1-2"
		"a,""b"""
	END
}

test_memory_does_not_grow_with_the_trace() {
	# Eight bytes a reference would be 32 MB.
	(ulimit -d 24000 -s 1024 && sim -j 1 -p fifo -f 100 -w loop:refs=4M) | grep -q ' 4000000 '
}

test_the_tutorial_policy_runs() {
	assert_true "$(wc -l <Documentation/examples/gclock.c) < 60"
	make -s -C Documentation/examples so O="$tmp" CFLAGS="-O2 -Wall -Werror"
	assert_eq "$(get '.policy, .misses, .forced' --load "$tmp/gclock.so" -f 3 \
		--refs 1,2,3,1,4,5,6,7,1)" "gclock 7 0"
	assert_fails 1 'added no policy' sim --load "$tmp/gclock.so" --load "$tmp/./gclock.so" --refs 1
	assert_fails 1 'Build the policy as a .so' sim --load Makefile --refs 1
}

test_a_policy_written_for_the_first_release_builds_and_runs() {
	cp selftests/fixtures/version-1.policy "$tmp/old.c"
	make -s -C "$tmp" -f "$PWD/Documentation/examples/Makefile" so NAME=old TWOHAND="$PWD" O=. \
		CFLAGS="-O2 -Wall -Werror"
	assert_eq "$(get '.policy, .misses' --load "$tmp/old.so" -f 3 --refs 1,2,3,1,4,5,6,7,1)" "gclock 7"
}

# The counts are from a separate model of the paper's pseudo-code.
test_the_example_of_queues_and_ghosts_is_car() {
	make -s -C Documentation/examples so NAME=car O="$tmp" CFLAGS="-O2 -Wall -Werror"
	awk 'BEGIN { for (i = 0; i < 3000; i++) print i * i % 211 % (50 + i % 97) }' >"$tmp/trace"
	assert_eq "$(get '.misses, .forced' --load "$tmp/car.so" -f 20,50 "$tmp/trace")" "2322 0 1467 0"
}

test_a_policy_that_names_no_victim_is_overruled() {
	local name

	for name in mute wild; do
		make -s -C selftests/modules/policies -f "$PWD/Documentation/examples/Makefile" so \
			TWOHAND="$PWD" NAME=$name O="$tmp"
		assert_eq "$(get '.forced >= .misses - 64' --load "$tmp/$name.so" -f 64 \
			--reclaim demand,daemon -s profile=textbook,illumos -w loop:refs=2k)" \
			"true true true true"
	done
	local both=(--load "$tmp/mute.so" -p "mute,lru" -f 3 --refs "$belady")

	assert_eq "$(get '.comparable, (.warnings | length)' "${both[@]}")" "false 1 true 0"
	assert_match "$(sim "${both[@]}" 2>&1)" 'policy mute was overruled'
	assert_eq "$(sim "${both[@]}" | grep -E ' \+[0-9.]+% ' | cut -d' ' -f1)" lru
	assert_fails 1 'policy mute was overruled' build/twohand tune --load "$tmp/mute.so" -f 64 -w loop:refs=2k
}

test_a_setting_that_cannot_matter_is_warned_of() {
	local idle='[.warnings[] | capture("^(?<name>.*) has no effect").name] | tojson' run=(-f 300 -w zipf:refs=2k)

	assert_eq "$(get "$idle" "${run[@]}" -s lotsfree=10,200 --reclaim demand,daemon)" \
		'["lotsfree"] ["lotsfree"] [] []'
	assert_eq "$(get "$idle" "${run[@]}" -p lru,mglru -s mglru_walk=0,auto -j 4)" '["mglru_walk"] [] [] []'
	assert_eq "$(get "$idle" "${run[@]}" -s swapper=0 -s exact_window=16 --sample 0.5)" \
		'["exact_window","swapper"]'
	assert_eq "$(sim "${run[@]}" -s lotsfree=10,200 2>&1 >/dev/null)" \
		"twohand sim: lotsfree has no effect without reclaim=daemon"
	assert_eq "$(get .comparable "${run[@]}" -s lotsfree=10)" true
}

test_each_result_carries_the_warnings_of_its_trace_and_size() {
	local cases=selftests/fixtures/traces

	printf '%s\n' 'twohand-recording 1 refbit=exact exact_window=8' 'r 1 1' 'end 1' >"$tmp/rec"
	assert_eq "$(get '.warnings | length' -p lru,fifo -f 31,32 -j 3 $cases/meta-kv.csv "$tmp/rec" --refs 1)" \
		"1 1 1 1 1 1 0 0 0 0 0 0"
	assert_match "$(get '.warnings[]' -f 31 "$tmp/rec")" 'lacks the hits on the latest 8 pages'
}

test_csv_ends_with_the_warnings() {
	local twohand=$PWD/build/twohand name=$'=a,"\033b'

	cp selftests/fixtures/traces/meta-kv.csv "$tmp/$name"
	cd "$tmp" || return
	"$twohand" sim --csv -f 3 -s seed=2 -p lru,random "$name" --refs 1 >csv
	python3 - <<-'END'
		import csv
		rows = list(csv.reader(open("csv")))
		assert len({len(row) for row in rows}) == 1 and rows[0][-1] == "warnings", rows
		assert rows[1][0] == "'=a,\"?b" and rows[1][-1].startswith(rows[1][0]), rows
		assert rows[1][-1] == rows[2][-1] + "; " + rows[3][-1] and rows[4][-1] == "", rows
	END
}

test_wrong_usage_says_what_is_wrong() {
	assert_fails 2 'name a trace' sim
	assert_fails 2 "no policy named 'lur'.* lru " sim -p lur --refs 1
	assert_fails 2 'frames must be' sim -f 0 --refs 1
	assert_fails 2 'frames must be' sim -f -3 --refs 1
	assert_fails 2 'frames needs a value' sim -f , --refs 1
	assert_fails 2 'no tunable named' sim -s spread=1 --refs 1
	assert_fails 2 'NAME=VALUE' sim -s handspread --refs 1
	assert_fails 2 'at most frames' sim -f 3 -s handspread=4 /no/such/file
	assert_fails 2 '64 frames or more' sim -f 3 --reclaim daemon --refs 1
	assert_fails 2 'wait for ever' sim --reclaim daemon -s dopageout=0 --refs 1
	assert_fails 2 'allocation is not simulated' sim -s allocation=equal --refs 1
	assert_fails 2 'with its unit' sim --fault-time 8 --refs 1
	assert_fails 2 'page-size must be' sim --page-size 4X --refs 1
	assert_fails 2 'one of --json and --csv' sim --json --csv --refs 1
	assert_fails 2 'at most 128 frames' sim --steps --refs 1
	assert_fails 2 'at most 5000 references' sim --steps -f 3 -w loop
	assert_fails 2 'below the 2 references' sim --warmup 2 --refs 1,2
	assert_fails 2 'no effect on a workload' sim --format hex -w loop
	assert_fails 2 'only once' sim - -
	assert_fails 2 'more than 100000 runs' sim -p all -f "$(seq -s, 6000)" --refs 1
	assert_fails 2 'unknown option' sim --fast --refs 1
	assert_fails 2 'no back end' build/twohand replay --backend bsd --refs 1
	assert_fails 2 'need a back end' build/twohand replay --swap --refs 1
}

test_a_bad_trace_gives_no_result() {
	printf '0x1000 R\n0x2000 W\n0x3000 ?\n' >"$tmp/bad"
	assert_fails 1 'bad:3: ' sim --refs 1 "$tmp/bad"
	assert_eq "$(sim --json --refs 1 "$tmp/bad" 2>/dev/null || true)" ""
	TMPDIR=$tmp/none assert_fails 1 'Set TMPDIR' sim -w loop
}

test_a_size_in_bytes_follows_the_pages_of_the_trace() {
	local size

	for size in 4096 16384; do
		printf 'twohand-recording 1 page_size=%s\nr 1 0\nw 1 1\nend 2\n' $size >"$tmp/$size"
	done
	assert_eq "$(get .frames -f 64K,3 "$tmp/4096") $(get .frames -f 64K,3 "$tmp/16384")" "16 3 4 3"
	assert_eq "$(get .frames -f 64M --page-size 2M --refs 0x1000,0x400000)" 32
	assert_eq "$(get .misses -f 3 "$tmp"/{4096,16384})" "2 2"
	assert_eq "$(get '.frames, .settings.handspread' -f 64K -s handspread=32K "$tmp"/{4096,16384})" \
		"16 8 4 2"
	assert_fails 2 'pages of 4096 bytes and .*16384 of 16384, so give frames in pages' \
		build/twohand replay -b userfaultfd -f 64K "$tmp"/{4096,16384}
	assert_eq "$(get .frames -f 64M --page-size 2M -w loop:refs=10)" 32
	# These sizes would be wrong, or refused, in pages of 4 KiB.
	assert_eq "$(get .frames -f 1K --page-size 256 --refs 0x100)" 4
	assert_eq "$(get .frames -f 8M --page-size 2M --steps --refs 0x100)" 4
	assert_eq "$(get .settings.handspread -f 32 -s handspread=8M --page-size 2M --refs 0x100)" 4
	assert_fails 2 'at least one page of 2097152 bytes' sim -f 1M --page-size 2M --refs 0x100
	sed -i 's/=4096/=4k/' "$tmp/4096"
	assert_fails 1 "'page_size=4k' is no page size" sim "$tmp/4096"
}

test_repeats_give_the_median_and_range_of_the_time() {
	assert_eq "$(sim --json --repeat 3 -p lru,fifo -f 100 -w zipf | jq -sc '[map(.round),
		(.[:3] | map(.seconds) | sort) == (.[0].spread.seconds | [.low, .median, .high])]')" '[[1,2,3,1,2,3],true]'
	assert_eq "$(sim --repeat 2 -f 100 -w zipf | grep -cE '^ +(low|high)est ')" 2
}

test_output_goes_to_a_file_that_bad_input_leaves_alone() {
	echo 1 2 3 >"$tmp/trace"
	assert_eq "$(sim --csv -f 2 -o "$tmp/out" "$tmp/trace")" ""
	sim --csv -f 2 "$tmp/trace" | cmp - "$tmp/out"
	assert_fails 1 'No such file' sim -o "$tmp/out" "$tmp/none"
	assert_fails 1 'No such file' sim -o "$tmp/new" "$tmp/none"
	assert_fails 2 'is an input' sim -o "$tmp/./trace" "$tmp/trace"
	# shellcheck disable=SC2094
	assert_fails 2 'is an input' sim -o "$tmp/trace" - <"$tmp/trace"
	sim --csv -f 2 -o - "$tmp/trace" | cmp - "$tmp/out"
	assert_eq "$(wc -l <"$tmp/out") $(<"$tmp/trace") $(cd "$tmp" && echo *)" "2 1 2 3 out trace"
	assert_eq "$(build/twohand tune --json -f 64 -o "$tmp/out" -w loop:refs=100 && jq .frames "$tmp/out")" 64
}

# fetch=cluster reads aligned groups of 8 pages, and each of two passes uses half of each group.
test_results_tell_what_became_of_the_pages_read_ahead() {
	local halves=(-p fifo -f 32 --prefill -s "fetch=demand,cluster" "$tmp/halves")

	{ seq 0 2 799 && seq 1 2 799; } >"$tmp/halves"
	assert_eq "$(get '[.misses, .major_faults, .readahead, .readahead_used] | @csv' "${halves[@]}")" \
		"800,800,0,0 200,200,1400,600"
	# The last four groups still have their frames.
	assert_eq "$(get .readahead_wasted "${halves[@]}")" "0 $((196 * 4))"
	assert_match "$(sim "${halves[@]}")" 'major +ahead +used +wasted +late'
	assert_eq "$(sim -p fifo -f 32 "$tmp/halves" | grep -c ahead)" 0
}

test_only_a_page_in_the_store_is_a_major_fault() {
	assert_eq "$(get .major_faults -p fifo -f 2 --refs 1w,2,3,1)" 1
	assert_eq "$(get .major_faults -p fifo -f 2 --prefill --refs 1w,2,3,1)" 4
}

test_opt_is_no_bound_on_a_run_that_reads_ahead() {
	local loop=(-f 32 --prefill -w "loop:pages=64,refs=64")

	assert_eq "$(get .opt_misses -p fifo -s fetch=cluster,demand "${loop[@]}")" "null 64"
	assert_eq "$(get .opt_misses -p opt -s fetch=cluster,demand "${loop[@]}")" "null 64"
}

test_a_sample_cannot_read_ahead() {
	assert_fails 2 'does not go with fetch=linux' sim --sample 0.5 -s fetch=linux -f 500 -w loop:refs=2k
}

# Pages that are being read cannot be victims, and a policy must look past them.
test_every_policy_finds_its_victims_beside_every_kind_of_read_ahead() {
	assert_eq "$(get 'if .forced > 0 then .policy else "none" end' --no-opt --prefill \
		-p all -f 64,200 -s fetch=all --reclaim demand,daemon -w stride:pages=600,refs=3k,stride=3 \
		-w loop:pages=300,refs=2k | xargs -n1 | sort -u)" none
}

test_cleaning_ahead_writes_more_and_changes_no_miss() {
	local misses writes cleaned_misses cleaned_writes

	read -r misses writes cleaned_misses cleaned_writes < <(get '.misses, .writebacks' -p twohand -f 200 \
		--reclaim daemon -s clean_ahead=0,32 -w zipf:pages=1000,refs=20k,writes=30)
	assert_true "$cleaned_misses == $misses && $cleaned_writes > $writes"
}

tap_main "$@"
