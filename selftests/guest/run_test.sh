#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# twohand run: memory calls, streams, signals, summaries, recordings and bad input.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

ANONYMOUS=$PROGRAMS/anonymous
needs jq setpriv

setup() {
	load frames=128
}

# Copies the command where anybody can run it, laid out as it is installed.
install_copy() {
	local command library

	command=$(realpath "$(type -P twohand)")
	library=${command%/*}/libtwohand.so
	[ -e "$library" ] || library=${command%/*}/../lib/twohand/libtwohand.so
	install -D -t "$tmp/a b/bin" "$command"
	install -D -t "$tmp/a b/lib/twohand" "$library"
	chmod 755 "$tmp"
}

as_nobody() {
	setpriv --reuid 65534 --regid 65534 --clear-groups "$tmp/a b/bin/twohand" "$@"
}

test_memory_can_be_executable_or_a_warning_comes_first() {
	twohand run -- "$ANONYMOUS" executable 2>&1 | tee "$tmp/said"
	assert_eq "$(grep -cE 'noexec|not in the pool' "$tmp/said")" 0
	# shellcheck disable=SC2016
	assert_fails 1 'mounted noexec.*mprotect.*remount,exec' unshare --mount \
		sh -c 'mount -o remount,bind,noexec /dev && twohand run -- "$0" executable' "$ANONYMOUS"
}

test_memory_calls_keep_their_meaning_and_give_memory_back() {
	local check

	for check in release zeros remap fork descriptors placed; do
		"$ANONYMOUS" "$check" kernel
		twohand run --frames 64 --reclaim demand -- "$ANONYMOUS" "$check" 2>&1 | tee "$tmp/said"
		assert_match "$(<"$tmp/said")" 'pages written +[1-9]'
		assert_eq "$(grep -c 'not in the pool' "$tmp/said")" 0
	done
}

test_an_instruction_may_read_and_write_a_page_shared_since_a_fork() {
	twohand run --frames 1024 -- "$ANONYMOUS" read-then-write
}

test_streams_and_exit_status_pass_through() {
	local status=0

	echo in | twohand run -- sh -c 'cat; echo err >&2; exit 7' >"$tmp/out" 2>"$tmp/err" ||
		status=$?
	assert_eq "$status $(<"$tmp/out") $(head -n 1 "$tmp/err")" "7 in err"
	assert_match "$(<"$tmp/err")" '^twohand run: policy twohand, 128 frames.*: exit 7$'
	assert_match "$(tr '\n' ' ' <"$tmp/err")" 'misses +[1-9].*read.*written.*scanned.*stalled'
}

test_signals_pass_through_and_tunables_are_put_back() {
	local before pid status=0

	before=$(<"$DEBUGFS"/tunables)
	mkfifo "$tmp/ready"
	twohand run --frames "$(size 256)" --policy fifo --set lotsfree=10% -- \
		sh -c "trap 'echo usr1' USR1; echo ready; while :; do sleep 0.1; done" >"$tmp/ready" &
	pid=$!
	{
		read -r _
		assert_eq "$(tunable frames) $(tunable lotsfree)" "256 25"
		kill -USR1 "$pid"
		read -r -t 30 _
		kill -TERM "$pid"
		wait "$pid" || status=$?
	} <"$tmp/ready"
	assert_eq "$status" 143
	assert_eq "$(<"$DEBUGFS"/tunables)" "$before"
}

# The first run fills the pipe of standard error, which holds twohand up before the second.
test_ctrl_c_between_two_runs_starts_no_more() {
	needs script
	mkfifo "$tmp/said"
	exec 5<>"$tmp/said"
	cat >"$tmp/fill" <<-END
		[ -e $tmp/ran ] || dd if=/dev/zero of=$tmp/said bs=$PAGE oflag=nonblock 2>&-
		echo \$PPID >>$tmp/ran
	END
	{
		eventually eval "grep -q pipe_write /proc/\$(cat $tmp/ran)/wchan"
		printf '\3'
		eventually eval "grep -q '^ShdPnd:.*2$' /proc/\$(cat $tmp/ran)/status"
		dd bs=16M count=1 of=/dev/null <&5
	} | timeout 90 script -qc "exec env --default-signal twohand run --frames 64,128 -- sh $tmp/fill \
		</dev/null 2>$tmp/said" /dev/null
	assert_eq "$(wc -l <"$tmp/ran")" 1
}

test_each_of_several_runs_gets_the_same_input() {
	seq 30000 >"$tmp/in"
	seq 30000 | twohand run --policy fifo,clock --frames 64,128 -- cksum >"$tmp/out" 2>"$tmp/err"
	assert_eq "$(uniq -c <"$tmp/out" | xargs)" "4 $(cksum <"$tmp/in")"
	assert_eq "$(awk '/exit 0$/ && $3 > 0 { print $1, $2 }' "$tmp/err" | xargs)" \
		"fifo 64 fifo 128 clock 64 clock 128"

	twohand run --frames 64,128 --json --output "$tmp/json" -- cksum <"$tmp/in" >"$tmp/out"
	assert_eq "$(uniq -c <"$tmp/out" | xargs)" "2 $(cksum <"$tmp/in")"
	assert_eq "$(jq -r '"\(.verb) \(.trace) \(.frames) \(.misses > 0)"' "$tmp/json" | xargs)" \
		"run cksum 64 true run cksum 128 true"
}

test_sim_on_a_recording_gives_the_misses_of_the_run() {
	local figures='[.references, .misses, .writebacks]' command

	seq 600 >"$tmp/in"
	for command in "sort --parallel=1 -o $tmp/out $tmp/in" "$ANONYMOUS release kernel"; do
		# shellcheck disable=SC2086
		twohand run --frames 24 --policy fifo --reclaim demand --record "$tmp/recording" \
			--json --output "$tmp/run" -- $command
		note "references, misses, write-backs: $(jq -c "$figures" "$tmp/run")"
		assert_eq "$(twohand sim --frames 24 --policy fifo --json "$tmp/recording" |
			jq -c "$figures")" "$(jq -c "$figures" "$tmp/run")"
		assert_eq "$(jq '.counters.maj_fault > 0' "$tmp/run")" true
	done
}

test_a_recording_shows_forks_and_says_what_it_lacks() {
	twohand run --record "$tmp/recording" --refbit fault -- "$ANONYMOUS" fork 2>"$tmp/err"
	assert_match "$(<"$tmp/err")" 'lacks most hits'
	assert_eq "$(zcat "$tmp/recording" | cut -d ' ' -f 1 | sort -u | xargs)" \
		"d end f r twohand-recording w"
	assert_match "$(twohand sim --frames 64 "$tmp/recording" 2>&1)" 'most hits are missing'
}

test_a_recording_has_the_widest_window_unless_told_otherwise_or_the_pool_is_small() {
	twohand run --frames 256 --record "$tmp/wide" -- true
	twohand run --frames 256 --record "$tmp/told" --set exact_window=16 -- true
	twohand run --frames 255 --record "$tmp/small" -- true
	assert_eq "$(zcat "$tmp"/{wide,told,small} | grep -oP 'exact_window=\K.*' | xargs)" "64 16 8"
}

test_a_long_recording_shows_progress() {
	assert_match "$(twohand run --record "$tmp/recording" -- sh -c 'sleep 2.5; ls' 2>&1)" \
		'^twohand run: [1-9][0-9]* references recorded$'
}

test_progress_is_not_mixed_with_json() {
	twohand run --json --record "$tmp/recording" -- sh -c 'sleep 2.5; ls >/dev/null' 2>"$tmp/json"
	assert_eq "$(jq .status "$tmp/json")" 0
}

test_the_summary_gives_the_share_in_the_pool_even_of_a_child() {
	local share='s/^  in the pool *\([0-9]*\)%.*/\1/p'

	assert_true "$(twohand run -- sh -c "$ANONYMOUS paging; :" 2>&1 | sed -n "$share") >= 85"
	assert_true "$(twohand run -- sh -c "$ANONYMOUS raw; :" 2>&1 | sed -n "$share") <= 20"
}

# One would add 2 MiB outside the pool, in the runs whose static data happen to be aligned.
test_the_command_gets_no_huge_pages() {
	assert_match "$(twohand run -- cat /proc/self/status)" '^THP_enabled:.0$'
}

test_a_recording_that_cannot_be_saved_is_an_error() {
	assert_fails 1 'incomplete.*No space left' twohand run --record /dev/full -- sh -c :
}

test_a_run_that_cannot_start_leaves_files_alone() {
	echo precious >"$tmp/old"
	printf '#!/nonexistent\n' >"$tmp/script"
	chmod +x "$tmp/script"
	assert_fails 127 'not found' twohand run --record "$tmp/old" -o "$tmp/new" -- "$tmp/script"
	assert_fails 1 'cannot set frames=8' twohand run --record "$tmp/old" --frames 8 -- true
	assert_eq "$(<"$tmp/old")" precious
	[ ! -e "$tmp/new" ]
}

test_what_is_not_in_the_pool_is_said() {
	local said

	needs busybox
	! ldd "$(type -P busybox)" &>/dev/null || skip "busybox is not the static one"
	install -m 4755 /bin/true "$tmp/setuid"
	said=$(twohand run -- sh -c "exec 2>/dev/null; busybox true; $tmp/setuid; env -i /bin/true
		$ANONYMOUS unmanaged && $ANONYMOUS stolen" 2>&1)
	assert_match "$said" 'busybox is statically linked'
	assert_match "$said" 'setuid is setuid'
	assert_match "$said" '/bin/true was started without our LD_PRELOAD'
	assert_match "$said" 'MAP_GROWSDOWN'
	assert_match "$said" 'GiB from the libraries'
	assert_match "$said" 'sbrk'
	assert_match "$said" "closed the pool's descriptor"
}

test_a_user_needs_the_device_and_root_only_for_changes() {
	install_copy
	assert_fails 1 '/dev/twohand: Permission denied' as_nobody run -- true
	chmod 666 /dev/twohand
	as_nobody run --frames 128 --policy twohand -- cat /proc/self/maps >"$tmp/out" 2>"$tmp/err"
	assert_match "$(<"$tmp/out")" 'rw-s.*/dev/twohand$'
	assert_match "$(<"$tmp/err")" 'no summary.*needs root'
	assert_fails 1 'as root' as_nobody run --frames 256 -- true
}

test_a_pool_too_small_for_an_instruction_says_so() {
	assert_fails 135 'could not serve a fault: .*instruction.*--frames' \
		timeout 60 twohand run --frames 1 --reclaim demand -- "$ANONYMOUS" straddle
}

test_a_full_store_says_so() {
	assert_fails 135 'could not serve a fault: .*store.*store_size' \
		timeout 60 twohand run --set store_size=64 -- "$ANONYMOUS" zeros
}

test_a_missing_module_is_named() {
	unload
	assert_fails 1 'module is not loaded' twohand run -- true
}

tap_main "$@"
