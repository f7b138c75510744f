#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The scripts on other systems than Debian, each posed by a folder.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

setup() {
	mkdir -p "$tmp"/{root/{etc,boot,lib/modules},bin}
	export TWOHAND_HOST_ROOT=$tmp/root TWOHAND_CACHE=$tmp/cache PATH=$tmp/bin:$PATH
	unset TWOHAND_LINUX
	printf 'ID=ubuntu\nID_LIKE=debian\nVERSION_CODENAME=noble\n' >"$tmp/root/etc/os-release"
	stand_in apt-get "touch '$tmp/apt-was-used'"
}

teardown() {
	[ ! -e "$tmp/apt-was-used" ] || fail "apt was used"
}

# stand_in PROGRAM SHELL_CODE
stand_in() {
	printf '#!/bin/sh\n%s\n' "$2" >"$tmp/bin/$1"
	chmod +x "$tmp/bin/$1"
}

# install_kernel RELEASE [headers]
install_kernel() {
	mkdir -p "$tmp/root/lib/modules/$1/build"
	echo "image of $1" >"$tmp/root/boot/vmlinuz-$1"
	[ $# = 1 ] || : >"$tmp/root/lib/modules/$1/build/Makefile"
}

test_the_default_is_the_running_kernel_or_else_the_newest_with_headers() {
	install_kernel 99.8 headers
	install_kernel 99.10 headers
	install_kernel 99.11
	assert_eq "$(cat "$(scripts/kernel default)"/{release,vmlinuz} | xargs)" "99.10 image of 99.10"
	install_kernel "$(uname -r)" headers
	assert_eq "$(cat "$(scripts/kernel default)/release")" "$(uname -r)"
}

test_a_kernel_that_cannot_be_had_is_an_error() {
	install_kernel 99.1
	assert_fails 1 'no installed kernel has both.*linux-headers' scripts/kernel host
	assert_fails 1 "Debian's archive, which is not this machine's.*--kernel host" scripts/kernel 6.1
	assert_fails 1 'Set TWOHAND_LINUX' scripts/kernel source
	TWOHAND_LINUX=$tmp assert_fails 1 'not a source tree' scripts/kernel source
}

test_the_harness_can_come_from_any_source_tree() {
	mkdir -p "$tmp/linux/tools/testing/selftests"
	: >"$tmp/linux/tools/testing/selftests/lib.mk"
	assert_eq "$(TWOHAND_LINUX=$tmp/linux scripts/kernel source)" "$(realpath "$tmp/linux")"
}

test_missing_packages_are_named_as_the_system_names_them() {
	stand_in dpkg-query 'printf "installed %s\n" gcc make'
	assert_match "$(scripts/deps build 2>&1)" 'untested on ubuntu.*apt install libarchive-dev .*zlib1g-dev$'
	echo ID=fedora >"$tmp/root/etc/os-release"
	# shellcheck disable=SC2016
	stand_in rpm '[ "$2" != jansson-devel ]'
	assert_match "$(scripts/deps build 2>&1)" 'untested on fedora.*dnf install jansson-devel$'
}

tap_main "$@"
