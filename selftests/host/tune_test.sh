#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "twohand tune", whose advice "twohand sim" must bear out.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

zipf=(--workload "zipf:pages=1000,refs=20k,writes=30")
loop=(--workload "loop:pages=300,refs=3k")

setup() {
	PATH=$PWD/build:$PATH
	cd "$tmp" || exit
}

tune() {
	twohand tune --json "$@" >advice
}

# holds JQ_CONDITION: of the advice.
holds() {
	jq -e "$1" advice >/dev/null || fail "not true: $1, of $(<advice)"
}

# simulated_cost "NAME=VALUE..." OPTION...: by sim, under the default weights.
simulated_cost() {
	local words

	read -ra words <<<"$1"
	shift
	twohand sim --json --no-opt --refbit hardware --reclaim daemon --fault-time 100us \
		"${words[@]/#/--set=}" "$@" |
		jq '.misses + .writebacks / 2 + (.scanned + .swept) / 100 + .minor_faults / 20 | round'
}

advised() {
	jq -r '.set | ltrimstr("twohand set ")' advice
}

test_the_line_to_paste_has_the_cost_that_is_claimed() {
	tune --frames 200 --policy all "${zipf[@]}"
	holds '.improved and .gain >= 0.01'
	assert_eq "$(simulated_cost frames=200 "${zipf[@]}") $(simulated_cost "$(advised)" "${zipf[@]}")" \
		"$(jq '.traces[0].speeds[0] | .defaults.cost, .found.cost | round' advice | xargs)"
	holds '.gain - ([.traces[0].speeds[] | 1 - .found.cost / .defaults.cost] | min) | fabs < 1e-6'
	assert_eq "$(twohand tune --frames 200 --policy all "${zipf[@]}" | tail -n 1)" "$(jq -r .set advice)"
}

test_the_line_names_every_searched_setting_so_that_earlier_values_do_not_matter() {
	tune --frames 200 "${zipf[@]}"
	assert_eq "$(advised | sed 's/=[^ ]*//g')" \
		"frames policy lotsfree desfree minfree fastscan slowscan handspread"
}

test_the_search_does_as_well_as_a_grid() {
	local best

	tune --frames 200 "${zipf[@]}"
	best=$(simulated_cost "frames=200 lotsfree=4,8,20,50,100 handspread=32,64,100,150,180,200" \
		"${zipf[@]}" | sort -n | sed -n 1p)
	holds ".improved and .traces[0].speeds[0].found.cost < $best * 1.01"
}

test_the_advice_depends_on_the_seed_and_not_on_the_cores() {
	search() {
		twohand tune --json --frames 200 --policy twohand,sieve "${zipf[@]}" "$@" |
			jq -c 'del(.command, .seed)'
	}

	assert_eq "$(search --jobs 1)" "$(search --jobs 5)"
	[ "$(search --seed 2)" != "$(search)" ] || fail "the seed changes nothing"
}

test_it_says_so_when_nothing_beats_the_defaults() {
	twohand tune --frames 400 --policy twohand,clock "${loop[@]}" >text
	assert_match "$(tail -n 1 text)" '^Nothing beats the defaults'
	assert_eq "$(grep -c 'twohand set' text)" 0
	tune --frames 400 "${loop[@]}"
	holds '(.improved | not) and .gain == 0 and all(.tunables[]; .value == .default)'
}

# Under uniform references every choice of victims is as good as any other.
test_luck_is_not_advised() {
	local seed

	for seed in 1 2 3 4; do
		tune --frames 256 --policy twohand,random,sieve --weights scan=0 \
			--workload uniform:pages=400,refs=3k,seed=$seed
		holds '.improved | not'
	done
}

# On a loop, every frame that is kept free costs misses.
test_thresholds_fall_only_to_their_floors_and_every_change_gains() {
	tune --frames 4000 --policy clockpro --workload loop:pages=4400,refs=40k
	holds '.default_policy == "clockpro" and [.tunables[:3][].value] == [16, 8, 4]'
	holds '[.tunables[:3][].ladder[0].value] == [16, 8, 4]'
	holds '[.tunables[].state] == ["changed", "auto", "auto", "auto", "auto", "unused"]'
	holds 'all(.tunables[]; (.state == "changed") == (.gain > 0.005))'
}

