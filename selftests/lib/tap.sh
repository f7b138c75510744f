# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# KTAP for shell tests. A script defines functions named test_*, then calls
# tap_main "$@". Each runs in a subshell under "set -e", in the checkout, with
# an empty folder in $tmp. Its output is shown if it fails; note() always shows.
# Optional functions setup and teardown run around each test. Arguments select
# tests by name. The exit status is 4 if every test was skipped.

TAP_SKIP=200
KSFT_SKIP=4
TAP_TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

fail() {
	echo "failed: $*" >&2
	exit 1
}

# skip REASON: the test or, outside a test, the whole script.
skip() {
	if [ -z "${tap_test:-}" ]; then
		printf 'KTAP version 1\n1..0 # SKIP %s\n' "$*"
		exit $KSFT_SKIP
	fi
	echo "$*" >"$tmp/.skip"
	exit $TAP_SKIP
}

# needs PROGRAM...
needs() {
	local program

	for program; do
		type -P "$program" >/dev/null || skip "$program is not installed"
	done
}

note() {
	echo "# $*" >&3
}

# assert_eq ACTUAL EXPECTED
assert_eq() {
	[ "$1" = "$2" ] || fail "line ${BASH_LINENO[0]}: got '$1', expected '$2'"
}

# assert_match TEXT EXTENDED_REGEX
assert_match() {
	grep -qE -- "$2" <<<"$1" || fail "line ${BASH_LINENO[0]}: '$1' does not match '$2'"
}

# assert_true ARITHMETIC
assert_true() {
	(($1)) || fail "line ${BASH_LINENO[0]}: not true: $1"
}

# assert_fails STATUS EXTENDED_REGEX COMMAND...: its exit status and its message.
assert_fails() {
	local want=$1 pattern=$2 status=0 output

	shift 2
	output=$("$@" 2>&1) || status=$?
	[ "$status" = "$want" ] || fail "'$*' exited with $status, not $want: $output"
	grep -qE -- "$pattern" <<<"$output" || fail "'$*' said '$output', not '$pattern'"
}

tap_run() {
	local tap_test=$1

	(
		set -eE -o pipefail
		trap 'echo "failed: line $LINENO: $BASH_COMMAND" >&2' ERR
		! declare -F setup >/dev/null || setup
		"$1"
	)
	local status=$?

	if declare -F teardown >/dev/null; then
		(
			set -e -o pipefail
			teardown
		)
		# "||" would switch "set -e" off inside.
		# shellcheck disable=SC2181
		[ $? = 0 ] || status=1
	fi
	return $status
}

tap_main() {
	local tests=("$@") name n=0 failed=0 skipped=0 status

	[ $# -gt 0 ] || mapfile -t tests < <(sed -n 's/^test_\([a-z0-9_]*\)() .*/\1/p' "$0")
	cd "$TAP_TOP" || exit
	echo "KTAP version 1"
	echo "1..${#tests[@]}"
	for name in "${tests[@]}"; do
		n=$((n + 1))
		tmp=$(mktemp -d)
		tap_run "test_$name" 3>&1 >"$tmp/.log" 2>&1 </dev/null
		status=$?
		if [ $status = 0 ]; then
			echo "ok $n $name"
		elif [ $status = $TAP_SKIP ]; then
			echo "ok $n $name # SKIP $(cat "$tmp/.skip")"
			skipped=$((skipped + 1))
		else
			tail -n 40 "$tmp/.log" | sed 's/^/# /'
			echo "not ok $n $name"
			failed=1
		fi
		rm -rf "$tmp"
	done
	((skipped < n)) || return $KSFT_SKIP
	return $failed
}
