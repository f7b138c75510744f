# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Results of sim and replay, without jq, which is slow to start on an emulated CPU.

# results VERB AWK_EXPRESSIONS ARGUMENT...: a line for each result. The CSV
# columns are the variables. Quoted ones, such as the trace's name, are blank.
results() {
	local csv names name n=0 variables=

	csv=$(twohand "$1" --csv "${@:3}") || return
	IFS=, read -ra names <<<"$csv"
	for name in "${names[@]}"; do
		variables+="$name = \$$((++n)); "
	done
	awk -F, "NR > 1 { gsub(/\"[^\"]*\"/, \"\"); $variables print ($2) }" <<<"$csv"
}

# replayed AWK_EXPRESSIONS ARGUMENT...: the same of replay, joined by commas.
replayed() {
	results replay "$@" | paste -sd,
}

# same_as_sim ARGUMENT...: $sim_only and $replay_only may hold one more each.
same_as_sim() {
	local counts="policy, frames, references, misses, writebacks, forced, major_faults" simulated

	counts+=", readahead, readahead_used, readahead_wasted"
	# A prefilled page has been evicted, so even its first miss is a refault.
	[[ $* = *--prefill* ]] || counts+=", refault_distances"
	simulated=$(results sim "$counts" --no-opt "$@" ${sim_only:+"$sim_only"})
	results replay "$counts" --no-opt "$@" ${replay_only:+"$replay_only"} |
		diff <(echo "$simulated") -
}
