# SPDX-License-Identifier: GPL-2.0
# Prints "count" seeded random functions in C. Each calls an earlier one.
function below(n) {
	seed = seed * 16807 % 2147483647
	return seed % n
}

function term() {
	return "p[(i + " below(64) ") & 63] " substr("+-*^|&", 1 + below(6), 1) " a"
}

BEGIN {
	seed = 1
	print "unsigned f0(unsigned *p, unsigned a);"
	for (f = 1; f <= count; f++) {
		print "unsigned f" f "(unsigned *p, unsigned a) {"
		print "for (unsigned i = 0; i < a % " 2 + below(99) "; i++) {"
		for (line = 0; line < 4; line++)
			print "if ((" term() ") > " below(9999) ") a += " term() "; else p[i & 63] = " term() ";"
		print "} return a + f" below(f) "(p, a); }"
	}
}
