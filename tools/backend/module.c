// SPDX-License-Identifier: GPL-2.0
/* What the module needs as a back end, whatever the workload. */
#include "backend.h"
#include "common/parameters.h"
#include "control/watch.h"
#include "lib/idle.h"
#include "lib/message.h"
#include "load/kernel.h"
#include "load/load.h"

static struct th_watch watch;

void th_module_consult(struct th_plan *plan)
{
	struct th_list known = {}, loaded = {};

	th_bpf_load(&plan->load, plan->verifier_log, &loaded);
	th_module_learn();
	th_seam_policies(TH_REPLACES, &known);
	th_plan_loaded(plan, &loaded, &known);
	th_tunables_read(&plan->base);
}

void th_module_write(const struct th_settings *settings, th_mask wanted)
{
	char words[TH_WORDS_SIZE], why[TH_WHY_SIZE];

	th_tunables_restore_at_exit();
	th_tunables_format(settings, wanted, words);
	if (th_tunables_write(words, why))
		th_die("cannot set %s: %s. See 'twohand get -v'",
		       wanted == TH_ALL_TUNABLES ? "the tunables" : words, why);
}

void th_module_apply(struct th_settings *settings, th_mask named)
{
	struct th_settings wanted = *settings;
	th_mask restarting = th_restarting_tunables(&wanted, TH_REPLACES) |
			     th_restarting_tunables(&wanted, TH_READS_AHEAD);
	bool changes;

	th_tunables_read(settings);
	/* Naming the present policy or its seed starts it afresh, which only root can ask for. */
	changes = settings->chosen & named & ~wanted.chosen || (named & restarting && th_stats_readable()) ||
		  (named & TH_TUNABLE_BIT(policy) && strcmp(wanted.policy_name, settings->policy_name)) ||
		  (named & TH_TUNABLE_BIT(fetch) && strcmp(wanted.fetch_name, settings->fetch_name));
	th_for_each_tunable(id)
		changes |= named & wanted.chosen & TH_ID_BIT(id) && wanted.values[id] != settings->values[id];
	if (changes) {
		th_module_write(&wanted, named);
		th_tunables_read(settings);
	}
	settings->chosen |= named & wanted.chosen;
	settings->written = wanted.written;
}

void th_module_begin(struct th_real_run *run)
{
	th_caution_idle(&run->settings, run->settings.written, TH_IN_MODULE);
	th_watch_start(&watch);
	if (run->plan->command)
		th_check_same_tunables(&run->settings, &watch.settings, "as the measurement began");
}

struct th_stats th_module_end(struct th_real_run *run)
{
	struct th_stats growth = th_watch_end(&watch);

	run->failed |= th_check_takeover(&run->settings);
	return growth;
}
