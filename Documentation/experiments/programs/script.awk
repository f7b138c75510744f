# SPDX-License-Identifier: GPL-2.0
# Prints "count" seeded random shell functions, for shfmt.
function below(n) {
	seed = seed * 16807 % 2147483647
	return seed % n
}

BEGIN {
	seed = 1
	for (f = 1; f <= count; f++) {
		print "f" f "() { for name in \"$@\" " below(9999) "; do"
		print "if [ \"${name%." below(99) "}\" = \"$v" below(99) "\" ]; then f" below(f) " \"$name\" | sort >\"$out\""
		print "else total=$((total + " below(999) " * ${#name})); fi; done; }"
	}
}
