#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A guest's kernel is the one that was asked for, and the tests run as standard kselftests.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

test_a_version_is_that_version_or_an_error() {
	assert_match "$(<"$(scripts/kernel 6.1)/release")" '^6\.1\.'
	assert_match "$(<"$(scripts/kernel 6.12)/release")" '^6\.12\.'
	assert_fails 1 'Debian serves no Linux 6.2 ' scripts/kernel 6.2
}

test_a_module_that_was_built_again_is_copied_again() {
	local text copy

	mkdir -p "$tmp"/linux/{arch/x86/boot,arch/arm64/boot,include/config}
	touch "$tmp"/linux/{arch/x86/boot/bzImage,arch/arm64/boot/Image,include/config/kernel.release}
	# shellcheck disable=SC2016
	printf 'modules_install:\n\tcp a.ko $(INSTALL_MOD_PATH)\n' >"$tmp/linux/Makefile"
	for text in old new; do
		echo $text >"$tmp/linux/a.ko"
		copy=$(TWOHAND_CACHE=$tmp/cache scripts/kernel "$tmp/linux")
		assert_eq "$(<"$copy/a.ko")" $text
	done
}

# Debian's unpacked kernel poses as the installed one of another system.
test_the_installed_kernel_boots() {
	local kernel release root=$PWD/build/posed-host

	kernel=$(scripts/kernel 6.12)
	release=$(<"$kernel/release")
	mkdir -p "$root"/{etc,boot,"lib/modules/$release"}
	echo ID=other >"$root/etc/os-release"
	ln -sf "$kernel/vmlinuz" "$root/boot/vmlinuz-$release"
	ln -sfn -t "$root/lib/modules/$release" "$kernel/build" \
		"$kernel/lib/modules/$release"/{kernel,modules.*}
	# The headers are the same, so the module need not be compiled again.
	mkdir -p build/module/6.12
	[ -e build/module/host ] || ln -s 6.12 build/module/host
	trap '[ ! -L build/module/host ] || rm build/module/host' EXIT
	TWOHAND_HOST_ROOT=$root TWOHAND_CACHE=$root/cache scripts/vm --cpus 1 -- \
		sh -c 'modprobe -a twohand brd && uname -r && twohand get -n refbit' >"$tmp/out"
	assert_eq "$(xargs <"$tmp/out")" "$release hardware"
}

test_the_installed_tests_run_on_the_installed_module() {
	make -s -C selftests install KDIR=/none \
		INSTALL_PATH="$PWD/build/out/kselftest"
	scripts/vm --cpus 1 -- selftests/harness/as_a_user
}

tap_main "$@"
