#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# twohand top, in tmux.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

needs tmux

COLOR=$'\e\\[3[1-6]m'

tmux() {
	command tmux -f /dev/null -S "$tmp/socket" "$@"
}

setup() {
	load frames=256 lotsfree=32
}

teardown() {
	tmux kill-server || true
	unload
}

# start [NAME=VALUE...]
start() {
	tmux new-session -d -x 80 -y 24 "env $* twohand top 0.2; echo \"status \$?\"; read -r _"
	await '^q quit'
}

# await PATTERN [LINE]: waits until the screen, or that line of it, matches, and leaves it in $screen.
await() {
	local tries

	for ((tries = 0; tries < 100; tries++)); do
		screen=$(tmux capture-pane -p)
		! grep -qE -- "$1" <<<"$(line "${2:-1,\$}")" || return 0
		sleep 0.1
	done
	fail "no '$1' in:"$'\n'"$screen"
}

line() {
	sed -n "$1p" <<<"$screen"
}

face() {
	line 2,14 | cut -c1-27
}

test_it_shows_the_clock_and_the_spaces_and_follows_a_resize() {
	start
	assert_match "$(face)" '\.{8}'
	assert_match "$screen" 'minfree 8  desfree 16  lotsfree 32'
	"$PROGRAMS"/fill_shared 512
	await 'running shared'
	await 'scan .* peak +[1-9]'
	await 'miss .* peak +[1-9]'
	assert_match "$(face)" F
	assert_match "$(face)" B
	assert_match "$(face)" '[wd]{3}'
	assert_match "$(line 24)" '^q quit'
	assert_match "$(tmux capture-pane -pe)" "$COLOR"

	tmux resize-window -x 120 -y 40
	await 'WEIGHT +MIN +MAX'
	await '^q quit' 40
	tmux resize-window -x 50 -y 10
	await 'Make the window'
	tmux resize-window -x 80 -y 24
	await '^q quit'
	tmux send-keys q
	await '^status 0'
}

# While the scanner is held it is given nothing, however little memory is free.
test_the_formula_shows_what_the_scanner_was_given() {
	tune dopageout=0 lotsfree=250 desfree=2 minfree=1 slowscan=1 fastscan=40
	"$PROGRAMS"/fill_shared 200
	start
	await 'scan 0/s  formula 0 '
	tune dopageout=1
	await 'scan ([1-9][0-9.]*)/s  formula \1 '
}

test_tunables_change_and_a_refusal_is_shown() {
	start
	tmux send-keys s 'lotsfree=25%x' BSpace Enter
	await '^Set lotsfree=64 desfree=32'
	tmux send-keys s desfree=99 Enter
	await '^Refused: desfree \(99\) must be below lotsfree \(64\)'
	tmux send-keys s nonsense Enter
	await "^Refused: there is no tunable named 'nonsense'"
	tmux send-keys t Down Enter fifo Enter
	await '^policy +fifo'
	assert_eq "$(twohand get -n lotsfree desfree policy | xargs)" "64 32 fifo"
}

test_no_color_is_respected_and_unloading_is_explained() {
	start NO_COLOR=1
	! grep -E "$COLOR" <<<"$(tmux capture-pane -pe)" || fail "there is colour"
	eventually rmmod twohand
	await '^status 1'
	assert_match "$screen" 'twohand top: .*(module|dmesg)'
}

test_it_needs_a_terminal() {
	assert_fails 1 "use 'twohand stat'" twohand top
}

tap_main "$@"
