// SPDX-License-Identifier: GPL-2.0
/* A plan's defaults, and the options that do not go together. */
#include <unistd.h>

#include "common/registry.h"
#include "control/control.h"
#include "lib/message.h"
#include "plan.h"

#define MAX_PLAYERS	1024
#define UNSET		U64_MAX

const char *th_verb_name(enum th_verb verb)
{
	static const char *const names[] = { "sim", "replay", "run", "tune", "trace", "experiment" };

	return names[__builtin_ctz(verb)];
}

void th_plan_init(struct th_plan *plan, enum th_verb verb)
{
	*plan = (struct th_plan){
		.verb = verb,
		.repeat = 1,
		.warmup = UNSET,
		.access_time = 200,
		.fault_time = verb == TH_TUNE ? 100 * NSEC_PER_USEC : 8 * NSEC_PER_MSEC,
		.threads = 1,
		.seed = 1,
		.effort = 1,
		.records = 5,
		.boots = 1,
	};
}

void th_plan_add_source(struct th_plan *plan, enum th_source_kind kind, const char *text)
{
	u32 i;

	for (i = 0; i < plan->nr_sources && kind == TH_FROM_FILE && !strcmp(text, "-"); i++)
		if (!strcmp(plan->sources[i].text, "-"))
			th_usage_error("standard input can be read only once");
	th_push(plan->sources, plan->nr_sources) = (struct th_plan_source){ .kind = kind, .text = text };
}

bool th_is_linux_backend(const char *name)
{
	return !strcmp(name, "linux") || !strcmp(name, "linux-mglru") ||
	       !strcmp(name, "linux-classic");
}

static void refuse(bool wrong, const char *why)
{
	if (wrong)
		th_usage_error("%s", why);
}

static void finish_backends(struct th_plan *plan)
{
	u32 i;

	for (i = plan->backends.count; i--;)
		if (th_is_linux_backend(plan->backends.words[i]))
			plan->first_linux = plan->backends.words[i];
	plan->uses_module |= !plan->backends.count;
	refuse((plan->swap && !plan->first_linux) || ((plan->device || plan->force) && !plan->backends.count),
	       "--swap, --device and --force need a back end such as --backend twohand,linux");
	refuse(plan->disk && plan->device, "choose one of --disk and --device");
	refuse(plan->disk_size && !plan->disk, "--disk-size needs --disk");
	refuse((plan->disk_latency || plan->queue_depth) &&
	       (!plan->disk || (strcmp(plan->disk, "ssd") && strcmp(plan->disk, "hdd"))),
	       "--disk-latency and --queue-depth need --disk ssd or hdd");
	refuse(plan->verifier_log && !plan->load.count, "--verifier-log needs a policy from --load");
	refuse(plan->load.count && !plan->uses_module, "--load is for the module. Add twohand to --backend");
	for (i = 0; i < TH_MAX_TUNABLES && !plan->uses_module; i++)
		if (plan->values[i].count)
			th_usage_error("%s is for the module. Add twohand to --backend", th_tunables[i].name);
}

static void refuse_offline_policies(const struct th_plan *plan)
{
	const struct th_list *policies = &plan->values[TH_TUNABLE_policy];
	u32 i;

	for (i = 0; i < policies->count && plan->verb != TH_SIM; i++)
		if (!strcmp(th_policy_meant(policies->words[i], NULL), TH_OFFLINE_POLICY))
			th_usage_error("%s needs the future, so only 'twohand sim' runs it%s", policies->words[i],
				       plan->command ? ". Use --record, and give it the recording" : "");
}

static void set_default(struct th_plan *plan, int id, const char *word)
{
	if (!plan->values[id].count)
		th_list_add(&plan->values[id], word);
}

static void finish_traces(struct th_plan *plan)
{
	bool has_files = false;
	u32 i;

	for (i = 0; i < plan->nr_sources; i++)
		has_files |= plan->sources[i].kind != TH_FROM_WORKLOAD;
	refuse(!plan->nr_sources, "name a trace, or give --refs or --workload");
	refuse(!has_files && (plan->reading.format || plan->reading.column || plan->reading.columns),
	       "--format, --column and --columns have no effect on a workload");
	refuse(plan->steps && plan->csv, "--steps goes with a table or --json, not with --csv");
	refuse(plan->steps && plan->sample, "--steps shows every reference, so it does not go with --sample");
	/* The simulator counts the same each time. */
	plan->time |= plan->repeat > 1;
	if (plan->verb == TH_TUNE)
		return refuse(!plan->typed_frames.count, "give the size of the pool with --frames");
	set_default(plan, TH_TUNABLE_refbit, "exact");
	set_default(plan, TH_TUNABLE_reclaim, "demand");
	if (plan->verb != TH_REPLAY)
		return;
	if (plan->nr_sources > MAX_PLAYERS && !plan->in_turn)
		th_usage_error("at most %u traces play at once. Add --in-turn", MAX_PLAYERS);
	refuse(plan->steps && (plan->backends.count || plan->threads > 1 || (plan->nr_sources > 1 && !plan->in_turn)),
	       "--steps shows the module's frames, for one thread and trace at a time");
	refuse(plan->uses_module && plan->threads > 1 && th_list_has(&plan->values[TH_TUNABLE_refbit], "exact"),
	       "threads leave the order of references open. Add --refbit hardware");
	plan->prefill |= plan->backends.count;
}

static void finish_program(struct th_plan *plan)
{
	const struct th_list *policies = &plan->values[TH_TUNABLE_policy];

	refuse(!plan->command, "name a command, as in 'twohand run -- sort big.txt'");
	refuse(!plan->uses_module &&
	       (!plan->typed_frames.count || (!plan->spread && th_list_has(&plan->typed_frames, "auto"))),
	       "say with --frames how much memory Linux gets");
	th_plan_add_source(plan, TH_FROM_PROGRAM, plan->command[0]);
	plan->sources->page_size = getpagesize();
	if (!plan->record)
		return;
	refuse(th_plan_points(plan) > 1 || plan->typed_frames.count > 1 || th_list_has(policies, "all") ||
	       (!policies->count && plan->load.count > TH_NR_SEAMS) || plan->backends.count || plan->repeat > 1,
	       TH_ONE_RECORDING);
	refuse(!strcmp(plan->record, "-"), "standard output is the command's; give --record a file");
	refuse(plan->output && !strcmp(plan->record, plan->output), "--record and --output need a file each");
	set_default(plan, TH_TUNABLE_refbit, "exact");
}

void th_plan_finish(struct th_plan *plan)
{
	if (plan->verb >= TH_TRACE)
		return;
	refuse(plan->json && plan->csv, "choose one of --json and --csv");
	if (plan->verb != TH_RUN && plan->output && !strcmp(plan->output, "-"))
		plan->output = NULL;
	if (plan->waiting.count && !plan->load.count) {
		if (plan->verb & (TH_REPLAY | TH_RUN) && !plan->disk)
			th_module_learn();
		th_plan_take_waiting(plan);
	}
	finish_backends(plan);
	refuse_offline_policies(plan);
	if (plan->warmup == UNSET)
		plan->warmup = plan->verb == TH_RUN && plan->first_linux;
	if (plan->verb == TH_RUN)
		finish_program(plan);
	else
		finish_traces(plan);
}
