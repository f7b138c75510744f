#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "twohand experiment" with the simulator as its back end, which needs no VM.
# shellcheck disable=SC2016
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

setup() {
	PATH=$PWD/build:$PATH
	cd "$tmp" || exit
	export TMPDIR=$tmp
	seq 300 | sed p | cat - <(seq 300) >trace
	cat >paper.ini <<-'END'
		[global]
		backend = sim
		policy = lru,fifo,mru
		frames = 25%,50%
		set = seed=3

		[zipf]
		workload = zipf:pages=400,refs=4k

		[mine]
		trace = trace
	END
}

# quickly [OPTION...]: without the charts. It prints the jobs that ran, and "failed" if the command did.
quickly() {
	{ twohand experiment --no-report -o out "$@" paper.ini 2>&1 >/dev/null || echo "job 0 of 0: failed"; } |
		sed -n 's/.* of [0-9]*: \([^,]*\).*/\1/p' | xargs
}

# summary PYTHON_EXPRESSION: of rows, which are those of summary.csv.
summary() {
	python3 -c "import csv, math; rows = list(csv.DictReader(open('out/summary.csv'))); print($1)"
}

test_the_folder_has_results_a_page_and_each_chart_twice() {
	local chart

	needs rsvg-convert pdftotext
	twohand experiment paper.ini -o out >table
	assert_eq "$(wc -l <out/results.json) $(wc -l <out/results.csv)" "12 13"
	assert_eq "$(jq -r 'select(.section == "zipf").misses' out/results.json)" \
		"$(twohand sim --json -p lru,fifo,mru -f 25%,50% -w zipf:pages=400,refs=4k | jq .misses)"
	assert_match "$(<table)" '^geometric mean +of 4 +fifo'
	assert_eq "$(find out/figures -name '*.svg' | wc -l)" "$(grep -c '<figure><svg' out/index.html)"
	for chart in out/figures/*.svg; do
		assert_match "$(pdftotext "${chart%svg}pdf" -)" fifo
	done
	assert_match "$(pdftotext out/figures/all-paper-misses.pdf - | xargs)" 'zipf.*mine.*geometric mean'
	assert_eq "$(find . -name 'twohand.*')" ""
}

test_a_ratio_is_to_the_first_row_and_the_mean_is_geometric() {
	quickly
	assert_eq "$(summary 'all(math.isclose(float(r["ratio"]), int(r["value"]) / int(rows[i - i % 3]["value"]))
		for i, r in enumerate(rows[:12])), {r["baseline"] for r in rows[:12]}')" "True {'lru'}"
	assert_eq "$(summary '[r["system"] for r in rows[12:]], math.isclose(float(rows[13]["ratio"]) ** 4,
		math.prod(float(r["ratio"]) for r in rows[2:12:3]), rel_tol=1e-6)')" "['fifo', 'mru'] True"
}

# Two boots, in which Linux read 100 and 200 pages, and fifo 50 and 300. lru was spoilt in one boot of [b].
test_a_ratio_has_the_range_of_its_pairs_and_none_if_a_run_was_spoilt() {
	jq -nc '("a", "b", "c") as $section | (1, 2) as $boot | (["fifo", 50, 300], ["lru", 100, 200], ["linux", 100, 200]) as $run |
		{verb: "run", experiment: "e", $section, fingerprint: $section, $boot, round: 1, trace: "t", misses: 1, policy: $run[0],
		 backend: (if $run[0] == "linux" then "linux" else "twohand" end), frames: (100 + $boot), shares: {frames: 50},
		 pages_read: $run[$boot], outcome: "ok", comparable: ([$section, $boot, $run[0]] != ["b", 2, "lru"])}' |
		twohand report - | sed -n 's/<\/t[dh]>/ /g; s/<[^>]*>//g; /^\(a\|b\|geometric mean\) /p' >rows
	assert_match "$(<rows)" '^a 50% fifo ok 175 50 300 1.17 0.500 1.50 2 '
	assert_match "$(<rows)" '^b 50% lru not comparable 150 100 200 +2 '
	assert_match "$(<rows)" '^geometric mean of 2 fifo +1.17 0.500 1.50 '
}

test_results_hold_what_it_takes_to_run_them_again() {
	quickly
	jq -sj '.[-1].experiment_file' out/results.json | cmp - paper.ini
	assert_eq "$(jq -sr '.[-1].sha256 | .trace, .twohand' out/results.json)" \
		"$(sha256sum trace "$(type -P twohand)" | cut -d' ' -f1)"
	assert_eq "$(jq -s 'all(.version and .kernel and .boot_id and .command)' out/results.json)" true
}

test_only_what_is_missing_or_changed_runs_again() {
	assert_eq "$(quickly)" "zipf@25%@boot1 zipf@50%@boot1 mine@25%@boot1 mine@50%@boot1"
	assert_eq "$(quickly)" ""
	assert_eq "$(quickly --frames 50%,75%)" "zipf@75%@boot1 mine@75%@boot1"
	echo 7 >>trace
	assert_eq "$(quickly)" "mine@25%@boot1 mine@50%@boot1"
	assert_eq "$(quickly --only zipf --set seed=4)" "zipf@25%@boot1 zipf@50%@boot1"
	assert_eq "$(quickly --only zipf) $(jq .settings.seed out/results.json | uniq)" " 3"
}

test_after_an_interrupt_it_carries_on_and_says_how_long() {
	local pid status=0

	mkfifo up
	echo "setup = [ -e $tmp/go ] || { echo >$tmp/up; exec sleep 60; }" >>paper.ini
	twohand experiment --no-report -o out paper.ini &
	pid=$!
	read -r _ <up
	kill $pid
	wait $pid || status=$?
	assert_eq "$status $(find . -name 'twohand.*')" "143 "
	touch go
	assert_match "$(twohand experiment --no-report -o out paper.ini 2>&1 | head -n 1)" \
		'job 3 of 4: mine@25%@boot1, about [0-9]+ s left$'
}

test_the_listed_commands_give_the_same_results() {
	local figures='[.section, .policy, .frames, .misses, .fingerprint]'

	needs parallel
	quickly --policy 'lru, arc'
	twohand experiment --list --policy 'lru, arc' paper.ini | HOME=$tmp parallel --keep-order >spread.json
	diff <(jq -c "$figures" out/results.json) <(jq -c "$figures" spread.json)
	assert_match "$(twohand report spread.json)" 'geometric mean'
}

test_a_mistake_names_its_line_before_anything_runs() {
	mistake() {
		printf '[global]\nsetup = touch %s/ran\n[a]\nrefs = 1,2\n[b]\n%b\n' "$tmp" "$3" >bad.ini
		assert_fails 2 "bad.ini:$1: .*$2" twohand experiment bad.ini -o out
	}

	mistake 7 "no key named 'polcy'" 'refs = 1\npolcy = lru'
	mistake 6 "no policy named 'lur'" 'policy = lur\nrefs = 1'
	mistake 8 "frames must be .* not 'half'" 'command = a \\\n  b\nframes = half'
	mistake 7 'refbit must be one of' 'refs = 1\nrefbit = soft'
	mistake 7 'repeat must be a whole number' 'refs = 1\nrepeat = 0'
	mistake 7 'must be one of nullb' 'refs = 1\ndisk = floppy'
	mistake 7 "no back end named 'userfaultfd'" 'command = true\nbackend = userfaultfd'
	mistake 7 'only for traces' 'command = true\nbackend = sim'
	mistake 7 'takes no check' 'refs = 1\ncheck = true'
	mistake 7 'belongs in \[global\]' 'refs = 1\nboots = 2'
	mistake 7 'yes or no' 'refs = 1\nprefill = maybe'
	mistake 7 'needs a value' 'refs = 1\nframes'
	mistake 7 'KEY = VALUE' 'refs = 1\nframes: 3'
	mistake 7 'has its one workload already' 'refs = 1\ncommand = true'
	mistake 7 "no figure named 'speed'" 'refs = 1\nfigures = speed'
	mistake 7 'section \[a\] already' 'refs = 1\n[A]'
	mistake 7 'a section is' 'refs = 1\n[../x]'
	mistake 6 'cannot read .*/none' 'trace = none'
	mistake 6 'no such workload' 'workload = zip'
	mistake 5 'needs a command' 'frames = 3'
	mistake 5 '64 frames or more' 'command = true\nframes = 3'
	mistake 5 'need --disk ssd' 'refs = 1\nqueue_depth = 4'
	mistake 5 'dopageout=0' 'refs = 1\nframes = 50%\nreclaim = daemon\ndopageout = 0'
	mistake 5 'not simulated' 'refs = 1\nbackend = sim\nframes = 50%\nstore_latency_us = 5'
	mistake 7 "no figure named 'pages_read'" 'refs = 1\nfigures = misses,pages_read'
	assert_fails 2 'no section .* takes --threads' twohand experiment paper.ini -o out --threads 4
	[ ! -e ran ] && [ ! -e out ]
	echo 'frames = 3' >bad.ini
	assert_fails 2 'bad.ini:1: .*Start with \[global\]' twohand experiment bad.ini -o out
	iconv -t UTF-16 paper.ini >bad.ini
	assert_fails 2 'Save it as UTF-8' twohand experiment bad.ini -o out
}

