#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# twohand report, on JSON that is written here.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

setup() {
	PATH=$PWD/build:$PATH
	cd "$tmp" || exit
}

# result POLICY FRAMES MISSES [JQ_FILTER]
result() {
	jq -nc --arg policy "$1" --argjson frames "$2" --argjson misses "$3" '{
		verb: "sim", trace: "loop", $policy, $frames, references: 10000, $misses,
		writebacks: 0, kernel: "6.1.0-test", command: ["twohand", "sim", "loop"]
	} | '"${4:-.}"
}

curves() {
	result lru 10 9000 '.opt_misses = 4321' | jq -c '., (.frames = 20 | .misses = 7654)'
}

# Free memory falls from 4096 to 40; lotsfree doubles at 5 s; counters are reset at 8 s.
samples() {
	jq -nc 'range(11) | {
		verb: "stat", time: ., frames: 4096, policy: "twohand", scanrate: 300,
		freemem: (if . == 0 then 4096 else 40 end), scan: (500 * (. % 8) + 500),
		scan_quota: (450 * (. % 8) + 450),
		lotsfree: (if . < 5 then 64 else 128 end), desfree: 32, minfree: 16,
		settings: (if . < 5 then {} else {lotsfree: 128} end)
	}'
}

# Puts a gnuplot on PATH that keeps a copy of its input.
spy_on_gnuplot() {
	mkdir spy
	printf '#!/bin/sh\ntee -a %s | %s "$@"\n' "$tmp/script" "$(command -v gnuplot)" >spy/gnuplot
	chmod +x spy/gnuplot
	PATH=$tmp/spy:$PATH
}

# The values of one data block in that input.
plotted() {
	sed -n "/^\$$1 <</,/^END/p" script | awk '/^[0-9]/ { print $2 }' | uniq | xargs
}

# Every SVG must be well-formed, and the page must fetch and run nothing. Prints its text.
page_text() {
	python3 - "$1" <<'PY'
import html.parser, re, sys, xml.dom.minidom

page = open(sys.argv[1], encoding="utf-8").read()
for svg in re.findall(r"<svg.*?</svg>", page, re.S):
    xml.dom.minidom.parseString(svg)

class Reader(html.parser.HTMLParser):
    def handle_starttag(self, tag, attrs):
        assert tag not in ("script", "img", "link", "iframe", "b"), tag
        for name, value in attrs:
            assert not name.startswith("on") and name != "src", name
            assert not name.endswith("href") or value.startswith("#"), value
    def handle_data(self, data):
        print(data)

Reader().feed(page)
PY
}

test_page_has_curves_figures_and_their_origin() {
	spy_on_gnuplot
	{
		curves
		result - 10 9500 '.backend = "linux-mglru" | .verb = "replay"'
	} >r.json
	twohand report -o page.html r.json
	page_text page.html >text
	for want in 'miss ratio (%)' opt linux-mglru 4,321 7,654 6.1.0-test 'twohand sim loop'; do
		grep -qF "$want" text || fail "no '$want'"
	done
	assert_eq "$(plotted s0), $(plotted s1), $(plotted s2)" "43.21, 95, 90 76.54"
}

test_refault_distances_are_drawn_for_the_middle_size_and_latencies_listed() {
	spy_on_gnuplot
	{
		result lru 10 900 '.refault_distances = [1]'
		result lru 20 800 '.refault_distances = [7, 0, 613] | .miss_p99_ns = 77000'
		result lru 30 700 '.refault_distances = [2]'
	} | twohand report - >page.html
	page_text page.html >text
	grep -qx 'Refault distances at 20 frames' text
	grep -qx 77 text
	assert_eq "$(plotted s0)" "9 8 7 0 613"
	for bad in '[-1]' '["1"]' 3 '[range(99)]'; do
		result lru 10 1 ".refault_distances = $bad" >bad.json
		assert_fails 1 'bad.json:1: "refault_distances" must' twohand report bad.json
	done
}

test_an_estimate_is_marked_and_kept_apart_from_an_exact_result() {
	{
		result lru 10 9000 '.opt_misses = 4000'
		result lru 10 8000 '.opt_misses = 3000 | .sample = 0.01'
	} | twohand report - >page.html
	assert_eq "$(page_text page.html | grep . | sed -n '/^misses, by frames/,+9p' | paste -sd'|')" \
		"misses, by frames|10|opt, from a 1% sample|3,000|opt|4,000|lru, from a 1% sample|8,000|lru|9,000"
}

