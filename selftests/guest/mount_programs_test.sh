#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Programs that check their own files, in a mount whose pool is smaller than those files. What they
# wrote is checked again on the disk itself, for ext4, XFS and btrfs.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/mount.sh
. "$(dirname "$0")/../lib/mount.sh"

FRAMES=128

setup() {
	load frames=$FRAMES fastscan=20000 maxpgio=0
}

# on_each_file_system WRITE CHECK: both run in the mount, and then CHECK runs on the disk.
on_each_file_system() {
	local type began

	for type in ext4 xfs btrfs; do
		echo "on $type"
		began=$SECONDS
		make_disk $type
		echo reset >$DEBUGFS/control
		enter
		"$1"
		"$2"
		note "$type: $(counter fspgin) pages read, $(counter fspgout) written, $((SECONDS - began)) s"
		has_counted fspgin
		has_counted fspgout
		assert_eq "$(counter io_errors) $(counter sigbus)" '0 0'
		leave
		"$2"
		cd /
		umount "$disk"
		rmdir "$disk" "$pool"
	done
}

# fio_jobs OPTION: the jobs run at once, each on a file of twice the pool's size.
fio_jobs() {
	local odd=$((PAGE + 905))

	fio "$1" --verify=crc32c --verify_fatal=1 --verify_state_save=0 --rw=randwrite --thread \
		--size="$(size $((2 * FRAMES)))" \
		--name=unaligned --ioengine=psync --bs=$odd --size=$((2 * FRAMES * odd)) --fallocate=none \
		--name=mapped --ioengine=mmap --bs="$PAGE" \
		--name=direct --ioengine=psync --direct=1 --bs="$(size 2)" \
		--name=queued --ioengine=libaio --iodepth=8 --bs="$(size 2)" --fsync=32 \
		--name=queued_direct --ioengine=libaio --iodepth=8 --direct=1 --bs="$(size 2)" |
		tee "$tmp/fio" | grep err=
}

write_with_fio() {
	fio_jobs --do_verify=0
	has_counted directpgout
}

check_with_fio() {
	fio_jobs --verify_only
	assert_eq "$(grep -c '^ *read: IOPS' "$tmp/fio")" 5
}

test_fio_verifies_what_it_wrote() {
	needs fio
	on_each_file_system write_with_fio check_with_fio
}

# fill_database NAME PRAGMAS
fill_database() {
	sqlite3 -bail "$1" "PRAGMA cache_size = 16; $2;
		CREATE TABLE t(id INTEGER PRIMARY KEY, key, body); CREATE INDEX keys ON t(key);
		INSERT INTO t SELECT value, random(), randomblob($PAGE / 4)
			FROM generate_series(1, $((6 * FRAMES)));
		BEGIN; UPDATE t SET key = 0, body = '' WHERE id % 2; ROLLBACK;
		DELETE FROM t WHERE id % 3 = 0; VACUUM"
}

write_with_sqlite() {
	fill_database journal 'PRAGMA journal_mode = DELETE'
	fill_database wal 'PRAGMA journal_mode = WAL'
	fill_database mapped 'PRAGMA mmap_size = 100000000'
}

check_with_sqlite() {
	local name

	for name in journal wal mapped; do
		assert_eq "$(sqlite3 $name 'PRAGMA integrity_check' 'SELECT sum(length(body)) FROM t')" \
			ok$'\n'$((FRAMES * PAGE))
	done
}

test_sqlite_passes_its_integrity_check() {
	needs sqlite3
	on_each_file_system write_with_sqlite check_with_sqlite
}

write_with_lmdb() {
	mdb_load -n -f "$tmp/records" database
}

check_with_lmdb() {
	mdb_dump -n database | grep '^ ' | cmp - "$tmp/sorted"
}

test_lmdb_gives_back_its_records() {
	needs mdb_load mdb_dump
	# Each line is a key of 8 random bytes, and a value.
	noise $((2 * FRAMES)) | basenc --base16 -w 1024 | tr A-F a-f >"$tmp/lines"
	LC_ALL=C sort "$tmp/lines" | sed -E 's/^.{16}/ &\n /' >"$tmp/sorted"
	{
		printf '%s\n' VERSION=3 format=bytevalue type=btree mapsize=50000000 HEADER=END
		sed -E 's/^.{16}/ &\n /' "$tmp/lines"
		echo DATA=END
	} >"$tmp/records"
	on_each_file_system write_with_lmdb check_with_lmdb
}

