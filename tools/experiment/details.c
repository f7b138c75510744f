// SPDX-License-Identifier: GPL-2.0
/* All that people read of a single run of a program. */
#include <math.h>
#include <unistd.h>

#include "lib/file.h"
#include "lib/text.h"
#include "output.h"

struct th_brief th_ending(const json_t *result)
{
	struct th_brief how;

	if (*th_string(result, "signal"))
		snprintf(how.text, sizeof(how.text), "%s", th_string(result, "signal"));
	else
		snprintf(how.text, sizeof(how.text), "exit %.0f", th_number(result, "status"));
	return how;
}

static double mebibytes(double pages)
{
	return pages * getpagesize() / (1 << 20);
}

void th_print_outside(FILE *out, const json_t *results)
{
	static const char *const kinds[][2] = {
		{ "main_stack", "main stack" },
		{ "static_data", "static data and other written pages of files" },
		{ "shared_memory", "System V or POSIX shared memory, memfd and tmpfs" },
		{ "huge_pages", "huge pages" },
		{ "unadopted_processes", "processes that are not adopted" },
	};
	const char *heading = "pages outside";
	json_t *result;
	size_t kind;
	double most;

	for (kind = 0; kind < ARRAY_SIZE(kinds); kind++) {
		most = 0;
		th_for_each(result, results)
			most = max(most, th_number(json_object_get(result, "outside_pages"), kinds[kind][0]));
		if (!most)
			continue;
		fprintf(out, "  %-14s %10.0f  (%.2f MiB) %s\n", heading, most, mebibytes(most), kinds[kind][1]);
		heading = "";
	}
}

static void print_transfers(FILE *out, const json_t *r, const char *done, const char *requests)
{
	fprintf(out, "  pages %-8s %10.0f  (", done, th_number(r, th_path("pages_%s", done)));
	if (*th_string(r, "files")) {
		fprintf(out, "%.0f anonymous, ", th_number(r, th_path("anon_pages_%s", done)));
		fprintf(out, "%.0f of files, ", th_number(r, th_path("file_pages_%s", done)));
	}
	fprintf(out, "in %.0f I/Os)\n", th_number(json_object_get(r, "counters"), requests));
}

static void print_counters(FILE *out, const json_t *r)
{
	const char *name;
	json_t *value;

	json_object_foreach(json_object_get(r, "policy_counters"), name, value) {
		const char *help = th_string(json_object_get(r, "policy_counter_help"), name);

		fprintf(out, "  %-14s %10lld  (%s)\n", name, json_integer_value(value),
			*help ? help : "the policy's own counter");
	}
}

void th_print_details(FILE *out, const json_t *r)
{
	json_t *s = json_object_get(r, "counters"), *alone __free(json) = json_pack("[O]", r);
	char share[8] = "-";

	if (th_has(r, "pool_share"))
		snprintf(share, sizeof(share), "%.0f%%", floor(100 * th_number(r, "pool_share")));
	fprintf(out, "twohand run: policy %s, %.0f frames (%.1f MiB), refbit %s, reclaim %s: %s\n",
		th_string(r, "policy"), th_number(r, "frames"), mebibytes(th_number(r, "frames")),
		th_string(r, "refbit"), th_string(r, "reclaim"), th_ending(r).text);
	fprintf(out, "  misses         %10.0f  (%.0f zero-filled, %.0f read, %.0f copied on write)\n",
		th_number(s, "misses"), th_number(s, "zfod"), th_number(s, "maj_fault"), th_number(s, "cow_fault"));
	fprintf(out, "  refaults       %10.0f  (misses on a page that had been evicted)\n", th_number(s, "refaults"));
	fprintf(out, "  minor faults   %10.0f  (%.0f took an evicted page back)\n", th_number(s, "min_fault"),
		th_number(s, "pgrec"));
	if (*th_string(r, "files"))
		fprintf(out, "  file hits      %10.0f  (pages that read() and write() found resident)\n",
			th_number(s, "file_hits"));
	print_transfers(out, r, "read", "pgin");
	if (th_result_reads_ahead(r))
		fprintf(out, "  read ahead     %10.0f  (of those read: %.0f used, %.0f of them late, and %.0f wasted)\n",
			th_number(r, "readahead"), th_number(r, "readahead_used"),
			th_number(r, "readahead_late"), th_number(r, "readahead_wasted"));
	print_transfers(out, r, "written", "pgout");
	fprintf(out, "  frames scanned %10.0f  (%.0f freed)\n", th_number(s, "scan"), th_number(s, "dfree"));
	fprintf(out, "  peak frames    %10.0f  (%.1f MiB, sampled)\n", th_number(r, "peak_frames"),
		mebibytes(th_number(r, "peak_frames")));
	fprintf(out, "  in the pool    %10s  of the program's anonymous memory%s\n", share,
		*th_string(r, "files") ? " and files" : "");
	th_print_outside(out, alone);
	fprintf(out, "  CPU time       %10.3f  seconds, with the kernel's threads\n", th_number(r, "cpu_seconds"));
	fprintf(out, "  time stalled   %10.3f  seconds, over all threads, in a run of %.3f\n",
		th_number(r, "stall_seconds"), th_number(r, "seconds"));
	fprintf(out, "  median miss    %10.1f  microseconds (99th percentile %.1f)\n",
		th_number(s, "miss_median_ns") / NSEC_PER_USEC, th_number(s, "miss_p99_ns") / NSEC_PER_USEC);
	print_counters(out, r);
}