test_a_long_curve_is_drawn_whole_and_its_table_keeps_the_sizes_of_short_ones() {
	spy_on_gnuplot
	{
		result lru 1 1 '.frames = range(1; 1001) | .misses = 5000 - .frames'
		result arc 333 1234
	} | twohand report - >page.html
	assert_eq "$(plotted s1 | wc -w)" 1000
	page_text page.html >text
	for want in 'The table shows 12 of the 1000 sizes.' 4,999 4,667 1,234 4,000; do
		grep -qxF "$want" text || fail "no '$want'"
	done
}

advice() {
	twohand tune --json --frames 200 --workload "$1" --policy twohand,lirs
}

test_the_advice_of_tune_is_drawn() {
	spy_on_gnuplot
	advice loop:pages=300,refs=3k | jq -c '.traces[0].trace = "<b>x"' >advice.json
	twohand report advice.json >page.html
	page_text page.html >text
	grep -qxF "$(jq -r .set advice.json)" text
	grep -qxF '<b>x, in 200 frames' text
	grep -qx 'lirs, as found' text
	assert_eq "$(grep -c '<svg' page.html)" 6
	assert_eq "$(sed -n '/^.ladder <</,/^END/p' script | awk '/^[0-9]/ { print $1 }' | xargs)" \
		"$(jq '.tunables[].ladder[].value' advice.json | xargs)"
}

test_advice_without_a_gain_has_no_line_to_paste() {
	advice loop:pages=50,refs=100 | twohand report - >page.html
	page_text page.html >text
	grep -q '^Nothing beats the defaults' text
	assert_eq "$(grep -c 'twohand set' text)" 0
}

test_damaged_advice_is_refused() {
	local damage

	advice loop:pages=50,refs=100 >advice.json
	for damage in '.gain = 2' 'del(.tunables)' '.tunables[0].ladder[0].score = -1' '.traces = [1]'; do
		jq -c "$damage" advice.json >bad.json
		assert_fails 1 'bad.json:1: "[a-z]+" must' twohand report bad.json
	done
}

test_the_results_of_the_first_release_still_open() {
	twohand report "$TAP_TOP/selftests/fixtures/version-1.results.json" >page.html 2>errors
	assert_eq "$(<errors)" ""
	page_text page.html >text
	for want in 651 linux-mglru 'sort -o sorted words' 'scan rate (pages/s)' instructions/miss; do
		grep -qxF "$want" text || fail "no '$want'"
	done
}

test_the_results_of_release_0_2_still_open() {
	twohand report "$TAP_TOP/selftests/fixtures/version-2.results.json" >page.html 2>errors
	assert_eq "$(<errors)" ""
	page_text page.html >text
	for want in 'from a 50% sample' gclock linux-mglru handspread 'scan rate' BPF; do
		grep -qF "$want" text || fail "no '$want'"
	done
}

test_curves_of_one_policy_are_named_by_what_differs() {
	{
		result twohand 10 1 '.settings = {seed: 3, frames: 10}'
		result twohand 20 2 '.settings = {seed: 3, frames: 20, handspread: 5}'
	} | twohand report - >page.html
	assert_eq "$(grep -oP '<tr><th>\K[^<]*' page.html | xargs)" "twohand twohand (handspread=5)"
}

test_linux_in_different_conditions_is_not_averaged() {
	result - 10 1 '.backend = "linux" | .threads = 1 | ., .swap = true, .threads = 4' |
		twohand report - >page.html
	assert_eq "$(grep -oP '<tr><th>\K[^<]*' page.html | paste -sd,)" \
		"linux,linux (threads=4),linux swapping"
}

test_repeated_runs_show_as_their_median() {
	{ result lru 10 100; result lru 10 900; result lru 10 200; } | twohand report - >page.html
	grep -qE '<td[^>]*>200</td>' page.html
	grep -qF 'the table has the median' page.html
}

# compared BACKEND ROUND MEDIAN OUTCOME [JQ_FILTER]
compared() {
	result fifo 10 1 '.verb = "run" | .trace = "sort <b>" | .backend = "'"$1\" | .round = $2 |
		.spread.pages_read = {median: $3, low: 1, high: 9999} | .outcome = \"$4\" | ${5:-.}"
}

