# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Runs the commands that the manual shows, a test a page. In a "console" block the
# prompt "$" marks those for the host, and "#" those for the VM. An "sh" block has
# commands that boot a VM or install something.

# commands KIND PAGE [HEADING]: KIND is a prompt, or sh. The KIND "output" gives the other
# lines of the console blocks, which show what the commands print.
commands() {
	awk -v kind="$1" -v wanted="${3:-}" '
		/^(===|---)/ { heading = previous }
		{ previous = $0 }
		/^ *\.\. code-block::/ { block = $3; next }
		/^```/ { block = substr($0, 4); next }
		/^[^ ]/ && FILENAME ~ /\.rst$/ { block = "" }
		!NF || (wanted && heading != wanted) { next }
		{ sub(/^ +/, "") }
		block == "sh" && kind == "sh" { print }
		block == "console" && kind == "output" {
			if (!more && !/^[#$] /)
				print
			more = /\\$/
			next
		}
		block == "console" && (more || index($0, kind " ") == 1) {
			print more ? $0 : substr($0, 3)
			more = /\\$/
		}
	' "$2"
}

# run_page KIND PAGE. The functions before_PAGE and check_PAGE, if they exist, run around it.
# shellcheck disable=SC2154
run_page() {
	local page=${2##*/}

	page=${page//[.-]/_}
	! declare -F "before_$page" >/dev/null || "before_$page"
	commands "$1" "$TAP_TOP/$2" >"$tmp/.page"
	PATH=$PWD/build:$PATH bash -ex "$tmp/.page"
	! declare -F "check_$page" >/dev/null || "check_$page"
}

# manual_main KIND [TEST...]: for each of $pages, or else of all the pages.
manual_main() {
	local kind=$1 page name names=()

	shift
	cd "$TAP_TOP" || exit
	mkdir -p build/out
	for page in ${pages:-Documentation/*.rst}; do
		[ -n "$(commands "$kind" "$page")" ] || continue
		name=${page##*/}
		name=the_commands_of_${name//[.-]/_}_work
		eval "test_$name() { run_page '$kind' '$page'; }"
		names+=("$name")
	done
	[ $# -gt 0 ] || set -- "${names[@]}"
	tap_main "$@"
}
