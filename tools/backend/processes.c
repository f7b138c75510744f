// SPDX-License-Identifier: GPL-2.0
/* The command's processes, from /proc. Any of them may end at any moment. */
#include <dirent.h>
#include <linux/kcmp.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "census.h"
#include "lib/file.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "linux.h"

/* Our children from before this run: an earlier run's daemons, or what our parent forked. */
static struct th_pids earlier;

bool th_pids_have(const struct th_pids *list, pid_t pid)
{
	size_t i;

	for (i = 0; i < list->count; i++)
		if (list->pids[i] == pid)
			return true;
	return false;
}

void th_children_add(struct th_pids *children, pid_t thread)
{
	FILE *list = fopen(th_path("/proc/%d/task/%d/children", thread, thread), "re");
	int child;

	if (!list)
		return;
	while (fscanf(list, "%d", &child) == 1)
		th_push(children->pids, children->count) = child;
	fclose(list);
}

static void add_other_threads(struct th_pids *threads, pid_t pid)
{
	DIR *folder = opendir(th_path("/proc/%d/task", pid));
	struct dirent *entry;

	if (!folder)
		return;
	while ((entry = readdir(folder)))
		if (atoi(entry->d_name) && atoi(entry->d_name) != pid)
			th_push(threads->pids, threads->count) = atoi(entry->d_name);
	closedir(folder);
}

/* The pool's pages count as a file's, so they are in none of these lines. */
static u64 read_status(struct th_process *process)
{
	enum { ANON, SHMEM, SWAP, HUGE, THREADS, NR_LINES };
	static const char *const lines[NR_LINES + 1] = {
		"RssAnon:", "RssShmem:", "VmSwap:", "HugetlbPages:", "Threads:",
	};
	u64 n[NR_LINES];

	th_knob_numbers(th_path("/proc/%d/status", process->thread), lines, n);
	process->kib = n[ANON] + n[SHMEM] + n[SWAP] + n[HUGE];
	return n[THREADS];
}

/* A child of vfork() has its parent's memory until it executes. */
static bool has_memory_of(pid_t parent, pid_t child)
{
	return parent && !syscall(SYS_kcmp, parent, child, KCMP_VM, 0, 0);
}

static void add_tree(struct th_processes *all, pid_t pid, pid_t parent)
{
	struct th_process process = { .thread = pid };
	struct th_pids threads = {}, children = {};
	size_t i;

	th_push(threads.pids, threads.count) = pid;
	if (read_status(&process) > 1)
		add_other_threads(&threads, pid);
	/* The main thread may have ended before the others. */
	if (!process.kib && threads.count > 1) {
		process.thread = threads.pids[1];
		read_status(&process);
	}
	if (process.kib && !has_memory_of(parent, process.thread)) {
		th_push(all->list, all->count) = process;
		all->kib += process.kib;
	}
	all->threads += threads.count;
	for (i = 0; i < threads.count; i++)
		th_children_add(&children, threads.pids[i]);
	for (i = 0; i < children.count; i++)
		add_tree(all, children.pids[i], process.thread);
	free(children.pids);
	free(threads.pids);
}

void th_processes_start(void)
{
	if (access("/proc/thread-self/children", F_OK))
		th_spoil("the share in the pool and the CPU time are incomplete. Boot a kernel with CONFIG_PROC_CHILDREN");
	earlier.count = 0;
	th_children_add(&earlier, getpid());
}

/* The command's orphans become our children, so its daemons are found too. */
struct th_processes th_processes_list(pid_t command)
{
	struct th_processes all = {};
	struct th_pids children = {};
	size_t i;

	if (command)
		add_tree(&all, command, 0);
	th_children_add(&children, getpid());
	for (i = 0; i < children.count; i++)
		if (children.pids[i] != command && !th_pids_have(&earlier, children.pids[i]))
			add_tree(&all, children.pids[i], 0);
	free(children.pids);
	return all;
}
