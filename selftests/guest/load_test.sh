#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The command's side of policies in BPF: --load, and "twohand policy".
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/results.sh
. "$(dirname "$0")/../lib/results.sh"
# shellcheck source=selftests/lib/bpf.sh
. "$(dirname "$0")/../lib/bpf.sh"

gclock=$(bpf_policy gclock)

setup() {
	need_bpf_objects
	load frames=64
}

teardown() {
	unload_bpf_policies
	unload
}

takeovers() {
	dmesg | grep -c 'so twohand takes over' || true
}

lacks() {
	! grep -qw "$1" $SYSFS/policy
}

# renamed POLICY NAME: a copy under another name of as many letters.
renamed() {
	LC_ALL=C sed "s/$1/$2/g" "$(bpf_policy "$1")" >"$tmp/$1-$2"
	echo "$tmp/$1-$2"
}

# What "list" says of all that is running or not built in.
listed() {
	twohand policy list | awk '$4 == "policy" && ($2 != "built-in" || $3 != "-") { print $1, $2, $3 }' | xargs
}

as_nobody() {
	setpriv --reuid 65534 --regid 65534 --clear-groups "$@"
}

test_replay_runs_what_it_loads_and_leaves_nothing() {
	local before

	need_bpf
	tune policy=fifo
	before=$(takeovers)
	assert_eq "$(replayed 'policy, misses' --load "$gclock" --load "$(renamed gclock second)" \
		-f 3 --refs 1,2,3,1,4,5,6,7,1)" "gclock 7,second 7"
	assert_eq "$(</sys/module/twohand/refcnt)" 0
	assert_eq "$(listed)" "fifo built-in yes"
	assert_eq "$(takeovers)" "$before"
	assert_eq "$(replayed policy --load "$gclock" -p lru,gclock -f 3 --refs 1)" lru,gclock
	rmmod twohand
}

test_run_keeps_the_policy_from_its_program() {
	local before

	need_bpf
	before=$(takeovers)
	# shellcheck disable=SC2016
	twohand run --load "$gclock" --json -o "$tmp/json" -- \
		sh -c 'cat "$0"; ls -l /proc/$$/fd; cat /proc/$$/maps' $SYSFS/policy >"$tmp/seen"
	assert_eq "$(</sys/module/twohand/refcnt)" 0
	assert_match "$(<"$tmp/seen")" '\[gclock\]'
	assert_eq "$(grep -c 'anon_inode:.*b[pt]f' "$tmp/seen")" 0
	assert_match "$(<"$tmp/json")" '"policy": ?"gclock"'
	assert_eq "$(listed) $(takeovers)" "twohand built-in yes $before"
}

test_the_policy_goes_with_a_command_that_is_killed() {
	local signal pid

	need_bpf
	for signal in TERM KILL; do
		twohand replay --load "$gclock" --no-opt -f 8 -w loop:pages=64,refs=4M &
		pid=$!
		eventually grep -qF '[gclock]' $SYSFS/policy
		assert_eq "$(listed)" "gclock other yes"
		assert_fails 1 'did not come from' twohand policy unload gclock
		kill -$signal $pid
		wait $pid || assert_eq $? $((128 + $(kill -l $signal)))
		[ $signal = KILL ] || assert_eq "$(</sys/module/twohand/refcnt)" 0
		eventually lacks gclock
	done
}

test_a_policy_that_was_dismissed_fails_and_spoils_the_result() {
	local message='took over from mute.*dmesg'

	need_bpf
	assert_fails 1 "$message" twohand run --load "$(bpf_policy mute)" --reclaim demand \
		--json -o "$tmp/json" -- "$PROGRAMS"/anonymous paging
	assert_match "$(<"$tmp/json")" "\"comparable\": ?false.*$message"
	twohand policy load "$(bpf_policy mute)"
	twohand replay -p mute --json -f 8 -w loop:pages=64,refs=200 >"$tmp/json" &&
		fail "replay succeeded"
	assert_match "$(<"$tmp/json")" '"comparable": ?false'
	assert_match "$(<"$tmp/json")" "$message"
}

test_no_policy_comes_or_goes_under_the_holder_of_the_lock() {
	local holder=(twohand run --policy fifo --)

	need_bpf
	assert_fails 1 'locked by process' "${holder[@]}" twohand policy load "$gclock"
	twohand policy load "$gclock"
	assert_fails 1 'locked by process' "${holder[@]}" twohand policy unload gclock
	assert_eq "$(listed)" "twohand built-in yes gclock loaded -"
}

test_a_loaded_policy_stays_until_it_is_unloaded() {
	need_bpf
	assert_match "$(twohand policy load "$gclock")" 'twohand set policy=gclock'
	assert_eq "$(listed)" "twohand built-in yes gclock loaded -"
	twohand set policy=gclock
	assert_match "$(twohand policy list --json | tr -d ' ')" \
		'"policy":"gclock","origin":"loaded","running":true'
	assert_match "$(twohand policy unload gclock)" 'twohand takes over'
	assert_eq "$(</sys/module/twohand/refcnt)" 0
	assert_eq "$(listed)" "twohand built-in yes"
	assert_fails 1 "no policy named 'gclock'" twohand policy unload gclock
	assert_fails 1 'built in' twohand policy unload fifo
}