test_a_program_beside_linux_is_drawn_unless_it_failed() {
	spy_on_gnuplot
	{
		compared twohand 1 1234 ok
		compared twohand 2 1234 ok
		compared linux-mglru 1 2345 ok
		compared linux-classic 1 3456 ok
		compared linux-classic 2 3456 out-of-memory
	} >r.json
	twohand report r.json >page.html
	page_text page.html >text
	assert_eq "$(grep -oP '<tr><th>\K[^<]*' page.html | xargs)" "fifo linux-mglru linux-classic"
	assert_eq "$(grep -cxE '3,456|out-of-memory' text)" 2
	assert_eq "$(grep -owE '1234|2345|3456' script | sort -u | xargs)" "1234 2345"
	jq -c '.spread.pages_read.low = -1' r.json >bad.json
	assert_fails 1 'bad.json:1: "low" must be a number' twohand report bad.json
}

test_a_program_with_files_has_its_pages_by_kind_and_linux_no_misses() {
	{
		compared twohand 1 1234 ok '.files = "/d" | .spread.file_pages_read.median = 1111'
		compared linux-mglru 1 2345 ok '.files = "/d" | .misses = null'
	} >r.json
	twohand report r.json >page.html
	assert_eq "$(page_text page.html | grep -xE 'file pages read|1,111' | xargs)" "file pages read 1,111"
	compared linux-mglru 1 2345 ok | twohand report - >page.html
	assert_eq "$(grep -c 'file pages' page.html)" 0
	compared linux-mglru 1 2345 ok '.misses = null' >bad.json
	assert_fails 1 '"misses" must be a number' twohand report bad.json
}

test_a_run_that_went_wrong_never_wins_even_without_linux() {
	spy_on_gnuplot
	{
		compared twohand 1 1234 ok '.policy = "lru" | .miss_p99_ns = 88000'
		compared twohand 1 3456 out-of-memory '.miss_p99_ns = 77000 | .refault_distances = [4567]'
	} | twohand report - >page.html
	assert_eq "$(page_text page.html | grep -xE 'out-of-memory|77|88' | xargs)" "out-of-memory 88"
	assert_eq "$(grep -owE '1234|3456|4567' script | sort -u)" 1234
}

test_the_rounds_of_several_rows_may_be_mixed() {
	local round

	spy_on_gnuplot
	for round in 1 2; do
		compared twohand $round 0 never-paged '.frames = 20'
		compared twohand $round 1234 ok
	done | twohand report - >page.html
	assert_eq "$(page_text page.html | grep -xE 'never-paged|ok' | xargs)" "never-paged ok"
	grep -q '^set arrow from 10, 1 to 10, 9999 ' script
}

test_one_name_with_two_lengths_is_two_traces() {
	result lru 10 100 '., .references = 500' | twohand report - >page.html
	assert_eq "$(grep -c '<h3>loop' page.html)" 2
}

test_cost_of_a_miss_is_shown_only_where_measured() {
	result lru 10 100 '.stall_seconds = 0.5' >sim.json
	assert_eq "$(twohand report sim.json | grep -c 'Cost of a miss')" 0
	assert_eq "$(jq '.verb = "replay" | .processes = 2' sim.json | twohand report - | grep -c 'Cost of a miss')" 0
	jq '.verb = "replay"' sim.json | twohand report - >page.html
	assert_match "$(page_text page.html)" '^5,000$'
}

test_a_policy_has_one_colour_in_both_charts() {
	spy_on_gnuplot
	{
		result lru 10 100 '.stall_seconds = 9 | ., .frames = 20'
		result arc 10 200 '.stall_seconds = 1 | ., .frames = 20'
	} | jq '.verb = "replay"' | twohand report - >page.html
	# The second chart has the two in the other order.
	assert_eq "$(grep -oP '[$]s\d with linespoints lc rgb .\K#\w+' script | xargs)" "#e69f00 #0072b2 #0072b2 #e69f00"
}

test_results_are_drawn_at_what_was_resident() {
	local filter='.verb = "replay" | .stall_seconds = 1'

	spy_on_gnuplot
	{
		result lru 500 1000 "$filter | .resident_frames = 499"
		result - 500 2000 "$filter"' | .backend = "linux" | .resident_frames = 436'
	} | twohand report - >page.html
	assert_eq "$(grep -E '^[0-9]+ ' script | paste -sd,)" "436 20,499 10"
	grep -qF '2,000 <small>(436 resident)' page.html
	assert_eq "$(grep -c 'class="best"' page.html)" 0
	rm script
	{
		compared twohand 1 1234 ok '.spread.resident_frames.median = 327'
		compared linux 1 2345 ok '.spread.resident_frames.median = 280'
	} | twohand report - >page.html
	assert_eq "$(grep -E '^[0-9]+ ' script | paste -sd,)" "280 2345,327 1234"
}