test_a_policy_that_suits_the_trace_is_found() {
	tune --frames 200 --policy fifo,twohand,lru,lirs,clock,arc "${loop[@]}"
	holds '.default_policy == "twohand" and .policy == "lirs" and .gain > 0.3'
}

test_the_weights_decide() {
	tune --frames 200 --policy twohand,fifo,lfu "${zipf[@]}"
	holds '.policy == "lfu"'
	tune --frames 200 --policy twohand,fifo,lfu --weights miss=0,writeback=0 --weights scan=1 "${zipf[@]}"
	holds '.policy != "lfu" and .weights == {miss: 0, writeback: 0, scan: 1, minor: 0.05, wait: 1}'
}

test_a_cost_of_zero_cannot_be_beaten() {
	tune --frames 200 --weights miss=0,scan=0,minor=0 "${loop[@]}"
	holds '.gain == 0 and .traces[0].speeds[0].defaults.cost == 0'
}

test_a_setting_that_is_given_is_held() {
	tune --frames 200 --set lotsfree=10% --set minfree=0 --refbit fault "${zipf[@]}"
	holds '.tunables[0] | .state == "held" and .value == 20 and .ladder == []'
	assert_match "$(advised)" 'refbit=fault lotsfree=20 desfree=[a-z0-9]+ minfree=0 '
}

test_a_scanner_that_keeps_faults_waiting_is_made_faster() {
	tune --frames 200 --set direct_scan=0 "${loop[@]}"
	holds '.traces[0].speeds[0] | .found.waits < .defaults.waits / 2'
	holds '.tunables[3] | .name == "fastscan" and .value > .default'
}

test_several_traces_count_equally() {
	tune --frames 200 --policy twohand,lirs "${zipf[@]}" "${loop[@]}"
	holds '.improved and (1 - .gain - (.traces | map(.score) | add / 2) | fabs < 1e-6)'
	assert_fails 2 'Give them in pages' twohand tune --frames 50% "${zipf[@]}" "${loop[@]}"
}

test_a_policy_whose_ticks_would_take_too_long_is_left_out_and_named() {
	tune --frames 100000 --policy twohand,aging --access-time 1s --workload loop:pages=100,refs=500
	holds '.too_slow == ["aging"]'
}

test_the_smallest_pool_and_a_share_of_the_pages_work() {
	tune --frames 64 --policy all --refs 1,2,3
	holds '.improved | not'
	tune --frames 50% "${loop[@]}"
	holds '.frames == 150'
}

# 50 misses of 100 ms are 20 ticks, and the pool never fills.
test_the_frames_that_ticks_visit_are_in_the_cost() {
	tune --frames 100 --policy aging --fault-time 100ms --workload loop:pages=50,refs=50
	holds '.traces[0].speeds[0].defaults.examined == 20 * 100'
}

test_the_advice_carries_its_warnings() {
	tune --frames 64 "${loop[@]}"
	holds '.warnings == []'
	printf '%s\n' 'twohand-recording 1 refbit=exact exact_window=64' 'r 1 1' 'end 1' >recording
	tune --frames 64 --set mglru_walk=0 recording "$TAP_TOP/selftests/fixtures/traces/meta-kv.csv"
	holds '.warnings | length == 3 and (join(" ") | test("not used.*lacks the hits.*mglru_walk has no"))'
}

test_wrong_usage_is_explained() {
	refused() {
		assert_fails 2 "$1" twohand tune "${loop[@]}" "${@:2}"
	}

	refused 'with --frames'
	refused 'needs 64 frames' --frames 10
	refused 'give frames one value' --frames 100,200
	refused 'give frames one value' --frames auto
	refused 'give lotsfree one value' --frames 100 --set lotsfree=5,6
	refused 'no thresholds' --frames 100 --reclaim demand
	refused 'must be below' --frames 100 --set desfree=50
	refused 'not simulated' --frames 100 --set allocation=equal
	refused 'needs the future' --frames 100 --policy opt
	refused "unknown option '--steps'" --frames 100 --steps
	refused "no weight named 'mis'" --frames 100 --weights mis=1
	refused 'needs a value' --frames 100 --weights scan
	for weight in -1 nan inf 1x; do
		refused 'number from 0' --frames 100 --weights scan=$weight
	done
	refused 'no cost to lower' --frames 100 --weights miss=0,writeback=0,scan=0,minor=0,wait=0
}

tap_main "$@"
