# SPDX-License-Identifier: GPL-2.0
# Rewrites a policy's LLVM code where clang 19 would fail on it, or the verifier on clang's output.

# Whether the pointer that is the call's nth argument is known to lead into an arena.
function in_arena(line, n,	arguments, words, count) {
	split(line, arguments, ", ")
	count = split(arguments[n], words, " ")
	return arguments[n] ~ /addrspace\(1\)/ || origin[words[count]] == "addrspacecast"
}

# clang cannot copy or fill memory in an arena, nor any whose length is large or not known.
# Returns the line with a call to <twohand/bpf_copies.h> in place of such an operation.
function replace_copy(line,	spaces, is_long, overlap, unit, nr_aligned, after, i, how) {
	match(line, /\.p[01](\.p[01])?\.i64\(/)
	spaces = substr(line, RSTART, RLENGTH - length(".i64("))
	is_long = line !~ /, i64 [1-4]?[0-9]?[0-9], i1 /
	overlap = line ~ /@llvm\.memmove/ && spaces !~ /0.*1|1.*0/
	if (spaces !~ /1/ && !is_long && !overlap)
		return line

	# The alignment that all the pointers have.
	unit = 8
	nr_aligned = split(line, after, / align /) - 1
	for (i = 2; i <= nr_aligned + 1; i++)
		if (after[i] + 0 < unit)
			unit = after[i] + 0
	if (nr_aligned < gsub(/\./, "_", spaces))
		unit = 1

	how = is_long + 2 * overlap + 4 * (in_arena(line, 1) && (line ~ /@llvm\.memset/ || in_arena(line, 2)))
	sub(/@llvm\.mem[^(]*/, "@th_bpf_mem" spaces, line)
	sub(/, i1 (false|true)\)/, ", i32 " unit ", i32 " how ")", line)
	return line
}

# Whether the function only loads and stores through the pointer, which so is not an array's end.
function only_accessed(pointer,	i) {
	for (i = 1; i <= nr_lines; i++)
		if (lines[i] ~ "[ (]" pointer "([],)]|$)" && lines[i] !~ /^ *#dbg_/ &&
		    lines[i] !~ "^ *(store|%[^ ]* = load) .*, ptr " pointer ", align")
			return 0
	return 1
}

# The verifier wants to see that the index of a local or static array is in bounds, even where
# clang knows it and has dropped the test. This adds a test that clang cannot read. That also
# keeps it from adding the index with an "or", which the verifier refuses.
function bound_index(line,	words, count, name, index_at, last) {
	if (!match(line, /getelementptr inbounds \[[0-9]+ x [^,]*\], ptr [%@][^ ]*, i64 0, i64 %[^ ,]*/))
		return line
	index_at = RSTART + RLENGTH
	count = split(substr(line, RSTART, RLENGTH), words, " ")
	index_at -= length(words[count])
	split(line, name, " ")
	last = substr(words[3], 2) - 1
	if (last < 1 || !only_accessed(name[1]))
		return line
	printf "  %%th.%d = call i64 asm \"if $0 <= %d goto +1; $0 = %d\", \"=r,0\"(i64 %s)\n",
	       ++nr_bounds, last, last, words[count]
	return substr(line, 1, index_at - 1) "%th." nr_bounds substr(line, index_at + length(words[count]))
}

# origin[] has the instruction that made each pointer, or the one that it is an offset from.
function print_function(	i, line, words, base) {
	split("", origin)
	for (i = 1; i <= nr_lines; i++) {
		line = lines[i]
		split(line, words, " ")
		origin[words[1]] = words[3]
		if (words[3] == "getelementptr" && match(line, /, ptr [%@][^ ,]*/)) {
			base = substr(line, RSTART + 6, RLENGTH - 6)
			origin[words[1]] = base ~ /^@/ ? "static" : origin[base]
			if (origin[words[1]] ~ /^(alloca|static)$/)
				line = bound_index(line)
		}
		print line ~ /call void @llvm\.mem(cpy|move|set)\.p/ ? replace_copy(line) : line
	}
	nr_lines = 0
}

# The second pass may drop the header's functions, once it has inlined them.
/^define .*@th_bpf_mem_/ { sub(/^define (dso_local )?/, "define internal ") }
/^define / || nr_lines { lines[++nr_lines] = $0 }
!nr_lines { print }
/^}/ { print_function() }
