// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <math.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>
#include <zlib.h>

#include "control/undo.h"
#include "jobs.h"
#include "lib/file.h"
#include "lib/message.h"
#include "lib/spawn.h"
#include "result.h"

static bool has_section(const struct th_experiment *e, const char *name)
{
	u32 i;

	for (i = 1; i < e->nr_sections; i++)
		if (!strcmp(e->sections[i].name, name))
			return true;
	return false;
}

struct th_experiment_job *th_jobs_of(const struct th_experiment *e, const struct th_list *only)
{
	struct th_experiment_job *jobs = NULL;
	struct th_section *s;
	u32 count = 0, boot, i;
	const char *size;

	for (i = 0; i < only->count; i++)
		if (!has_section(e, only->words[i]))
			th_usage_error("there is no section [%s]", only->words[i]);
	for (boot = 1; boot <= e->sections[1].plan.boots; boot++) {
		for (s = e->sections + 1; s < e->sections + e->nr_sections; s++) {
			/* The simulator counts the same in every boot. */
			if ((only->count && !th_list_has(only, s->name)) || (boot > 1 && s->plan.verb == TH_SIM))
				continue;
			for (i = 0; i < max(s->plan.typed_frames.count, 1U); i++) {
				size = s->plan.typed_frames.count ? s->plan.typed_frames.words[i] : NULL;
				jobs = th_must(reallocarray(jobs, count + 2, sizeof(*jobs)));
				jobs[count++] = (struct th_experiment_job){
					s, boot, size, th_format("%s@%s@boot%u", s->name, size ?: "default", boot), NULL
				};
			}
		}
	}
	jobs[count].section = NULL;
	return jobs;
}

const char *th_boot_id(void)
{
	static char *id;

	id = id ?: th_read_file("/proc/sys/kernel/random/boot_id");
	if (!id)
		th_die("cannot read the boot's id: %m. Mount /proc");
	return id;
}

void th_results_write(FILE *out, const json_t *results)
{
	json_t *result;

	th_for_each(result, results) {
		json_dumpf(result, out, JSON_COMPACT | JSON_REAL_PRECISION(10));
		fputc('\n', out);
	}
}

/* NULL if there is no such file, or if it is not whole. */
static json_t *read_results(const char *path)
{
	char *text __free(memory) = th_read_file(path), *rest = text, *line;
	json_t *results = text ? json_array() : NULL;

	while (results && (line = strsep(&rest, "\n")))
		if (json_array_append_new(results, json_loads(line, 0, NULL)))
			results = NULL;
	return results;
}

static char *saved_path(const struct th_experiment_job *job, const char *folder)
{
	return th_format("%s/jobs/%s.%s.json", folder, job->name, job->section->fingerprint);
}

/* These keys are of the file as it is now, which may have gained sections or sizes since. */
static void describe(const struct th_experiment *e, const struct th_experiment_job *job)
{
	const struct th_list *figures = &job->section->plan.figures;
	json_t *keys __free(json) = json_array(), *result;
	size_t i;

	for (i = 0; i < figures->count; i++)
		json_array_append_new(keys, th_json_text(figures->words[i]));
	json_array_foreach(job->results, i, result)
		json_object_update_new(result, json_pack("{so so sO sO}", "experiment", th_json_text(e->name),
							 "experiment_file", th_json_text(e->text),
							 "experiment_command", th_json_command(), "compare", keys));
}

static void take_fingerprint(const struct th_experiment *e, struct th_section *s)
{
	struct utsname machine = {};
	char *all __free(memory) = NULL;

	if (s->plan.verb != TH_SIM)
		uname(&machine);
	s->hashes = th_inputs_hash(e, s);
	all = th_format("%s\n%s\n%s\n%s", s->name, th_join(s->typed.words, s->typed.count, "\n"), machine.release,
			json_dumps(s->hashes, JSON_SORT_KEYS));
	snprintf(s->fingerprint, sizeof(s->fingerprint), "%08lx", crc32(0, (Bytef *)all, strlen(all)));
}

void th_job_recall(const struct th_experiment *e, struct th_experiment_job *job, const char *folder)
{
	if (!job->section->hashes)
		take_fingerprint(e, job->section);
	job->results = folder ? read_results(saved_path(job, folder)) : NULL;
	describe(e, job);
}

