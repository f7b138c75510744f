# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For the benchmarks that are no experiments. Source it before reading the arguments.
. "$(dirname "${BASH_SOURCE[0]}")/common.sh"

typed=("scripts/bench/${0##*/}" "$@")

# with_origin BENCHMARK: adds to each figure where it came from, once all are in.
with_origin() {
	local figures

	figures=$(cat)
	jq -c --arg benchmark "$1" --arg machine "${TWOHAND_HOST:-$(describe_machine)}" \
		--arg accelerator "${TWOHAND_ACCEL:-none}" --arg kernel "$(uname -r)" \
		--arg version "$("$top/build/twohand" --version)" \
		'{verb: "bench", $benchmark} + {$kernel, $accelerator} + . + {$machine,
		 version: $version | ltrimstr("twohand "), command: $ARGS.positional}' \
		--args -- "${typed[@]}" <<<"$figures"
}
