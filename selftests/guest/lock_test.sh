#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# One experiment at a time: the lock, putting the machine back, and disturbed results.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

needs jq pgrep setpriv
CGROUPS=/sys/fs/cgroup
SWAPPINESS=/proc/sys/vm/swappiness
LINUX=(--backend linux-classic --frames 256 --warmup 0)
ENDLESS=(--no-opt -w "loop:pages=700,refs=100k")

setup() {
	load frames=128
	mkfifo "$tmp/up" "$tmp/go"
	exec 5<>"$tmp/up" 6<>"$tmp/go"
	ulimit -c 0
	trap '[ -z "${pid:-}" ] || { kill -CONT "$pid" && kill "$pid" && wait "$pid"; } 2>/dev/null || true' EXIT
}

# start ARGUMENT...: twohand in the background, as $pid, with no signal ignored.
start() {
	env --default-signal twohand "$@" &
	pid=$!
}

# start_run OPTION...: returns once its command runs, which it does until finish_run.
start_run() {
	start run --json -o "$tmp/json" "$@" -- sh -c 'echo >&5; read -r _ <&6'
	read -r -t 60 _ <&5
}

finish_run() {
	echo >&6
	ends_with 0
}

# ends_with STATUS
ends_with() {
	local status=0

	wait "$pid" || status=$?
	pid=
	assert_eq $status "$1"
}

has_player() {
	grep -qs . "$CGROUPS/twohand.$pid/cgroup.procs"
}

# pause_replay CONDITION OPTION...: once that is true, its player stops until resume_replay.
pause_replay() {
	start replay --json --no-opt "${@:2}" >"$tmp/json"
	eventually eval "$1"
	player=$(pgrep -P "$pid")
	kill -STOP "$player"
}

resume_replay() {
	kill -CONT "$player"
	ends_with 0
}

everything() {
	machine_settings
	cat $DEBUGFS/tunables $SYSFS/auto
}

assert_put_back() {
	everything | diff "$tmp/before" -
}

# assert_spoilt EXTENDED_REGEX: of the last result.
assert_spoilt() {
	assert_match "$(jq -sr '.[-1] | "\(.comparable) \(.ratio) \(.warnings)"' "$tmp/json")" \
		"^false null .*$1"
}

assert_sound() {
	assert_eq "$(jq -sc 'map([.comparable, .warnings]) | unique' "$tmp/json")" '[[true,[]]]'
}

test_a_second_command_is_refused_and_told_who_has_the_lock() {
	local holder

	needs_linux_backends
	everything >"$tmp/before"
	start_run --policy fifo
	holder="locked by process $pid \\(twohand run .*--policy fifo -- sh"
	assert_fails 1 "$holder" twohand set lotsfree=9
	assert_fails 1 "$holder" twohand run --policy lru -- true
	assert_fails 1 "$holder" twohand run "${LINUX[@]}" -- true
	assert_fails 1 "$holder" twohand replay --refs 1
	assert_fails 1 "$holder" twohand replay "${LINUX[@]}" --refs 1
	assert_eq "$(twohand get policy)" policy=fifo
	cmp -n "$PAGE" /dev/ram0 /dev/zero
	finish_run
	assert_sound
	assert_put_back
}

test_brief_commands_take_turns() {
	start set -q slowscan=7
	twohand set -q seed=9
	ends_with 0
	assert_eq "$(tunable slowscan) $(tunable seed)" "7 9"
}

test_a_user_cannot_open_the_lock_and_a_child_does_not_keep_it() {
	local nobody=(setpriv --reuid 65534 --regid 65534 --clear-groups)

	twohand run --policy fifo -- sh -c 'read -r _ <&6 &'
	trap 'echo >&6' EXIT
	twohand set slowscan=7
	assert_fails 1 'Permission denied' "${nobody[@]}" cat /run/twohand.lock
	assert_fails 1 'Permission denied' "${nobody[@]}" tee /run/twohand.lock
}

