#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# twohand run: memory calls, streams, signals, summaries, recordings and bad input.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

ANONYMOUS=$PROGRAMS/anonymous
HOLD=$PROGRAMS/hold
needs jq setpriv

setup() {
	load frames=128
}

# as_member COMMAND...: as an ordinary user in the device's group, who has a copy of twohand.
as_member() {
	chmod 755 "$tmp"
	[ -e "$tmp/twohand" ] || cp "$(type -P twohand)" "$tmp"
	setpriv --reuid 65534 --regid 65534 --groups 4242 "$tmp/twohand" "$@"
}

open_to_group() {
	chgrp 4242 /dev/twohand
	chmod 660 /dev/twohand
}

# Descriptors 5 and 6 are the input and the output of "hold meet".
open_pipes() {
	mkfifo "$tmp/in" "$tmp/out"
	exec 5<>"$tmp/in" 6<>"$tmp/out"
	trap 'echo >&5' EXIT
}

# is_in_state PID LETTER
is_in_state() {
	grep -q "^State:.$2" "/proc/$1/status"
}

test_memory_can_be_executable_even_if_dev_is_noexec() {
	# shellcheck disable=SC2016
	unshare --mount sh -c 'mount -o remount,bind,noexec /dev && twohand run -- "$0" executable' "$ANONYMOUS"
}

test_the_environment_descriptors_signals_and_limits_are_the_native_ones() {
	local show='env; ls /proc/$$/fd; grep -E "^(Sig[BI]|THP|NoNew|Seccomp|Tracer)" /proc/$$/status; ulimit -a'

	env sh -c "$show" <&- 7</dev/null >"$tmp/native"
	env twohand run -o "$tmp/summary" -- sh -c "$show" <&- 7</dev/null | diff "$tmp/native" -
}

test_a_static_program_is_in_the_pool() {
	needs busybox
	! ldd "$(type -P busybox)" &>/dev/null || skip "busybox is not the static one"
	twohand run --json -o "$tmp/json" -- busybox dd if=/dev/zero of=/dev/null bs=$((256 * PAGE)) count=1
	assert_eq "$(jq -c '[.misses > 256, .warnings]' "$tmp/json")" '[true,[]]'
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

	seq 2000 >"$tmp/in"
	for command in "sort --parallel=1 -o $tmp/out $tmp/in" "$ANONYMOUS release"; do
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
		"d end f r t twohand-recording w"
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

	assert_true "$(twohand run -- sh -c "$ANONYMOUS paging; :" 2>&1 | sed -n "$share") >= 90"
	assert_true "$(twohand run -- sh -c "$HOLD sysv=1024 linger=100; :" 2>&1 | sed -n "$share") <= 10"
}

test_a_recording_that_cannot_be_saved_is_an_error() {
	assert_fails 1 'incomplete.*No space left' twohand run --record /dev/full -- sh -c :
}

test_a_run_that_cannot_start_leaves_files_alone() {
	echo precious >"$tmp/old"
	printf '#!/nonexistent\n' >"$tmp/script"
	chmod +x "$tmp/script"
	assert_fails 127 'not found' twohand run --record "$tmp/old" -o "$tmp/new" -- "$tmp/script"
	assert_fails 2 '64 frames or more' twohand run --record "$tmp/old" --frames 8 -- true
	assert_eq "$(<"$tmp/old")" precious
	[ ! -e "$tmp/new" ]
}

test_a_stop_of_the_command_stops_run_and_either_can_be_continued() {
	local run command

	open_pipes
	set -m
	twohand run -- "$HOLD" meet <&5 >&6 &
	run=$!
	set +m
	read -r -t 60 command <&6
	kill -STOP "$command"
	eventually is_in_state $run T
	kill -CONT $run
	eventually is_in_state "$command" S
	kill -TSTP $run
	eventually is_in_state "$command" T
	eventually is_in_state $run T
	kill -CONT "$command"
	eventually is_in_state $run S
	echo >&5
	wait -f $run
}

test_a_shell_sees_the_stop_and_continues_the_job() {
	needs script
	cat >"$tmp/job" <<-'END'
		twohand run -o /dev/null -- sh -c 'kill -TSTP $$; kill -STOP $$; exit 3'
		a=$?; fg; b=$?; fg; c=$?; echo "statuses $(kill -l $a) $(kill -l $b) $c"
	END
	assert_match "$(timeout 60 script -qc "env --default-signal bash -m $tmp/job" /dev/null)" \
		'statuses TSTP STOP 3'
}