test_a_file_reads_the_same_however_it_was_typed() {
	local change

	quickly
	cp paper.ini clean
	for change in 's/$/\r/' '1s/^/\xef\xbb\xbf/' 's/^/\t/' 's/ = /=/' 's/$/ ; a remark/' 's/$/  # another/' G \
		's/^policy/Policy/; s/global/GLOBAL/' 's/set = seed=3/seed = 3/' 's/fifo,/&\\\n  /'; do
		sed "$change" clean >paper.ini
		assert_eq "$change: $(quickly) $(wc -l <out/results.json)" "$change:  12"
	done
}

test_a_command_is_all_the_shells_and_its_inputs_are_copies() {
	echo precious >input
	echo "setup = cat input >\$RESULTS/seen ; echo $(printf 'x%.0s' {1..300}) '#' >>\$RESULTS/seen; echo spoilt >input" >>paper.ini
	quickly
	assert_eq "$(<input) $(tr -s x <out/mine/seen | xargs)" "precious precious x #"
	echo more >>input
	assert_eq "$(quickly)" "mine@25%@boot1 mine@50%@boot1"
}

test_an_input_counts_however_a_command_names_it() {
	local word

	mkdir far
	cp paper.ini clean
	for word in "$tmp/far/in" '"$HERE"/far/in' '${HERE}/far/in' '"${HERE}/far/in"' '"$HERE/far/in too"' "'far/in too'"; do
		echo "setup = cat $word" | cat clean - >paper.ini
		echo 1 | tee far/in >'far/in too'
		quickly
		assert_eq "$word: $(quickly)" "$word: "
		echo 2 | tee far/in >'far/in too'
		assert_eq "$word: $(quickly)" "$word: mine@25%@boot1 mine@50%@boot1"
	done
	echo 'setup = echo >out' | cat clean - >paper.ini
	quickly
	assert_eq "$(quickly)" ""
}

