// SPDX-License-Identifier: GPL-2.0
/* Policies in shared libraries, which register themselves with this command. */
#include <dlfcn.h>

#include "common/engine.h"
#include "common/parameters.h"
#include "control/control.h"
#include "kind.h"
#include "lib/message.h"
#include "load.h"

static const char *refusal;

int th_host_refuse_policy(int error, const char *why)
{
	refusal = why;
	return error;
}

int th_host_add_policy(const struct th_policy_ops *ops)
{
	th_parameters_add(ops);
	return 0;
}

void th_host_remove_policy(const struct th_policy_ops *ops)
{
	th_parameters_remove(ops);
}

void th_host_log(const struct th_engine *e, const char *line)
{
	fprintf(stderr, "%s: %s\n", e->chosen->name, line);
}

static void added_policies(struct th_list *names)
{
	struct th_list all __free(list) = {};

	th_seam_names(TH_REPLACES, &all);
	th_seam_names(TH_READS_AHEAD, &all);
	th_for_each_word(name, &all)
		if (th_policy_added(name))
			th_list_add(names, name);
}

void th_shared_load(const char *path, struct th_list *names)
{
	struct th_list before __free(list) = {}, all __free(list) = {};
	/* dlopen() would search for a bare name among the system's libraries. */
	char *absolute __free(memory) = realpath(path, NULL);
	u32 count = names->count;

	free(th_policy_file_read(path, TH_FILE_SHARED).bytes);
	added_policies(&before);
	if (!dlopen(absolute ?: path, RTLD_NOW))
		th_die("%s. Build the policy as a .so, as Documentation/examples shows", dlerror());
	if (refusal)
		th_die("%s: %s", path, refusal);
	added_policies(&all);
	th_for_each_word(name, &all)
		if (!th_list_has(&before, name))
			th_list_add(names, name);
	if (names->count == count)
		th_die("%s added no policy. It needs module_twohand_policy(), and one --load", path);
}
