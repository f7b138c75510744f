# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# Runs tests that others wrote, natively and under "twohand run", and compares them case by
# case. Source it after guest.sh.

# All that may differ: a case that passes natively, and what must become of it in the pool.
# Both are extended regular expressions. Documentation/usage.rst lists the causes.
LIMITS='
cow: .*( THP|huge zeropage|collapsing)	skip Did not get
cow-small: .*collapsing	skip MADV_COLLAPSE failed
cow(: .*iouring.*base page|-small: .*iouring)	skip io_uring_register_buffers
mkdirty: (Page migration of|PTE-mapping a) THP	skip Did not get
soft-dirty: .*test_hugepage	skip
mkdirty: UFFDIO_COPY	fail UFFDIO_REGISTER failed
mkdirty: PTRACE write access	fail write.. failed
stress-ng: userfaultfd	fail .*UFFDIO_REGISTER failed
'

# in_the_pool COMMAND...: the result of "twohand run" goes to $tmp/result.
in_the_pool() {
	twohand run --json --output "$tmp/result" -- "$@"
}

# differences NATIVE POOLED: those that LIMITS lacks, and those of LIMITS that did not occur.
# A line of either file is a case, a tab, and "pass", "skip" or "fail" with any reason.
differences() {
	awk -F '\t+' '
		function verdict(outcome) { return substr(outcome, 1, 4) }
		FILENAME == ARGV[1] { if (NF) limit["^(" $1 ")"] = "^(" $2 ")"; next }
		FILENAME == ARGV[2] { name[++cases] = $1; native[cases] = $2; next }
		{ pooled[++seen] = $2 }
		END {
			for (i = 1; i <= cases && i <= seen; i++) {
				right = "^" verdict(native[i])
				for (pattern in limit)
					if (native[i] ~ /^pass/ && name[i] ~ pattern)
						right = limit[pattern]
				if (pooled[i] !~ right)
					print name[i] ": natively " native[i] "; in the pool " pooled[i] \
						", which should match " right
			}
			if (seen != cases)
				print cases " cases ended natively, and " seen + 0 " in the pool"
		}' <(echo "$LIMITS") "$1" "$2"
}

tally() {
	awk -F '\t' '{ n[substr($2, 1, 4)]++ }
		END { print n["pass"] + 0 " pass, " n["skip"] + 0 " skip, " n["fail"] + 0 " fail" }' "$1"
}

# as_natively FUNCTION SUITE...: "FUNCTION SUITE [WRAPPER]" runs a suite and prints its cases.
as_natively() {
	local suite pages

	for suite in "${@:2}"; do
		"$1" "$suite" >"$tmp/native"
		"$1" "$suite" in_the_pool >"$tmp/pooled"
		pages=$(grep -oP '"pages_read": ?\K\d+' "$tmp/result")
		note "${suite%%[: ]*}: natively $(tally "$tmp/native"); in the pool $(tally "$tmp/pooled")," \
			"$pages pages read"
		cat "$tmp/native" >>"$tmp/all"
		differences "$tmp/native" "$tmp/pooled" >>"$tmp/differences"
		eventually pool_is_empty
	done
	grep -q $'\tpass' "$tmp/all" || fail "nothing passes natively: $(<"$tmp/all")"
	[ ! -s "$tmp/differences" ] || fail "$(<"$tmp/differences")"
}
