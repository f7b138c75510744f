// SPDX-License-Identifier: GPL-2.0
// Usage: node objects.js COUNT
// Keeps COUNT records. It reads skewed ones and replaces some, which makes garbage.
'use strict';

const count = Number(process.argv[2]);
let seed = 1;

function fraction() {
	seed = seed * 16807 % 2147483647;
	return seed / 2147483647;
}

function record(id) {
	return { id, values: new Array(60).fill(id % 1009) };
}

const records = Array.from({ length: count }, (_, id) => record(id));
let sum = 0;

for (let i = 0; i < count; i++) {
	const at = Math.floor(count * fraction() * fraction() * fraction());

	sum += records[at].values[i % 60];
	if (i % 4 === 0)
		records[at] = record(i);
}
console.log(sum);
