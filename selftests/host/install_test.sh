#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What is installed and packaged, in a staging folder. No module is built or loaded.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

setup() {
	unset MAKEFLAGS MAKELEVEL
	PATH=$PWD/build:$PATH
}

verbs() {
	twohand --help | awk '/^  [a-z]/ { print $1 }'
}

# Those that are described, and not those of other programs that are mentioned.
long_options() {
	twohand "$1" --help | grep '^ \+-' | grep -oE -- '--[a-z][a-z-]*' | sort -u || true
}

# What bash would offer after LINE.
offers() {
	local COMP_LINE=$1 COMP_POINT=${#1} COMPREPLY

	# shellcheck source=scripts/packaging/completion/twohand
	. scripts/packaging/completion/twohand
	_twohand twohand
	echo "${COMPREPLY[*]}"
}

test_uninstall_removes_all_that_install_put_and_no_more() {
	local stage="$tmp/a stage" file version

	version=$(twohand --version | cut -d' ' -f2)
	mkdir -p "$stage/usr/bin"
	: >"$stage/usr/bin/other"
	(umask 077 && make -s install DESTDIR="$stage" PREFIX=/usr)
	for file in bin/twohand share/twohand/bpftrace/scanrate.bt \
		include/linux/twohand.h share/man/man1/twohand.1 lib/udev/rules.d/60-twohand.rules \
		share/bash-completion/completions/twohand "src/twohand-$version/dkms.conf"; do
		[ -s "$stage/usr/$file" ] || fail "no $file"
	done
	diff -r module "$stage/usr/src/twohand-$version/module"
	assert_eq "$(find "$stage" ! -perm -o=r)" ""
	! grep -rIlF -e "$stage" -e "$PWD/" "$stage" || fail "a path of the build leaked"
	make -s uninstall DESTDIR="$stage" PREFIX=/usr
	assert_eq "$(find "$stage" ! -type d -o -name '*twohand*')" "$stage/usr/bin/other"
}

test_a_private_prefix_is_enough_to_simulate_a_policy() {
	local flags bpf_flags

	make -s install PREFIX="$tmp/home"
	ls "$tmp"/home/src/twohand-*/Kbuild
	read -ra flags < <(PKG_CONFIG_PATH=$tmp/home/share/pkgconfig pkg-config --cflags twohand)
	cp "$tmp"/home/share/doc/twohand/Documentation/*/gclock.c "$tmp/p.c"
	cd "$tmp" || exit
	cc -shared -fPIC -Wall -Werror "${flags[@]}" -o p.so p.c
	assert_eq "$(home/bin/twohand sim --load ./p.so --json -f 3 --refs 1,2,1,3 | jq .misses)" 3
	"$(PKG_CONFIG_PATH=home/share/pkgconfig pkg-config --variable=bpf_compile twohand)" p.c p.bpf.o -Werror
	assert_fails 1 'is a policy in BPF' home/bin/twohand sim --load p.bpf.o --refs 1
	read -ra bpf_flags < <(PKG_CONFIG_PATH=home/share/pkgconfig pkg-config --variable=bpf_cflags twohand)
	"$(command -v clang-19 || echo clang)" -Wall -Werror "${bpf_flags[@]}" -c -o p.bpf.o p.c
	assert_fails 1 'BPF' home/bin/twohand sim --load p.bpf.o --refs 1
	echo '#include <linux/twohand.h>' | cc -Wall -Werror "${flags[@]}" -fsyntax-only -xc -
}

test_the_package_names_what_it_needs() {
	local package

	command -v dpkg-shlibdeps || skip "no dpkg-dev"
	cp build/twohand "$tmp"
	package=$(scripts/packaging/deb "$tmp")
	assert_match "$(dpkg-deb -f "$package" Depends)" '^dkms, .*libjansson'
	assert_match "$(dpkg-deb -c "$package")" '^-rwxr-xr-x root/root .*/usr/bin/twohand$'
}

test_man_page_has_every_verb_and_option() {
	local page verb

	make -s install PREFIX="$tmp"
	page=$(sed 's/\\-/-/g' "$tmp/share/man/man1/twohand.1")
	assert_eq "$(awk '$1 == ".SS" { print $2 }' <<<"$page" | sort)" "$(verbs | sort)"
	diff <(grep -oE -- '--[a-z][a-z-]*' <<<"$page" | sort -u) \
		<({ for verb in $(verbs); do long_options "$verb"; done
			printf '%s\n' --help --version; } | sort -u)
}

test_completion_offers_every_verb_and_option() {
	local verb option offered

	for verb in $(verbs); do
		assert_match " $(offers 'twohand ') " " $verb "
		offered=$(offers "twohand $verb --")
		for option in $(long_options "$verb"); do
			assert_match " $offered " " $option "
		done
	done
}

test_completion_knows_tunables_and_their_values() {
	assert_eq "$(offers 'twohand set lots')" lotsfree=
	assert_eq "$(offers 'twohand get slow')" slowscan
	assert_eq "$(offers 'twohand set frames=9 refbit=')" "auto exact fault hardware"
	assert_eq "$(offers 'twohand sim --policy fifo,cl')" "fifo,clock fifo,clockpro"
	assert_eq "$(offers 'twohand sim --set allocation=wo')" working-set
	assert_eq "$(offers 'twohand run --backend twohand,linux-m')" twohand,linux-mglru
	assert_eq "$(offers 'twohand run -- sort --')" ""
	assert_eq "$(offers 'twohand report ')" ""
}

tap_main "$@"
