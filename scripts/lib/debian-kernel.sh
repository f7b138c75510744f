# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# For scripts/kernel: finds one of Debian's kernels, and unpacks it into $dir with its
# headers and a compiler that suits them.

# packages_of RELEASE: its image and headers, or a failure if the open suite lacks a part.
# Debian signs an image some time after it drops the headers of the one before. Meanwhile
# only the unsigned image has headers.
packages_of() {
	local part

	if first_served "linux-modules-$1"; then
		first_served linux-binary{,-unsigned}-"$1"
	else
		first_served "linux-image-$1"{,-unsigned}
	fi || return
	for part in "linux-headers-$1" \
		$(dependencies "linux-headers-$1" '^linux-(base|headers|kbuild)-[0-9]'); do
		first_served "$part" || return
	done
}

# latest_release PATTERN FLAVOUR: the highest in the open suite whose X.Y matches and whose
# packages are all there. Nothing if there is none.
latest_release() {
	local release

	for release in $(archive apt-cache pkgnames linux-headers- |
		sed -En "s/^linux-headers-($1\.[0-9]+(-[0-9]+|\+[^-]+)?-$2)\$/\1/p" | sort -rV); do
		! packages_of "$release" >/dev/null || { echo "$release" && return; }
	done
}

# find_version X.Y FLAVOUR: sets $release, and $suite, which it leaves open.
find_version() {
	for suite in "$host_suite" bookworm trixie stable-backports testing unstable; do
		open_suite "$suite" "$arch"
		release=$(latest_release "${1/./\\.}" "$2")
		[ -z "$release" ] || return 0
	done
	die "Debian serves no Linux $1 for $2 with its headers; try --kernel 6.12 or --kernel newest"
}

# find_newest FLAVOUR: likewise.
find_newest() {
	local candidate found

	release=
	for candidate in stable stable-backports testing unstable; do
		open_suite $candidate "$arch"
		found=$(latest_release '[0-9]+\.[0-9]+' "$1")
		printf '%s\n' "$found" "$release" | sort -VC || release=$found suite=$candidate
	done
	[ -n "$release" ] || die "Debian serves no kernel for $1 with its headers"
	open_suite "$suite" "$arch"
}

# use_libraries_of ROOT FOLDER...: makes the programs in the folders run on ROOT's libc.
use_libraries_of() {
	local libraries=$1/usr/lib/${machine_of[$host_arch]}-linux-gnu program loader

	find "${@:2}" -type f -perm -u+x | while read -r program; do
		loader=$(patchelf --print-interpreter "$program" 2>/dev/null) || continue
		patchelf --set-interpreter "$libraries/${loader##*/}" "$program"
		patchelf --force-rpath --set-rpath "$libraries" "$program"
	done
}

# provide_compiler CODENAME KBUILD_PACKAGE. The headers insist on the gcc that built the
# kernel. That is this machine's own only if both are of one Debian release.
provide_compiler() {
	local settings=$dir/build/.kernelvariables triplet=${machine_of[$arch]}-linux-gnu
	local root=$dir/compiler gcc needs

	if [ "$1" = "$host_suite" ]; then
		[ "$arch" = "$host_arch" ] || "$top/scripts/deps" "$arch"
		echo "override CROSS_COMPILE = $triplet-" >>"$settings"
		return
	fi
	gcc=$(grep -m1 -o 'gcc-[0-9]\+' "$settings")
	[ "$arch" = "$host_arch" ] || gcc+=-${triplet/_/-}
	say "downloading $gcc of Debian's $1, to build modules for it"
	"$top/scripts/deps" relink
	mapfile -t needs < <(dependencies "$2" '^(lib|zlib|pahole)')
	open_suite "$1" "$host_arch"
	unpack_with_needs "$root" "$gcc" "${needs[@]}"
	use_libraries_of "$root" "$root"/usr/{bin,lib/gcc*} "$root"/usr/libexe[c] "$dir/usr/lib/$2"
	echo "override CROSS_COMPILE = $root/usr/bin/$triplet-" >>"$settings"
	[ ! -e "$root/usr/bin/pahole" ] || echo "override PAHOLE = $root/usr/bin/pahole" >>"$settings"
}

# fetch_debian X.Y|newest FLAVOUR
fetch_debian() {
	local suite release kbuild packages

	if [ "$1" = newest ]; then find_newest "$2"; else find_version "$1" "$2"; fi
	say "downloading Debian's Linux $release into $dir"
	kbuild=$(dependencies "linux-headers-$release" '^linux-kbuild')
	mapfile -t packages < <(packages_of "$release" | grep -vxF "$kbuild")
	unpack "$dir" "${packages[@]}"
	open_suite "$suite" "$host_arch"
	unpack "$dir" "$kbuild"

	echo "$release" >"$dir/release"
	ln -sr "$(kernel_image "$dir" "$release")" "$dir/vmlinuz"
	ln -s "usr/src/linux-headers-$release" "$dir/build"
	sed -i "s|\([ =]\)/usr/src/|\1$dir/usr/src/|" "$dir/build/Makefile"
	depmod -b "$dir" "$release"
	provide_compiler "$(codename)" "$kbuild"
}

fetch_source() {
	local suite release tarball=$dir/package/usr/src/linux-source-6.12.tar.xz

	[ -n "$host_suite" ] || die "the tests take their harness from the source of Linux." \
		"Set TWOHAND_LINUX to a source tree of version 6.12"
	find_version 6.12 "$arch"
	say "downloading Debian's 6.12 source into $dir"
	unpack "$dir/package" linux-source-6.12
	xz -dc -T0 "$tarball" | tar -C "$dir" --strip-components=1 -x
	rm -r "$dir/package"
}
