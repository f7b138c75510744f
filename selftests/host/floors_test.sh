#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# scripts/check-floors, on a small tree in which each test plants one fault.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

# plant FILE LINE...: adds the lines to a C file, which gets a header, and compiles it.
plant() {
	local file=$1

	shift
	mkdir -p "${file%/*}" "objects/${file%/*}"
	touch "${file%.c}.h"
	printf '%s\n' "$@" >>"$file"
	cc -c -Imodule -Itools -o "objects/${file%.c}.o" "$file"
}

# plant_call FILE FUNCTION: with no include that would give it away.
plant_call() {
	plant "$1" "void $2(void);" "void call_$2(void) { $2(); }"
}

check() {
	"$TAP_TOP/scripts/check-floors" objects objects
}

plant_sound_tree() {
	plant module/core/pool.c 'void th_low(void) {}' 'void th_host_dirty(void) {}'
	plant module/fault/vma.c '#include "core/pool.h"' 'void th_high(void) {}'
	plant tools/lib/text.c 'void th_utility(void) {}'
	plant tools/cli/main.c '#include "lib/text.h"'
}

setup() {
	cp -a "$sound/." "$tmp"
	cd "$tmp" || exit
}

test_calls_down_and_to_the_host_pass() {
	plant_call module/fault/vma.c th_low
	plant_call module/common/engine.c th_host_dirty
	plant_call tools/cli/main.c th_utility
	check
}

test_an_upward_include_fails() {
	plant module/core/pool.c '#include "fault/vma.h"'
	assert_fails 1 'core/pool.c includes module/fault/vma.h, which is on a higher floor' check
}

test_an_upward_include_by_a_relative_path_fails() {
	echo '#include "../fault/vma.h"' >module/core/pool.h
	assert_fails 1 'core/pool.h includes module/fault/vma.h' check
}

test_an_upward_call_fails() {
	plant_call module/core/pool.c th_high
	assert_fails 1 'core/pool.c uses th_high of module/fault/vma.c, which is on a higher' check
}

test_a_file_on_no_floor_fails() {
	plant module/attic/box.c 'int th_box;'
	assert_fails 1 'attic/box.c is on no floor' check
}

test_a_file_without_its_header_fails() {
	rm module/fault/vma.h
	assert_fails 1 'fault/vma.c has no header' check
}

test_a_missing_object_fails() {
	rm objects/module/core/pool.o
	assert_fails 1 'core/pool.o is missing' check
}

test_tool_folders_that_need_each_other_fail() {
	plant tools/lib/text.c '#include "cli/main.h"'
	assert_fails 1 'tools/lib and tools/cli need each other' check
}

test_a_circle_of_three_tool_folders_fails() {
	plant tools/sim/sim.c '#include "cli/main.h"' 'void th_verb(void) {}'
	plant_call tools/lib/text.c th_verb
	assert_fails 1 'tools/lib and tools/sim need each other: .* uses th_verb' check
}

sound=$(mktemp -d)
trap 'rm -rf "$sound"' EXIT
(cd "$sound" && plant_sound_tree)
tap_main "$@"