test_a_run_that_changes_nothing_takes_no_lock_and_reports_a_set() {
	start_run --frames 128
	twohand set slowscan=7
	finish_run
	assert_spoilt 'changed during the measurement: slowscan from [0-9]+ to 7'
	assert_eq "$(tunable slowscan)" 7
}

test_a_change_that_is_taken_back_spoils_a_run() {
	start_run --policy fifo
	tune policy=lru
	tune policy=fifo
	finish_run
	assert_spoilt 'changed and changed back'
}

test_a_share_can_be_set_under_the_holder() {
	start_run --set allocation=equal
	twohand set --space "$(twohand spaces --json | jq .id)" weight=2
	finish_run
	assert_spoilt "'control' was written to"
}

test_rounds_with_other_settings_are_spoilt() {
	twohand run --json -o "$tmp/json" --repeat 2 --warmup 0 -- sh -c "echo 7 >$SYSFS/slowscan"
	assert_spoilt 'changed between the rounds: slowscan'
}

test_a_change_spoils_a_replay() {
	pause_replay 'has_counted evictions' -p fifo -w loop:pages=200,refs=30k
	tune policy=lru
	resume_replay
	assert_spoilt 'policy from fifo to lru'
}

test_a_policy_that_is_overruled_spoils_the_result() {
	needs_built mute.ko
	insmod "$file"
	trap 'tune policy=auto; rmmod mute' EXIT
	twohand replay --json -p mute -f 8 -w loop:pages=64,refs=200 >"$tmp/json"
	assert_spoilt 'mute was overruled'
	twohand run --json -o "$tmp/json" --policy mute --reclaim demand -- "$PROGRAMS/anonymous" paging
	assert_spoilt 'mute was overruled'
}

test_a_setting_without_effect_is_warned_of_in_its_own_row() {
	local idle='map(.warnings | map(select(test("mglru_walk has no effect"))) | length)'

	twohand run --json -o "$tmp/json" --policy lru,mglru --set mglru_walk=0 -- true
	twohand replay --json --policy lru,mglru --set mglru_walk=0 --refs 1,2 >>"$tmp/json"
	assert_eq "$(jq -sc "$idle" "$tmp/json")" '[1,0,1,0]'
}

test_two_runs_at_once_each_name_the_other() {
	local first

	start_run
	first=$pid
	twohand run --json -o "$tmp/second" -- sh -c 'sleep 0.5; :'
	finish_run
	assert_spoilt 'others used the pool.*process [0-9]+ \((sh|sleep)\)'
	assert_eq "$(grep -c "process $first " "$tmp/json")" 0
	mv "$tmp/second" "$tmp/json"
	assert_spoilt 'others used the pool.*process [0-9]+ \(sh\)'
}

test_the_commands_orphans_and_an_idle_space_disturb_nothing() {
	exec 7<>/dev/twohand
	twohand run --json -o "$tmp/json" -- \
		sh -c "(setsid sh -c '$PROGRAMS/anonymous paging; echo >&5; read -r _ <&6' &); read -r _ <&5" 7>&-
	echo >&6
	assert_eq "$(jq -c '[.comparable, (.warnings[] | test("left process"))]' "$tmp/json")" '[true,true]'
	eventually eval "[ \$(counter spaces) = 1 ]"
	twohand replay --json --prefill -w loop:pages=200,refs=400 -w loop:pages=9,refs=9 >"$tmp/json"
	assert_eq "$(jq -sc 'map([.comparable, (.warnings[] | test("play at once"))]) | unique' "$tmp/json")" \
		'[[true,true]]'
}

test_another_user_of_the_pool_spoils_a_replay() {
	pause_replay 'has_counted evictions' -w loop:pages=200,refs=30k
	twohand run -- true
	resume_replay
	assert_spoilt 'others used the pool.*misses'
	"$PROGRAMS/fill_shared" 8
	twohand replay --json --refs 1,2,3 >"$tmp/json"
	assert_spoilt 'others used the pool.*twohand-shared'
}

