# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the benchmarks share. Source it before reading the arguments.
# shellcheck source=scripts/lib/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/common.sh"

typed=("scripts/bench/${0##*/}" "$@")

# with_origin ACCELERATOR: adds to each figure where it came from, once all are in.
with_origin() {
	local figures

	figures=$(cat)
	command jq -c --arg machine "${TWOHAND_HOST:-$(describe_machine)}" \
		--arg accelerator "$1" --arg kernel "$(uname -r)" \
		--arg version "$("$top/build/twohand" --version)" \
		'{verb: "bench"} + . + {$machine, $accelerator, $kernel,
		 version: $version | ltrimstr("twohand "), command: $ARGS.positional}' \
		--args -- "${typed[@]}" <<<"$figures"
}

need_vm() {
	[ -n "${TWOHAND_KO:-}" ] || die "this loads the module, so run it in the VM: scripts/vm -- $0"
}
