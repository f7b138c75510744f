// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "common/registry.h"
#include "control/files.h"
#include "kernel.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "load.h"

/* What th_bpf_load() has to undo. */
static int links[TH_MAX_POLICIES];
static u32 nr_links, references_before;

struct th_policy_file th_bpf_read(const char *path)
{
	struct th_policy_file file = th_policy_file_read(path, TH_FILE_BPF_POLICY);

	th_object_require_libbpf();
	th_require_bpf();
	return file;
}

void th_bpf_require_free_name(const struct th_policy_file *file)
{
	const char *path = file->path, *name = file->head.name;
	enum th_origin origin = th_policy_origin(th_seam_holding(name), name);

	/* A built-in policy of the other seam is not in the way. */
	switch (origin == TH_BUILT_IN ? th_policy_origin(th_file_seam(file), name) : origin) {
	case TH_ABSENT:
		return;
	case TH_BUILT_IN:
		th_die("%s: a built-in policy is named %s. Give yours another .name", path, name);
	case TH_PINNED:
		th_die("%s: a policy named %s is loaded already. Run 'twohand policy unload %s' first, %s",
		       path, name, name, "or swap it for this one with 'twohand policy load --replace'");
	case TH_ADDED:
		th_die("%s: a policy named %s is loaded already, by a kernel module or a --load. %s",
		       path, name, "Remove that one, or give this one another .name");
	}
}

int th_bpf_attach(struct th_policy_file *file, struct bpf_object *object)
{
	int link = th_object_attach(object);

	/* Its programs hold the module, and on the way out we wait for them to go. */
	if (link < 0)
		th_object_close(object, NULL);
	free(file->bytes);
	if (link >= 0)
		return link;
	if (link == -EEXIST)
		th_bpf_require_free_name(file);
	if (link == -ENOSPC)
		th_die("%s: the module takes only %u added policies. See 'twohand policy list'",
		       file->path, TH_MAX_POLICIES);
	if (link == -EEXIST || link == -ENOEXEC || link == -EINVAL)
		th_die("%s: %s", file->path, th_sysfs_read("refusal"));
	th_die("cannot attach %s: %s. The kernel log (dmesg) may say more", file->path,
	       strerror(-link));
}

static void unload(void)
{
	while (nr_links)
		close(links[--nr_links]);
	th_module_references_fall_to(references_before);
}

void th_bpf_load(const struct th_list *paths, bool whole_log, struct th_list *names)
{
	u32 i;

	if (!paths->count)
		return;
	if (paths->count > ARRAY_SIZE(links))
		th_usage_error("--load may be given %zu times at most", ARRAY_SIZE(links));
	references_before = th_module_references();
	th_undo_call(unload);
	for (i = 0; i < paths->count; i++) {
		struct th_policy_file file = th_bpf_read(paths->words[i]);
		struct bpf_object *object;

		th_lock();
		th_bpf_require_free_name(&file);
		object = th_object_verify(&file, whole_log);
		links[i] = th_bpf_attach(&file, object);
		nr_links++;
		th_object_close(object, NULL);
		th_list_add(names, file.head.name);
	}
}

bool th_check_takeover(const struct th_settings *settings)
{
	static const char *const defaults[TH_NR_SEAMS] = { TH_DEFAULT_POLICY, TH_DEFAULT_FETCH };
	bool any = false;

	for (int seam = 0; seam < TH_NR_SEAMS; seam++) {
		const char *name = th_policy_chosen(settings, seam);

		if (!th_policy_is_running(seam, defaults[seam]) ||
		    th_policy_origin(seam, name) == TH_BUILT_IN)
			continue;
		th_spoil("%s took over from %s, which was dismissed. %s",
			 seam == TH_REPLACES ? "the default policy" : th_seam_default(seam), name,
			 "The kernel log (dmesg) says why");
		any = true;
	}
	return any;
}