test_a_change_of_linuxs_settings_spoils_its_result() {
	needs_linux_backends
	everything >"$tmp/before"
	start_run "${LINUX[@]}"
	echo 10 >$SWAPPINESS
	echo y >/sys/kernel/mm/lru_gen/enabled
	echo n >/sys/kernel/mm/lru_gen/enabled
	swapoff /dev/ram0
	finish_run
	assert_spoilt 'ram0 was turned off.*swappiness changed.*from 60 to 10.*lru_gen/enabled was written'
	pause_replay has_player "${LINUX[@]}" -w loop:pages=700,refs=8k
	echo 32 >/sys/block/ram0/bdi/read_ahead_kb
	resume_replay
	assert_spoilt 'read_ahead_kb changed'
	assert_put_back
}

test_every_signal_that_can_be_caught_puts_the_machine_back() {
	local signal

	needs_linux_backends
	everything >"$tmp/before"
	for signal in USR1 SEGV; do
		start replay "${LINUX[@]}" --swap "${ENDLESS[@]}"
		eventually has_player
		kill -$signal "$pid"
		ends_with $((128 + $(kill -l $signal)))
		assert_put_back
	done
	for signal in XCPU RTMIN; do
		start replay -p lru -f 9 "${ENDLESS[@]}"
		eventually eval "[ \$(counter spaces) = 1 ]"
		kill -$signal "$pid"
		ends_with $((128 + $(kill -l $signal)))
		assert_put_back
	done
	start_run --policy lru --frames 99
	kill -PWR "$pid"
	ends_with $((128 + $(kill -l PWR)))
	assert_put_back
}

test_a_store_too_small_for_the_prefill_is_refused_and_the_tunables_go_back() {
	tune store_size=10
	assert_fails 1 'store_size' twohand replay --prefill -f 64 -w loop:pages=60,refs=60
	assert_eq "$(tunable frames)" 128
}

# Leaves the tunables changed, and Linux set up.
kill_a_comparison() {
	start run --backend twohand,linux-classic --frames 256 --warmup 0 -- \
		sh -c 'grep -q twohand /proc/self/cgroup || exit 0; echo >&5; read -r _ <&6'
	read -r -t 60 _ <&5
	kill -KILL "$pid"
	ends_with 137
}

test_the_next_command_puts_back_what_a_killed_one_left() {
	needs_linux_backends
	everything >"$tmp/before"
	kill_a_comparison
	grep -q ram0 /proc/swaps
	assert_match "$(twohand get frames 2>&1 | xargs)" \
		'was killed.* put back .*/dev/ram0, .*swappiness.*lru_gen/enabled, .*tunables frames=128$'
	assert_put_back
	assert_eq "$(twohand get frames 2>&1)" frames=128
	twohand run "${LINUX[@]}" -- true
}

test_a_journal_harms_no_new_module_and_no_device_with_a_new_use() {
	local before

	needs_linux_backends
	before=$(machine_settings)
	kill_a_comparison
	swapoff /dev/ram0
	mkswap /dev/ram0
	swapon /dev/ram0
	trap 'swapoff /dev/ram0 2>/dev/null || true' EXIT
	unload
	load frames=300 policy=sieve
	twohand get frames policy >"$tmp/out" 2>"$tmp/err"
	assert_eq "$(xargs <"$tmp/out") $(grep -cE 'ram0|tunables' "$tmp/err")" "frames=300 policy=sieve 0"
	swapoff /dev/ram0
	assert_eq "$(machine_settings)" "$before"
}

test_other_cgroups_keep_their_limits() {
	under_scripts_vm || skip "it would turn the memory controller off"
	needs_linux_backends
	echo -memory >$CGROUPS/cgroup.subtree_control
	mkdir $CGROUPS/other
	trap 'rmdir $CGROUPS/other' EXIT
	twohand run "${LINUX[@]}" -- sh -c "echo 50M >$CGROUPS/other/memory.max"
	assert_eq "$(<$CGROUPS/other/memory.max)" $((50 << 20))
}

tap_main "$@"
