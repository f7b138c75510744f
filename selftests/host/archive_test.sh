#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Which of Debian's kernels is chosen, in suites that are posed by folders.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

needs apt-get apt-cache

# serve SUITE PACKAGE[:DEPENDENCIES]...
serve() {
	local package

	for package in "${@:2}"; do
		printf 'Package: %s\nVersion: 1\nArchitecture: all\nFilename: none\nSize: 1\n' "${package%:*}"
		[[ $package != *:* ]] || echo "Depends: ${package#*:}"
		echo
	done >>"$tmp/$1/Packages"
}

# serve_headers SUITE VERSION [FLAVOUR]
serve_headers() {
	serve "$1" "linux-headers-$2-${3:-amd64}:linux-headers-$2-common, linux-kbuild-$2" \
		"linux-headers-$2-common" "linux-kbuild-$2"
}

setup() {
	local suite

	for suite in bookworm trixie stable stable-backports testing unstable; do
		mkdir "$tmp/$suite"
		serve $suite unrelated
	done
}

# choose FUNCTION ARGUMENT...: the suite that it finds, and the first two packages to download.
choose() {
	# shellcheck disable=SC2016
	TWOHAND_CACHE=$tmp/cache suites=$tmp bash -euo pipefail -c '
		for library in common archive debian-kernel; do . "scripts/lib/$library.sh"; done
		write_sources() { echo "deb [trusted=yes] file:$suites/$1 ./"; }
		arch=amd64 host_suite=bookworm
		"$@"
		echo "$suite" $(packages_of "$release" | sed -n 1,2p)' kernel "$@"
}

test_the_latest_plain_kernel_of_a_version_is_chosen() {
	local version

	for version in 6.1.0-9 6.1.0-10 6.12.1+deb12; do
		serve_headers bookworm $version
		serve bookworm linux-image-$version-amd64{,-unsigned}
	done
	serve_headers bookworm 6.1.0-11 cloud-amd64
	serve bookworm linux-image-6.1.0-11-cloud-amd64
	assert_eq "$(choose find_version 6.1 amd64)" \
		"bookworm linux-image-6.1.0-10-amd64 linux-headers-6.1.0-10-amd64"
	assert_fails 1 'serves no Linux 6.2 for amd64' choose find_version 6.2 amd64
}

test_an_unsigned_image_serves_while_the_signed_one_has_no_headers() {
	serve_headers bookworm 6.12.2+deb12
	serve bookworm linux-image-6.12.1+deb12-amd64 linux-image-6.12.2+deb12-amd64-unsigned
	assert_eq "$(choose find_version 6.12 amd64)" \
		"bookworm linux-image-6.12.2+deb12-amd64-unsigned linux-headers-6.12.2+deb12-amd64"
}

test_a_kernel_that_lacks_a_part_is_passed_over() {
	serve_headers stable-backports 7.3.9+deb13
	serve stable-backports linux-{modules,binary-unsigned}-7.3.9+deb13-amd64
	serve_headers testing 7.3.10+deb14
	serve testing linux-modules-7.3.10+deb14-amd64
	serve unstable linux-{modules,binary}-7.4.1+deb14-amd64 \
		linux-headers-7.4.1+deb14-amd64:linux-headers-7.4.1+deb14-common
	assert_eq "$(choose find_newest amd64)" \
		"stable-backports linux-modules-7.3.9+deb13-amd64 linux-binary-unsigned-7.3.9+deb13-amd64"
}

tap_main "$@"