write_with_git() {
	git init -q --template= tree
	noise $((2 * FRAMES)) | split -b $((8 * PAGE - 100)) - tree/
	git -C tree add .
	git -C tree commit -qm first
	echo more | tee -a tree/a[a-h] >/dev/null
	git -C tree commit -qam second
	git -C tree gc -q
}

check_with_git() {
	git -C tree fsck --full --strict
	assert_eq "$(git -C tree rev-list --count HEAD)" 2
	# Without its index, git compares the contents.
	rm tree/.git/index
	git -C tree reset -q
	git -C tree diff --exit-code --stat
}

test_git_passes_fsck() {
	needs git
	export GIT_CONFIG_GLOBAL=$tmp/config
	printf '[user]\nname = Test\nemail = test@example.org\n' >"$GIT_CONFIG_GLOBAL"
	on_each_file_system write_with_git check_with_git
}

# Runs each NAME:OPERATIONS of $stressors. The file "witness" shares the pool with theirs.
stress() {
	local each name status bytes

	bytes=$(size $((8 * FRAMES)))
	noise $((2 * FRAMES)) | tee "$tmp/witness" >witness
	for each in $stressors; do
		name=${each%:*} status=0
		stress-ng "--$name" 1 "--$name-ops" "${each#*:}" --verify --verbose --timeout 3 \
			--temp-path . --{hdd,fallocate,iomix,msync,readahead,sync-file,mmap}-bytes="$bytes" \
			--seek-size="$bytes" --mmap-file >"$tmp/said" 2>&1 || status=$?
		if ((status)) || grep -qE '^stress-ng: (fail|error):|child died|skipp' "$tmp/said"; then
			fail "$name ended with $status: $(grep -v debug: "$tmp/said" | head)"
		fi
	done
}

check_witness() {
	cmp "$tmp/witness" witness
}

test_the_main_file_stressors_of_stress_ng_pass() {
	needs stress-ng
	stressors='hdd:200 seek:300 mmap:1 msync:50 fallocate:1 rename:50'
	on_each_file_system stress check_witness
}

test_long_list_of_file_stressors_passes() {
	needs stress-ng
	stressors='access:50 aio:100 aiol:100 chdir:1 chmod:10 chown:50 copy-file:5 dentry:100 dir:100
		dirdeep:20 dirmany:100 dnotify:5 fcntl:50 filename:50 flock:200 fpunch:5 fsize:5 inotify:2
		io:2 iomix:200 lease:50 link:1 locka:200 lockf:200 lockofd:200 mknod:50 open:100
		readahead:200 sendfile:20 symlink:1 sync-file:5 touch:100 utime:100 xattr:1'
	on_each_file_system stress check_witness
}

# The nanoseconds that the scanner's thread runs in three idle seconds.
idle_cost() {
	local file before after

	file=/proc/$(pgrep -x twohand-scanner)/schedstat
	read -r before _ <"$file"
	sleep 3
	read -r after _ <"$file"
	echo $((after - before))
}

read_all() {
	find . -type f -exec cat {} + | wc -c
}

test_long_a_hundred_thousand_files() {
	local count=100000 few many

	needs perl
	(($(awk '/^MemAvailable/ { print $2 }' /proc/meminfo) > 3 * count * PAGE / 1024)) ||
		skip "this machine has too little memory for a page of each file"
	unload
	load frames=$((count + count / 8))
	DISK_SIZE=900M make_disk ext4 -N $((count + 2000))
	perl -e 'for (0 .. $ARGV[1] - 1) { $folder = "$ARGV[0]/" . int($_ / 1000); mkdir $folder unless $_ % 1000;
		open F, ">$folder/$_" or die; print F "x"; close F or die }' "$disk" $count
	sync
	enter
	cat 0/0
	few=$(idle_cost)
	assert_eq "$(read_all) $(counter files) $(counter fspgin)" "$count $count $count"
	echo 2 >/proc/sys/vm/drop_caches
	assert_eq "$(read_all) $(counter files) $(counter fspgin)" "$count $count $count"
	many=$(idle_cost)
	note "in three idle seconds the scanner ran for $few ns with one file, and $many ns with $count"
	assert_true "many < 3 * few + 5000000"
	leave
	assert_eq "$(counter files)" 0
}

tap_main "$@"
