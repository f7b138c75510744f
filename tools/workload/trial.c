// SPDX-License-Identifier: GPL-2.0
/* Starts the players of a run together, and waits for them. */
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "control/control.h"
#include "experiment/output.h"
#include "lib/message.h"
#include "lib/spawn.h"
#include "traces.h"

static sigset_t awaited;
static int gate[2];
static pid_t parent;
static struct th_real_run *present;

/* Their spaces and their cgroup cannot go before they do. */
static void end_players(void)
{
	u32 i;

	for (i = 0; i < present->nr_players; i++)
		if (present->players[i].pid > 0)
			kill(present->players[i].pid, SIGKILL);
	for (i = 0; i < present->nr_players; i++)
		if (present->players[i].pid > 0)
			waitpid(present->players[i].pid, NULL, 0);
}

void th_trial_barrier(struct th_player *player)
{
	char c;

	__atomic_store_n(&player->ready, true, __ATOMIC_RELEASE);
	kill(parent, SIGCHLD);
	while (read(gate[0], &c, 1))
		;
}

static void start_player(struct th_player *player)
{
	pid_t pid = fork();

	if (pid < 0)
		th_die("cannot start a process: %m. Try --in-turn");
	if (pid) {
		player->pid = pid;
		return;
	}
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (getppid() != parent)
		_exit(EXIT_FAILURE);
	sigprocmask(SIG_UNBLOCK, &awaited, NULL);
	close(gate[1]);
	th_play(player);
	_exit(0);
}

static void reap(struct th_real_run *run, struct th_player *player)
{
	sigset_t pending;
	int status;

	if (!player->pid || waitpid(player->pid, &status, WNOHANG) <= 0)
		return;
	player->pid = 0;
	/* A signal for the whole group is waiting for us too, and needs no explanation. */
	sigpending(&pending);
	if (WIFSIGNALED(status) && !sigismember(&pending, WTERMSIG(status)))
		th_warn("the process for %s died (%s). %s; 'dmesg' may say more",
			player->tape->name, strsignal(WTERMSIG(status)),
			run->backend == &th_module_for_traces ? "Check that store_size is enough" :
			"Try more --frames");
	if (status) {
		th_progress_clear();
		exit(EXIT_FAILURE);
	}
}

static void await(struct th_real_run *run, bool until_ready)
{
	const struct timespec second = { 1, 0 };
	u32 busy, i;

	do {
		int signo = sigtimedwait(&awaited, NULL, &second);
		double done = 0;

		if (signo > 0 && signo != SIGCHLD) {
			th_progress_clear();
			th_exit_by_signal(signo);
		}
		for (busy = i = 0; i < run->nr_players; i++) {
			struct th_player *p = &run->players[i];

			reap(run, p);
			busy += until_ready ? !__atomic_load_n(&p->ready, __ATOMIC_ACQUIRE) : !!p->pid;
			done += (double)__atomic_load_n(&p->position, __ATOMIC_RELAXED) /
				p->tape->events;
		}
		th_progress("%s, %u frames: %.0f%%", run->settings.policy_name,
			    run->settings.frames, 100 * done / run->nr_players);
	} while (busy);
}

void th_trial_run(struct th_real_run *run)
{
	const struct th_backend *backend = run->backend;
	size_t depth;
	u32 i;

	/* The tunables go back at the end of the series, and not after each run. */
	if (backend == &th_module_for_traces)
		th_tunables_restore_at_exit();
	depth = th_undo_depth();
	parent = getpid();
	awaited = th_awaited_signals();
	backend->prepare(run);
	present = run;
	th_undo_call(end_players);
	if (pipe(gate))
		th_die_at_limit("make a pipe");
	fflush(stdout);
	for (i = 0; i < run->nr_players; i++)
		start_player(&run->players[i]);
	close(gate[0]);
	await(run, true);
	if (backend->start)
		backend->start(run);
	close(gate[1]);
	await(run, false);
	if (backend->finish)
		backend->finish(run);
	th_undo_to(depth);
}
