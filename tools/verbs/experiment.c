// SPDX-License-Identifier: GPL-2.0
/* twohand experiment: from a file to results, a page and charts. */
#include <math.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control/undo.h"
#include "experiment/jobs.h"
#include "experiment/output.h"
#include "lib/message.h"
#include "lib/spawn.h"
#include "report/report.h"
#include "verbs.h"

#define EXIT_REBOOT	3

static const char usage[] =
"Usage: twohand experiment FILE -o DIR [OPTION...]\n"
"\n"
"Runs the experiment in an INI file, and puts its results, a page and charts in\n"
"DIR. Started again, it runs only the jobs that DIR lacks. It exits with 3 if those\n"
"need another boot. Any key may also be an option, which replaces the file's.\n"
"\n"
"  [global]\n"
"  backend = twohand,linux-mglru\n"
"  frames = 25%,50%\n"
"  [sort]\n"
"  setup = seq 300000 >words\n"
"  command = sort -r words\n";

static struct th_plan plan;
static struct th_experiment experiment;
static struct th_experiment_job *jobs;
static char *folder;

#define for_each_job(job)	for (job = jobs; job->section; job++)

static const json_t *first_result(const struct th_experiment_job *job)
{
	return json_array_get(job->results, 0);
}

static void list_jobs(void)
{
	const struct th_experiment_job *job;

	for_each_job(job) {
		printf("twohand experiment --job %s", th_quote(job->name));
		th_for_each_word(word, &plan.overrides)
			printf(" --%s", th_quote(word));
		printf(" %s%s\n", *plan.sources->text == '-' ? "-- " : "", th_quote(plan.sources->text));
	}
}

static void print_vm(void)
{
	const struct th_plan *machine = &experiment.sections[1].plan;

	printf("%llu\n--cpus=%llu\n--kernel=%s\n--mem=%s\n%s", machine->boots, machine->cpus ?: 1,
	       machine->kernel ?: "default", machine->mem ?: "2G", machine->icount ? "--icount\n" : "");
}

static int run_one(void)
{
	struct th_experiment_job *job;

	for_each_job(job) {
		if (strcmp(job->name, plan.job))
			continue;
		th_job_recall(&experiment, job, NULL);
		th_job_run(&experiment, job, NULL, 0);
		th_results_write(stdout, job->results);
		return 0;
	}
	th_usage_error("there is no job named '%s'. See --list", plan.job);
}