test_replace_swaps_a_policy_only_for_one_that_is_accepted() {
	local trace=(-f 3 --refs '1,2,3,1,4,5,6,7,1')

	need_bpf
	twohand policy load --replace "$(renamed gclock costly)"
	assert_fails 1 'loaded already.*unload costly.*--replace' \
		twohand policy load "$(bpf_policy costly)"
	twohand set policy=costly
	assert_eq "$(replayed 'policy, misses, forced' "${trace[@]}")" "costly 7 0"
	twohand policy load --replace "$(bpf_policy costly)"
	assert_eq "$(listed)" "costly loaded yes"
	assert_fails 1 'took over from costly' twohand replay "${trace[@]}"

	twohand policy load "$(renamed stray hasty)"
	twohand set policy=hasty
	LC_ALL=C sed 's/meddler\x00\x00/hasty\x00\x00\x00\x00/' "$(bpf_policy meddler)" >"$tmp/bad"
	assert_fails 1 'verifier rejects' twohand policy load --replace "$tmp/bad"
	assert_eq "$(listed)" "costly loaded - hasty loaded yes"
}

test_a_name_that_cannot_be_had_is_explained() {
	need_bpf
	assert_fails 1 'built-in policy is named random' twohand policy load --replace \
		"$(renamed gclock random)"
	assert_fails 1 'lower-case letters' twohand policy load "$(renamed gclock Gclock)"
	LC_ALL=C sed 's/gclock\x00/opt\x00\x00\x00\x00/' "$gclock" >"$tmp/opt"
	assert_fails 1 'name is taken' twohand replay --load "$tmp/opt" --refs 1
	cp "$gclock" "$tmp/copy"
	assert_fails 1 'gclock is loaded already' twohand run --load "$gclock" --load "$tmp/copy" -- true
	rmmod twohand
}

test_a_rejection_gives_the_line_and_the_whole_log_on_request() {
	need_bpf
	twohand replay --load "$(bpf_policy meddler)" --refs 1 2>"$tmp/brief" && fail "it loaded"
	assert_eq "$(</sys/module/twohand/refcnt)" 0
	assert_match "$(<"$tmp/brief")" 'rejects step\(\)$'
	assert_match "$(<"$tmp/brief")" '^  meddler.c:7: p->frames = 1 << 20;$'
	assert_match "$(<"$tmp/brief")" '^  a policy may write only'
	assert_eq "$(grep -c -e libbpf -e insns "$tmp/brief")" 0
	assert_fails 1 '^processed [0-9]+ insns' twohand policy load --verifier-log "$(bpf_policy meddler)"
	rmmod twohand
}

test_libbpf_speaks_when_the_verifier_has_not() {
	need_bpf
	LC_ALL=C sed 's/bpf_th_evictable/bpf_th_erasable_/g' "$gclock" >"$tmp/newer"
	assert_fails 1 '^libbpf: .*bpf_th_erasable_.*not found' twohand policy load "$tmp/newer"
}

test_only_root_loads_but_anybody_lists() {
	need_bpf
	needs setpriv
	cp "$gclock" "$(type -P twohand)" "$tmp"
	chmod -R a+rX "$tmp"
	assert_fails 1 'only root' as_nobody "$tmp/twohand" policy load "$tmp/gclock.bpf.o"
	assert_fails 1 'only root' as_nobody "$tmp/twohand" run --load "$tmp/gclock.bpf.o" -- true
	assert_fails 1 'only root' as_nobody "$tmp/twohand" policy unload gclock
	assert_match "$(as_nobody "$tmp/twohand" policy list)" '^twohand +built-in +yes'
}

# load_with_btf SCRIPT: loads a policy where /sys/kernel/btf holds only what the script puts there.
load_with_btf() {
	unshare -m sh -ec "mount -t tmpfs none /sys/kernel/btf; cd /sys/kernel/btf; $1
		exec twohand policy load \"\$0\"" "$gclock"
}

test_what_the_kernel_lacks_is_named() {
	if kernel_takes_bpf; then
		needs unshare
		assert_fails 1 'kernel lacks BPF or BTF' load_with_btf :
		assert_fails 1 'built without BTF.*pahole' load_with_btf ': >vmlinux'
		assert_fails 1 'takes no policies.*BPF_JIT' load_with_btf ': >vmlinux; : >twohand'
	elif printf '%s\n' 6.12 "$(uname -r)" | sort -VC; then
		assert_fails 1 'kernel lacks BPF or BTF' twohand policy load "$gclock"
	else
		assert_fails 1 'need Linux 6.12' twohand policy load "$gclock"
	fi
	rmmod twohand
	assert_fails 1 'module is not loaded' twohand replay --load "$gclock" --refs 1
}

tap_main "$@"
