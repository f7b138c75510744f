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
"'twohand set policy=NAME' then runs it. If it is running when it is unloaded, the\n"
"default policy takes over. Both need root. 'list' shows all the module's policies.\n"
"\n"
"  ORIGIN   built-in; loaded, by 'twohand policy load'; or other: from a kernel\n"
"           module, or from the --load of a command that is still running\n";

static const char *const origins[] = {
	[TH_ABSENT] = "unloaded",
	[TH_BUILT_IN] = "built-in",
	[TH_PINNED] = "loaded",
	[TH_ADDED] = "other",
};

static struct th_plan plan;
static u32 references_before;

static void print_object(const char *name)
{
	th_json_print(stdout, th_must(json_pack("{s:s, s:s, s:b}", "policy", name,
						"origin", origins[th_policy_origin(name)],
						"running", th_policy_is_running(name))));
}

static void list(void)
{
	struct th_table table = th_table_new("<POLICY|<ORIGIN|<RUNNING");
	struct th_list names __free(list) = {};
	bool unsure = false;

	th_policies_read(&names);
	th_for_each_word(name, &names) {
		enum th_origin origin = th_policy_origin(name);

		unsure |= origin == TH_ADDED && geteuid();
		if (plan.json) {
			print_object(name);
			continue;
		}
		th_table_cell(&table, "%s", name);
		th_table_cell(&table, "%s", origins[origin]);
		th_table_cell(&table, "%s", th_policy_is_running(name) ? "yes" : "-");
	}
	th_table_print(&table, stdout);
	if (unsure)
		th_warn("only root can tell 'loaded' from 'other'");
}

static void start(const char *name)
{
	char *word __free(memory) = th_format("policy=%s", name), why[TH_WHY_SIZE];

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
	struct bpf_object *object;
	bool replacing, running;

	th_lock();
	replacing = plan.replace && th_policy_origin(file.name) == TH_PINNED;
	if (!replacing)
		th_bpf_require_free_name(&file);
	references_before = th_module_references();
	on_exit(await_failed_load, NULL);
	object = th_object_verify(&file, plan.verifier_log);
	running = th_policy_is_running(file.name);
	if (replacing)
		th_link_unpin(file.name);
	th_link_pin(th_bpf_attach(&file, object), file.name);
	if (running)
		start(file.name);
	if (plan.json)
		print_object(file.name);
	else if (running)
		printf("%s is replaced, and running\n", file.name);
	else
		printf("%s is %s. To run it: twohand set policy=%s\n", file.name,
		       replacing ? "replaced" : "loaded", file.name);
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
	th_policies_read(&names);
	th_for_each_word(word, &names)
		used |= th_policy_origin(word) != TH_BUILT_IN;
	return used;
}

static void unload(const char *name)
{
	bool running;

	th_require_root();
	switch (th_policy_origin(name)) {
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
	running = th_policy_is_running(name);
	th_link_unpin(name);
	if (!module_has_other_users())
		th_module_references_fall_to(0);
	if (plan.json)
		print_object(name);
	else if (running)
		printf("%s was running, so %s takes over\n", name, TH_DEFAULT_POLICY);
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
