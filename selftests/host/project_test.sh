#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The Makefile's messages, and whether the manual keeps up with the tables.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

# documented HEADER PAGE: every row of the header's tables is named in the page.
documented() {
	local name names

	names=$(sed -n 's/^X(\([a-z0-9_]*\),.*/\1/p' "$1")
	assert_true "$(wc -w <<<"$names") > 30"
	for name in $names; do
		grep -qF "\`\`$name\`\`" "$2" || fail "$2 lacks $name"
	done
}

test_every_tunable_is_in_the_manual() {
	documented module/include/twohand/settings.h Documentation/tunables.rst
}

test_every_counter_is_in_the_manual() {
	documented module/common/counters.h Documentation/tracing.rst
}

test_every_page_is_listed_in_the_readme() {
	local page

	for page in Documentation/*.rst; do
		grep -qF "($page)" README.md || fail "README.md lacks $page"
	done
}

# anchors PAGE: the names by which a link reaches its headings.
anchors() {
	awk '/^(=+|-+)$/ { print tolower(previous) } { previous = $0 }' "$1" |
		tr -cd 'a-z0-9 \n-' | tr ' ' -
}

test_every_link_leads_to_a_file_and_heading_that_exist() {
	local page link file count=0

	for page in README.md Documentation/*.rst; do
		while read -r link; do
			file=$(dirname "$page")/${link%#*}
			[ -e "$file" ] || fail "$page links to $link, which does not exist"
			[[ $link != *.rst#* ]] || grep -qxF "${link#*#}" <(anchors "$file") ||
				fail "$page links to $link, but there is no such heading"
			count=$((count + 1))
		done < <(grep -oP '<\K[^<>]+(?=>`_)|\]\(\K[^)]+|image:: \K.+' "$page" | grep -v ://)
	done
	assert_true "$count > 30"
}

test_every_test_that_the_manual_names_is_in_the_program_named() {
	local word program count=0

	while read -r word; do
		if [[ $word = selftests/* ]]; then
			program=$word.c
		else
			grep -qw "$word" "$program" || fail "$program has no test $word"
			count=$((count + 1))
		fi
	done < <(grep -ohP 'build/\Kselftests/guest/\w+| -t \K[a-z]+_\w+' Documentation/*.rst)
	assert_true "$count > 0"
}

# Some viewers read only the first of a list of places, and would run the words together.
test_pictures_give_each_word_one_place() {
	printf 'a<b  cd\n' | python3 scripts/lib/screen-to-svg.py >"$tmp/screen.svg"
	assert_eq "$(sed -n 's/^<text x="\([^"]*\)".*>\(.*\)<.*/\1 \2/p' "$tmp/screen.svg" | xargs)" \
		'0 a&lt;b 45 cd'
	assert_eq "$(grep -lE ' x="[0-9.]+ ' Documentation/*.svg)" ""
}

test_make_without_headers_says_what_to_do() {
	assert_fails 2 'no kernel headers in /nowhere' make -s module KDIR=/nowhere
}

test_make_without_the_libraries_says_what_to_do() {
	assert_fails 2 'Run scripts/deps build' env PKG_CONFIG_LIBDIR=/nowhere make -s tools O="$tmp"
}

test_make_builds_against_kdir() {
	local kernel

	kernel=$(scripts/kernel default)
	# The VM needs the same objects, so they are compiled once.
	mkdir -p "build/module/${kernel##*/}" "$tmp/module"
	ln -s "$PWD/build/module/${kernel##*/}" "$tmp/module/native"
	# Kbuild gets no variables from make's command line, but every make reads MAKEFILES.
	echo 'override CONFIG_DEBUG_INFO_BTF_MODULES :=' >"$tmp/no-btf.mk"
	KCFLAGS=-g0 MAKEFILES=$tmp/no-btf.mk make -s module KDIR="$kernel/build" O="$tmp"
	assert_eq "$(strings "$tmp/twohand.ko" | sed -n 's/^vermagic=\([^ ]*\) .*/\1/p')" "$(<"$kernel/release")"
}

# 6.11 has all that a struct_ops needs but one export, and a module that used it would not link.
test_bpf_is_built_only_if_the_kernel_exports_what_it_needs() {
	local symbols=$tmp/Module.symvers

	mkdir -p "$tmp/include/linux"
	echo 'void (*unreg)(void *kdata, struct bpf_link *link);' >"$tmp/include/linux/bpf.h"
	folders() {
		# shellcheck disable=SC2016
		make -s -f Kbuild --eval 'show: ; @echo $(twohand-folders)' show srctree="$tmp" objtree="$tmp" \
			CONFIG_DEBUG_INFO_BTF_MODULES=y CONFIG_BPF_JIT=y
	}
	printf '0x1\tbpf_log\tvmlinux\tEXPORT_SYMBOL_GPL\t\n' >"$symbols"
	assert_match "$(folders)" 'policy$'
	printf '0x2\tbpf_base_func_proto\tvmlinux\tEXPORT_SYMBOL_GPL\t\n' >>"$symbols"
	assert_match "$(folders)" 'policy bpf$'
}

test_make_help_lists_the_targets() {
	local target

	for target in demo test test-all test-debug lint bench run install deb clean; do
		assert_match "$(make -s help)" "^$target  +[a-z]"
	done
}

tap_main "$@"
