#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# twohand mount: a file system's usual meaning, the pool as the only cache, and the ways it ends.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$(dirname "$0")/../lib/guest.sh"
# shellcheck source=selftests/lib/mount.sh
. "$(dirname "$0")/../lib/mount.sh"

needs pgrep setpriv

setup() {
	load frames=256
}

daemon() {
	pgrep -nx -r R,S,D twohand-files
}

as_user() {
	setpriv --reuid 1234 --regid 5678 --groups 42 "$@"
}

has_free_blocks() {
	(($(stat -f -c %f .) >= $1))
}

test_owners_modes_and_permissions_are_the_usual_ones() {
	make_disk ext4
	enter
	mkdir -m 1777 open
	install -d -m 2770 -g 42 team
	(umask 077 && echo secret >closed && echo root >open/roots)
	as_user sh -c 'umask 027 && echo a >open/file && mkdir open/folder && mkfifo team/pipe'
	assert_fails 1 'Permission denied' as_user cat closed
	assert_fails 1 'Permission denied' as_user touch new
	assert_fails 1 'not permitted' as_user rm -f open/roots
	assert_fails 1 'not permitted' as_user chmod 644 closed
	chown 1234:7 closed
	assert_eq "$(as_user cat closed)" secret
	touch written cut kept
	chmod 6777 written cut kept
	as_user sh -c 'echo a >>written && truncate -s 1 cut'
	echo a >>kept
	leave
	assert_eq "$(stat -c %u:%g:%a open/{file,folder} team/pipe closed | xargs)" \
		'1234:5678:640 1234:5678:750 1234:42:640 1234:7:600'
	assert_eq "$(stat -c %a written cut kept | xargs)" '777 777 6777'
}

test_links_and_renames_keep_a_file_and_removal_frees_its_space() {
	local free

	make_disk ext4
	enter
	mkdir folder
	echo one >a
	ln a folder/b
	ln -s folder/b soft
	echo two >>soft
	assert_eq "$(stat -c %h a) $(readlink soft) $(xargs <a) $(counter files)" '2 folder/b one two 1'
	mv folder moved
	assert_fails 1 'not empty' rmdir moved
	free=$(stat -f -c %f .)
	noise 64 | tee "$tmp/noise" replaced >removed
	sync replaced removed
	exec 5<removed
	rm removed
	mv a replaced
	cmp "$tmp/noise" - <&5
	! has_free_blocks "$free" || fail "an open file takes no space"
	exec 5<&-
	eventually has_free_blocks "$free"
	assert_eq "$(counter files)" 1
	leave
	assert_eq "$(echo *) $(xargs <replaced)" 'lost+found moved replaced soft one two'
	[ replaced -ef moved/b ]
}

# reshape FILE
reshape() {
	cp "$tmp/noise" "$1"
	truncate -s $((20 * PAGE + 5)) "$1"
	truncate -s $((40 * PAGE)) "$1"
	fallocate --punch-hole --offset $((PAGE + 9)) --length $((8 * PAGE)) "$1"
	echo island | dd of="$1" bs="$PAGE" seek=300 conv=notrunc status=none
}

test_truncation_holes_and_appends_give_the_usual_contents() {
	local writer

	make_disk ext4
	enter
	noise 32 >"$tmp/noise"
	reshape "$tmp/expected"
	reshape file
	cp --sparse=auto file copy
	cmp "$tmp/expected" copy
	for writer in a b; do
		printf "$writer%s\n" {1..200} | dd bs=7 oflag=append conv=notrunc of=log status=none &
	done
	wait
	leave
	cmp "$tmp/expected" file
	cmp "$tmp/expected" copy
	assert_true "$(stat -c %b copy) * 512 < 30 * PAGE"
	assert_eq "$(od -An -v -w1 -tu1 log | sort | cksum)" \
		"$(printf '%s\n' {a,b}{1..200} | od -An -v -w1 -tu1 | sort | cksum)"
}

test_locks_extended_attributes_and_nameless_files_work() {
	needs python3 flock
	make_disk ext4
	enter
	assert_fails 1 '^$' flock file flock -n file true
	flock -n file true
	python3 -IS - <<-'END'
		import fcntl, os, struct
		fd = os.open("file", os.O_RDWR)
		fcntl.lockf(fd, fcntl.LOCK_EX, 10)
		def lock_at(start):
		    lock = struct.pack("hhqqq", fcntl.F_WRLCK, 0, start, 1, 0)
		    return struct.unpack_from("h", fcntl.fcntl(fd, fcntl.F_OFD_GETLK, lock))[0]
		assert (lock_at(9), lock_at(10)) == (fcntl.F_WRLCK, fcntl.F_UNLCK)

		os.setxattr(fd, "user.kept", b"a\0b")
		os.setxattr(fd, "user.gone", b"")
		os.removexattr(fd, "user.gone")
		os.setxattr(fd, "trusted.hidden", b"")
		assert sorted(os.listxattr(fd)) == ["trusted.hidden", "user.kept"]
		os.seteuid(1234)
		assert os.listxattr(fd) == ["user.kept"]
		os.seteuid(0)
		assert os.getxattr(fd, "user.kept") == os.getxattr("../disk/file", "user.kept") == b"a\0b"

		fd = os.open(".", os.O_TMPFILE | os.O_RDWR)
		os.write(fd, b"late")
		os.link(f"/proc/self/fd/{fd}", "named", dst_dir_fd=os.open(".", os.O_PATH))
	END
	leave
	assert_eq "$(<named)" late
}

