#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/manual.sh
. "$(dirname "$0")/../lib/manual.sh"

# A copy of the checkout, with the files that the pages speak of.
setup() {
	mkdir "$tmp/build"
	cp -a Makefile Kbuild README.md dkms.conf Documentation module scripts selftests tools "$tmp"
	cp -a build/{obj,twohand} "$tmp/build"
	cd "$tmp" || exit
	export HOME=$tmp
}

check_experiments_rst() {
	ls build/out/zipf/{index.html,summary.csv,figures/all-simulator-misses.pdf}
	diff <(sed 1d Documentation/experiments/paper.ini) \
		<(sed -n '/code-block:: ini/,/code-block:: sh/s/^   //p; /code-block:: ini/,/code-block:: sh/{/^$/p}' \
			Documentation/experiments.rst | sed '1d; $d')
}

# valgrind's own count of the accesses is a floor: some of them touch two pages.
check_traces_rst() {
	local accesses references

	accesses=$(grep -vc '^==' true.trace)
	references=$(build/twohand sim --json true.trace | jq .references)
	assert_true "$references >= $accesses && $references < $accesses * 101 / 100"
}

manual_main '$' "$@"
