#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# stress-ng's memory stressors do on a small pool what they do natively, and leave it empty.
# TWOHAND_SECONDS is how long each runs.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

needs stress-ng setpriv

# stress STRESSOR [COMMAND...]: prints the exit status, and what stress-ng found wrong.
# vm-rw pins both its buffers in one system call, so they have to fit in the pool. Without
# CAP_SYS_ADMIN, madvise does not kill itself with MADV_HWPOISON.
stress() {
	local status=0

	setpriv --bounding-set -sys_admin "${@:2}" \
		stress-ng "--$1" 1 --verify --timeout "${TWOHAND_SECONDS:-1}" --temp-path "$tmp" \
		--{vm,mmap,mremap,msync}-bytes="$(size 512)" --vm-rw-bytes "$(size 64)" \
		--malloc-bytes 16K --malloc-max 512 --bigheap-growth 64K >"$tmp/said" 2>&1 || status=$?
	echo "status $status"
	sed -En 's/^stress-ng: (fail|error): *\[[0-9]+\]//p' "$tmp/said" | sort -u
}

# A stressor may fail only as it does natively. Status 1 means that it never started.
as_natively() {
	local name pooled failed=

	load frames=256 fastscan=20000 handspread=128 maxpgio=0
	for name; do
		pooled=$(stress "$name" twohand run --)
		note "$name: ${pooled%%$'\n'*}, $(awk '$1 == "misses" { print $2 }' "$tmp/said") misses"
		if [ "$pooled" != "status 0" ]; then
			cat "$tmp/said"
			[[ $pooled = "$(stress "$name")" && $pooled != 'status 1'* ]] || failed+=" $name"
		fi
		eventually pool_is_empty
	done
	assert_eq "$failed" ""
	has_counted pgpgout
}

test_the_stressors_of_mappings() {
	as_natively mmap mmapaddr mmapfixed mmapfork mmapmany mremap munmap pagemove mprotect
}

test_the_stressors_of_contents() {
	as_natively vm vm-addr vm-rw vm-splice malloc bigheap brk stack fork vfork
}

test_the_stressors_of_advice_and_locks() {
	as_natively madvise mlock mincore msync pageswap tlb-shootdown
}

test_the_pool_outlives_a_stressor_that_poisons_its_memory() {
	load frames=256
	for _ in 1 2 3 4 5; do
		twohand run -- stress-ng --madvise 1 --timeout 1 --temp-path "$tmp" || true
		eventually pool_is_empty
		! has_counted retired || break
	done
	tune frames=128
	has_counted retired || skip "stress-ng chooses its advice at random, and poisoned no frame"
}

tap_main "$@"