test_a_long_folder_is_listed_once_and_can_be_sought_in() {
	needs perl
	make_disk ext4
	touch "$disk"/a_name_long_enough_to_need_several_replies_{1..300}
	enter
	assert_eq "$(ls -f)" "$(ls -f "$disk")"
	perl -e 'opendir D, "."; @first = map { scalar readdir D } 1 .. 100; $at = telldir D;
		@rest = readdir D; seekdir D, $at; "@rest" eq "@{[readdir D]}" or die "seekdir";
		rewinddir D; "@first @rest" eq "@{[readdir D]}" or die "rewinddir"'
}

test_a_program_runs_and_writing_back_changes_no_attribute() {
	needs setcap getcap
	make_disk ext4
	touch "$disk/probe"
	setcap cap_net_raw=p "$disk/probe" || skip "ext4 in this kernel has no file capabilities"
	enter
	cp "$(type -P seq)" program
	assert_eq "$(./program -s + 3)" 1+2+3
	cp program capable
	setcap cap_net_raw=p capable
	echo dirty >dated
	touch -d @1000000000.5 dated
	sync dated
	assert_eq "$(stat -c %.1Y "$disk/dated")" 1000000000.5
	leave
	assert_eq "$(stat -c %.1Y dated) $(getcap capable)" '1000000000.5 capable cap_net_raw=p'
}

test_the_pool_is_the_only_cache_and_keeps_other_writers_out() {
	needs fincore
	make_disk ext4
	noise 64 | tee "$tmp/noise" >"$disk/file"
	# Linux cannot drop a page in the moment when its write ends, so the last one could stay cached.
	sync "$disk/file"
	enter
	cmp "$tmp/noise" file
	assert_eq "$(counter fspgin)" 64
	# The kernel forgets the file.
	echo 2 >/proc/sys/vm/drop_caches
	cmp "$tmp/noise" file
	assert_eq "$(counter fspgin)" 64
	cp file copy
	sync copy
	assert_eq "$(fincore -nro PAGES "$disk"/{file,copy} | xargs)" '0 0'
	assert_fails 1 'Text file busy' truncate -s 0 "$disk/file"
	assert_fails 1 'Text file busy' cat taken 5>"$disk/taken"
	cat taken
}

test_everything_is_on_the_disk_when_umount_returns() {
	local pid

	needs fsfreeze
	make_disk ext4
	enter
	pid=$(daemon)
	noise 400 | tee "$tmp/noise" large >other
	cd /
	# While the disk is frozen, an umount that did not wait would find pages missing.
	fsfreeze --freeze "$disk"
	umount "$pool" && cmp "$tmp/noise" "$disk/other" &
	sleep 0.5
	fsfreeze --unfreeze "$disk"
	wait $!
	assert_eq "$(counter files) $(losetup --list | grep -c memfd:twohand)" '0 0'
	umount "$disk"
	eventually eval "! grep -qs '^State:.[RSD]' /proc/$pid/status"
	mount "$scratch" "$disk"
	cmp "$tmp/noise" "$disk/large"
}

test_dirty_pages_reach_the_disk_after_the_daemon_is_killed() {
	make_disk ext4
	enter
	noise 64 | tee "$tmp/noise" >file
	kill -KILL "$(daemon)"
	assert_fails 1 'not connected|connection abort' cat file
	eventually cmp -s "$tmp/noise" "$disk/file"
	leave
	cmp "$tmp/noise" file
}

test_a_folder_can_cover_itself_and_passes_on_its_restrictions() {
	make_disk ext4
	mkdir "$disk/below"
	echo hidden >"$disk/below/file"
	mount -t tmpfs none "$disk/below"
	mount --make-shared -o remount,ro,noexec,nosuid,nodev "$disk"
	twohand mount "$disk" "$disk"
	assert_eq "$(<"$disk/below/file") $(counter files)" 'hidden 1'
	assert_match "$(tail -n 1 /proc/mounts)" 'fuseblk.twohand ro,nosuid,nodev,noexec,noatime'
	umount "$disk"
}

test_bad_arguments_are_refused() {
	touch "$tmp/file"
	assert_fails 2 'name a folder and a mount point' twohand mount "$tmp"
	assert_fails 1 'No such file.*Name a folder$' twohand mount "$tmp/none" "$tmp"
	assert_fails 1 'Not a directory.*Name a folder$' twohand mount "$tmp/file" "$tmp"
	assert_fails 1 'Not a directory.*to mount on' twohand mount "$tmp" "$tmp/file"
	chmod 755 "$tmp"
	cp "$(type -P twohand)" "$tmp"
	assert_fails 1 'Run this as root' as_user "$tmp/twohand" mount "$tmp" "$tmp"
	unload
	assert_fails 1 'module is not loaded' twohand mount "$tmp" "$tmp"
}

test_a_kernel_without_passthrough_is_refused_with_the_reason() {
	modprobe -q fuse || true
	! has_passthrough || skip "this kernel has FUSE passthrough"
	mkdir "$tmp/pool"
	assert_fails 1 'Linux 6.9 or later with CONFIG_FUSE_PASSTHROUGH' twohand mount "$tmp" "$tmp/pool"
}

tap_main "$@"