/* Returns the status of the verb, which writes its results to @output. */
static int run_verb(const struct th_experiment_job *job, const char *output, u64 peak)
{
	const struct th_plan *plan = &job->section->plan;
	const char **argv __free(memory) = th_calloc(job->section->options.count + 16, sizeof(*argv));
	const char **word = argv;
	int nothing = open("/dev/null", O_RDWR | O_CLOEXEC), status;
	u32 i;

	*word++ = th_must(realpath("/proc/self/exe", NULL));
	*word++ = th_verb_name(plan->verb);
	for (i = 0; i < job->section->options.count; i++)
		*word++ = job->section->options.words[i];
	if (job->size)
		*word++ = th_format(plan->spread ? "--frames=%s" : "--set=frames=%s", job->size);
	if (peak && !plan->peak)
		*word++ = th_format("--peak=%llu", peak);
	if (plan->record)
		*word++ = *plan->record == '/' ? th_format("--record=%s", plan->record) :
						 th_format("--record=%s/%s", getenv("RESULTS"), plan->record);
	*word++ = "--json";
	*word++ = th_format("--output=%s", output);
	if (plan->script)
		memcpy(word, (const char *[]){ "--", "sh", "-c", plan->script }, 4 * sizeof(*word));
	status = th_wait(th_spawn(argv, nothing, nothing, false));
	close(nothing);
	return status;
}

/* A program that failed is a result too. A verb that failed, or was stopped, has none to keep. */
static bool is_finished(const json_t *results, int status)
{
	bool explained = !status;
	json_t *result;

	th_for_each(result, results) {
		if (th_result_outcome(result) == TH_INTERRUPTED)
			return false;
		explained |= !th_is_comparable(result) &&
			     !fmod(json_array_size(results), th_number(result, "planned"));
	}
	return results && explained;
}

/* The clock of the folder's file system, since that of a guest under --icount counts instructions. */
static double wall_seconds(const char *folder)
{
	struct stat status = {};

	if (folder && !utimensat(AT_FDCWD, folder, NULL, 0))
		stat(folder, &status);
	return status.st_mtim.tv_sec + status.st_mtim.tv_nsec / 1e9;
}

/* A file is never seen half written. */
static void save(const json_t *results, const char *path)
{
	char *unfinished __free(memory) = th_format("%s.new", path);
	FILE *file = fopen(unfinished, "we");

	if (file)
		th_results_write(file, results);
	if (!file || fflush(file) || fsync(fileno(file)) || fclose(file) || rename(unfinished, path))
		th_die("cannot write %s: %m. Make room there, and run this again", path);
}

void th_job_run(const struct th_experiment *e, struct th_experiment_job *job, const char *folder, u64 peak)
{
	/* A section's jobs share its folder, and so its setup. */
	static const struct th_section *present;
	static json_t *made;
	double start = wall_seconds(folder);
	json_t *result, *facts __free(json) = NULL;
	int status;

	if (present != job->section) {
		th_undo_to(0);
		present = job->section;
		made = th_work_enter(e, present, folder);
	}
	unlink(".results");
	status = run_verb(job, ".results", peak);
	th_exit_if_signalled();
	job->results = read_results(".results");
	if (!is_finished(job->results, status))
		th_die("the job %s failed. Once that is mended, the same command carries on from there", job->name);
	facts = json_pack("{ss,si,ss,ss,sO,sO,sf,so,ss}", "section", present->name, "boot", job->boot,
			  "boot_id", th_boot_id(), "fingerprint", present->fingerprint, "sha256", present->hashes,
			  "setup_sha256", made, "job_seconds", wall_seconds(folder) - start,
			  "machine", th_json_text(getenv("TWOHAND_HOST") ?: ""),
			  "accelerator", getenv("TWOHAND_ACCEL") ?: "");
	th_for_each(result, job->results) {
		json_object_update(result, facts);
		if (present->plan.script)
			json_object_set_new(result, "trace", th_json_text(present->plan.script));
	}
	describe(e, job);
	if (folder)
		save(job->results, saved_path(job, folder));
}
