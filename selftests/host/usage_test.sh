#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What the verbs that watch and tune say before they reach the module.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

setup() {
	PATH=$PWD/build:$PATH
}

test_every_verb_has_help_and_refuses_an_unknown_option() {
	local verb

	for verb in $(twohand --help | awk '/^  [a-z]/ { print $1 }'); do
		assert_match "$(twohand "$verb" --help)" "^Usage: twohand $verb"
		assert_eq "$(twohand help "$verb")" "$(twohand "$verb" --help)"
		assert_fails 2 "unknown option '--frobnicate'" twohand "$verb" --frobnicate
	done
}

test_a_missing_module_is_explained() {
	[ ! -e /sys/class/misc/twohand ] || skip "the module is loaded here"
	assert_fails 1 'not loaded.*modprobe twohand' twohand stat
	assert_fails 1 'not loaded' twohand top
	assert_fails 1 'not loaded' twohand get
	assert_fails 1 'not loaded' twohand spaces
	assert_fails 1 'not loaded' twohand set lotsfree=5%
}

test_every_tunable_stands_apart_from_its_help() {
	local name

	while read -r name; do
		assert_match "$(twohand set --help)" "^  $name +[a-z0-9]"
	done < <(grep -oP '^X\(\K\w+' module/include/twohand/settings.h)
}

test_wrong_values_are_wrong_usage() {
	assert_fails 2 "no tunable named 'lotsfre'" twohand set lotsfre=1
	assert_fails 2 "no tunable named 'x'" twohand get x
	assert_fails 2 'no space round' twohand set lotsfree = 1
	assert_fails 2 'such as 64M' twohand set lotsfree=-1
	assert_fails 2 'one of: hardware fault exact' twohand set refbit=soft
	assert_fails 2 'from 1 to' twohand set frames=1K
	assert_fails 2 'one word' twohand set 'policy=fifo frames=9'
	assert_fails 2 'modprobe twohand store=' twohand set store=ram
	assert_fails 2 'takes weight=N' twohand set --space 1 lotsfree=1
	assert_fails 2 'given twice' twohand set --space 1 min=1 min=2
	assert_fails 2 'as in 0.5' twohand stat 0,5
	assert_fails 2 'as in 0.5' twohand stat nan
	assert_fails 2 'the count' twohand stat 1 0
}

tap_main "$@"
