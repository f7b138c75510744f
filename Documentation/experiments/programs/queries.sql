-- SPDX-License-Identifier: GPL-2.0
-- A table of @rows rows in memory. Each round looks up skewed keys, and then scans the table.
-- A hash of the row's number stands in for random(), which cannot be seeded.
CREATE TABLE t(id INTEGER PRIMARY KEY, amount INTEGER, text TEXT);
INSERT INTO t SELECT value, value * 7919 % 1009, printf('%d%.*c', value, 380, 'x')
	FROM generate_series(1, @rows);

-- The product of three uniform fractions favours low keys.
CREATE TABLE requests(round INTEGER, i INTEGER, id INTEGER, PRIMARY KEY(round, i)) WITHOUT ROWID;
INSERT INTO requests SELECT value * 4 / (@rows + 1), value, 1 + CAST(@rows *
		(value * value % 65521 * 40503 % 65521 / 65521.0) *
		(value * value % 65519 * 30011 % 65519 / 65519.0) *
		(value * value % 65497 * 20021 % 65497 / 65497.0) AS INTEGER)
	FROM generate_series(1, @rows);

SELECT value,
	(SELECT sum(amount + length(text)) FROM requests CROSS JOIN t USING (id) WHERE round = value),
	(SELECT count(*) FROM t WHERE amount % 4 = value)
	FROM generate_series(0, 3);
