#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Installs twohand as a user would. selftests/install/run starts this, in the VM.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

if [ -z "${TWOHAND_KO:-}" ] || [ -z "${CLONE:-}" ]; then
	echo "This installs a kernel module, so it runs only in the VM: make test-install" >&2
	exit 2
fi

checkout=$PWD
release=$(uname -r)
PATH=/usr/lib/ccache:/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin

# A machine with headers and DKMS, and nothing of the VM's own twohand.ko. depmod
# takes minutes over a kernel's 4000 modules, so only those that ours needs are kept.
make_machine() {
	local modules=/lib/modules/$release all needs

	all=$(realpath "$modules")
	read -ra needs <<<"$(modinfo -F depends "$TWOHAND_KO" | tr , ' ')"
	mkdir -p "$tmp/modules/kernel"
	[ ${#needs[@]} = 0 ] || modprobe -a --show-depends "${needs[@]}" |
		awk '$1 == "insmod" { print $2 }' | sort -u | xargs -r cp -t "$tmp/modules/kernel"
	cp -P "$all"/{build,modules.order,modules.builtin*} "$tmp/modules"
	rm -r /lib/modules/* /run/modprobe.d/twohand.conf /run/twohand
	mv "$tmp/modules" "$modules"
	dpkg --no-triggers -i "$DEBS"/dkms_*.deb
	# See warm_cache() in ./run.
	rm -rf "$DKMS_TREE"
	mv /var/lib/dkms "$DKMS_TREE"
	ln -s "$DKMS_TREE" /var/lib/dkms
	echo "dkms_tree=${DKMS_TREE@Q}" >>/etc/dkms/framework.conf
	dpkg-deb -x "$DEBS"/udev_*.deb /run/udev-package
	# Kbuild runs nm on each object, and nm would load all of LLVM each time.
	rm -rf /usr/lib/bfd-plugins
}

setup() {
	[ -e /run/udev-package ] || make_machine
	! command -v twohand || fail "twohand is installed already"
}

teardown() {
	cd /
	! grep -q '^twohand ' /proc/modules || rmmod twohand
	! mountpoint -q "$checkout" || umount "$checkout"
	! getent group twohand || groupdel twohand
	[ ! -e /usr/bin/twohand ] || dpkg --no-triggers --purge twohand
}

hide_checkout() {
	cd "$tmp" || exit
	mount -t tmpfs hidden "$checkout"
}

pages_a_program() {
	assert_match "$(dkms status -k "$release" twohand)" ': installed'
	modprobe twohand
	assert_match "$(modinfo -n twohand)" /updates/dkms/
	seq 100000 -1 1 >numbers
	twohand run --frames 256 -- sort -n numbers >sorted
	seq 100000 | cmp - sorted
	twohand stat --json >stats
	assert_true "$(jq .pgpgout stats) > 100 && $(jq .pgpgin stats) > 100"
	note "$(jq -c '{kernel, misses, pgpgin, pgpgout}' stats)"
}

loads_an_outside_policy() {
	local symvers

	symvers=$(echo /var/lib/dkms/twohand/*/"$release"/*/module/Module.symvers)
	mkdir policy
	cp /usr/share/doc/twohand/Documentation/*/gclock.c policy/mine.c
	printf 'obj-m := mine.o\nccflags-y := %s\n' \
		"$(pkg-config --variable=module_cflags twohand)" >policy/Kbuild
	make -s -C "/lib/modules/$release/build" M="$PWD/policy" KBUILD_EXTRA_SYMBOLS="$symvers"
	wc -w </sys/class/misc/twohand/policy >before
	insmod policy/mine.ko
	assert_true "$(wc -w </sys/class/misc/twohand/policy) == $(<before) + 1"
	rmmod mine
}

# "udevadm test" applies the rules to the device, as the daemon would.
mode_by_udev() {
	/run/udev-package/bin/udevadm test "/sys/class/misc/$1" >&2
	stat -c '%a %G' "/dev/$1"
}

opens_the_device_to_the_group() {
	assert_eq "$(mode_by_udev twohand)" "600 root"
	groupadd --system twohand
	assert_eq "$(mode_by_udev twohand)" "660 twohand"
	assert_eq "$(mode_by_udev twohand-shared)" "660 twohand"
	setpriv --reuid=65534 --regid=65534 --groups=twohand twohand run -- sort -n /etc/passwd
}

leaves_nothing() {
	hash -r
	! command -v twohand || fail "the command is still there"
	assert_eq "$(dkms status)" ""
	assert_eq "$(find /lib/modules /usr/src -maxdepth 4 -name 'twohand*')" ""
}

test_the_package_builds_a_module_that_pages() {
	cp "$CLONE"/build/twohand_*.deb "$tmp"
	hide_checkout
	dpkg --no-triggers -i twohand_*.deb
	pages_a_program
	loads_an_outside_policy
	opens_the_device_to_the_group
	rmmod twohand
	dpkg --no-triggers --purge twohand
	leaves_nothing
}

test_make_install_from_a_clone_builds_a_module_that_pages() {
	local advice

	advice=$(make -s -C "$CLONE" install 2>&1)
	hide_checkout
	sh -c "${advice##*as root: }"
	pages_a_program
	rmmod twohand
	umount "$checkout"
	make -s -C "$CLONE" uninstall
	leaves_nothing
}

tap_main "$@"
