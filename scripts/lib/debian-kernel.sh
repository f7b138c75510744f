# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# For scripts/kernel: finds one of Debian's kernels, and unpacks it into $dir with its
# headers and a compiler that suits them.

# find_version X.Y FLAVOUR: sets $suite and $meta, the package that leads to the kernel.
find_version() {
	for suite in "$host_suite" bookworm trixie stable-backports testing unstable; do
		open_suite "$suite" "$arch"
		for meta in "linux-image-$1-$2" "linux-image-$2"; do
			[[ $(version "$meta") != "$1"[.~-]* ]] || return 0
		done
	done
	die "Debian serves no Linux $1 for $2; try --kernel 6.12 or --kernel newest"
}

# find_newest FLAVOUR: likewise.
find_newest() {
	local candidate found best=0

	meta=linux-image-$1
	for candidate in stable stable-backports testing unstable; do
		open_suite $candidate "$arch"
		found=$(version "$meta")
		! dpkg --compare-versions "$found" gt "$best" || best=$found suite=$candidate
	done
	[ "$best" != 0 ] || die "Debian serves no kernel for $1"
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
	local suite meta image headers kbuild release parts

	if [ "$1" = newest ]; then find_newest "$2"; else find_version "$1" "$2"; fi
	image=$(dependencies "$meta" '^linux-image-[0-9]')
	release=${image#linux-image-} headers=linux-headers-$release
	kbuild=$(dependencies "$headers" '^linux-kbuild') ||
		die "Debian's $suite has Linux $release but not its headers; try again later"
	say "downloading Debian's Linux $release into $dir"
	# Newer kernels come in several parts, each with the release in its name.
	mapfile -t parts < <({ dependencies "$image" . || true; dependencies "$headers" .; } |
		grep -E '^linux-(base|binary|modules|headers)-[0-9]' | sort -u)
	unpack "$dir" "$image" "$headers" "${parts[@]}"
	open_suite "$suite" "$host_arch"
	unpack "$dir" "$kbuild"

	echo "$release" >"$dir/release"
	ln -sr "$(kernel_image "$dir" "$release")" "$dir/vmlinuz"
	ln -s "usr/src/$headers" "$dir/build"
	sed -i "s|\([ =]\)/usr/src/|\1$dir/usr/src/|" "$dir/build/Makefile"
	depmod -b "$dir" "$release"
	provide_compiler "$(codename)" "$kbuild"
}

fetch_source() {
	local suite meta tarball=$dir/package/usr/src/linux-source-6.12.tar.xz

	[ -n "$host_suite" ] || die "the tests take their harness from the source of Linux." \
		"Set TWOHAND_LINUX to a source tree of version 6.12"
	find_version 6.12 "$arch"
	say "downloading Debian's 6.12 source into $dir"
	unpack "$dir/package" linux-source-6.12
	xz -dc -T0 "$tarball" | tar -C "$dir" --strip-components=1 -x
	rm -r "$dir/package"
}
