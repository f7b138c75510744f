#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The parameters and counters of loaded policies, in the verbs that need no module.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

needs jq
loop=(-f 100 -w 'loop:pages=120,refs=1200')

# build SOURCE: makes a library of the same name in $tmp.
build() {
	cc -shared -fPIC -D_GNU_SOURCE -Itools/env -Imodule/include -o "$tmp/$(basename "$1" .c).so" "$1"
}

setup() {
	PATH=$PWD/build:$PATH
	build selftests/modules/policies/keeper.c
	build selftests/modules/policies/onward.c
	keeper=--load=$tmp/keeper.so onward=--load=$tmp/onward.so
}

# simulated FILTER OPTION...
simulated() {
	twohand sim --json "${@:2}" | jq -c "$1" | paste -sd' '
}

test_a_parameter_makes_a_grid_before_or_after_its_load() {
	local want='[0,1200] [50,750]'

	assert_eq "$(simulated '[.settings.keep, .misses]' "$keeper" -s keep=0,50 "${loop[@]}")" "$want"
	assert_eq "$(simulated '[.settings.keep, .misses]' -s keep=0,50 "$keeper" "${loop[@]}")" "$want"
	assert_eq "$(simulated .settings.mood "$keeper" -s mood=glad,grim "${loop[@]}")" '"glad" "grim"'
}

test_a_wrong_name_or_value_is_a_usage_error() {
	assert_fails 2 "no tunable named 'keep'" twohand sim -s keep=1 --refs 1
	assert_fails 2 "no tunable named 'kep'" twohand sim "$keeper" -s kep=1 --refs 1
	assert_fails 2 'from 0 to 70' twohand sim -s keep=71 "$keeper" --refs 1
	assert_fails 2 'one of: grim calm glad' twohand sim "$keeper" -s mood=sad --refs 1
	assert_fails 2 "named 'onwrd'.*cluster.* onward" twohand sim "$onward" -s fetch=onwrd --refs 1
	assert_fails 2 "named 'onwrd'.*cluster" twohand set fetch=onwrd
	assert_fails 2 'not go with fetch=onward' twohand sim "$onward" --sample 0.5 "${loop[@]}"
}

test_a_parameter_of_another_policy_draws_a_warning() {
	assert_match "$(twohand sim "$keeper" -p lru -s keep=5 --refs 1 2>&1)" \
		'keep has no effect without policy keeper$'
	assert_match "$(twohand sim "$keeper" "$onward" -p lru -s fetch=demand -s shared_switch=0 --refs 1 2>&1)" \
		'without policy keeper or fetch=onward$'
	assert_eq "$(simulated .warnings "$keeper" -s keep=5 --refs 1)" '[]'
}

test_a_loaded_policy_is_the_default_of_its_own_seam() {
	assert_eq "$(simulated '[.policy, .settings.fetch]' "$onward" --refs 1)" '["twohand","onward"]'
	assert_eq "$(simulated '[.policy, .settings.fetch]' "$onward" "$keeper" --refs 1)" '["keeper","onward"]'
	assert_match "$(simulated .settings.fetch "$onward" -s fetch=all --refs 1)" '^"demand" .* "onward"$'
}

test_a_second_declaration_must_be_alike() {
	sed 's/"shared_switch", 0, 1, 1/"shared_switch", 0, 1, 0/' selftests/modules/policies/onward.c >"$tmp/onward.c"
	build "$tmp/onward.c"
	assert_fails 1 'onward.so: .*shared_switch with another default' twohand sim "$keeper" "$onward" --refs 1
}

test_no_parameter_takes_the_name_of_an_experiments_key() {
	local verb key

	for verb in run replay sim experiment; do
		twohand $verb --help | sed -n 's/^  \(-.,\|   \) --\([a-z-]*\).*/\2/p'
	done | sort -u | grep -vxE 'only|list|job|no-report|vm' | tr - _ >"$tmp/keys"
	assert_true "$(wc -l <"$tmp/keys") > 40"
	while read -r key; do
		sed "s/\"pages\", 0/\"$key\", 0/" selftests/modules/policies/onward.c >"$tmp/onward.c"
		build "$tmp/onward.c"
		assert_fails 1 "parameter $key has the name of" twohand sim "$onward" --refs 1
	done <"$tmp/keys"
}