test_nearly_equal_memory_shares_a_column_and_has_a_winner() {
	result lru 500 1000 '.resident_frames = 499 | ., (.backend = "linux" | .resident_frames = 505 | .misses = 900)' |
		twohand report - >page.html
	grep -qF 'by frames</th><th>500</th></tr>' page.html
	grep -qF '<td class="best">900 <small>(505 resident)' page.html
}

test_the_warnings_of_every_verb_are_shown_as_text() {
	local warn='.warnings = ["<script>\(.verb) \u001b\u009b\u007f&lt;"]' verb

	{
		result lru 10 1 "., ($warn | .frames = 20), (.verb = \"replay\" | .trace = \"other\" | $warn)"
		compared linux 1 1 ok "$warn"
		advice loop:pages=50,refs=100 | jq -c "$warn"
		jq -nc '{verb: "bench", benchmark: "b", system: "s", unit: "u", value: 1} | '"$warn"
	} | twohand report - >page.html
	page_text page.html >text
	for verb in sim replay run tune bench; do
		assert_eq "$(grep -cxF "<script>$verb ␛�␡&lt;" text)" 1
	done
	assert_eq "$(grep '^For ' text)" "For lru at 20 frames."
	result lru 10 1 '.warnings = [1]' >bad.json
	assert_fails 1 'bad.json:1: "warnings" must' twohand report bad.json
}

test_what_is_not_comparable_is_listed_but_has_no_ratio() {
	spy_on_gnuplot
	{
		result lru 10 9000 '., (.frames = 20 | .misses = 8000)'
		result lru 20 1234 '.comparable = false | .refault_distances = [1234]'
		result lru 20 1234 '.comparable = false | .trace = "alone"'
		compared twohand 1 1234 ok '.ratio = 0.777 | ., (.round = 2 | .comparable = false)'
		jq -nc '{verb: "bench", benchmark: "b", system: "s", unit: "u", value: 1234, ratio: 0.777,
			comparable: false}'
	} | twohand report - >page.html
	assert_eq "$(plotted s0)" "90 80"
	assert_eq "$(grep -cE '12\.?34' script) $(grep -cE '0\.777|class="best"' page.html)" "0 0"
	assert_eq "$(grep -cE 'not comparable</t[hd]>.*1,234' page.html)" 3
}

test_the_two_measures_of_stall_have_a_column_each() {
	{
		compared twohand 1 1 ok '.spread.stall_seconds.median = 11'
		compared linux-mglru 1 1 ok '.spread.pressure_seconds.median = 22 | .spread.stall_seconds.median = null'
		compared linux-classic 1 1 ok '.spread.stall_seconds.median = 33 | .version = "0.2.0"'
	} | twohand report - >page.html
	grep -qF '<th>seconds stalled</th><th>seconds of memory pressure</th></tr>' page.html
	assert_eq "$(grep -oP '<td>\K\d*</td><td>\d*(?=</td></tr>)' page.html | sed 's/<.*>/:/' | xargs)" \
		"11: :22 :33"
}

test_prefilled_pages_are_not_drawn_as_refaults() {
	result lru 10 900 '.verb = "replay" | .prefill = true | .refault_distances = [0, 2119]' |
		twohand report - >page.html
	assert_eq "$(grep -cE 'Refault|2,119' page.html)" 0
}

test_read_ahead_has_a_table_only_if_it_was_on() {
	result lru 10 900 '.major_faults = 800 | .readahead = 0' | twohand report - >page.html
	assert_eq "$(grep -c 'read ahead' page.html)" 0
	result lru 10 900 '.major_faults = 800 | .readahead = 70 | .readahead_used = 60 |
		.readahead_wasted = null | .readahead_late = 5' | twohand report - >page.html
	grep -qF '<td>ok</td><td>800</td><td>70</td><td>60</td><td></td><td>5</td></tr>' page.html
}

test_an_object_without_a_verb_is_left_out() {
	result lru 10 1 'del(.verb)' >r.json
	assert_fails 1 'r.json:1: leaving out' twohand report r.json
}

test_a_crowd_of_policies_gets_a_panel_each() {
	curves | jq -c 'range(19) as $n | .policy = "p\($n)"' | twohand report - >page.html
	assert_eq "$(grep -c '<figcaption>p[0-9]*<' page.html)" 19
}

