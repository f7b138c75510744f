#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The heaps of garbage-collected runtimes are in the pool, and survive being paged.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

needs jq

setup() {
	load frames=128
}

# in_the_pool MEBIBYTES COMMAND...: it has a heap of that size, and runs in a pool of as much.
in_the_pool() {
	local size=$1

	shift
	needs "$1"
	"$@" >"$tmp/expected"
	[ -s "$tmp/expected" ]
	twohand run --json --output "$tmp/json" --frames "${size}M" -- "$@" 2>"$tmp/said" |
		cmp - "$tmp/expected"
	note "$(jq -r '"share \(.pool_share), \(.pages_read) pages read"' "$tmp/json")"
	assert_eq "$(<"$tmp/said")" ""
	assert_eq "$(jq '.pool_share > 0.85 and .outcome == "ok"' "$tmp/json")" true
}

test_node() {
	in_the_pool 24 node -e 'const all = Array.from({ length: 3000 }, (_, i) => Array(1024).fill(i));
		console.log(all.reduce((sum, one) => sum + one[7], 0))'
}

test_java() {
	cat >"$tmp/Heap.java" <<-'END'
		class Heap {
			public static void main(String[] arguments) {
				long[][] all = new long[8000][1024];
				long sum = 0;

				for (int i = 0; i < all.length; i++)
					all[i][7] = i;
				for (long[] one : all)
					sum += one[7];
				System.out.println(sum);
			}
		}
	END
	needs java
	[[ $(java --list-modules) = *jdk.compiler* ]] || skip "this Java has no compiler"
	in_the_pool 60 java -Xmx256m -XX:TieredStopAtLevel=1 "$tmp/Heap.java"
}

tap_main "$@"
