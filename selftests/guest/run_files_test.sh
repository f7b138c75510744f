#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# twohand run --files, on the module and on Linux: who sees the mount, the counts, and the refusals.
# shellcheck disable=SC2016
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/mount.sh
. "$(dirname "$0")/../lib/mount.sh"
# shellcheck source=selftests/lib/results.sh
. "$(dirname "$0")/../lib/results.sh"

needs mkfs.ext4 setpriv
# The metadata that Linux may read or write for a few files.
SLACK=16

# The folder $dir is on the scratch disk, and its file "data" has 512 pages.
setup() {
	needs_linux_backends
	load frames=256
	dir=$tmp/disk/folder knob=/sys/dev/block/$(stat -Lc %Hr:%Lr "$scratch")/bdi/read_ahead_kb
	[ -e "$knob" ] || knob=${knob%/bdi/*}/../bdi/read_ahead_kb
	mkdir "$tmp/disk"
	mkfs.ext4 -qF -b 4096 -O ^has_journal -E nodiscard "$scratch" 16384
	mount -o noinit_itable "$scratch" "$tmp/disk"
	mkdir "$dir"
	head -c "$(size 512)" /dev/urandom >"$dir/data"
}

teardown() {
	local status=0

	if mountpoint -q "$tmp/disk"; then
		(eventually umount -R "$tmp/disk") || status=1
		needs_scratch
	fi
	[ ! -d /sys/module/witness ] || rmmod witness
	unload
	[ ! -e "$tmp/.brd" ] || modprobe -r brd
	return $status
}

# measured AWK_EXPRESSIONS ARGUMENT...: a line for each run. The command must print nothing.
measured() {
	results run "$1" --output /dev/stdout --files "$dir" --warmup 0 "${@:2}"
}

test_only_the_command_and_its_children_see_the_mount() {
	needs_passthrough
	mount --make-shared "$tmp/disk"
	cd "$dir"
	twohand run --files . -- sh -c 'stat -fc %T . "$PWD" ..; grep -c fuseblk /proc/$PPID/mounts
		cksum <data' >"$tmp/out" 2>"$tmp/said"
	assert_eq "$(xargs <"$tmp/out")" "fuseblk fuseblk ext2/ext3 0 $(cksum <data)"
	assert_match "$(<"$tmp/said")" 'pages read +[0-9]+ +\([0-9]+ anonymous, 512 of files'
	assert_eq "$(counter files) $(grep -c fuseblk /proc/mounts)" "0 0"
}

# Each run reads 512 pages, and 64 of them again past the cache. It writes 128, and 32 past the cache.
test_each_run_starts_cold_and_counts_its_last_writes() {
	local backends=linux-mglru before line backend reads writes anonymous misses

	! has_passthrough || backends=twohand,$backends
	cat >"$tmp/script" <<-EOT
		cd $dir
		cat data data >/dev/null
		dd if=data of=copy bs=$PAGE count=128 status=none
		dd if=data of=direct bs=$PAGE count=32 oflag=direct status=none
		dd if=data of=/dev/null bs=$PAGE count=64 iflag=direct status=none
	EOT
	before=$(machine_settings && cat "$knob")
	measured 'backend, file_pages_read, file_pages_written, anon_pages_read + anon_pages_written, misses' \
		--backend $backends --frames 2048 --repeat 2 --warmup 1 --prepare "rm -f $dir/copy $dir/direct" \
		-- sh "$tmp/script" >"$tmp/out"
	note "$(paste -sd, "$tmp/out")"
	while read -r line; do
		read -r backend reads writes anonymous misses <<<"$line"
		if [ "$backend" = twohand ]; then
			assert_eq "$reads $writes $anonymous" "576 160 0"
		else
			assert_true "$reads >= 576 && $reads <= 576 + $SLACK && $anonymous == 0"
			assert_true "$writes >= 160 && $writes <= 160 + $SLACK"
			assert_eq "$misses" ""
		fi
	done <"$tmp/out"
	assert_eq "$(grep -c linux-mglru "$tmp/out")" 2
	assert_eq "$(machine_settings && cat "$knob")" "$before"
}

test_the_kinds_are_apart_and_written_files_are_whole() {
	local backend anonymous files all resident

	needs_passthrough
	measured 'backend, anon_pages_read, file_pages_read, pages_read, resident_frames' \
		--backend twohand,linux-mglru --frames 512 --warmup 1 --check "cmp $dir/data $dir/copy" \
		--prepare "rm -f $dir/copy" -- sh -c "$PROGRAMS/anonymous paging; cp $dir/data $dir/copy" >"$tmp/out"
	note "$(paste -sd, "$tmp/out")"
	assert_eq "$(wc -l <"$tmp/out")" 2
	while read -r backend anonymous files all resident; do
		assert_true "$anonymous > 2048 && $files >= 512 && $files < 640 && $all == $anonymous + $files"
		assert_true "$resident > 450 && $resident < 700"
	done <"$tmp/out"
}

# Most of what these commands use is the file, which they read with read() alone.
test_the_peak_and_the_limit_include_file_pages() {
	local backend=linux-mglru peak reads resident comparable

	! has_passthrough || backend=twohand
	read -r peak reads < <(measured 'peak, file_pages_read' --backend $backend --frames 50% --warmup 1 \
		-- dd if="$dir/data" of=/dev/null bs="$PAGE" status=none)
	assert_true "$peak >= 512 && $peak < 600 && $reads >= 512"
	read -r reads resident comparable < <(measured 'file_pages_read, resident_frames, comparable' \
		--backend linux-classic --frames 256 --warmup 1 \
		-- sh -c 'exec cat "$@" >/dev/null' - "$dir"/data{,,,,,,,})
	assert_true "$reads > 4 * 512 && $resident > 230 && $resident < 282"
	assert_eq "$comparable" true
}

# The command loses more pages of files than the others swap.
test_swapping_by_others_shows_beside_evicted_file_pages() {
	local pid

	mkfifo "$tmp/gate"
	twohand run --files "$dir" --backend linux --frames 256 --warmup 0 2>"$tmp/said" -- \
		sh -c 'cat "$@" >/dev/null' - "$dir"/data{,,,}{,,,,,,,} "$tmp/gate" &
	pid=$!
	swap_meanwhile $pid
	echo >"$tmp/gate"
	wait $pid
	assert_match "$(<"$tmp/said")" 'other programs swapped'
}

test_linux_has_the_modules_read_ahead_and_swappiness() {
	needs_passthrough
	twohand run --files "$dir" --backend twohand,linux --warmup 0 -s fetch=sequential -s fetch_pages=8 \
		-s swappiness=7 -- cat "$knob" /proc/sys/vm/swappiness >"$tmp/out" 2>"$tmp/said"
	assert_eq "$(xargs <"$tmp/out")" \
		"$(<"$knob") $(</proc/sys/vm/swappiness) $((8 * PAGE / 1024)) 7"
	assert_match "$(<"$tmp/said")" "the command used no file in $dir"
}

# record HEAP_PAGES OPTION...: prints the misses of a program that uses its heap, a small file
# and a large one by turns.
record() {
	head -c "$(size 32)" "$dir/data" >"$dir/small"
	LC_ALL=C measured misses --record "$tmp/recording" "${@:2}" -- \
		awk "BEGIN { for (heap = 1; length(heap) < $1 * $PAGE;) heap = heap heap } \
			FNR == 1 && index(heap, 2) { exit 1 }" "$dir"/{small,small,data,small,data,small}
}

test_the_simulator_has_exactly_the_misses_of_a_run() {
	local policy options heap

	needs_passthrough
	for policy in twohand mru twolist mglru; do
		options=(--policy "$policy" --frames 256 --reclaim demand) heap=64
		# mru would evict the heap in mid-instruction, which only the module prevents.
		[ $policy != mru ] || heap=1
		assert_eq "$policy $(record $heap "${options[@]}")" \
			"$policy $(results sim misses --no-opt "${options[@]}" "$tmp/recording")"
	done
}

# Most of what is read ahead here is never used, so the recording has only the file's size for it.
test_the_simulator_reads_ahead_in_files_as_a_run_does() {
	local fetch options counts='misses, major_faults, readahead, readahead_used' real

	needs_passthrough
	needs perl
	cat >"$tmp/program" <<-'END'
		my ($page, $path) = @ARGV;
		open my $f, "+<", $path or die;
		for (0 .. 399) {
			sysseek $f, $page * ($_ % 50 < 25 ? $_ : $_ * 14 % 512), 0;
			$_ % 5 ? sysread $f, $b, 9 : syswrite $f, "x" x ($_ % 10 ? 9 : $page);
		}
	END
	for fetch in cluster sequential linux leap; do
		options=(--policy lru --frames 256 --reclaim demand -s "fetch=$fetch")
		real=$(measured "$counts" --record "$tmp/recording" "${options[@]}" -- perl "$tmp/program" "$PAGE" "$dir/data")
		assert_eq "$fetch $real" "$fetch $(results sim "$counts" --no-opt "${options[@]}" "$tmp/recording")"
		assert_true "${real##* } > 50"
	done
}

test_the_simulator_agrees_under_priority_paging() {
	local options=(--frames 250 --reclaim daemon) real with without

	needs_passthrough
	real=$(record 64 "${options[@]}" -s priority_paging=1)
	read -r without with < <(results sim misses --no-opt "${options[@]}" -s priority_paging=0,1 \
		"$tmp/recording" | xargs)
	note "real $real, simulated $with, and $without without priority paging"
	assert_true "$with * 100 > $real * 97 && $with * 100 < $real * 103 && $without * 100 > $real * 106"
}

test_linux_is_held_to_its_memory_by_a_copy_on_xfs_and_btrfs() {
	local system reads writes resident

	needs mkfs.xfs mkfs.btrfs
	for system in xfs btrfs; do
		modprobe -q $system || skip "this kernel has no $system"
		umount "$tmp/disk"
		mkfs.$system -qf "$scratch" >/dev/null
		mount "$scratch" "$tmp/disk"
		mkdir "$dir"
		head -c "$(size 2048)" /dev/zero >"$dir/data"
		read -r reads writes resident < <(measured 'file_pages_read, file_pages_written, resident_frames' \
			--backend linux-mglru --frames 512 --warmup 1 --prepare "rm -f $dir/copy" \
			-- dd if="$dir/data" of="$dir/copy" bs=64K status=none)
		assert_true "$reads >= 2048 && $reads <= 2048 + $SLACK"
		assert_true "$writes >= 2048 && $writes <= 2048 + $SLACK"
		assert_true "$resident > 480 && $resident < 544"
	done
}

test_what_bypasses_the_pool_or_the_disk_is_named() {
	needs_passthrough
	assert_fails 0 "standard input is a file in $dir" twohand run --files "$dir" -- cksum <"$dir/data"
	mount -t tmpfs none "$dir"
	assert_fails 0 'misses may come from memory' twohand run --files "$dir" -- true
}

test_a_dead_daemon_spoils_the_result() {
	needs_passthrough
	# The daemon is the first child of "twohand run".
	assert_eq "$(measured comparable 2>"$tmp/said" -- \
		sh -c 'read -r daemon _ </proc/$PPID/task/$PPID/children; kill -KILL $daemon; sleep 0.2')" false
	assert_match "$(<"$tmp/said")" 'the daemon of --files died'
}

test_a_process_that_is_left_keeps_the_mount() {
	needs_passthrough
	mkfifo "$tmp/gate"
	twohand run --files "$dir" -- sh -c "cd $dir; (read _ <$tmp/gate; cp data late) & sleep 0.2" 2>"$tmp/said"
	echo >"$tmp/gate"
	assert_match "$(<"$tmp/said")" 'the command left process'
	assert_eq "$(grep -c 'keeps the mount' "$tmp/said")" 0
	eventually pool_has_no_space
	cmp "$dir/data" "$dir/late"
}

pool_has_no_space() {
	[ "$(counter spaces)" = 0 ]
}

test_an_unfit_folder_is_refused() {
	assert_fails 1 'Not a directory. Give --files a folder' twohand run --files "$dir/data" -- true
	assert_fails 1 'files needs root' setpriv --reuid 65534 twohand run --files /usr/share -- true
	has_passthrough || assert_fails 1 'need Linux 6.9' twohand run --files "$dir" -- true
	mount -t tmpfs none "$dir"
	assert_fails 1 "$dir is mounted below" twohand run --files "$tmp/disk" -- true
	assert_fails 1 "not on a disk's file system" twohand run --files "$dir" --backend twohand,linux -- true
}

test_a_recording_gives_the_simulator_what_the_policy_heard() {
	local heard

	needs_passthrough
	needs_built witness.ko
	insmod "$file"
	echo "witness starts" >/dev/kmsg
	twohand run --policy witness --reclaim demand --files "$dir" --record "$tmp/recording" -- \
		"$PROGRAMS/advisers" "$dir/data"
	heard=$(dmesg | sed '1,/witness starts/d' | grep -Eo 'witness: (miss|advise|access) .*')
	assert_eq "$(awk '$2 == "advise" { sub(/.*\+/, "", $3); print $3, $9 }' <<<"$heard" | xargs)" \
		"302 0 106 0 205 1 1201 1"
	assert_match "$heard" 'miss [0-9a-f]+\+0 at [0-9a-f]+011 by'
	assert_match "$heard" 'access 5\+0 at 0 by'
	assert_eq "$(twohand sim --load "$PROGRAMS/policies/witness.so" -f 256 "$tmp/recording" 2>&1 |
		grep -Eo 'witness: (miss|advise|access) .*')" "$heard"
	assert_match "$(zcat "$tmp/recording" | grep '^[st] ' | xargs)" 'watched%20one.*s [0-9]+ 512 .*watched%2c%252'
}

tap_main "$@"
