# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Runs the commands that the manual shows in "console" blocks, a test a page. The
# prompt "$ " marks those for the host, and "# " those for the VM.

# commands PROMPT PAGE
commands() {
	awk -v prompt="$1 " '
		/^ *\.\. code-block::/ { console = $3 == "console"; next }
		/^[^ ]/ { console = 0 }
		!console { next }
		{ sub(/^ +/, "") }
		more || index($0, prompt) == 1 { print more ? $0 : substr($0, 3); more = /\\$/ }
	' "$2"
}

# shellcheck disable=SC2154
run_page() {
	commands "$1" "$2" >"$tmp/page"
	PATH=$PWD/build:$PATH bash -ex "$tmp/page"
}

# manual_main PROMPT [TEST...]
manual_main() {
	local prompt=$1 page name names=()

	shift
	cd "$TAP_TOP" || exit
	mkdir -p build/out
	for page in Documentation/*.rst; do
		[ -n "$(commands "$prompt" "$page")" ] || continue
		name=${page##*/}
		name=the_commands_of_${name//[.-]/_}_work
		eval "test_$name() { run_page '$prompt' '$page'; }"
		names+=("$name")
	done
	[ $# -gt 0 ] || set -- "${names[@]}"
	tap_main "$@"
}
