#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What --load and "twohand policy" say before they reach the module, and the choice of libbpf.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

setup() {
	[ ! -e /sys/class/misc/twohand ] || skip "the module is loaded here"
	unset MAKEFLAGS MAKELEVEL
	PATH=$PWD/build:$PATH
}

# example so|bpf
example() {
	[ "$1" != bpf ] || needs clang-19
	make -s -C Documentation/examples "$1" O="$tmp"
}

# module_refuses FILE DESCRIPTION
module_refuses() {
	local message="$1 is $2.* Build the policy as a \.bpf\.o"

	assert_fails 1 "$message" twohand replay --load "$1" --refs 1
	assert_fails 1 "$message" twohand run --load "$1" -- true
	assert_fails 1 "$message" twohand policy load "$1"
}

simulator_refuses() {
	local message="$1 is $2.* Build the policy as a \.so"

	assert_fails 1 "$message" twohand sim --load "$1" --refs 1
	assert_fails 1 "$message" twohand tune --load "$1" -f 64 --refs 1
}

all_refuse() {
	module_refuses "$@"
	simulator_refuses "$@"
}

test_a_policy_for_the_other_side_is_known_whatever_its_name() {
	example so
	example bpf
	mv "$tmp/gclock.so" "$tmp/disguised.bpf.o"
	mv "$tmp/gclock.bpf.o" "$tmp/disguised.so"
	module_refuses "$tmp/disguised.bpf.o" 'a shared library'
	simulator_refuses "$tmp/disguised.so" 'a policy in BPF'
}

test_a_file_that_is_no_policy_is_named() {
	example so
	echo 'int x;' | cc -c -xc - -o "$tmp/native"
	echo 'char x[] __attribute((section(".modinfo"))) = "a=b";' | cc -c -xc - -o "$tmp/module"
	head -c 2000 "$tmp/gclock.so" >"$tmp/cut"
	gzip <"$tmp/gclock.so" >"$tmp/packed"
	: >"$tmp/empty"
	mkfifo "$tmp/pipe"
	all_refuse "$tmp/native" 'an object file for a CPU'
	all_refuse "$tmp/module" 'a kernel module'
	all_refuse "$tmp/cut" 'a compiled file that is cut short'
	all_refuse "$tmp/packed" 'data of an unknown kind'
	all_refuse "$tmp/empty" empty
	all_refuse "$tmp/pipe" 'a device, pipe or socket'
	all_refuse "$tmp" 'a folder'
	all_refuse build/twohand 'a program'
	all_refuse Documentation/examples/gclock.c 'C source'
	all_refuse LICENSE text
	assert_fails 1 'No such file.*Check the path' twohand policy load "$tmp/missing"
}

test_a_bpf_object_that_is_no_policy_is_named() {
	local foreign='struct other_ops { char name[64]; } x __attribute((section(".struct_ops.link")));'

	needs clang-19
	echo 'int x;' | clang-19 --target=bpf -g -c -xc - -o "$tmp/plain"
	clang-19 --target=bpf -g -c -xc - -o "$tmp/foreign" <<<"$foreign"
	clang-19 --target=bpf -c -xc - -o "$tmp/untyped" <<<"${foreign/other/th_policy}"
	all_refuse "$tmp/plain" 'a BPF object that holds no policy'
	all_refuse "$tmp/foreign" 'a BPF object that holds no policy'
	all_refuse "$tmp/untyped" 'a BPF object without BTF'
}

# build_as SOURCE [MAKE_ARGUMENT...]: makes $tmp/mine.so and, if asked, $tmp/mine.bpf.o.
build_as() {
	cp "$1" "$tmp/mine.c"
	make -s -C "$tmp" -f "$PWD/Documentation/examples/Makefile" so NAME=mine TWOHAND="$PWD" O=. "${@:2}"
}

test_a_policy_cannot_take_a_name_that_results_use() {
	local name

	for name in opt lru linux-mglru all; do
		sed "s/\"gclock\"/\"$name\"/" Documentation/examples/gclock.c >"$tmp/named.c"
		build_as "$tmp/named.c"
		assert_fails 1 'mine.so: .*name is taken' twohand sim --load "$tmp/mine.so" --refs 1
		assert_fails 1 'mine.so: .*name is taken' twohand tune --load "$tmp/mine.so" -f 64 --refs 1
	done
}

