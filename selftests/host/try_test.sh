#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What "make try" says before it boots a VM. The manual's test runs it whole.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

try() {
	env -u MAKEFLAGS -u MAKELEVEL make -s try "$@"
}

test_wrong_usage_says_what_is_wrong() {
	assert_fails 2 'name a policy' try
	assert_fails 2 'there is no file nowhere.c' try POLICY=nowhere.c
	assert_fails 2 'a file of C' try POLICY=README.md
	assert_fails 2 'frames needs a value' try POLICY=Documentation/examples/gclock.c OPTIONS=--frames
	assert_fails 2 'twohand sim' try POLICY=Documentation/examples/gclock.c OPTIONS='-p lru'
}

test_a_mistake_is_shown_at_its_line_whatever_the_file_is_named() {
	local file="$tmp/my \$(touch gotcha) 'policy'.c"

	sed 's/u8 __arena/u8/' Documentation/examples/gclock.c >"$file"
	assert_fails 2 "'policy'.c:16:.* address space" try POLICY="$file"
	assert_fails 2 'needs __arena' try POLICY="$file"
	assert_eq "$(find . -name gotcha)" ""
}

# try_edited SED_SCRIPT: tries gclock with a mistake, which must be found before the VM boots.
try_edited() {
	sed "$1" Documentation/examples/gclock.c >"$tmp/mine.c"
	try POLICY="$tmp/mine.c" OPTIONS='--kernel none'
}

test_the_sanitizers_find_a_stray_access_at_its_line() {
	local line

	line=$(grep -n 'credit\[frame\]--' Documentation/examples/gclock.c | cut -d: -f1)
	assert_fails 2 "heap-buffer-overflow .*mine.c:$line " try_edited 's/\[frame\]--/[p->frames]--/'
	assert_fails 2 "heap-buffer-overflow .*mine.c:$line " try_edited 's/\[frame\]--/[-1]--/'
	assert_fails 2 "SEGV .*mine.c:$line " try_edited 's/\[frame\]--/[1L << 44]--/'
	assert_fails 2 "mine.c:$line:.*index 8 out of bounds" \
		try_edited 's/credit\[frame\]--/p->counters[8 + !p->frames]++/'
}

test_what_only_one_target_has_gets_its_own_advice() {
	assert_fails 2 "between '#ifdef __bpf__'" try POLICY=selftests/bpf/mapper.c
	assert_fails 2 'BPF has no C library' try_edited 's/credit\[frame\]--/puts("")/'
	assert_fails 2 'BPF has 512 bytes of stack' \
		try_edited 's/credit\[frame\]--/{ volatile u8 a[999]; a[frame] = 0; credit[frame] = a[1]; } if (0)/'
}

test_the_headers_of_libbpf_may_come_before_or_after_ours() {
	scripts/libbpf
	cp selftests/bpf/mapper.c "$tmp/before.c"
	sed '2a #include <twohand/policy.h>' selftests/bpf/mapper.c >"$tmp/after.c"
	for name in before after; do
		assert_eq "$(make -s -C "$tmp" -f "$PWD/Documentation/examples/Makefile" bpf NAME=$name \
			TWOHAND="$PWD" O=. 2>&1)" ""
	done
}

test_the_examples_build_for_bpf_without_a_warning() {
	local name

	for name in gclock car getscan stride; do
		assert_eq "$(make -s -C Documentation/examples bpf NAME=$name O="$tmp" 2>&1)" ""
		[ -s "$tmp/$name.bpf.o" ]
	done
}

tap_main "$@"
