# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# The programs that the benchmarks "apps", "model" and "tune" run, and the machine that they
# run on. Source it after bench.sh.
# shellcheck source=scripts/lib/disks.sh
. "$top/scripts/lib/disks.sh"

# Over twice the largest heap. Linux writes more to a disk that is half full.
DISK_MIB=192
PROGRAMS=redis,sqlite,gcc,sort,node,shfmt,postgres
declare -A option=([programs]=$PROGRAMS [keep]=$top/build/out)
inputs=$top/scripts/bench/programs
# The sizes of the inputs are divided by this.
shrink=1

# Each prepare_NAME writes the program's input under $work, and sets $command. One for a
# server also sets $client, which is run once for each run of the server.

# In Debian the server is redis-check-rdb under another name. The package that has that
# name would also start a service.
prepare_redis() {
	ln -sf "$(type -P redis-server redis-check-rdb | head -n 1)" "$work/redis-server"
	command=("$work/redis-server" --port 0 --unixsocket "$work/socket" --save '' --dir "$work"
		--logfile /dev/null)
	client=("$top/build/selftests/guest/redis_client" "$work/socket" $((14800 / shrink))
		$((8000 / shrink)))
}

prepare_sqlite() {
	command=(sqlite3 -batch -init /dev/null :memory: ".parameter set @rows $((40000 / shrink))"
		".read '$inputs/queries.sql'")
}

prepare_gcc() {
	awk -v count=$((100 / shrink)) -f "$inputs/source.awk" >"$work/source.c"
	command=(gcc -S -o - "$work/source.c")
}

prepare_sort() {
	awk -v count=$((80000 / shrink)) -f "$inputs/lines.awk" >"$work/lines"
	command=(sort --parallel=1 --buffer-size=64M "$work/lines")
}

# Without these options, the collector goes by the clock and no two runs are alike.
prepare_node() {
	command=(node --predictable --predictable-gc-schedule "$inputs/objects.js" $((40000 / shrink)))
}

# A static program in Go. One collection more or less changes its work by a fifth, so the collector
# stops the program, and the heap ends well between the fourth collection and the fifth.
prepare_shfmt() {
	awk -v count=$((4800 / shrink)) -f "$inputs/script.awk" >"$work/script.sh"
	command=(env GODEBUG=gcstoptheworld=1 shfmt "$work/script.sh")
}

# The files are on tmpfs, but are written here and only read later, so no run is charged for them.
prepare_postgres() {
	local data=$work/postgres
	local as_nobody=(setpriv --reuid 65534 --regid 65534 --clear-groups env -C "$data")

	PATH=$(printf '%s:' /usr/lib/postgresql/*/bin)$PATH
	chmod a+x "$work"
	install -d -o 65534 "$data"
	quietly "$work/log" "${as_nobody[@]}" initdb --no-sync --username nobody .
	printf '%s\n' "listen_addresses = ''" "unix_socket_directories = '$data'" "autovacuum = off" \
		"max_parallel_workers_per_gather = 0" "log_min_messages = fatal" >>"$data/postgresql.conf"
	quietly "$work/log" "${as_nobody[@]}" pg_ctl -D . start
	quietly "$work/log" pgbench -h "$data" -U nobody --initialize --scale $((shrink > 1 ? 1 : 4)) postgres
	quietly "$work/log" "${as_nobody[@]}" pg_ctl -D . stop
	command=("${as_nobody[@]}" postgres -D .)
	client=("$inputs/pgbench.sh" "$data" $((14800 / shrink)))
}

# parse_options ARGUMENT...: takes --NAME VALUE for each key of $option.
parse_options() {
	while [ $# -gt 0 ]; do
		case $1 in
		-h | --help) show_help ;;
		--quick) shrink=10 ;;
		*)
			[[ $1 =~ ^--[a-z]+$ && -v option[${1#--}] ]] || usage_error "unknown option '$1'"
			[ -n "${2:-}" ] || usage_error "$1 needs a value"
			option[${1#--}]=$2
			shift
			;;
		esac
		shift
	done
	[[ ,${option[programs]} =~ ^(,(${PROGRAMS//,/|}))+$ ]] ||
		usage_error "--programs takes some of $PROGRAMS, not '${option[programs]}'"
	[[ ${option[repeat]:-1} =~ ^[1-9][0-9]*$ ]] || usage_error "--repeat takes a number"
	[[ ,${option[memory]:-100} =~ ^(,[1-9][0-9]{0,2})+$ ]] ||
		usage_error "--memory takes percentages such as 50,25, not '${option[memory]}'"
	[[ ,${option[policy]:-}, != *,all,* ]] || usage_error "--policy takes names, not 'all'"
}

# count OPTION: how many values it has.
count() {
	wc -w <<<"${option[$1]//,/ }"
}

# Linux swaps to /dev/nullb0, and the module's store is /dev/nullb1.
set_up_machine() {
	need_vm
	[ ! -e /dev/twohand ] || die "this loads the module with a store of its own: rmmod twohand first"
	mkdir -p "${option[keep]}"
	make_disks "$DISK_MIB"
	work=$(mktemp -d)
	trap 'jobs -p | xargs -r kill; rm -rf "$work"; rmmod twohand; remove_disks' EXIT
	# These disks allocate a page when it is first written, which the first run would pay for.
	for disk in /dev/nullb{0,1}; do
		dd if=/dev/zero of="$disk" bs=1M seek=1 count=$((DISK_MIB - 1)) oflag=direct status=none
	done
	insmod "$TWOHAND_KO" store=/dev/nullb1 frames=65536
	export LC_ALL=C
}

# run_program RUNS [WRAPPER...]: the wrapper runs the program that many times. The output
# goes to $work/output: with a wrapper, only its checksum. A client's figures go to $work/served.
run_program() {
	local runs=$1 keep='cat'

	shift
	# $work is on tmpfs, and "twohand run" counts what tmpfs gains meanwhile against the program.
	[ $# = 0 ] || keep='cksum'
	: >"$work/served"
	if [ ${#client[@]} -gt 0 ]; then
		while ((runs--)); do "${client[@]}"; done >"$work/served" &
	fi
	"$@" "${command[@]}" </dev/null | $keep >"$work/output" || die "$program failed"
	[ ${#client[@]} -gt 0 ] || return 0
	wait $! || die "the client of $program failed"
	jq .checksum "$work/served" | $keep >"$work/output"
}

# measure RUNS OPTION...: "twohand run" with those options, which make that many runs. Each
# must give the native output. The results go to $work/results.
measure() {
	local runs=$1

	shift
	run_program "$runs" twohand run --json --output "$work/results" "$@" --
	while ((runs--)); do cat "$work/native"; done | cksum | cmp -s - "$work/output" ||
		die "the output of $program differs from that of its native run"
}

# Runs $program natively, which also reads its files into memory, and then in a pool that
# evicts nothing. That gives $heap, its peak in pages, and $plain_seconds.
begin_program() {
	client=()
	say "$program"
	"prepare_$program"
	run_program 1
	[ -s "$work/output" ] || die "$program printed nothing"
	mv "$work/output" "$work/native"
	measure 1
	read -r heap plain_seconds < <(jq -r '"\(.peak_frames) \(.seconds)"' "$work/results")
}

# The sizes that --memory asks for, as --frames takes them.
frames() {
	jq -rn "[(${option[memory]}) * $heap / 100 | round] | join(\",\")"
}
