# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For the host's tests of "twohand sim".

sim() {
	build/twohand sim "$@"
}

# get JQ_FILTER ARGUMENT...: a value for each result, on one line.
get() {
	sim --json "${@:2}" | jq -r "$1" | paste -sd' '
}

# Every policy's name, one a line.
policies() {
	sim --help | sed '1,/^Policies:/d' | xargs -n1
}