test_counters_reach_every_form_of_result() {
	local options=("$keeper" -s keep=50 "${loop[@]}")

	assert_eq "$(simulated .policy_counters "${options[@]}")" '{"fills":750,"kept":50}'
	assert_eq "$(simulated .policy_counters "${options[@]}" --warmup 120)" '{"fills":630,"kept":0}'
	assert_eq "$(simulated .policy_counters -p lru --refs 1)" null
	assert_match "$(twohand sim --csv "${options[@]}")" ',fills=750 kept=50,'
	assert_match "$(twohand sim "${options[@]}" | tr '\n' ' ')" ' fills +kept +keeper .* 750 +50 $'
	assert_eq "$(simulated '.policy_counters | keys_unsorted' "${options[@]}" "$onward")" \
		'["fills","kept","fetch.fills","asked"]'
}

test_a_parameter_may_have_the_name_of_a_figure() {
	assert_eq "$(twohand sim "$onward" -s pages=3,5 "${loop[@]}" | awk 'NR > 1 && NR < 5 { print $3 }' | paste -sd' ')" \
		'pages 3 5'
}

test_the_page_shows_counters_and_their_help_as_text() {
	needs gnuplot
	twohand sim --json "$keeper" -p keeper,lru -s keep=50 "${loop[@]}" >"$tmp/results"
	twohand report -o "$tmp/page" "$tmp/results"
	assert_match "$(sed -n '/Counter fills/,$p' "$tmp/page" | tr -d '\n')" \
		'Counter fills</h4><p>frames filled &#60;b&#62;&#38; counted.*<td>750</td>.*Counter kept'
}

test_tune_searches_a_policys_numbers_unless_they_are_held() {
	local own='.tunables[6:] | map([.name, .state, .value > 40])' options=(-f 400 -w 'loop:pages=480,refs=10k')

	twohand tune --json "$keeper" "${options[@]}" >"$tmp/advice"
	assert_eq "$(jq -c "$own" "$tmp/advice")" '[["keep","changed",true]]'
	assert_match "$(jq -r .set "$tmp/advice")" ' keep=[4-7][0-9]'
	assert_eq "$(twohand tune --json -s keep=10 "$keeper" "${options[@]}" | jq -c "$own")" '[["keep","held",false]]'
}

test_an_experiment_takes_parameters_as_keys() {
	printf '%s\n' '[global]' 'backend = sim' 'frames = 100' 'workload = loop:pages=120,refs=1200' \
		'first_hand = 3' '[own]' 'keep = 0,50' 'load = keeper.so' '[plain]' 'policy = lru' >"$tmp/e.ini"
	twohand experiment --job own@100@boot1 "$tmp/e.ini" >"$tmp/own"
	twohand experiment --job plain@100@boot1 "$tmp/e.ini" >"$tmp/plain"
	assert_eq "$(jq -c '.settings | [.first_hand, .keep]' "$tmp"/{own,plain} | paste -sd' ')" \
		'[3,0] [3,50] [null,null]'
	echo 'keep = 1' >>"$tmp/e.ini"
	assert_fails 2 "e.ini:11: .*no key named 'keep'" twohand experiment --list "$tmp/e.ini"
}

# These read p->settings, as the policies of 0.2.0 did, and declare nothing.
test_a_policy_of_the_first_interface_still_reads_the_settings() {
	local pair name options=(-f 50 -w 'zipf:pages=300,refs=5k')

	for pair in random:seed=1,7 clock:load_sets_bit=0,1 mfu:count_ties=lru,fifo; do
		name=${pair%%:*}
		{
			echo '#include <twohand/policy.h>'
			[ "$name" != mfu ] || echo '#include "counts.c"'
			sed "/\.parameters = /d; s/\"$name\"/\"old\"/; s/parameters\[SEED\]/settings->seed/
			     s/th_${name}_policy/old/" "module/policy/$name.c"
			echo 'module_twohand_policy(old);'
		} >"$tmp/old.c"
		sed 's/parameters\[TH_COUNTS_TIES\]/settings->count_ties/
		     s/parameters\[TH_COUNTS_HALVE\]/settings->halve_counts/' module/policy/counts.c >"$tmp/counts.c"
		cc -shared -fPIC -Wl,-Bsymbolic -D_GNU_SOURCE -Itools/env -Imodule/include -Imodule/policy \
			-o "$tmp/old.so" "$tmp/old.c"
		simulated .misses --load "$tmp/old.so" -s "${pair#*:}" "${options[@]}" >"$tmp/misses"
		assert_eq "$(cat "$tmp/misses")" "$(simulated .misses -p "$name" -s "${pair#*:}" "${options[@]}")"
		assert_eq "$(tr ' ' '\n' <"$tmp/misses" | uniq | wc -l)" 2
	done
}

tap_main "$@"
