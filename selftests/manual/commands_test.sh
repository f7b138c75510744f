#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The "sh" blocks of the README and the manual, in a clone of the last commit. Those
# of install.rst are for selftests/install alone, since they load the module.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/manual.sh
. "$(dirname "$0")/../lib/manual.sh"

cd "$TAP_TOP" || exit
unset MAKEFLAGS MAKELEVEL
pages=$(printf '%s\n' README.md Documentation/*.rst | grep -v install.rst)
clone=$PWD/build/manual
debug=$(scripts/kernel debug) || exit
KDIR=$(scripts/kernel 6.12)/build || exit
export KDIR TWOHAND_CACHE=${debug%/*}
rm -rf "$clone"
git clone -q "file://$PWD" "$clone"
seq 100000 >"$clone/big.txt"

# The suite is not run from within itself, and the benchmark only at toy sizes.
# shellcheck disable=SC2317
make() {
	case $* in
	test | test-all) ;;
	bench) command make bench OPTIONS=--quick ;;
	*) command make "$@" ;;
	esac
}
export -f make

setup() {
	cd "$clone" || exit
	export HOME=$tmp
	mkdir "$tmp/linux"
	ln -s "$debug/build" "$tmp/linux"
	# Somebody has to leave the VM's shell.
	exec < <(while echo exit; do sleep 1; done 2>/dev/null)
}

# check_try NAME: the real runs had equal memory and no refaults, and their command can be run again.
check_try() {
	local results=build/out/try/$1.json

	assert_eq "$(jq -s 'map(select(.verb == "replay")) | length > 0 and all(.comparable and
		.refaults == null and (.resident_frames / ([.frames, .pages] | min) - 1 | fabs) <= 0.02)' "$results")" true
	jq -r '.command | .[index("--load") + 1]' "$results" | sort -u | xargs -d '\n' ls "${results%json}html"
}

check_README_md() {
	ls build/out/demo.{svg,html}
	check_try car
	assert_eq "$(grep -oE 'by the formula|: hot-set|: stream' build/out/demo.svg | sort -u | wc -l)" 3
}

check_benchmarks_rst() {
	assert_eq "$(jq -r '.benchmark // .experiment' build/out/bench.json | uniq | xargs)" \
		"cost scan misses threads growth bpf apps operations overhead files file-operations"
	assert_eq "$(jq -s 'all(.command and .kernel and .version)' build/out/bench.json)" true
	grep -q userfaultfd build/out/bench.html
}

check_experiments_rst() {
	assert_eq "$(jq -sc '[length, (map(.boot_id) | unique | length)]' build/out/paper/results.json)" '[48,2]'
	ls build/out/paper/figures/all-paper-pages-read.{svg,pdf}
}

check_run_rst() {
	assert_true "$(build/twohand sim --json build/out/sort.rec | jq .references) > 1000"
}

check_writing_a_policy_rst() {
	ls "$tmp"/mine/build/mine.{so,bpf.o,ko}
	check_try gclock
}

manual_main sh "$@"
