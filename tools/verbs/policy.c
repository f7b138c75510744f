// SPDX-License-Identifier: GPL-2.0
/* twohand policy: policies in BPF that stay when the command has ended. */
#include <unistd.h>

#include "common/registry.h"
#include "control/control.h"
#include "lib/json.h"
#include "lib/message.h"
#include "lib/table.h"
#include "load/kernel.h"
#include "load/load.h"
#include "verbs.h"

static const char usage[] =
"Usage: twohand policy load [--replace] [--verifier-log] [--json] FILE.bpf.o\n"
"       twohand policy unload [--json] NAME\n"
"       twohand policy list [--json]\n"
"\n"
"'load' gives the module a policy in BPF, which stays until 'unload' or a reboot.\n"
"'twohand set policy=NAME' then runs it, or fetch=NAME if it reads ahead. Its maps\n"
"are in /sys/fs/bpf/twohand-maps/NAME. If it is running when it is unloaded, the\n"
"default policy takes over. Both need root. 'list' shows all the module's policies.\n"
"\n"
"  ORIGIN   built-in; loaded, by 'twohand policy load'; or other: from a kernel\n"
"           module, or from the --load of a command that is still running\n"
"  TUNABLE  the one that chooses it: policy or fetch\n";

static const char *const origins[] = {
	[TH_ABSENT] = "unloaded",
	[TH_BUILT_IN] = "built-in",
	[TH_PINNED] = "loaded",
	[TH_ADDED] = "other",
};

static struct th_plan plan;
static u32 references_before;

static void print_object(enum th_seam seam, const char *name)
{
	th_json_print(stdout, th_must(json_pack("{s:s, s:s, s:b, s:s}", "policy", name,
						"origin", origins[th_policy_origin(seam, name)],
						"running", th_policy_is_running(seam, name),
						"tunable", th_seam_name(seam))));
}

/* Returns whether one of them is of TH_ADDED origin. */
static bool list_seam(struct th_table *table, enum th_seam seam)
{
	struct th_list names __free(list) = {};
	bool added = false;

	th_seam_policies(seam, &names);
	th_for_each_word(name, &names) {
		enum th_origin origin = th_policy_origin(seam, name);

		added |= origin == TH_ADDED;
		if (plan.json) {
			print_object(seam, name);
			continue;
		}
		th_table_cell(table, "%s", name);
		th_table_cell(table, "%s", origins[origin]);
		th_table_cell(table, "%s", th_policy_is_running(seam, name) ? "yes" : "-");
		th_table_cell(table, "%s", th_seam_name(seam));
	}
	return added;
}

static void list(void)
{
	struct th_table table = th_table_new("<POLICY|<ORIGIN|<RUNNING|<TUNABLE");
	bool added = list_seam(&table, TH_REPLACES);

	added |= list_seam(&table, TH_READS_AHEAD);
	th_table_print(&table, stdout);
	if (added && geteuid())
		th_warn("only root can tell 'loaded' from 'other'");
}

static void start(enum th_seam seam, const char *name)
{
	char *word __free(memory) = th_format("%s=%s", th_seam_name(seam), name), why[TH_WHY_SIZE];

	if (th_tunables_write(word, why))
		th_die("%s is loaded, but the default policy runs in its place: %s", name, why);
}

/* A load that failed has left programs for the kernel to free. */
static void await_failed_load(int status, void *unused)
{
	if (status)
		th_module_references_fall_to(references_before);
}

static void load(const char *path)
{
	struct th_policy_file file = th_bpf_read(path);
	enum th_seam seam = th_file_seam(&file);
	const char *name = file.head.name;
	struct bpf_object *object;
	bool replacing, running;

	th_lock();
	replacing = plan.replace && th_policy_origin(th_seam_holding(name), name) == TH_PINNED;
	if (!replacing)
		th_bpf_require_free_name(&file);
	references_before = th_module_references();
	on_exit(await_failed_load, NULL);
	object = th_object_verify(&file, plan.verifier_log);
	running = th_policy_is_running(seam, name);
	if (replacing)
		th_link_unpin(name);
	th_link_pin(th_bpf_attach(&file, object), name);
	th_object_close(object, name);
	if (running)
		start(seam, name);
	if (plan.json)
		print_object(seam, name);
	else if (running)
		printf("%s is replaced, and running\n", name);
	else
		printf("%s is %s. To run it: twohand set %s=%s\n", name,
		       replacing ? "replaced" : "loaded", th_seam_name(seam), name);
}

/* If so, rmmod would fail however long we waited. */
static bool module_has_other_users(void)
{
	struct th_list names __free(list) = {};
	struct th_stats stats = {};
	bool used;

	if (th_stats_readable())
		th_stats_read(&stats);
	used = stats.spaces;
	th_seam_policies(TH_REPLACES, &names);
	th_seam_policies(TH_READS_AHEAD, &names);
	th_for_each_word(word, &names)
		used |= th_policy_origin(th_seam_holding(word), word) != TH_BUILT_IN;
	return used;
}

static void unload(const char *name)
{
	enum th_seam seam;
	bool running;

	th_require_root();
	seam = th_seam_holding(name);
	switch (th_policy_origin(seam, name)) {
	case TH_ABSENT:
		th_die("the module has no policy named '%s'. See 'twohand policy list'", name);
	case TH_BUILT_IN:
		th_die("%s is built in, so it cannot be unloaded. See 'twohand policy list'", name);
	case TH_ADDED:
		th_die("%s did not come from 'twohand policy load'. %s", name,
		       "Remove its kernel module, or end the command that has it by --load");
	case TH_PINNED:
		break;
	}
	th_lock();
	running = th_policy_is_running(seam, name);
	th_link_unpin(name);
	if (!module_has_other_users())
		th_module_references_fall_to(0);
	if (plan.json)
		print_object(seam, name);
	else if (running)
		printf("%s was running, so %s takes over\n", name, th_seam_default(seam));
}

int th_policy_main(int argc, char **argv)
{
	const char *action;

	th_plan_parse(&plan, TH_POLICY, argc, argv, usage);
	action = *plan.operands ?: "";
	if ((plan.replace || plan.verifier_log) && strcmp(action, "load"))
		th_usage_error("--replace and --verifier-log go with 'load'");
	if (!strcmp(action, "load") && plan.nr_operands == 2)
		load(plan.operands[1]);
	else if (!strcmp(action, "unload") && plan.nr_operands == 2)
		unload(plan.operands[1]);
	else if (!strcmp(action, "list") && plan.nr_operands == 1)
		list();
	else
		th_usage_error("say 'load FILE.bpf.o', 'unload NAME' or 'list'");
	return 0;
}
