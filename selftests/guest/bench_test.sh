#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The benchmarks run, at toy sizes, and give what "twohand report" reads.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/bpf.sh
. "$(dirname "$0")/../lib/bpf.sh"

under_scripts_vm || skip "the benchmarks run only in scripts/vm"

# experiment NAME OPTION...
experiment() {
	needs_own_ram_disk
	twohand experiment --no-report -o "$tmp/out" --repeat 1 --disk-size "$(size 4096)" "${@:2}" \
		"Documentation/experiments/$1.ini"
}

test_cost_compares_every_system_with_the_baseline() {
	experiment cost --only reads --frames 256 --warmup 512 --workload uniform:pages=1024,refs=1536
	assert_eq "$(jq -sc 'map(.backend), all(.ns_per_miss > 0), .[1].ratio' "$tmp/out/results.json" | xargs)" \
		"[twohand,linux-mglru,linux-classic,userfaultfd] true 1"
	assert_eq "$(grep -c '^ns_per_miss,' "$tmp/out/summary.csv")" 4
}

test_a_programs_costs_are_given_for_the_module_and_for_linux() {
	experiment operations --frames 400 --env SHRINK=10
	assert_eq "$(jq -sc 'map([.backend, (.figures | length, all(. > 0))])' "$tmp/out/results.json")" \
		'[["twohand",6,true],["linux-mglru",6,true],["twohand",3,true],["linux-mglru",3,true]]'
	assert_match "$(<"$tmp/out/summary.csv")" '^fork and exit,.*,twohand,.*,linux-mglru,[0-9]'
}

test_fetch_linux_is_held_against_linuxs_major_faults() {
	modprobe -qn null_blk || skip "this kernel has no null_blk"
	experiment readahead --only sequential --set fetch=linux,leap --frames 400 --workload loop:pages=1600,refs=3200
	assert_match "$(scripts/bench/limits "$tmp/out/results.json")" '^met +sequential, major faults'
	jq -c '.ratio *= 1.4' "$tmp/out/results.json" >"$tmp/worse"
	assert_fails 1 'MISSED sequential' scripts/bench/limits "$tmp/worse"
}

needs_getscan() {
	needs cc
	need_bpf
	modprobe -qn null_blk || skip "this kernel has no null_blk"
}

test_getscan_spares_the_thread_that_does_not_scan() {
	needs_getscan
	experiment context --policy getscan --env SHRINK=4 --disk-size "$(size 24576)"
	scripts/bench/limits "$tmp/out/results.json" >"$tmp/verdict" || true
	note "$(<"$tmp/verdict")"
	assert_match "$(<"$tmp/verdict")" '^met +rivals, faults of the look-ups'
}

test_the_simulator_follows_getscan_from_its_recording() {
	needs_getscan
	TWOHAND_BENCH=$tmp scripts/bench/model context --repeat 1 --env SHRINK=4 --disk-size "$(size 24576)" >"$tmp/figures"
	scripts/bench/limits "$tmp/figures" >"$tmp/verdict" || true
	note "$(<"$tmp/verdict")"
	assert_eq "$(grep -c '^met .*simulated' "$tmp/verdict")" 2
}

test_the_cost_of_scanning_is_a_figure_for_the_report() {
	scripts/bench/costs scan --quick >"$tmp/figures"
	assert_eq "$(jq -c '[.benchmark, .value > 0]' "$tmp/figures")" '["scan",true]'
	assert_match "$(twohand report "$tmp/figures")" '<code>scripts/bench/costs scan --quick<'
}

tap_main "$@"
