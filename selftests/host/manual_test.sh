#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/manual.sh
. "$(dirname "$0")/../lib/manual.sh"

# A copy of the checkout, with the files that the pages speak of. Its two hosts are
# folders, which a stand-in for ssh reaches.
setup() {
	mkdir "$tmp"/{build,one,two}
	cp -a Makefile Kbuild README.md dkms.conf Documentation module scripts selftests tools "$tmp"
	cp -a build/{obj,twohand} "$tmp/build"
	cd "$tmp" || exit
	export HOME=$tmp
	seq 5000 | gzip >a.trace.gz
	seq 3000 | sed p | gzip >b.trace.gz
	cat >ssh <<-'END'
		#!/bin/sh
		cd "$HOME/$1" && shift && : >used || exit
		[ "$1" != -- ] || shift
		SHELL=/bin/bash exec sh -c "$*"
	END
	chmod +x ssh
	printf '%s\n' "$tmp/ssh "{one,two} >hosts.txt
}

check_simulator_rst() {
	assert_eq "$(jq -r '"\(.trace) \(.misses)"' results.json | sort | uniq -c | xargs)" \
		"16 a.trace.gz 5000 16 b.trace.gz 3000"
	assert_eq "$(echo one/* two/*)" "one/used two/used"
	assert_eq "$(grep -c '<h3>' results.html)" 2
}

# valgrind's own count of the accesses is a floor: some of them touch two pages.
check_traces_rst() {
	local accesses references

	accesses=$(grep -vc '^==' true.trace)
	references=$(build/twohand sim --json true.trace | jq .references)
	assert_true "$references >= $accesses && $references < $accesses * 101 / 100"
}

manual_main '$' "$@"
