#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Runtimes, allocators, sanitizers and debuggers give their native output while they page.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"

needs jq

setup() {
	load frames=128
}

HEAP=$PROGRAMS/slow/heap

# in_the_pool MEBIBYTES COMMAND...
in_the_pool() {
	twohand run --json --output "$tmp/json" --frames "$1M" -- "${@:2}"
}

# The last run read pages back, and had most of its memory in the pool.
it_paged() {
	note "$(jq -r '"share \(.pool_share), \(.pages_read) pages read"' "$tmp/json")"
	assert_eq "$(jq '.pool_share > 0.85 and .pages_read > 0' "$tmp/json")" true
}

# outcome COMMAND...: all that it prints, but for process ids, addresses and backtraces, and its status.
outcome() {
	{ "$@" 2>&1 && echo "status 0" || echo "status $?"; } |
		sed -E '/^ +#[0-9]+ /d; s/(==|[pt]id=)[0-9]+|0x[0-9a-f]+//g'
}

# pages_as_natively MEBIBYTES COMMAND...: natively it prints a line that matches $says, or a
# number, and exits with $exits, or 0.
pages_as_natively() {
	needs "$2"
	outcome "${@:2}" >"$tmp/expected"
	assert_match "$(<"$tmp/expected")" "${says:-^[0-9a-f]{6\}}"
	assert_eq "$(tail -n 1 "$tmp/expected")" "status ${exits:-0}"
	outcome in_the_pool "$@" | diff "$tmp/expected" -
	it_paged
}

test_node() {
	pages_as_natively 20 node -e 'const all = Array.from({ length: 3000 }, (_, i) => Array(1024).fill(i));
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
	pages_as_natively 60 java -Xmx256m -XX:TieredStopAtLevel=1 "$tmp/Heap.java"
}

test_php() {
	# shellcheck disable=SC2016
	pages_as_natively 8 php -r 'for ($i = 0; $i < 4000; $i++) $all[] = str_repeat("$i,", 2000);
		$sum = 0; foreach ($all as $one) $sum += crc32($one); echo "$sum\n";'
}

# Its machine code must lie within a jump of the interpreter's, which it asks for with hints.
test_luajit_compiles_traces() {
	says='^compiled' pages_as_natively 4 luajit -e 'local all, sum = {}, 0
		for i = 1, 2000 do all[i] = {} for j = 1, 1024 do all[i][j] = i + j end end
		for i = 1, 2000 do for j = 1, 1024 do sum = sum + all[i][j] end end
		print(require("jit.util").traceinfo(1) and "compiled" or "interpreted", sum)'
}

test_sbcl() {
	pages_as_natively 40 sbcl --noinform --non-interactive --eval '
		(let ((all (loop for i below 6000 collect (make-array 1024 :initial-element i))))
			(gc)
			(format t "~d~%" (loop for one in all sum (aref one 7))))'
}

# Haskell's runtime reserves 1 TiB.
test_shellcheck() {
	for i in {1..100}; do echo "f$i() { for a in \"\$@\"; do echo \"\$a\" $i; done; }"; done >"$tmp/script"
	# shellcheck disable=SC2016
	echo 'echo $1' >>"$tmp/script"
	says=SC2086 exits=1 pages_as_natively 6 shellcheck --shell sh "$tmp/script"
}

test_static_go() {
	seq -f 'if a %g;then b|c;fi' 6000 >"$tmp/script"
	says='^if a 6000; then b \| c; fi' pages_as_natively 6 shfmt "$tmp/script"
}

test_static_c() {
	needs_slow_programs
	pages_as_natively 4 "$HEAP-static"
}

test_a_program_with_its_own_allocator() {
	needs_slow_programs
	pages_as_natively 4 "$HEAP-mimalloc"
}

test_a_plugin_that_binds_to_the_c_library() {
	needs_slow_programs
	pages_as_natively 4 "$HEAP-plain" "$PROGRAMS/slow/plugin.so"
}

# The sanitizers of gcc 12 need more room than a newer kernel's random addresses leave.
sanitized() {
	needs_slow_programs
	pages_as_natively 8 setarch --addr-no-randomize env {A,T}SAN_OPTIONS=symbolize=0 "$HEAP-$1" "${@:2}"
}

test_address_sanitizer() {
	sanitized asan
	says='SUMMARY.* 16384 byte.s. leaked in 1 alloc' exits=1 sanitized asan leak
	says='SUMMARY.* heap-buffer-overflow' exits=1 sanitized asan overflow
}

test_thread_sanitizer() {
	says='SUMMARY.* data race' exits=66 sanitized tsan race
}

# The first blocks are in the store by the time that the sums are printed.
PEEK_AND_POKE=(-ex 'set var halves[0].blocks[5][1] = 99' -ex 'print/d *halves[0].blocks[5]@3'
	-ex 'print/d *halves[1].blocks[7]@3')

test_gdb_in_the_pool() {
	needs_slow_programs
	says='= .5, 99, 5' pages_as_natively 16 gdb -nx -batch -ex 'set print thread-events off' \
		-ex 'break fflush' -ex run "${PEEK_AND_POKE[@]}" "$HEAP-plain"
}

test_gdb_attaches_to_a_program_in_the_pool() {
	needs gdb pgrep
	needs_slow_programs
	mkfifo "$tmp/input"
	in_the_pool 4 "$HEAP-plain" <"$tmp/input" >"$tmp/sums" &
	exec 4>"$tmp/input"
	eventually test -s "$tmp/sums"
	gdb -nx -batch "${PEEK_AND_POKE[@]}" -p "$(pgrep -nx heap-plain)" >"$tmp/seen"
	exec 4>&-
	wait $!
	assert_eq "$(grep -o '= {.*' "$tmp/seen" | xargs)" '= {5, 99, 5} = {8, 8, 8}'
	it_paged
}

test_strace_in_the_pool() {
	needs_slow_programs
	says='^write.1, "[0-9a-f]+ ' pages_as_natively 4 strace -qq -e trace=write "$HEAP-plain"
}

test_strace_follows_run() {
	needs strace
	needs_slow_programs
	strace -f -s 80 -e trace=write -o "$tmp/calls" \
		twohand run --json --output "$tmp/json" --frames 4M -- "$HEAP-plain" >"$tmp/sums"
	"$HEAP-plain" | cmp - "$tmp/sums"
	grep -F "write(1, \"$(<"$tmp/sums")" "$tmp/calls"
	it_paged
}

tap_main "$@"
