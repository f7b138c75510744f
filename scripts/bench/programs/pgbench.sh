#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage: pgbench.sh FOLDER TRANSACTIONS
#
# Waits for the PostgreSQL server whose data and socket are in that folder, and times pgbench's
# seeded look-ups. It then shuts the server down, and prints as JSON a checksum of the table, the
# throughput and the 99th percentile.
set -euo pipefail
export PGHOST=$1 PGUSER=nobody PGDATABASE=postgres

# A connection for each try would cost the server a fork.
until mapfile -t state 2>/dev/null <"$1/postmaster.pid" && [[ ${state[7]:-} = ready* ]]; do
	((SECONDS < 120)) || { echo "$0: the server did not start" >&2 && exit 1; }
	sleep 0.1
done
# The log of latencies goes to the pipe, since the folder is on tmpfs. Its name ends in the PID.
report=$(ln -sf /dev/stdout "$1/log.$BASHPID" && exec pgbench --no-vacuum --select-only \
	--protocol prepared --random-seed 1 --transactions "$2" --log --log-prefix "$1/log" 2>&1) ||
	{ echo "$report" >&2 && exit 1; }
rate=$(echo "$report" | sed -n 's/^tps = \([0-9.]*\).*/\1/p')
p99=$(echo "$report" | awk '/^[0-9 ]+$/ { print $3 }' | sort -n | sed -n "$(($2 * 99 / 100 + 1))p")
checksum=$(psql -XAtc 'SELECT sum(aid # bid + abalance + octet_length(filler)) FROM pgbench_accounts')
kill -INT "${state[0]}"
# The next client must not find this server.
while [ -e "/proc/${state[0]}" ]; do sleep 0.1; done
echo "{\"checksum\":$checksum,\"requests_per_second\":$rate,\"p99_us\":$p99}"
