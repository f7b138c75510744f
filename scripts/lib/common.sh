# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
# What every host-side script needs: where things are, and how to speak.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
cache=${TWOHAND_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/twohand}
. "$top/scripts/lib/platform.sh"

say() {
	echo "${0##*/}: $*" >&2
}

die() {
	say "$@"
	exit 1
}

usage_error() {
	say "$* (see ${0##*/} --help)"
	exit 2
}

describe_machine() {
	echo "$(nproc) x $(sed -n '/^model name/{s/.*: //p;q}' /proc/cpuinfo)"
}

# Prints the comment that opens the calling script.
show_help() {
	sed -n '3,/^[^#]/s/^# \?//p' "$0"
	exit 0
}
[[ ! ${1:-} =~ ^(-h|--help)$ ]] || show_help

# quietly LOG COMMAND...: shows the command's output only if it fails.
quietly() {
	local log=$1

	shift
	"$@" >"$log" 2>&1 </dev/null && return
	tail -n 40 "$log" >&2
	die "'$*' failed; its output is in $log"
}

# words_of TEXT: sets $words. Quotes keep a word together, and nothing is expanded.
words_of() {
	words=()
	[ -z "$1" ] || mapfile -d '' words < <(xargs printf '%s\0' <<<"$1")
}

# from_caller PATH: under "make -C", a path may be of the folder where make was called.
from_caller() {
	local caller

	caller=$(sed -zn 's/^PWD=//p' /proc/$$/environ | tr -d '\0')
	if [[ $1 = [^/]* && -e $caller/$1 ]]; then echo "$caller/$1"; else echo "$1"; fi
}

as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		die "this needs root and there is no sudo. As root, run: $*"
	fi >&2
}

# cached NAME STAMP COMMAND...: prints that folder of the cache. Unless it was made with the
# same stamp, the command first fills it, as $dir. It starts empty unless $resume is set.
cached() {
	dir=$cache/$1
	mkdir -p "$cache"
	exec 9>"$dir.lock"
	flock 9
	if [ "$(cat "$dir/stamp" 2>/dev/null)" != "$2" ]; then
		[ -n "${resume:-}" ] || rm -rf "$dir"
		mkdir -p "$dir"
		"${@:3}" >&2
		echo "$2" >"$dir/stamp"
	fi
	echo "$dir"
}
