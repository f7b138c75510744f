#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What twohand run refuses before it needs the module, and "make run".
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

test_a_command_that_cannot_run_has_the_status_that_a_shell_gives() {
	assert_fails 127 'command not found' build/twohand run -- no-such-command
	assert_fails 126 'Permission denied' build/twohand run -- ./Makefile
	assert_fails 126 'Is a directory' build/twohand run -- "$tmp"
}

test_wrong_usage_is_named() {
	assert_fails 2 'name a command' build/twohand run --frames 1M
	assert_fails 2 "not 'lots'" build/twohand run --frames 1M,lots -- true
	assert_fails 2 "no tunable named 'speed'" build/twohand run --set speed=1 -- true
	assert_fails 2 'opt needs the future' build/twohand run --policy opt -- true
	assert_fails 2 'belady needs the future' build/twohand run --policy belady -- true
	assert_fails 2 'takes one run' build/twohand run --policy fifo,lru --record "$tmp/r" -- true
}

test_wrong_usage_of_a_comparison_is_named() {
	assert_fails 2 "no back end named 'bsd'" build/twohand run --backend twohand,bsd -- true
	assert_fails 2 'how much memory Linux gets' build/twohand run --backend linux -- true
	assert_fails 2 'how much memory Linux gets' build/twohand run --backend linux --set frames=auto -- true
	assert_fails 2 'Add twohand to --backend' build/twohand run -b linux -f 1M -p fifo -- true
	assert_fails 2 'need a back end' build/twohand run --device "$tmp/disk" -- true
	assert_fails 2 '--repeat' build/twohand run --repeat 0 -- true
	assert_fails 2 'takes one run' build/twohand run --repeat 2 --record "$tmp/r" -- true
	assert_fails 2 'takes one run' build/twohand run -b twohand,linux --record "$tmp/r" -- true
}

test_an_option_that_cannot_affect_the_run_is_refused() {
	local option

	for option in --set=lotsfree=9 --refbit=hardware --reclaim=daemon --policy=lru; do
		assert_fails 2 'Add twohand to --backend' build/twohand run -b linux -f 1M $option -- true
		assert_fails 2 'Add twohand to --backend' build/twohand replay -b linux $option --refs 1
	done
	assert_fails 2 'needs a policy from --load' build/twohand run --verifier-log -- true
	assert_fails 2 'needs a policy from --load' build/twohand replay --verifier-log --refs 1
}

test_a_file_is_not_taken_for_the_swap_device() {
	echo precious >"$tmp/file"
	assert_fails 1 'not a block device' \
		build/twohand run -b linux -f 1M --device "$tmp/file" --force -- touch "$tmp/ran"
	assert_eq "$(<"$tmp/file")" precious
	[ ! -e "$tmp/ran" ]
}

# A copy of the checkout's scripts, in which scripts/vm prints its arguments.
fake_vm() {
	cp -r Makefile scripts "$tmp"
	ln -s "$PWD"/{tools,selftests,module} "$tmp"
	printf '#!/bin/sh\nprintf "<%%s>" "$@"\n' >"$tmp/scripts/vm"
	chmod +x "$tmp/scripts/vm"
}

test_make_run_sets_up_disks_only_for_a_comparison() {
	local options

	fake_vm
	for options in '--backend twohand,linux' --backend=linux-mglru '-b linux' \
		'--backend twohand' '-b linux --device /dev/vda'; do
		env -u MAKEFLAGS make -s -C "$tmp" run CMD=true OPTIONS="$options" >"$tmp/out"
		assert_match "$(<"$tmp/out")" "<${options// /><}>(<--disk><nullb>)?<-->"
		grep -c '<--disk>' "$tmp/out" >>"$tmp/counts" || true
	done
	assert_eq "$(xargs <"$tmp/counts")" "1 1 1 0 0"
}

# shellcheck disable=SC2016
test_make_run_hands_the_text_to_the_vm_as_typed() {
	local text='echo "$HOME" '\''a  b'\'' $(shell touch touched) `id` \ # %s; $$'

	fake_vm
	env -u MAKEFLAGS make -s -C "$tmp" run CMD="$text" OPTIONS="--mem 1G --record 'a b'" >"$tmp/out"
	assert_match "$(<"$tmp/out")" '^<--mem><1G><--name-dropped><-->'
	assert_eq "$(sed 's/.*<--record>//' "$tmp/out")" "<a b><--><bash><-c><$text>"
	[ ! -e "$tmp/touched" ]
	assert_fails 2 'name a command' env -u MAKEFLAGS make -s -C "$tmp" run
}

tap_main "$@"