test_kept_files_and_charts_are_those_of_the_results() {
	local text

	needs rsvg-convert
	echo 'setup = cp input $RESULTS' >>paper.ini
	for text in one two one; do
		echo $text >input
		quickly
		assert_eq "$(<out/mine/input)" $text
	done
	twohand experiment paper.ini -o out
	touch out/figures/my-own.{svg,pdf} out/notes
	cp "$(find out/figures -name 'zipf*.svg' -print -quit)" 'out/figures/for notes .svg'
	twohand experiment paper.ini -o out --only mine
	assert_eq "$(find out/figures -name 'zipf*' -o -name 'my-own*' | sort | xargs)" "out/figures/my-own.pdf out/figures/my-own.svg"
	ls out/notes 'out/figures/for notes .svg'
}

test_a_mean_is_only_of_like_systems_against_one_baseline() {
	local key

	cp paper.ini clean
	for key in 'policy = fifo,lru,mru' 'seed = 4' 'refbit = exact,fault'; do
		echo "$key" | cat clean - >paper.ini
		quickly
		assert_eq "$key $(summary '[(r["ratio"], r["outcome"][:5]) for r in rows if "mean" in r["workload"]]')" \
			"$key [('', 'none:')]"
	done
	cp clean paper.ini
	quickly --frames 10-30:10,20
	assert_eq "$(summary 'rows[-1]["size"], rows[-1]["baseline"]')" "of 6 lru"
}

test_sections_that_differ_only_in_size_stay_apart() {
	printf '[global]\nbackend = sim\nrefs = 1,2,3,1\n[small]\nframes = 1\n[large]\nframes = 3\n' >paper.ini
	quickly --figures seconds,misses
	assert_eq "$(twohand report out/results.json | grep -oE '<h3>(small|large|CPU seconds)' | xargs)" \
		"<h3>CPU seconds <h3>small <h3>large"
}

test_a_job_that_fails_stops_the_experiment_and_keeps_the_others() {
	echo 'junk ? !' >>trace
	assert_fails 1 'job mine@25%@boot1 failed' twohand experiment --no-report -o out paper.ini
	seq 9 >trace
	assert_eq "$(quickly)" "mine@25%@boot1 mine@50%@boot1"
}

test_the_files_text_stays_text() {
	needs rsvg-convert
	echo '# <script>`touch ran`</script>' >>paper.ini
	cp paper.ini '=<b>$(touch ran).ini'
	twohand experiment '=<b>$(touch ran).ini' -o 'o u;t'
	assert_eq "$(grep -cE '<(b|script)>' 'o u;t/index.html') $(find . -name ran)" "0 "
	assert_eq "$(sed -n '2s/,.*//p' 'o u;t/results.csv')" "\"'=<b>\$(touch ran)\""
}

test_every_experiment_of_the_project_is_valid() {
	local file

	for file in "$TAP_TOP"/Documentation/experiments/*.ini; do
		# Its policy is built only for the VM, and only with clang 19.
		[[ $file != */context.ini || -e $TAP_TOP/build/selftests/guest/policies/getscan.bpf.o ]] || continue
		assert_match "$(twohand experiment --list "$file")" '^twohand experiment --job '
	done
	assert_eq "$(twohand experiment --vm --boots 3 "$TAP_TOP/Documentation/experiments/growth.ini" | xargs)" \
		"3 --cpus=1 --kernel=default --mem=6G --icount"
}

tap_main "$@"
