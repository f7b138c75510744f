// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: lookups FILE RECORDS [READS]
 *
 * Makes an LMDB database of that many records. With READS it looks records up instead, by Zipf's
 * law, and prints a sum of what it found.
 */
#include <err.h>
#include <lmdb.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define VALUE_BYTES	1000
/* A prime. It scatters the popular records over the database. */
#define STRIDE		1000003

static void must(int error)
{
	if (error)
		errx(1, "%s", mdb_strerror(error));
}

static void fill(MDB_txn *transaction, MDB_dbi table, size_t records)
{
	char bytes[VALUE_BYTES];
	size_t number;
	MDB_val key = { sizeof(number), &number }, value = { sizeof(bytes), bytes };

	for (number = 0; number < records; number++) {
		memset(bytes, 'a' + number % 26, sizeof(bytes));
		must(mdb_put(transaction, table, &key, &value, MDB_APPEND));
	}
}

static void look_up(MDB_txn *transaction, MDB_dbi table, size_t records, long reads)
{
	size_t number, sum = 0;
	MDB_val key = { sizeof(number), &number }, value;

	srand48(1);
	while (reads-- > 0) {
		number = (size_t)pow(records, drand48()) * STRIDE % records;
		must(mdb_get(transaction, table, &key, &value));
		sum += ((char *)value.mv_data)[value.mv_size - 1];
	}
	printf("%zu\n", sum);
}

int main(int argc, char **argv)
{
	long records = argc == 3 || argc == 4 ? atol(argv[2]) : 0;
	unsigned int mode = argc == 4 ? MDB_RDONLY : 0;
	MDB_txn *transaction;
	MDB_env *database;
	MDB_dbi table;

	if (records <= 0)
		errx(2, "usage: lookups FILE RECORDS [READS]");
	must(mdb_env_create(&database));
	must(mdb_env_set_mapsize(database, 4 * records * VALUE_BYTES + (1 << 20)));
	must(mdb_env_open(database, argv[1], MDB_NOSUBDIR | mode, 0644));
	must(mdb_txn_begin(database, NULL, mode, &transaction));
	must(mdb_dbi_open(transaction, NULL, MDB_INTEGERKEY, &table));
	if (mode == MDB_RDONLY)
		look_up(transaction, table, records, atol(argv[3]));
	else
		fill(transaction, table, records);
	must(mdb_txn_commit(transaction));
	mdb_env_close(database);
	return 0;
}
