# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# For scripts/kernel: builds the debug kernel in $dir, from Debian's 6.12 source.

fragment=$top/scripts/lib/debug.config

# The debug kernel is quicker to build and to run without KASAN and UBSAN in these. The
# folders meet the module's memory only as a program's buffer, and their own accesses to it
# go unchecked. The objects are the checkers' own inner loops; KASAN still finds a freed
# lock, in the code that takes it.
BYSTANDERS='net% fs/9p fs/netfs fs/xfs% fs/btrfs lib/raid6 lib/zstd arch/x86/events% arch/x86/pci'
BYSTANDERS+=' drivers/acpi% drivers/pci% drivers/pnp% drivers/tty%'
CHECKERS=(lockdep.o unwind_frame.o stacktrace.o)

build_debug() {
	local source kmake lost object skip="\$(if \$(filter $BYSTANDERS,\$(obj)),n)"

	"$top/scripts/deps" debug
	source=$("$0" source)
	# In the environment, so that a folder's own Makefile has the last word.
	kmake=(env KASAN_SANITIZE="$skip" UBSAN_SANITIZE="$skip"
		make -C "$source" O="$dir/build" -j"$(nproc)")
	for object in "${CHECKERS[@]}"; do
		kmake+=("KASAN_SANITIZE_$object=n" "UBSAN_SANITIZE_$object=n")
	done
	# This drops the file's functions, which only TCP calls and which do not link without it.
	kmake+=(CFLAGS_request_sock.o=-fwhole-program)
	say "building the debug kernel, once: about 12 minutes on two cores (log: $dir/build.log)"
	quietly "$dir/build.log" "${kmake[@]}" tinyconfig
	(cd "$dir/build" && quietly "$dir/build.log" \
		"$source/scripts/kconfig/merge_config.sh" -m .config "$fragment")
	quietly "$dir/build.log" "${kmake[@]}" olddefconfig
	if lost=$(grep ^CONFIG "$fragment" | grep -vxFf "$dir/build/.config"); then
		die "this kernel source does not accept: $lost. Mend $fragment"
	fi
	quietly "$dir/build.log" "${kmake[@]}" bzImage modules
	install_built
}

debug_recipe() {
	grep CONFIG_ "$fragment"
	echo "$BYSTANDERS ${CHECKERS[*]}"
}
