#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Real programs give their usual output in a pool a quarter of their peak heap.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

export LC_ALL=C
needs jq
# The inputs grow with the page, so that a quarter of the heap is still a usable pool.
SCALE=$((PAGE / 4096))

setup() {
	load frames=32768
}

# The peak is that of a run in a pool large enough to evict nothing.
same_in_a_quarter() {
	local peak evictions frames reads writes

	needs "$1"
	"$@" >"$tmp/expected"
	[ -s "$tmp/expected" ]
	timeout 120 twohand run --json --output "$tmp/roomy" -- "$@" | cmp - "$tmp/expected"
	read -r peak evictions < <(jq -r '"\(.peak_frames) \(.counters.evictions)"' "$tmp/roomy")
	assert_eq "$evictions" 0

	timeout 120 twohand run --json --output "$tmp/tight" --frames $((peak / 4)) -- "$@" \
		2>"$tmp/said" | cmp - "$tmp/expected" || fail "$(<"$tmp/said")"
	assert_eq "$(<"$tmp/said")" ""
	read -r frames reads writes < <(jq -r '"\(.frames) \(.counters.pgpgin) \(.writebacks)"' \
		"$tmp/tight")
	note "peak $peak pages, pool $frames: $reads pages read, $writes written"
	assert_true "reads > frames && writes > frames"
}

# The README's steps from insmod on. Those before it need a network and a compiler.
test_the_readmes_example_pages() {
	under_scripts_vm || skip "the README's commands need the checkout"
	unload
	mkdir "$tmp/build"
	ln -s "$TWOHAND_KO" "$(type -P twohand)" "$tmp/build"
	sed -n '/^insmod /,/^```/p' README.md | sed '$d' >"$tmp/steps"
	(cd "$tmp" && bash -eo pipefail steps)
	assert_true "$(counter pgpgin) > 0 && $(counter pgpgout) > 0"
}

test_sort() {
	seq $((30000 * SCALE)) >"$tmp/in"
	same_in_a_quarter sort -S $((2 * SCALE))M -T "$tmp" "$tmp/in"
}

test_xz_with_two_threads() {
	seq 14000 >"$tmp/in"
	same_in_a_quarter xz -T2 -1 --block-size=32KiB -c "$tmp/in"
}

test_sqlite3_in_memory() {
	same_in_a_quarter sqlite3 :memory: "
		CREATE TABLE t AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 2500)
			SELECT i, i * 7919 % 1009 AS k, printf('%0$((400 * SCALE))d', i) AS text FROM n;
		CREATE INDEX by_k ON t(k);
		SELECT k, count(*), sum(length(text)), max(text) FROM t WHERE k < 400 GROUP BY k;
		PRAGMA integrity_check;"
}

test_python_multiprocessing_by_fork() {
	cat >"$tmp/digest.py" <<-'END'
		import multiprocessing, zlib

		blocks = [bytearray([i]) * 65536 for i in range(48)]

		def digest(part):
		    for block in blocks[part::4]:
		        block[::4096] = bytes(16)
		    return [zlib.crc32(block) for block in blocks[part::4]]

		with multiprocessing.get_context("fork").Pool(2) as pool:
		    print(pool.map(digest, range(4)))
		print([zlib.crc32(block) for block in blocks])
	END
	same_in_a_quarter /usr/bin/python3 -I -S "$tmp/digest.py"
}

test_bash_with_subshells() {
	cat >"$tmp/script" <<-'END'
		printf -v line '%04000d' 0
		for ((i = 0; i < 100; i++)); do lines[i]=$i$line; done
		(lines[7]=changed; echo "${lines[7]}"; (echo "${lines[7]} ${#lines[99]}"))
		echo "$(printf '%s\n' "${lines[@]}" | cksum) ${lines[7]:0:5}"
	END
	same_in_a_quarter bash "$tmp/script"
}

tap_main "$@"
