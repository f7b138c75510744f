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

test_the_examples_build_for_bpf_without_a_warning() {
	local name

	for name in gclock car; do
		assert_eq "$(make -s -C Documentation/examples bpf NAME=$name O="$tmp" 2>&1)" ""
		[ -s "$tmp/$name.bpf.o" ]
	done
}

tap_main "$@"
