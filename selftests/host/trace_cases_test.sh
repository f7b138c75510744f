#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Small files in the shapes of public traces. cases.tsv has their counts under lru, from a
# separate model, and a rule for each:
#   read    with the row's options, these counts
#   named   likewise; without the options, the counts or an error that suggests them
#   strict  the counts, or an error that names the cause
#   honest  the counts, or an error or a warning that names the cause
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

cases=selftests/fixtures/traces

# What each strict or honest file that does not give the counts must say, and the options that then do.
declare -A causes=(
	[pin-decimal.out]='give .*--format decimal --page-size 4096 for decimal addresses'
	[op-pid-address.txt]='a table of no known layout.*--columns'
	[twitter.csv]='warning: not used: .*column 6'
	[sda.blktrace.0]='binary.*with blkparse'
	[lba-size.csv]='give --columns offset=1:sectors,size=2,access=3 '
	[heap-decimal.txt]='warning: .*--page-size 4096 if they are addresses'
	[be32.trace]='cannot be one of the oracleGeneral records'
) cures=(
	[pin-decimal.out]='--format decimal --page-size 4096'
	[op-pid-address.txt]='--columns access=1,owner=2,offset=3'
	[twitter.csv]='--columns page=2,access=6'
	[lba-size.csv]='--columns offset=1:sectors,size=2,access=3'
	[heap-decimal.txt]='--page-size 4096'
)

# counts FILE FRAMES OPTIONS: prints nothing if it is refused.
counts() {
	# shellcheck disable=SC2086
	{ build/twohand sim --json -p lru -f "$2" $3 "$1" 2>"$tmp/errors" || :; } |
		jq -r '"\(.references) \(.pages) \(.misses) \(.writebacks)"'
}

# rows RULE_REGEX: "FILE|OPTIONS|FRAMES|COUNTS" for each.
rows() {
	awk -F'\t' -v rule="^($1)\$" '$8 ~ rule {
		print $1 "|" ($2 == "-" ? "" : $2) "|" $3 "|" $4, $5, $6, $7
		found = 1
	} END { exit !found }' $cases/cases.tsv >"$tmp/rows"
}

test_read_and_named_files_give_their_counts() {
	local file options frames expected

	rows 'read|named'
	while IFS='|' read -r file options frames expected; do
		assert_eq "$file $(counts "$cases/$file" "$frames" "$options")" "$file $expected"
		case $file in
		comment-header.csv | optional-field.trace) assert_match "$(<"$tmp/errors")" 'not used: .*column' ;;
		*) assert_eq "$(<"$tmp/errors")" "" ;;
		esac
	done <"$tmp/rows"
}

test_a_named_file_is_recognised_or_its_name_alone_is_suggested() {
	local file options frames expected got

	rows named
	while IFS='|' read -r file options frames expected; do
		got=$(counts "$cases/$file" "$frames" "")
		[ -n "$got" ] || assert_eq "$(grep -oE -- '--format \w+' "$tmp/errors")" "$options"
		assert_eq "$file ${got:-$expected}" "$file $expected"
	done <"$tmp/rows"
}

test_a_strict_or_honest_file_gives_its_counts_or_advice_that_leads_to_them() {
	local file options frames expected got

	rows 'strict|honest'
	while IFS='|' read -r file options frames expected; do
		got=$(counts "$cases/$file" "$frames" "$options")
		if [ -n "${causes[$file]:-}" ]; then
			assert_match "$(<"$tmp/errors")" "${causes[$file]}"
			[ -n "${cures[$file]:-}" ] || continue
			got=$(counts "$cases/$file" "$frames" "${cures[$file]}")
		fi
		assert_eq "$file $got" "$file $expected"
	done <"$tmp/rows"
}

test_a_strict_file_never_gives_other_counts() {
	local file options frames expected got

	rows strict
	while IFS='|' read -r file options frames expected; do
		got=$(counts "$cases/$file" "$frames" "$options")
		assert_eq "$file ${got:-$expected}" "$file $expected"
	done <"$tmp/rows"
}

test_windows_line_ends_and_a_byte_order_mark_change_nothing() {
	local file options frames expected

	rows 'read|named'
	while IFS='|' read -r file options frames expected; do
		[[ $file != *.vscsi ]] || continue
		sed '1s/^/\xef\xbb\xbf/; s/$/\r/' "$cases/$file" | gzip >"$tmp/saved"
		assert_eq "$file $(counts "$tmp/saved" "$frames" "$options")" "$file $expected"
	done <"$tmp/rows"
}

test_a_bad_line_far_past_the_sample_is_an_error_with_its_number() {
	local file options frames expected

	rows 'read|named'
	while IFS='|' read -r file options frames expected; do
		[[ $file != *.vscsi && $(wc -l <"$cases/$file") -gt 3 ]] || continue
		awk '{ print } NR == 6 { while (NR++ < 3006) print; print "1? oops"; exit }' \
			"$cases/$file" >"$tmp/late"
		assert_eq "$(counts "$tmp/late" "$frames" "$options")" ""
		assert_match "$(<"$tmp/errors")" 'late:3007: '
	done <"$tmp/rows"
}

test_the_log_of_a_real_fio_has_the_pages_that_fio_moved() {
	needs fio
	fio --name=job --filename="$tmp/data" --size=256k --bs=8k --rw=randrw --fsync=4 \
		--write_iolog="$tmp/log" --output-format=json >"$tmp/report"
	assert_eq "$(build/twohand sim --json -p lru -f 1 "$tmp/log" | jq .references)" \
		"$(jq '.jobs[0] | (.read.io_bytes + .write.io_bytes) / 4096' "$tmp/report")"
}

tap_main "$@"