test_a_daemon_keeps_its_memory_after_run_returns() {
	local daemon line

	open_pipes
	twohand run --frames 64 --policy fifo -- "$HOLD" heap=256 detach meet check heap=256 check "done" \
		<&5 >&6 2>"$tmp/said"
	read -r -t 60 daemon <&6
	assert_match "$(<"$tmp/said")" "left process $daemon \(hold\) running.*stays in the pool"
	assert_match "$(<"$tmp/said")" 'When the pool is idle, run: twohand set frames=128$'
	assert_eq "$(tunable frames) $(twohand get -n policy)" "64 twohand"
	echo >&5
	read -r -t 60 line <&6
	assert_eq "$line" "done"
}

test_killing_run_kills_the_command_and_leaves_its_children_their_memory() {
	local run command line

	open_pipes
	twohand run --record "$tmp/recording" -- \
		sh -c "echo \$\$; $HOLD heap=256 meet check heap=256 check done; echo survived" <&5 >&6 &
	run=$!
	read -r -t 60 command <&6
	read -r -t 60 _ <&6
	kill -KILL $run
	eventually eval "! grep -qs ^VmRSS /proc/$command/status"
	echo >&5
	read -r -t 60 line <&6
	assert_eq "$line" "done"
	assert_match "$(twohand get refbit 2>&1)" 'was killed'
}

test_a_debugger_can_attach_and_read_memory_from_the_store() {
	local command

	needs gdb
	open_pipes
	twohand run -- "$HOLD" heap=512 meet check <&5 >&6 &
	read -r -t 60 command <&6
	assert_match "$(gdb -nx -batch -iex 'set auto-solib-add off' -p "$command" \
		-ex "print *(long *)(memory + $PAGE)")" "= $((PAGE + 1))$"
	echo >&5
	wait $!
}

test_strace_can_attach_and_sees_the_programs_own_calls() {
	local command run

	needs strace
	open_pipes
	twohand run -- "$HOLD" meet heap=256 check <&5 >&6 &
	run=$!
	read -r -t 60 command <&6
	strace -o "$tmp/calls" -p "$command" &
	eventually grep -qs read "$tmp/calls"
	echo >&5
	wait $run
	wait $!
	assert_match "$(<"$tmp/calls")" "^mmap\(NULL, $((256 * PAGE)), .*MAP_PRIVATE.MAP_ANONYMOUS, -1, 0\) += 0x"
}

test_a_refusal_to_adopt_is_not_blamed_on_the_command() {
	# shellcheck disable=SC2016
	assert_fails 1 "^twohand run: cannot have the module adopt" unshare --mount \
		sh -c 'mount --bind /dev/null /dev/twohand && twohand run -- touch "$0"' "$tmp/ran"
	[ ! -e "$tmp/ran" ]
}

test_a_warning_in_the_summarys_file_has_no_control_characters() {
	needs_own_ram_disk
	modprobe brd rd_nr=2 rd_size=$((8 * PAGE))
	ln -s /dev/ram0 "$tmp/"$'a\e[2Jb'
	twohand run -o "$tmp/table" --backend linux --frames 1024 --warmup 0 --device "$tmp/"$'a\e[2Jb' -- true
	assert_match "$(<"$tmp/table")" '^Warning: .*/a\?\[2Jb is a synchronous'
}

test_a_user_needs_the_devices_group_and_root_only_for_changes() {
	assert_fails 1 '/dev/twohand: Permission denied' as_member run -- true
	open_to_group
	as_member run --frames 128 --policy twohand -- cat /proc/self/maps >"$tmp/out" 2>"$tmp/err"
	assert_match "$(<"$tmp/out")" 'rw-s.*/dev/twohand \(deleted\)$'
	assert_match "$(<"$tmp/err")" 'no summary.*needs root'
	assert_fails 1 'as root' as_member run --frames 256 -- true
}

test_a_users_setuid_command_runs_outside_the_pool_and_is_named() {
	open_to_group
	! findmnt -nT "$tmp" -o OPTIONS | grep -q nosuid || skip "$tmp is mounted nosuid"
	install -m 4755 -o 4243 "$(type -P cat)" "$tmp/cat"
	as_member run -- "$tmp/cat" /proc/self/{status,maps} >"$tmp/out" 2>"$tmp/err"
	assert_match "$(<"$tmp/out")" '^Uid:.65534.4243'
	assert_eq "$(grep -c /dev/twohand "$tmp/out")" 0
	assert_match "$(<"$tmp/err")" "$tmp/cat is setuid.* outside the pool"
}

test_a_pool_too_small_for_an_instruction_says_so() {
	assert_fails 135 'could not serve a fault: .*instruction.*--frames' \
		timeout 60 twohand run --frames 1 --reclaim demand -- "$ANONYMOUS" straddle
}

test_a_full_store_says_so() {
	assert_fails 135 'could not serve a fault: .*store.*store_size' \
		timeout 60 twohand run --set store_size=64 -- "$ANONYMOUS" paging
}

test_a_missing_module_is_named() {
	unload
	assert_fails 1 'module is not loaded' twohand run -- true
}

tap_main "$@"
