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
static struct th_trial *present;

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

/* Whether the signal, if it came now, would end us. */
static bool is_fatal(int signo)
{
	static const int harmless[] = { SIGCHLD, SIGCONT, SIGURG, SIGWINCH, SIGTSTP, SIGTTIN, SIGTTOU };
	struct sigaction action;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(harmless); i++)
		if (signo == harmless[i])
			return false;
	return !sigismember(&usual, signo) && !sigaction(signo, NULL, &action) &&
	       action.sa_handler == SIG_DFL;
}

void th_trials_begin(void)
{
	int signo;

	parent = getpid();
	signal(SIGCHLD, SIG_DFL);
	sigprocmask(SIG_BLOCK, NULL, &usual);
	sigemptyset(&awaited);
	sigaddset(&awaited, SIGCHLD);
	for (signo = 1; signo < NSIG; signo++)
		if (is_fatal(signo))
			sigaddset(&awaited, signo);
	sigprocmask(SIG_BLOCK, &awaited, NULL);
}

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

static _Noreturn void abandon(void)
{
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
	sigprocmask(SIG_SETMASK, &usual, NULL);
	close(gate[1]);
	th_play(player);
	_exit(0);
}

static void reap(struct th_trial *trial, struct th_player *player)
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
			trial->backend == &th_twohand_backend ? "Check that store_size is enough" :
			"Try more --frames");
	if (status)
		abandon();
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
			abandon();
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
	size_t depth = th_undo_depth();
	u32 i;

	backend->prepare(trial);
	present = trial;
	th_undo_call(end_players);
	if (pipe(gate))
		th_die_at_limit("make a pipe");
	fflush(stdout);
	for (i = 0; i < trial->nr_players; i++)
		start_player(&trial->players[i]);
	close(gate[0]);
	await(trial, true);
	if (backend->start)
		backend->start(trial);
	close(gate[1]);
	await(trial, false);
	if (backend->finish)
		backend->finish(trial);
	th_undo_to(depth);
}
