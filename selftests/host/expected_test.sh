#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The simulator against miss counts that others computed on public traces.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

traces=../shared/traces

setup() {
	[ -f $traces/expected.tsv ] || skip "there is no $traces"
}

# compare AWK_CONDITION: "row, our misses, our write-backs" for the rows that it selects.
compare() {
	local trace frames spread policies

	awk -F'\t' "NR > 1 && ($1)" $traces/expected.tsv >"$tmp/rows"
	awk -F'\t' '{
		key = $1 " " ($5 ? $5 : "auto")
		frames[key] = frames[key] "," $3
		policies[key] = policies[key] "," $4
	} END { for (key in frames) print key, frames[key], policies[key] }' "$tmp/rows" |
		while read -r trace spread frames policies; do
			(cd $traces && "$OLDPWD/build/twohand" sim --no-opt --json "$trace" \
				-f "$frames" -p "$policies" -s "handspread=$spread")
		done | jq -r '[.trace, .references, .frames, .policy, .settings.handspread,
			.misses, .writebacks] | @tsv' >"$tmp/ours"
	awk -F'\t' -v OFS='\t' '{ key = $1 FS $2 FS $3 FS $4 FS $5 }
		NR == FNR { ours[key] = $6 FS $7; next }
		{ print $0, ours[key] }' "$tmp/ours" "$tmp/rows"
}

test_exact_rows_are_equal() {
	# shellcheck disable=SC2016
	compare '$8 != "author"' >"$tmp/both"
	assert_true "$(wc -l <"$tmp/both") > 400"
	assert_eq "$(awk -F'\t' '$6 != $9 || ($7 != "" && $7 != $10)' "$tmp/both")" ""
}

test_lirs_and_clockpro_are_close_to_their_author() {
	local policy mean worst

	for policy in lirs clockpro; do
		compare "\$4 == \"$policy\"" >"$tmp/both"
		read -r mean worst < <(awk -F'\t' '{
			ratio = $9 / $6
			sum += log(ratio)
			if (ratio > worst)
				worst = ratio
		} END { printf "%.0f %.0f\n", 1000 * exp(sum / NR), 1000 * worst }' "$tmp/both")
		note "$policy: $mean per mille of the author's misses in the mean, $worst at worst"
		assert_true "$mean >= 970 && $mean <= 1030 && $worst < 1200"
	done
}

test_both_forms_of_one_trace_agree() {
	local frames policies

	frames=$(awk -F'\t' '/^cloudPhysics/ { print $3 }' $traces/expected.tsv | sort -u | paste -sd,)
	policies=$(awk -F'\t' '/^cloudPhysics/ { print $4 }' $traces/expected.tsv | sort -u | paste -sd,)
	misses() {
		build/twohand sim --no-opt --json -p "$policies" -f "$frames" "$@" | jq .misses | xargs
	}
	misses $traces/cloudPhysicsIO.csv.gz --column lbn >"$tmp/csv"
	assert_match "$(<"$tmp/csv")" '\b94823\b'
	assert_eq "$(<"$tmp/csv")" "$(misses $traces/cloudPhysicsIO.oracleGeneral.bin.zst)"
}

test_cloudphysics_requests_touch_every_page_that_they_span() {
	assert_eq "$(build/twohand sim --no-opt --json -p lru -f 16384 $traces/cloudPhysicsIO.csv.gz |
		jq -c '[.references, .pages, .misses, .writebacks]')" "[1141869,269210,1009752,569462]"
}

tap_main "$@"
