#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

cases=selftests/fixtures/traces

test_it_says_what_a_file_was_read_as_and_shows_its_first_records() {
	build/twohand trace -n 2 $cases/msr.csv | tr -s ' ' >"$tmp/out"
	assert_match "$(head -n 1 "$tmp/out")" 'msr.csv: MSR Cambridge requests'
	assert_eq "$(sed -n 2,5p "$tmp/out" | xargs)" "references 27 pages 22 writes 18 owners 2"
	assert_eq "$(tail -n 2 "$tmp/out" | xargs)" \
		"1 read 1048576 16384 4 lab,0:256 to lab,0:259 2 write 1052672 4096 1 lab,0:257"
}

test_json_has_the_counts_the_records_and_the_warnings() {
	build/twohand trace --json - <$cases/meta-kv.csv >"$tmp/out" 2>"$tmp/errors"
	assert_eq "$(jq -c '[.verb, .references, .pages, .writes, .owners]' "$tmp/out")" '["trace",16,5,3,1]'
	assert_eq "$(jq -c '.first_records[2]' "$tmp/out")" \
		'{"line":4,"access":"read","first_page":"1700000013","last_page":"1700000013","references":3}'
	assert_eq "twohand trace: $(jq -r '.warnings[]' "$tmp/out")" "$(<"$tmp/errors")"
}

test_it_shows_threads_pcs_and_advice() {
	local file=selftests/fixtures/version-3.recording.gz

	assert_match "$(build/twohand trace -n 1 $file | tr -s ' \n' ' ')" \
		'threads 2 advice 2 line access thread name pc references pages 3 write 7 get%201 0x401000 1 '
	assert_eq "$(build/twohand trace --json $file |
		jq -c '[.threads, .advice, (.first_records[1] | .thread, .thread_name, .pc)]')" \
		'[2,2,8,"scan","0x401100"]'
}

test_a_list_gives_every_policy_the_results_of_its_trace() {
	local file

	results() {
		build/twohand sim --json -p all -f 3,4 "$1" | jq -c '[.pages, .misses, .writebacks]'
	}
	for file in blkparse.txt cloudphysics.vscsi memtrace.log pid-address.csv meta-kv.csv; do
		build/twohand trace --list $cases/$file >"$tmp/list"
		assert_eq "$(results "$tmp/list")" "$(results $cases/$file)"
	done
}

test_a_list_keeps_page_numbers_unless_owners_or_names_need_new_ones() {
	assert_eq "$(echo '0x5000 0x7fffw' | build/twohand trace --list - | xargs)" "5 7w"
	assert_eq "$(echo '5 7w' | build/twohand trace --list --no-writes - | xargs)" "5 7"
	assert_eq "$(printf 'pid,page\n1,5\n2,5\n1,5\n' | build/twohand trace --list - | xargs)" "0 1 0"
	assert_eq "$(echo 'x y x' | build/twohand trace --list - | xargs)" "0 1 0"
	assert_fails 0 'left out 2 discards' build/twohand trace --list selftests/fixtures/version-1.recording.gz
}

test_a_name_does_not_reach_the_terminal_as_control_codes() {
	assert_match "$(printf 'file,page\na\033b,5\n' | build/twohand trace -)" ' a\?b:5$'
}

test_no_control_character_of_the_users_reaches_the_terminal() {
	local name=$tmp/$'gr\xc3\xb6\xc3\x9fe\e[2J\xc2\x9b\x9b\xe0\x82\x9b\r\x7f' verb

	printf 'file,page,\302\233\na\302\233b,5,1\n' >"$name.csv"
	for verb in trace "sim -f 3" "sim -f 3 --steps" "tune -f 16" report; do
		# shellcheck disable=SC2086
		{ build/twohand $verb "$name.csv"; build/twohand $verb "$name"; build/twohand $verb "--$name"; } \
			>"$tmp/out" 2>&1 || :
		assert_match "$(<"$tmp/out")" 'größe\?\[2J\?'
		assert_eq "$verb $(LC_ALL=C tr -cd '\033\r\177\233' <"$tmp/out" | wc -c)" "$verb 0"
	done
	assert_fails 1 'two\?lines' build/twohand trace $'two\nlines'
}

# ulimit stops a command that spools the references before it counts them.
test_too_many_references_are_refused_before_they_are_kept() {
	local verb

	{ echo key,repeat && seq -f %g,1000000 5000; } >"$tmp/repeats.csv"
	gzip -k "$tmp/repeats.csv"
	ulimit -f 1024
	for verb in sim tune; do
		assert_fails 1 'more than 4294967294 references' build/twohand $verb -f 99 -w loop:refs=5000M
		assert_fails 1 'more than 4294967294 references' build/twohand $verb -f 99 "$tmp/repeats.csv"
	done
	assert_fails 1 'more than 4294967294 references' build/twohand sim "$tmp/repeats.csv.gz"
	assert_fails 2 'at most 5000 references' build/twohand sim --steps -f 3 -w loop:refs=100M
	assert_fails 2 'at most 5000 references' build/twohand sim --steps -f 3 <(yes 1)
	assert_fails 1 'Give a lower rate' build/twohand sim --sample 50% -w loop:refs=9000M
}

test_a_recording_warns_of_forks_and_of_missing_hits() {
	warnings() {
		printf 'twohand-recording 1 %s\nr 1 0\n%s\nend 2\n' "$@" |
			build/twohand trace --json - | jq -r '.warnings[]'
	}
	assert_eq "$(warnings refbit=exact 'r 2 0')" ""
	assert_match "$(warnings refbit=exact 'f 2 1')" 'forked 1 time'
	assert_match "$(warnings refbit=fault 'r 2 0')" 'most hits are missing'
}

test_mistakes_are_refused() {
	assert_fails 2 'name one trace' build/twohand trace
	assert_fails 2 'choose one of' build/twohand trace --list --json $cases/msr.csv
	assert_fails 2 'goes with --list' build/twohand trace --no-writes $cases/msr.csv
	assert_fails 1 'No such file' build/twohand trace "$tmp/none"
	assert_fails 1 'not both' build/twohand trace --column 1 --columns page=1 $cases/msr.csv
	assert_fails 1 'cannot write' sh -c "build/twohand trace --list $cases/msr.csv >/dev/full"
}

tap_main "$@"