test_a_large_grid_is_listed_whole_and_drawn_in_part() {
	spy_on_gnuplot
	curves | jq -c 'range(600) as $n | .settings.seed = $n | .misses += 600 - $n' | twohand report - >page.html
	assert_eq "$(grep -c '^<tr><th>lru' page.html) $(grep '^.s[0-9]* <<' script | sort -u | wc -l)" "600 500"
	grep -qF 'the lowest 500 of 601 curves' page.html
	grep -qF '(seed=7)</th><td>9,593</td><td>8,247</td>' page.html
}

test_benchmark_gives_cost_per_miss() {
	jq -nc '{verb: "bench", benchmark: "cost", workload: "reads", frames: 1000, machine: "m1",
		unit: "instructions/miss"} | .system = "twohand", .system = "linux-mglru" |
		.value = 1000 * (.system | length) | .low = .value - 9 | .high = .value + 9' >b.json
	twohand report b.json >page.html
	for want in instructions/miss '>7,000<' '>11,000<'; do
		sed -n '/<svg/,/<\/svg>/p' page.html >svg
		grep -qF "$want" svg || fail "no '$want'"
	done
	assert_match "$(page_text page.html)" 'machine m1'
}

test_svg_follows_thresholds_and_survives_a_reset() {
	spy_on_gnuplot
	samples | twohand report --svg - >plot.svg
	assert_eq "$(head -c 4 plot.svg)" "<svg"
	assert_match "$(page_text plot.svg | xargs)" 'freemem.*lotsfree.*desfree.*minfree.*scan rate'
	assert_eq "$(plotted lotsfree)" "64 128"
	assert_eq "$(plotted scan)" 500
}

test_the_formula_is_plotted_as_the_scanner_got_it_and_not_as_the_gauge_reads() {
	spy_on_gnuplot
	samples | twohand report --svg - >plot.svg
	assert_eq "$(plotted scan_quota), $(plotted scanrate)" "450, "
	grep -q 'by the formula' plot.svg
	samples | jq -c 'del(.scan_quota)' | twohand report --svg - >old.svg
	assert_eq "$(page_text old.svg | grep -xE 'measured|by the formula')" measured
}

# Each sample is followed by spaces 1 to 7. Space N holds 100 N pages, and from 5 s on 10 N.
samples_and_spaces() {
	samples | jq -c --arg name "$1" '., (range(1; 8) as $id | {
		verb: "spaces", $id, $name, resident: ($id * (if .time < 5 then 100 else 10 end))})'
}

# shellcheck disable=SC2016
test_the_largest_spaces_are_plotted_beside_the_samples_that_they_follow() {
	spy_on_gnuplot
	samples_and_spaces '`id`<b>' >s.json
	twohand report --svg s.json >plot.svg 2>errors
	assert_eq "$(<errors)" ""
	assert_eq "$(plotted space0), $(plotted space4)" "700 70, 300 30"
	assert_eq "$(page_text plot.svg | grep -F ': `id`<b>' | cut -d: -f1 | xargs)" "7 6 5 4 3"
	! grep -F '`' script || fail "gnuplot saw a name"
	samples | twohand report --svg - >plain.svg
	! grep 'in the pool' plain.svg || fail "there is a panel with no spaces"

	sed '3s/"resident":[0-9]*/"resident":-1/' s.json >bad.json
	assert_fails 1 'bad.json:3: "resident" must be a number' twohand report bad.json
	sed 1d s.json | twohand report - >page.html 2>errors
	assert_match "$(<errors)" ':1: leaving out'
}

# The viewer chooses the font. A wide one, such as DejaVu Sans, averages 0.62 of its size.
test_the_legend_fits_in_the_picture() {
	samples_and_spaces a-very-long-name-indeed | twohand report --svg - >plot.svg
	python3 - <<'PY'
import re, xml.dom.minidom

svg = xml.dom.minidom.parse("plot.svg").documentElement
ends = []
for text in svg.getElementsByTagName("text"):
    group = text.parentNode
    if group.getAttribute("text-anchor") == "start":
        x = float(re.match(r"translate\(([\d.]+)", group.getAttribute("transform"))[1])
        letters = len(re.sub("<.*?>", "", text.toxml()).strip())
        ends.append(x + 0.62 * float(group.getAttribute("font-size")) * letters)
assert len(ends) == 11 and max(ends) <= float(svg.getAttribute("width")), ends
PY
}

