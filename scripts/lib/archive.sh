# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# Unpacks packages of any Debian suite and architecture, from the mirror that this machine
# uses. Each pair has package lists of its own in the cache, so this needs no root and
# installs nothing. Source it after common.sh.

# mirror LABEL
mirror() {
	# shellcheck disable=SC2016
	apt-get indextargets --format '$(REPO_URI)' "Label: $1" 'Identifier: Packages' | sed -n 1p
}

# archive apt-get|apt-cache ARGUMENT...: in the suite that was opened last.
archive() {
	"$1" -o Dir::State="$lists" -o Dir::State::status=/dev/null -o Dir::Cache="$lists" \
		-o Dir::Cache::pkgcache=pkgcache.bin -o Dir::Etc::SourceList="$lists/sources" \
		-o Dir::Etc::SourceParts=/dev/null -o Dir::Etc::PreferencesParts=/dev/null \
		-o APT::Architecture="${lists##*_}" -o APT::Architectures="${lists##*_}" \
		-o APT::Default-Release= -o APT::Sandbox::User="$(id -un)" -o Acquire::Languages=none \
		-o Acquire::Retries=3 "${@:2}"
}

write_sources() {
	local key='[signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]' security

	[ -n "$(mirror Debian)" ] || "$top/scripts/deps" --update >&2
	[ -n "$(mirror Debian)" ] || die "apt knows no mirror of Debian's archive; add one to its sources"
	echo "deb $key $(mirror Debian) $1 main"
	security=$(mirror Debian-Security)
	case $1 in
	*-backports | testing | unstable | sid) ;;
	*) [ -z "$security" ] || echo "deb $key $security $1-security main" ;;
	esac
}

# open_suite SUITE ARCH. Exact versions leave the archive, so old lists are refreshed.
open_suite() {
	[ -n "$host_suite" ] || die "this comes from Debian's archive, which is not this machine's." \
		"scripts/vm can boot an installed kernel (--kernel host) or yours (--kernel BUILD_DIR)"
	lists=$cache/apt/$1_$2
	mkdir -p "$lists"/{lists,archives}/partial
	(
		flock 8
		[ -z "$(find "$lists" -maxdepth 1 -name fresh -mmin -10)" ] || exit 0
		write_sources "$1" >"$lists/sources"
		archive apt-get update --error-on=any >"$lists/update.log" 2>&1 </dev/null ||
			die "cannot read Debian's $1; see $lists/update.log"
		touch "$lists/fresh"
	) 8>"$lists/lock.update"
}

# The release that the open suite belongs to, such as trixie for stable-backports.
codename() {
	# shellcheck disable=SC2016
	archive apt-get indextargets --format '$(CODENAME)' | sed -n '1{s/-.*//;p}'
}

# first_served PACKAGE...: the first that the open suite has, or a failure.
first_served() {
	local package

	for package; do
		! grep -xF "$package" <(archive apt-cache pkgnames "$package") || return 0
	done
	return 1
}

# dependencies PACKAGE PATTERN: those whose names match.
dependencies() {
	archive apt-cache depends "$1" | sed -n 's/^ *Depends: <\?\([^:>]*\).*/\1/p' | grep -E -- "$2"
}

# download FOLDER APT_COMMAND...: unpacks into FOLDER what the command fetches.
download() {
	local root=$1 debs=$1/debs name deb

	mkdir -p "$debs/partial"
	(cd "$debs" && archive apt-get -o Dir::Cache::archives="$debs" -o Debug::NoLocking=1 "${@:2}") \
		>"$root/download.log" 2>&1 </dev/null ||
		die "cannot download from Debian's archive; see $root/download.log"
	for name in bin lib lib64 sbin; do
		mkdir -p "$root/usr/$name"
		ln -sfn "usr/$name" "$root/$name"
	done
	for deb in "$debs"/*.deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -C "$root" -x --keep-directory-symlink \
			--no-same-owner --exclude=./usr/share/{doc,locale,man}
	done
	rm -r "$debs"
}

# unpack FOLDER PACKAGE...
unpack() {
	download "$1" download "${@:2}"
}

# unpack_with_needs FOLDER PACKAGE...: and everything that they depend on.
unpack_with_needs() {
	download "$1" install -y --download-only --no-install-recommends "${@:2}"
}
