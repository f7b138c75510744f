// SPDX-License-Identifier: GPL-2.0
/* Starts the players of a trial together, and waits for them. */
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/message.h"
#include "replay.h"
#include "sim/progress.h"

static sigset_t awaited, usual;
static int fatal_signal;
static int gate[2];
static pid_t parent;

/* This runs last, when all has been put back. */
static void die_by_signal(void)
{
	if (getpid() != parent)
		return;
	if (fatal_signal)
		raise(fatal_signal);
	sigprocmask(SIG_SETMASK, &usual, NULL);
}

void th_trials_prepare_exit(void)
{
	atexit(die_by_signal);
}

void th_trials_begin(void)
{
	static const int fatal[] = { SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGALRM, SIGTERM };
	struct sigaction old;
	size_t i;

	parent = getpid();
	signal(SIGCHLD, SIG_DFL);
	sigemptyset(&awaited);
	sigaddset(&awaited, SIGCHLD);
	for (i = 0; i < ARRAY_SIZE(fatal); i++)
		if (!sigaction(fatal[i], NULL, &old) && old.sa_handler != SIG_IGN)
			sigaddset(&awaited, fatal[i]);
	sigprocmask(SIG_BLOCK, &awaited, &usual);
}

static _Noreturn void abandon(struct th_trial *trial)
{
	u32 i;

	for (i = 0; i < trial->nr_players; i++)
		if (trial->players[i].pid > 0)
			kill(trial->players[i].pid, SIGKILL);
	for (i = 0; i < trial->nr_players; i++)
		if (trial->players[i].pid > 0)
			waitpid(trial->players[i].pid, NULL, 0);
	th_progress_clear();
	exit(EXIT_FAILURE);
}

void th_trial_barrier(struct th_player *player)
{
	char c;

	__atomic_store_n(&player->ready, true, __ATOMIC_RELEASE);
	kill(parent, SIGCHLD);
	while (read(gate[0], &c, 1))
		;
}

static void start_player(struct th_trial *trial, struct th_player *player)
{
	pid_t pid = fork();

	if (pid < 0) {
		th_warn("cannot start a process: %m. Try --in-turn");
		abandon(trial);
	}
	if (pid) {
		player->pid = pid;
		return;
	}
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (getppid() != parent)
		_exit(EXIT_FAILURE);
	sigprocmask(SIG_SETMASK, &usual, NULL);
	close(gate[1]);
	th_play(player);
	_exit(0);
}

static void reap(struct th_trial *trial, struct th_player *player)
{
	int status;

	if (!player->pid || waitpid(player->pid, &status, WNOHANG) <= 0)
		return;
	player->pid = 0;
	if (WIFSIGNALED(status) && !sigismember(&awaited, WTERMSIG(status)))
		th_warn("the process for %s died (%s). %s; 'dmesg' may say more",
			player->tape->name, strsignal(WTERMSIG(status)),
			trial->backend == &th_twohand_backend ? "Check that store_size is enough" :
			"Try more --frames");
	else if (WIFSIGNALED(status))
		fatal_signal = WTERMSIG(status);
	if (status)
		abandon(trial);
}

static void await(struct th_trial *trial, bool until_ready)
{
	const struct timespec second = { 1, 0 };
	u32 busy, i;

	do {
		int signo = sigtimedwait(&awaited, NULL, &second);
		double done = 0;

		if (signo > 0 && signo != SIGCHLD) {
			fatal_signal = signo;
			abandon(trial);
		}
		for (busy = i = 0; i < trial->nr_players; i++) {
			struct th_player *p = &trial->players[i];

			reap(trial, p);
			busy += until_ready ? !__atomic_load_n(&p->ready, __ATOMIC_ACQUIRE) : !!p->pid;
			done += (double)__atomic_load_n(&p->position, __ATOMIC_RELAXED) /
				p->tape->events;
		}
		th_progress("%s, %u frames: %.0f%%", trial->settings.policy_name,
			    trial->settings.frames, 100 * done / trial->nr_players);
	} while (busy);
}

void th_trial_run(struct th_trial *trial)
{
	const struct th_backend *backend = trial->backend;
	u32 i;

	backend->prepare(trial);
	if (pipe(gate))
		th_die_at_limit("make a pipe");
	fflush(stdout);
	for (i = 0; i < trial->nr_players; i++)
		start_player(trial, &trial->players[i]);
	close(gate[0]);
	await(trial, true);
	if (backend->start)
		backend->start(trial);
	close(gate[1]);
	await(trial, false);
	th_knobs_restore();
}
