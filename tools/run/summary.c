// SPDX-License-Identifier: GPL-2.0
#include <sys/wait.h>
#include <unistd.h>

#include "lib/json.h"
#include "lib/message.h"
#include "lib/text.h"
#include "run.h"

static struct th_figure setting(const struct th_execution *run, int id)
{
	struct th_figure value;

	th_settings_format(&run->settings, id, value.text, sizeof(value.text));
	return value;
}

static struct th_figure ending(const struct th_execution *run)
{
	const char *name = WIFSIGNALED(run->status) ? sigabbrev_np(WTERMSIG(run->status)) : NULL;
	struct th_figure how;

	if (name)
		snprintf(how.text, sizeof(how.text), "SIG%s", name);
	else if (WIFSIGNALED(run->status))
		snprintf(how.text, sizeof(how.text), "signal %d", WTERMSIG(run->status));
	else
		snprintf(how.text, sizeof(how.text), "exit %d", WEXITSTATUS(run->status));
	return how;
}

static double mebibytes(u64 pages)
{
	return (double)pages * getpagesize() / (1 << 20);
}

static double stall_seconds(const struct th_execution *run)
{
	return (double)run->stats.stall_ns / NSEC_PER_SEC;
}

void th_summary_print(FILE *out, const struct th_execution *run)
{
	const struct th_stats *s = &run->stats;

	fprintf(out, "twohand run: policy %s, %u frames (%.1f MiB), refbit %s, reclaim %s: %s\n",
		run->settings.policy_name, run->settings.frames, mebibytes(run->settings.frames),
		setting(run, TH_TUNABLE_refbit).text, setting(run, TH_TUNABLE_reclaim).text,
		ending(run).text);
	fprintf(out, "  misses         %10llu  (%llu zero-filled, %llu read, %llu copied on write)\n",
		s->misses, s->zfod, s->maj_fault, s->cow_fault);
	fprintf(out, "  minor faults   %10llu  (%llu took an evicted page back)\n", s->min_fault,
		s->pgrec);
	fprintf(out, "  pages read     %10llu  (in %llu I/Os)\n", s->pgpgin, s->pgin);
	fprintf(out, "  pages written  %10llu  (in %llu I/Os)\n", s->pgpgout, s->pgout);
	fprintf(out, "  frames scanned %10llu  (%llu freed)\n", s->scan, s->dfree);
	fprintf(out, "  peak frames    %10llu  (%.1f MiB, sampled)\n", run->peak,
		mebibytes(run->peak));
	fprintf(out, "  time stalled   %10.3f  seconds, over all threads, in a run of %.3f\n",
		stall_seconds(run), run->seconds);
}

void th_summary_compare(FILE *out, const struct th_execution *runs, size_t count)
{
	const struct th_execution *run;

	fprintf(out, "%-10s %8s %9s %9s %9s %10s %8s %8s  %s\n", "policy", "frames", "misses",
		"read", "written", "scanned", "stalled", "seconds", "status");
	for (run = runs; run < runs + count; run++)
		fprintf(out, "%-10s %8u %9llu %9llu %9llu %10llu %8.3f %8.3f  %s\n",
			run->settings.policy_name, run->settings.frames, run->stats.misses,
			run->stats.pgpgin, run->stats.pgpgout, run->stats.scan, stall_seconds(run),
			run->seconds, ending(run).text);
}

static json_t *command_line(char **command)
{
	char *text, **word;
	json_t *line;
	size_t size;
	FILE *out = th_must(open_memstream(&text, &size));

	for (word = command; *word; word++)
		fprintf(out, "%s%s", word == command ? "" : " ", *word);
	fclose(out);
	line = th_json_text(th_must(text));
	free(text);
	return line;
}

void th_summary_print_json(FILE *out, const struct th_execution *run)
{
	const struct th_stats *s = &run->stats;
	json_t *result = th_must(json_object());

	json_object_set_new(result, "trace", command_line(run->command));
	json_object_set_new(result, "policy", th_json_text(run->settings.policy_name));
	json_object_set_new(result, "frames", json_integer(run->settings.frames));
	json_object_set_new(result, "references", json_integer(run->references));
	json_object_set_new(result, "misses", json_integer(s->misses));
	json_object_set_new(result, "writebacks", json_integer(s->pgpgout));
	/* With sampled bits, most references go unseen and a ratio would mean nothing. */
	if (run->settings.refbit == TH_REFBIT_EXACT && run->references)
		json_object_set_new(result, "miss_ratio",
				    json_real((double)s->misses / run->references));
	json_object_set_new(result, "scanned", json_integer(s->scan));
	json_object_set_new(result, "minor_faults", json_integer(s->min_fault));
	json_object_set_new(result, "peak_frames", json_integer(run->peak));
	json_object_set_new(result, "seconds", json_real(run->seconds));
	json_object_set_new(result, "stall_seconds", json_real(stall_seconds(run)));
	json_object_set_new(result, "status", json_integer(WIFSIGNALED(run->status) ?
			    128 + WTERMSIG(run->status) : WEXITSTATUS(run->status)));
	json_object_set_new(result, "backend", json_string("twohand"));
	json_object_set_new(result, "refbit", json_string(setting(run, TH_TUNABLE_refbit).text));
	json_object_set_new(result, "reclaim", json_string(setting(run, TH_TUNABLE_reclaim).text));
	json_object_set_new(result, "settings", th_settings_json(&run->settings));
	json_object_set_new(result, "counters", th_stats_json(s));
	th_json_print(out, result);
}