test_runs_of_stat_stay_apart() {
	{ samples; samples; } >s.json
	assert_eq "$(twohand report s.json | grep -c 'Changed by 5 s: <code>lotsfree=128')" 2
	assert_fails 1 '2 runs of stat' twohand report --svg s.json
}

test_hostile_names_stay_text() {
	local name
	# shellcheck disable=SC2016
	local names=('`touch ran`' "'.system('touch ran').'" '"; !touch ran; "' $'a\n!touch ran'
		'</svg><script>x()</script>' 'x_1^2{/Bold @y}&z~\U+221E' '&#x3c;b&#x3e;' thlabel0 '%s%n')

	spy_on_gnuplot
	for name in "${names[@]}"; do
		curves | jq -c --arg n "$name" '.policy = $n | .trace = $n | .kernel = $n |
			.command = [$n] | .settings = {($n): $n}'
		jq -nc --arg n "$name" '{verb: "bench", benchmark: $n, system: $n, workload: $n, unit: $n, value: 1}'
	done >'<b>.json'
	samples | jq -c '.policy = "<b>" | .settings = {"<b>": "<b>\(.time)"}' >>'<b>.json'
	twohand report --title '<b>' '<b>.json' >page.html
	[ ! -e ran ] || fail "a name was run"
	! grep -E 'touch|script|Bold' script || fail "gnuplot saw a name"
	sed -n '/<svg/,/<\/svg>/p' page.html >svg.html
	page_text page.html >text
	page_text svg.html >>drawn
	for name in "${names[@]}"; do
		grep -qxF -- "${name/$'\n'/␊}" text || fail "'$name' is not in the text"
		grep -qxF -- "${name/$'\n'/␊}" drawn || fail "'$name' is not in a chart"
	done
}

test_a_command_can_be_pasted_into_a_shell() {
	result lru 1 1 '.command = ["printf", "[%s]", "a b;c", "it'\''s", "", "*"]' |
		twohand report - >page.html
	assert_eq "$(sh -c "$(page_text page.html | grep ^printf)")" "[a b;c][it's][][*]"
}

test_a_file_reads_the_same_however_it_was_saved() {
	local filter

	curves | jq -c '.trace = "größe"' >clean.json
	twohand report - <clean.json >clean.html
	for filter in 'sed s/$/\r/' 'sed s/^/\xef\xbb\xbf/' 'tr -d \n' 'jq .' 'jq -s .' 'sed G' \
		'iconv -f UTF-8 -t UTF-'{16,32}; do
		$filter <clean.json | twohand report - | cmp - clean.html || fail "after $filter"
	done
}

test_bad_input_is_named_by_file_and_line() {
	{ curves; echo 'policy frames misses'; } >text.json
	assert_fails 1 'text.json:3: this is not JSON' twohand report text.json
	curves | head -c -9 >cut.json
	assert_fails 1 'cut.json:2: the file ends inside' twohand report cut.json
	printf '\n{\n"a": 1,\n"b" 2\n}\n' >typo.json
	assert_fails 1 'typo.json:4: bad JSON' twohand report typo.json
	{ curves; result lru 1 '"many"'; } >type.json
	assert_fails 1 'type.json:3: "misses" must be a number' twohand report type.json
	echo '{"verb": "get"}' >other.json
	assert_fails 1 'nothing to report' twohand report other.json
	assert_fails 1 'absent.json: No such file' twohand report absent.json
	truncate -s 1T huge.json
	assert_fails 1 'over 256 MiB' twohand report huge.json
}

test_degenerate_figures_still_plot() {
	{
		result lru 0 0 '.references = 0'
		result lru 1e18 1e18 '.trace = "" | ., .frames = 1'
		result lru 5 0 '.trace = "flat" | ., .frames = 6'
		samples | jq -c '.freemem = 0 | .scan = 0 | .lotsfree = 0'
		samples | sed -n 1p
	} | twohand report - >page.html 2>errors
	assert_eq "$(cat errors)" ""
	assert_eq "$(grep -c '<svg' page.html)" 4
}

test_a_failure_leaves_the_old_page_and_the_input() {
	curves >r.json
	echo old >page.html
	assert_fails 1 'apt install gnuplot' env PATH=/nowhere "$(command -v twohand)" \
		report -o page.html r.json
	assert_fails 2 'is an input' twohand report -o ./r.json r.json
	assert_eq "$(cat page.html) $(wc -l <r.json)" "old 2"
}

tap_main "$@"
