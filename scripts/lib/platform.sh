# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
# What this machine is, and the architectures that a guest can have.

# The tests point this at a folder that poses as another machine.
host_root=${TWOHAND_HOST_ROOT:-}

# Architectures go by Debian's names. This gives GNU's and QEMU's.
declare -A machine_of=([amd64]=x86_64 [arm64]=aarch64)

# debian_arch NAME: fails for an architecture that no guest can have.
debian_arch() {
	case $1 in
	amd64 | x86_64 | x86-64) echo amd64 ;;
	arm64 | aarch64) echo arm64 ;;
	*) return 1 ;;
	esac
}

os_release() {
	sed -n "s/^$1=\"\?\([^\"]*\).*/\1/p" "$host_root/etc/os-release" 2>/dev/null || true
}

host_arch=$(debian_arch "$HOSTTYPE") || host_arch=$HOSTTYPE
host_system=$(os_release ID)
if [ "$host_system" = debian ]; then
	host_suite=$(os_release VERSION_CODENAME) default_kernel=6.12
else
	host_suite='' default_kernel=host
fi