/* Two experiments in one folder would each write the other's results over. */
static void open_folder(void)
{
	char path[PATH_MAX];
	int lock;

	if (!plan.no_report && (th_program_find("gnuplot", path) || th_program_find("rsvg-convert", path)))
		th_die("the charts need gnuplot and rsvg-convert. On Debian: apt install gnuplot-nox librsvg2-bin");
	folder = th_script("mkdir -p -- \"$1/jobs\"", plan.output, NULL) ? realpath(plan.output, NULL) : NULL;
	if (!folder)
		th_die("cannot create %s. Name another --output", plan.output);
	lock = open(th_format("%s/jobs/.lock", folder), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
	if (lock < 0 || (flock(lock, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK))
		th_die("cannot lock %s: %m. Is another experiment running there?", folder);
}

/* A job is expected to take as long as those of its section did, or else as long as the others. */
static void show_progress(const struct th_experiment_job *next)
{
	const struct th_experiment_job *job, *done;
	double left = 0, sum[2], count[2];
	u32 finished = 0;

	for_each_job(job) {
		memset(sum, 0, sizeof(sum));
		memset(count, 0, sizeof(count));
		for_each_job(done) {
			sum[done->section == job->section] += th_number(first_result(done), "job_seconds");
			count[done->section == job->section] += !!done->results;
		}
		finished += !!job->results;
		left += job->results ? 0 : count[1] ? sum[1] / count[1] : sum[0] / count[0];
	}
	if (!finished)
		th_warn("job 1 of %td: %s", job - jobs, next->name);
	else
		th_warn("job %u of %td: %s, about %.0f %s left", finished + 1, job - jobs, next->name,
			ceil(left < 100 ? left : left / 60), left < 100 ? "s" : "min");
}

/* Returns false if the next job needs another boot. All jobs of a section get the peak that the first measured. */
static bool run_jobs(void)
{
	struct th_experiment_job *job, *done;
	u64 peak;

	for_each_job(job) {
		if (job->results)
			continue;
		peak = 0;
		for_each_job(done) {
			if (done->boot != job->boot && done->section->plan.verb != TH_SIM &&
			    job->section->plan.verb != TH_SIM && !strcmp(th_string(first_result(done), "boot_id"), th_boot_id()))
				return false;
			if (done->section == job->section && !peak)
				peak = th_number(first_result(done), "peak");
		}
		show_progress(job);
		th_job_run(&experiment, job, folder, peak);
	}
	return true;
}

static FILE *create(const char *name)
{
	FILE *file = fopen(th_format("%s/%s", folder, name), "we");

	if (!file)
		th_die("cannot write %s/%s: %m. Name another --output", folder, name);
	return file;
}

static void finish(FILE *file)
{
	if (ferror(file) | fclose(file))
		th_die("cannot write to %s: %m. Make room there, and run this again", folder);
}

/* Returns whether every run went well. One that does not compare may have. */
static bool write_results(void)
{
	json_t *results = json_array(), *summary, *result;
	const struct th_experiment_job *job;
	bool well = true;
	FILE *file;

	for_each_job(job) {
		json_array_extend(results, job->results);
		if (th_result_outcome(th_runs_worst(job->results)) < TH_WRONG_OUTPUT)
			continue;
		th_warn("a run of %s failed. To try again, remove %s/jobs/%s.%s.json", job->name,
			plan.output, job->name, job->section->fingerprint);
		well = false;
	}
	/* The charts of earlier results would pass for these. A copy under another name is the user's. */
	free(th_script("cd \"$1/figures\" 2>/dev/null; for f in *.svg; do\n"
		       "! grep -qsxF \"<!-- $f -->\" \"./$f\" || rm -f -- \"$f\" \"${f%svg}pdf\"; done",
		       folder, NULL));
	summary = th_summary_of(results);
	file = create("results.json");
	th_results_write(file, results);
	finish(file);
	file = create("results.csv");
	th_csv_result(file, ~0U, NULL);
	th_for_each(result, results)
		th_csv_result(file, ~0U, result);
	finish(file);
	file = create("summary.csv");
	th_summary_csv(file, summary);
	finish(file);
	th_summary_print(stdout, summary);
	return well;
}

int th_experiment_main(int argc, char **argv)
{
	struct th_experiment_job *job;
	bool well;

	th_plan_parse(&plan, TH_EXPERIMENT, argc, argv, usage);
	if (plan.nr_sources != 1)
		th_usage_error("name one file");
	if (!!plan.output + plan.list + !!plan.job != 1 && !plan.vm)
		th_usage_error("give one of --output, --list and --job");
	th_ini_read(&experiment, plan.sources->text);
	th_experiment_plan(&experiment, &plan.overrides);
	jobs = th_jobs_of(&experiment, &plan.only);
	if (plan.list || plan.vm) {
		(plan.vm ? print_vm : list_jobs)();
		return 0;
	}
	th_undo_hold_signals();
	if (plan.job)
		return run_one();
	open_folder();
	for_each_job(job)
		th_job_recall(&experiment, job, folder);
	if (!run_jobs()) {
		th_warn("this boot's jobs are done. Reboot, and run the same command again");
		return EXIT_REBOOT;
	}
	th_undo_to(0);
	well = write_results();
	if (!plan.no_report)
		th_report((char *[]){ th_format("%s/results.json", folder), NULL }, th_format("%s/index.html", folder),
			  experiment.name, th_format("%s/figures", folder));
	return !well;
}
