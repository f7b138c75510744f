#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Follows Documentation/install.rst. selftests/install/run starts this, in the VM.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/manual.sh
. "$(dirname "$0")/../lib/manual.sh"

if [ -z "${TWOHAND_KO:-}" ] || [ -z "${CLONE:-}" ]; then
	echo "This installs a kernel module, so it runs only in the VM: make test-install" >&2
	exit 2
fi

checkout=$PWD
release=$(uname -r)
PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin
USER=nobody
manual=/run/install.rst
cp Documentation/install.rst $manual

# With no network, apt is given a machine that has what it would fetch. The headers
# are there already, so their package is an empty one.
install_packages() {
	rm -rf /var/lib/apt/lists/* /etc/apt/apt.conf.d/* /var/lib/man-db/auto-update
	echo "APT::Get::Assume-Yes true; DPkg::Path \"$PATH\";" >/etc/apt/apt.conf
	mkdir -p "$tmp/headers/DEBIAN"
	printf '%s\n' "Package: linux-headers-$release" 'Version: 1' 'Architecture: all' \
		'Maintainer: twohand' 'Description: empty' >"$tmp/headers/DEBIAN/control"
	dpkg-deb --build "$tmp/headers"
	dpkg -i "$tmp/headers.deb" "$DEBS"/dkms_*.deb

	dpkg-deb -x "$DEBS"/udev_*.deb /run/udev-package
	find /run/udev-package -name udevadm -type f -path '*/bin/*' -exec cp -t /usr/bin {} +
	mkdir -p /usr/lib/udev/rules.d /usr/local/lib/udev/rules.d
	(exec -a systemd-udevd udevadm --daemon) 3>&-
}

# A machine with headers and DKMS, and nothing of the VM's own twohand.ko. depmod
# takes minutes over a kernel's 4000 modules, so only those that ours needs are kept.
make_machine() {
	local modules=/lib/modules/$release all needs

	all=$(realpath "$modules")
	read -ra needs <<<"$(modinfo -F depends "$TWOHAND_KO" | tr , ' ')"
	mkdir -p "$tmp/modules/kernel"
	[ ${#needs[@]} = 0 ] || modprobe -a --show-depends "${needs[@]}" |
		awk '$1 == "insmod" { print $2 }' | sort -u | xargs -r cp -t "$tmp/modules/kernel"
	cp "$all"/{modules.order,modules.builtin*} "$tmp/modules"
	ln -s "$(realpath "$all/build")" "$tmp/modules/build"
	rm -r /lib/modules/* /run/modprobe.d/twohand.conf /run/twohand
	mv "$tmp/modules" "$modules"
	install_packages
	# See warm_cache() in ./run.
	rm -rf "$DKMS_TREE"
	mv /var/lib/dkms "$DKMS_TREE"
	ln -s "$DKMS_TREE" /var/lib/dkms
	echo "dkms_tree=${DKMS_TREE@Q}" >>/etc/dkms/framework.conf
	# Kbuild runs nm on each object, and nm would load all of LLVM each time.
	rm -rf /usr/lib/bfd-plugins
}

setup() {
	[ -e /run/udev-package ] || make_machine
	! command -v twohand || fail "twohand is installed already"
	cd "$CLONE" || exit
}

teardown() {
	cd /
	! grep -q '^twohand ' /proc/modules || rmmod twohand
	! mountpoint -q "$checkout" || umount "$checkout"
	! getent group twohand || groupdel twohand
	[ ! -e /usr/bin/twohand ] || dpkg --purge twohand
}

# Only make gets to see the checkout. apt gets a copy of the package.
sudo() {
	note "$SECONDS s: $*"
	if [ "$1" = make ]; then
		! mountpoint -q "$checkout" || umount "$checkout"
		cd "$CLONE" || exit
	elif ! mountpoint -q "$checkout"; then
		mkdir -p "$tmp/build"
		find "$CLONE/build" -maxdepth 1 -name '*.deb' -exec cp -t "$tmp/build" {} +
		cd "$tmp" || exit
		mount -t tmpfs hidden "$checkout"
	fi
	"$@"
}

# follow HEADING
follow() {
	local steps

	steps=$(commands sh $manual "$1")
	[ -n "$steps" ] || fail "the manual has no commands under '$1'"
	eval "$steps"
}

pages_a_program() {
	assert_match "$(dkms status -k "$release" twohand)" ': installed'
	assert_match "$(modinfo -n twohand)" /updates/dkms/
	seq 100000 -1 1 >numbers
	twohand run --frames 256 -- sort -n numbers >sorted
	seq 100000 | cmp - sorted
	twohand stat --json >stats
	assert_true "$(jq .pgpgout stats) > 100 && $(jq .pgpgin stats) > 100"
	note "$(jq -c '{kernel, misses, pgpgin, pgpgout}' stats)"
}

loads_an_outside_policy() {
	mkdir policy
	cd policy || exit
	cp "$1"/share/doc/twohand/Documentation/examples/gclock.c mine.c
	follow 'Building a policy against the installed files'
	insmod mine.ko
	assert_eq "$(twohand replay --json -p gclock -f 50 -w zipf:refs=500 | jq .misses)" \
		"$(twohand sim --json --load mine.so -f 50 -w zipf:refs=500 | jq .misses)"
	rmmod mine
	printf '%s\n' 6.12 "$release" | sort -VC || return 0
	assert_eq "$(twohand replay --json --load mine.bpf.o -f 50 -w zipf:refs=500 | jq .misses)" \
		"$(twohand sim --json --load mine.so -f 50 -w zipf:refs=500 | jq .misses)"
}

modes() {
	udevadm settle
	stat -c '%a %G' /dev/twohand{,-shared} | xargs
}

opens_the_device_to_the_group() {
	assert_eq "$(modes)" "600 root 600 root"
	follow 'Opening the device to a group'
	assert_eq "$(modes)" "660 twohand 660 twohand"
	assert_match "$(setpriv --reuid=$USER --regid=nogroup --init-groups \
		twohand run -- cat /proc/self/maps)" /dev/twohand
}

# works PREFIX
works() {
	pages_a_program
	loads_an_outside_policy "$1"
	opens_the_device_to_the_group
	rmmod twohand
}

leaves_nothing() {
	hash -r
	! command -v twohand || fail "the command is still there"
	assert_eq "$(dkms status)" ""
	assert_eq "$(find /lib/modules /usr/src -maxdepth 4 -name 'twohand*')" ""
}

test_the_package_builds_a_module_that_pages() {
	follow 'From a Debian package'
	works /usr
	sudo apt remove twohand
	leaves_nothing
}

test_make_install_from_a_clone_builds_a_module_that_pages() {
	follow 'From the source'
	works /usr/local
	sudo make uninstall
	leaves_nothing
}

tap_main "$@"
