#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Linux's selftests for mm, and Python's for mmap, fork and threads, do in a small pool what
# they do natively.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/suites.sh
. "$(dirname "$0")/../lib/suites.sh"

# selftest 'PROGRAM [ARGUMENT...]' [WRAPPER]. Some name a case on the line before its result.
selftest() {
	local words

	read -ra words <<<"$1"
	{ "${@:2}" "$PROGRAMS/slow/${words[0]}" "${words[@]:1}" 2>&1 || true; } | awk -v suite="${words[0]}" '
		sub(/^# \[(RUN|INFO)\] /, "") { title = $0 ": " }
		/^Bail out!/ && !/tests failed/ { print suite ": the rest\tfail " $0 }
		/^(not )?ok [0-9]/ {
			verdict = /^not/ ? "fail" : /# SKIP/ ? "skip" : "pass"
			sub(/^(not )?ok [0-9]+ (# SKIP )?/, "")
			print suite ": " title $0 "\t" verdict " " $0
		}'
}

linux_selftests() {
	needs_slow_programs
	as_natively selftest "$@"
}

# python_test MODULE [WRAPPER]
python_test() {
	: >"$tmp/cases"
	(cd "$tmp" && "${@:2}" /usr/bin/python3 cases.py "test.$1") >&2 || true
	cat "$tmp/cases"
}

python_tests() {
	/usr/bin/python3 -c 'import test.fork_wait' || skip "Python's tests are not installed"
	cat >"$tmp/cases.py" <<-'END'
		import sys, unittest

		with open("cases", "w", buffering=1) as cases:
		    for group in unittest.defaultTestLoader.loadTestsFromName(sys.argv[1]):
		        for test in group:
		            result = unittest.TestResult()
		            unittest.TestSuite([test]).run(result)
		            wrong = [text for _, text in result.errors + result.failures]
		            outcome = f"fail {wrong}" if wrong else "skip" if result.skipped else "pass"
		            print(test.id(), outcome, sep="\t", file=cases)
	END
	load frames=2048
	as_natively python_test "$@"
	has_counted pgpgin
}

# sysctl_meanwhile NAME VALUE: until the test ends.
sysctl_meanwhile() {
	# shellcheck disable=SC2064
	trap "echo $(<"/proc/sys/$1") >/proc/sys/$1" EXIT
	echo "$2" >"/proc/sys/$1"
}

test_linux_copy_on_write() {
	load frames=64
	linux_selftests cow
}

test_long_linux_copy_on_write_of_many_pages() {
	load frames=256
	linux_selftests cow-small
	has_counted pgpgin
}

# Four cases map 2 GiB, of which they touch little.
test_linux_mremap() {
	sysctl_meanwhile vm/overcommit_memory 1
	load frames=512
	linux_selftests mremap_test mremap_dontunmap
	has_counted pgpgin
}

# madv_populate expects 2 MiB to stay resident.
test_linux_mappings_and_advice() {
	sysctl_meanwhile vm/nr_hugepages 2
	load frames=$((2 * 1024 * 1024 / PAGE + 256))
	linux_selftests madv_populate map_fixed_noreplace map_populate 'map_hugetlb 4' droppable \
		mrelease_test
}

test_linux_locks_and_protection() {
	load frames=256
	linux_selftests mlock2-tests mlock-random-test mdwe_test mseal_test mkdirty soft-dirty
}

test_python_mmap_and_fork() {
	python_tests test_mmap test_fork1
}

test_long_python_threading() {
	python_tests test_threading
}

tap_main "$@"