test_a_policy_built_for_another_release_is_refused() {
	local message='built for another release.*Rebuild it' edit

	refused() {
		assert_fails 1 "mine.so: .*$message" twohand sim --load "$tmp/mine.so" --refs 1
		assert_fails 1 "mine.bpf.o: .*$message" twohand policy load "$tmp/mine.bpf.o"
	}

	needs clang-19
	build_as selftests/modules/policies/stale.c bpf
	refused
	mkdir "$tmp/other"
	for edit in '/define TWOHAND_VERSION/s/"$/1"/' '/^X(sweep,/d'; do
		cp -r --parents module/include module/bpf tools/env "$tmp/other"
		sed -i "$edit" "$tmp"/other/module/include/twohand/*.h
		build_as Documentation/examples/gclock.c bpf TWOHAND="$tmp/other"
		refused
	done
}

test_declarations_that_overflow_are_refused() {
	local message edit

	needs clang-19
	for edit in '8 counters at most:s/^\t{ "data".*/& { "ninth" },/; s/\[[A-Z]\+\] = //' \
		'are too long:s/"writes"/"twenty_four_letters_long"/'; do
		message=${edit%%:*}
		sed "${edit#*:}" selftests/modules/policies/gossip.c >"$tmp/edited.c"
		build_as "$tmp/edited.c" bpf
		assert_fails 1 "mine.bpf.o: .*$message" twohand policy load "$tmp/mine.bpf.o"
	done
}

test_wrong_usage_and_a_missing_module_are_explained() {
	assert_fails 2 "say 'load FILE.bpf.o'" twohand policy
	assert_fails 2 "say 'load FILE.bpf.o'" twohand policy unload
	assert_fails 2 "say 'load FILE.bpf.o'" twohand policy list x
	assert_fails 2 "go with 'load'" twohand policy list --replace
	assert_fails 2 'for the module' twohand replay --load x -b linux --refs 1
	assert_fails 2 'for the module' twohand run --load x -b linux -f 64 -- true
	assert_fails 2 'takes one run' twohand run --load x --load y --load z --record "$tmp/r" -- true
	assert_fails 1 'module is not loaded' twohand policy list
	assert_fails 1 'module is not loaded' twohand policy unload x
}

test_tune_takes_a_shared_library() {
	needs jq
	example so
	assert_eq "$(twohand tune --json --load "$tmp/gclock.so" -f 64 -w zipf:pages=200,refs=2k |
		jq -r .policy)" gclock
}

# make_with CACHE: builds $tmp/build/twohand as on a system that has no libbpf of its own.
make_with() {
	printf '#!/bin/sh\ncase "$*" in *libbpf*) exit 1 ;; esac\nexec pkg-config "$@"\n' >"$tmp/pc"
	chmod +x "$tmp/pc"
	TWOHAND_CACHE=$1 make O="$tmp/build" PKG_CONFIG="$tmp/pc" "$tmp/build/twohand" >"$tmp/made"
}

test_make_follows_libbpf_as_it_comes_and_goes() {
	local folder

	example bpf
	scripts/libbpf
	folder=$(PKG_CONFIG=false scripts/libbpf --find)
	[ "$folder" != none ] || skip "the cache has no libbpf, as the system's will do"
	mkdir "$tmp/build" "$tmp/cache"
	cp -a build/obj "$tmp/build"
	rm "$tmp/build/obj/.libbpf"
	make_with "$tmp/cache"
	assert_fails 1 'built without libbpf.*scripts/libbpf' \
		"$tmp/build/twohand" policy load "$tmp/gclock.bpf.o"

	cp -a "$folder" "$tmp/cache"
	make_with "$tmp/cache"
	assert_fails 1 'module is not loaded' "$tmp/build/twohand" policy load "$tmp/gclock.bpf.o"
	# As under sudo.
	make_with "$tmp/another cache"
	assert_eq "$(grep -c -e CC -e LD "$tmp/made")" 0

	rm -r "$tmp/cache"
	make_with "$tmp/cache"
	assert_fails 1 'built without libbpf' "$tmp/build/twohand" policy load "$tmp/gclock.bpf.o"
}

test_make_run_finds_a_policy_in_the_callers_folder() {
	mkdir "$tmp/checkout" "$tmp/my folder"
	cp -r Makefile scripts "$tmp/checkout"
	ln -s "$PWD"/{tools,selftests,module} "$tmp/checkout"
	printf '#!/bin/sh\nprintf "<%%s>" "$@"\n' >"$tmp/checkout/scripts/vm"
	cd "$tmp/my folder" || exit
	touch a.bpf.o b.bpf.o
	assert_match "$(make -s -C ../checkout run CMD=true \
		OPTIONS='--load a.bpf.o --load=b.bpf.o --load build/c.bpf.o')" \
		"<--load><$PWD/a.bpf.o><--load><$PWD/b.bpf.o><--load><build/c.bpf.o><-->"
}

tap_main "$@"
