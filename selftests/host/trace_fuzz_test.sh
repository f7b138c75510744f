#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

test_the_readers_survive_a_short_seeded_fuzzing() {
	command -v clang >/dev/null || skip "there is no clang"
	FUZZ_CORPUS=$tmp/corpus scripts/fuzz -seed=1 -runs=4000 2>&1 | tee "$tmp/log"
	assert_match "$(tail -n 1 "$tmp/log")" '^Done 4000 runs'
}

tap_main "$@"
