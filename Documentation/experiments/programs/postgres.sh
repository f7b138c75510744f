#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage: postgres.sh setup SCALE | client TRANSACTIONS
#
# "setup" makes a database in .data, and links ./postgres to the server. "client" waits for that
# server, and times pgbench's seeded look-ups. It then shuts the server down, and prints a checksum
# of the table and, as JSON, the throughput and the 99th percentile.
set -euo pipefail
PATH=$(printf '%s:' /usr/lib/postgresql/*/bin)$PATH
export PGHOST=$PWD/.data PGUSER=nobody PGDATABASE=postgres

if [ "$1" = setup ]; then
	as_nobody=(setpriv --reuid 65534 --regid 65534 --clear-groups env -C .data)
	chmod a+x .
	install -d -o 65534 .data
	ln -s "$(command -v postgres)" postgres
	"${as_nobody[@]}" initdb --no-sync --auth trust --username nobody . >/dev/null
	printf '%s\n' "listen_addresses = ''" "unix_socket_directories = '$PGHOST'" "autovacuum = off" \
		"max_parallel_workers_per_gather = 0" "log_min_messages = fatal" >>.data/postgresql.conf
	"${as_nobody[@]}" pg_ctl --silent -D . start
	pgbench --initialize --quiet --scale "$2" 2>&1 | tail -n 1
	exec "${as_nobody[@]}" pg_ctl --silent -D . stop
fi

cd .data
# A connection for each try would cost the server a fork.
until mapfile -t state 2>/dev/null <postmaster.pid && [[ ${state[7]:-} = ready* ]]; do sleep 0.1; done
rate=$(pgbench --no-vacuum --select-only --protocol prepared --random-seed 1 --transactions "$2" --log |
	sed -n 's/^tps = \([0-9.]*\).*/\1/p')
p99=$(cut -d' ' -f3 pgbench_log.* | sort -n | sed -n "$(($2 * 99 / 100 + 1))p")
rm pgbench_log.*
psql -XAtc 'SELECT sum(aid # bid + abalance + octet_length(filler)) FROM pgbench_accounts'
echo "{\"requests a second\":$rate,\"microseconds at the 99th percentile\":$p99}"
kill -INT "${state[0]}"
# Or "twohand run" would stop the server's processes in its own way.
while [ -e postmaster.pid ]; do sleep 0.1; done
