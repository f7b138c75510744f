#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# stress-ng's memory stressors do in a small pool what they do natively, and leave it empty.
# With TWOHAND_SECONDS each runs for that long, in place of its number of operations.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/suites.sh
. "$(dirname "$0")/../lib/suites.sh"

needs stress-ng setpriv

# stressor NAME:OPERATIONS [WRAPPER]. stress-ng restarts a child that a signal killed, and says
# so only if verbose. vm-rw pins both its buffers in one system call, so they have to fit in
# the pool. Without CAP_SYS_ADMIN, madvise does not kill itself with MADV_HWPOISON.
stressor() {
	local name=${1%:*} operations=${1#*:} status=0 wrong outcome=pass

	[ -z "${TWOHAND_SECONDS:-}" ] || operations=0
	"${@:2}" setpriv --bounding-set -sys_admin stress-ng "--$name" 1 "--$name-ops" "$operations" \
		--verify --verbose --timeout "${TWOHAND_SECONDS:-2}" --temp-path "$tmp" \
		--{vm,mmap,mremap,msync,memrate,memfd,shm,shm-sysv}-bytes="$(size 512)" \
		--{stream,prefetch}-l3-size="$(size 256)" --vm-rw-bytes "$(size 64)" \
		--{judy,tree,tsearch}-size=8192 --{randlist,sparsematrix}-items=4096 \
		--malloc-bytes 16K --malloc-max 512 --bigheap-growth 64K >"$tmp/said" 2>&1 || status=$?
	wrong=$(grep -m 3 -E '^stress-ng: (fail|error):|child died' "$tmp/said" | tr '\n' ' ') || true
	if grep -qE 'skipping stressor|will be skipped' "$tmp/said"; then
		outcome=skip
	elif [ "$status$wrong" != 0 ]; then
		outcome="fail with status $status: $wrong"
	fi
	printf 'stress-ng: %s\t%s\n' "$name" "$outcome"
}

stressors() {
	load frames=256 fastscan=20000 handspread=128 maxpgio=0
	as_natively stressor "$@"
	has_counted pgpgout
}

test_the_stressors_of_mappings() {
	stressors mmap:4 mmapaddr:1000 mmapfixed:2 mmapmany:5000 mremap:4 munmap:2000 pagemove:4 \
		mprotect:2000
}

test_the_stressors_of_contents() {
	stressors vm:2000 vm-addr:2 vm-rw:100 vm-splice:1000 malloc:10000 bigheap:100 brk:5000 \
		stack:1 fork:20 vfork:50
}

test_the_stressors_of_advice_and_locks() {
	stressors madvise:2 mlock:500 mincore:50 msync:500 pageswap:1000 tlb-shootdown:100
}

# The rest of the classes "vm" and "memory". Left out are those that fill the machine (dev-shm,
# oom-pipe), change it (swap, watchdog), or fail natively (mlockmany, physpage).
test_long_stressors_of_the_kernel() {
	stressors bad-altstack:20 env:50 full:500 membarrier:20 memfd:4 mmapfork:1 mmaphuge:1 \
		msyncmany:20 null:1000 numa:1 pipe:1000 pipeherd:1000 remap:10 resources:2 rmap:50 \
		shm:5 shm-sysv:5 stackmmap:20 tmpfs:1 userfaultfd:200 vm-segv:10 zero:1000 \
		clone:100 futex:100 pthread:100
}

test_long_stressors_that_compute() {
	stressors atomic:100 bsearch:2 context:100 heapsort:1 hsearch:50 judy:1 list:1 lockbus:10000 \
		lsearch:1 matrix:50 matrix-3d:5 mcontend:10 memcpy:2 memrate:1 memthrash:2 mergesort:1 \
		misaligned:2 prefetch:5 qsort:1 radixsort:1 randlist:1 shellsort:1 skiplist:50 \
		sparsematrix:1 str:500 stream:5 tree:1 tsearch:1 wcs:500 zlib:5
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
