// SPDX-License-Identifier: GPL-2.0
/* Starting the command, and standing in for it: its signals and its end are ours. */
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "backend/census.h"
#include "lib/message.h"
#include "lib/spawn.h"
#include "lib/text.h"
#include "program.h"

#define EXIT_CANNOT_RUN	126
#define EXIT_NOT_FOUND	127
#define WAKER_INTERVAL_US	50000
/* A server's last processes get this long to be ready for SIGTERM, and this long to end. */
#define TIME_TO_START_MS	50
#define TIME_TO_END_MS		1000

static int signals = -1;
static sigset_t inherited_mask;
static sighandler_t inherited_sigchld;

static _Noreturn void cannot_run(const char *name, int error)
{
	th_warn("cannot run %s: %s. Check the command after '--'", name,
		error == ENOENT ? "command not found" : strerror(error));
	exit(error == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN);
}

void th_child_check(const char *name)
{
	char path[PATH_MAX];

	if (th_program_find(name, path))
		cannot_run(name, errno);
}

void th_child_hold_signals(void)
{
	sigset_t set;

	sigfillset(&set);
	sigprocmask(SIG_BLOCK, &set, &inherited_mask);
	/* If it were ignored, there would be no status to wait for. */
	inherited_sigchld = signal(SIGCHLD, SIG_DFL);
	signals = signalfd(-1, &set, SFD_CLOEXEC | SFD_NONBLOCK);
	if (signals < 0)
		th_die_at_limit("watch for signals");
}

static bool is_interrupt(int number)
{
	return number == SIGINT || number == SIGTERM || number == SIGHUP || number == SIGQUIT;
}

/* An interrupt that came between two runs reached no command, so the next one takes it. */
static void take_interrupts(const sigset_t *pending)
{
	int number;

	for (number = 1; number < NSIG; number++)
		if (is_interrupt(number) && sigismember(pending, number))
			raise(number);
}

/* What the child tells us if it does not come to run the command. */
struct failure {
	const char *deed;	/* as from the back end's enter(), or NULL for exec */
	int error;
};

void th_child_start(struct th_child *child, struct th_real_run *run, int input, int output)
{
	char **command = run->plan->command;
	struct failure failure;
	sigset_t pending;
	int report[2];

	sigpending(&pending);
	/* So that all of the command's processes stay our descendants. */
	prctl(PR_SET_CHILD_SUBREAPER, 1);
	child->signals = signals;
	run->pid = pipe2(report, O_CLOEXEC) ? -1 : fork();
	if (run->pid < 0)
		th_die_at_limit("start a process");
	if (!run->pid) {
		/* SIGKILL is the one signal that we cannot pass on ourselves. */
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		signal(SIGCHLD, inherited_sigchld);
		sigprocmask(SIG_SETMASK, &inherited_mask, NULL);
		take_interrupts(&pending);
		if (input != STDIN_FILENO)
			dup2(input, STDIN_FILENO);
		if (output != STDOUT_FILENO)
			dup2(output, STDOUT_FILENO);
		failure.deed = run->backend->enter ? run->backend->enter(NULL) : NULL;
		if (!failure.deed)
			execvp(command[0], command);
		failure.error = errno;
		_exit(write(report[1], &failure, sizeof(failure)) < 0 ? EXIT_CANNOT_RUN : 0);
	}
	close(report[1]);
	if (read(report[0], &failure, sizeof(failure)) > 0) {
		waitpid(run->pid, NULL, 0);
		if (failure.deed)
			th_die("cannot %s: %s. The kernel log (dmesg) may say more", failure.deed,
			       strerror(failure.error));
		cannot_run(command[0], failure.error);
	}
	close(report[0]);
}

/* A terminal signals the whole group, except that a hang-up goes to the leader alone. */
static bool missed_child(const struct th_real_run *run, const struct signalfd_siginfo *info)
{
	if (info->ssi_code > 0)
		return info->ssi_signo == SIGHUP && getsid(0) == getpid();
	/* Our own SIGPIPE is not the child's, and its kill(0, ...) has reached it already. */
	return (pid_t)info->ssi_pid != getpid() && (pid_t)info->ssi_pid != run->pid;
}

static bool is_stopped(pid_t pid)
{
	char *text __free(memory) = th_read_file(th_path("/proc/%d/stat", pid));
	char *state = text ? strrchr(text, ')') : NULL;

	return state && (state[2] == 'T' || state[2] == 't');
}

/* Somebody may continue or kill the child alone. We cannot see that while stopped, so another looks. */
static pid_t start_waker(pid_t child)
{
	pid_t self = getpid(), waker = fork();

	if (waker)
		return waker;
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	while (getppid() == self) {
		usleep(WAKER_INTERVAL_US);
		if (!is_stopped(child))
			kill(self, SIGCONT);
	}
	_exit(0);
}

/* Has the default action of a blocked signal taken. */
static void take_signal(int number)
{
	sighandler_t handler = signal(number, SIG_DFL);
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, number);
	raise(number);
	sigprocmask(SIG_UNBLOCK, &set, NULL);
	sigprocmask(SIG_BLOCK, &set, NULL);
	signal(number, handler);
}

/* Whether the child has gone on since the stop that we waited for. */
static bool has_news(pid_t child)
{
	siginfo_t info = {};

	waitid(P_PID, child, &info, WCONTINUED | WSTOPPED | WEXITED | WNOHANG | WNOWAIT);
	return info.si_pid;
}

static void stop_like_child(pid_t child, int number)
{
	pid_t waker = start_waker(child);
	sigset_t set;

	if (waker < 0)
		return;
	take_signal(number);
	kill(waker, SIGKILL);
	waitpid(waker, NULL, 0);
	sigemptyset(&set);
	sigaddset(&set, SIGCONT);
	/* A shell continues the whole group, and the child must not get the signal twice. */
	if (sigtimedwait(&set, NULL, &(struct timespec){}) > 0 && !has_news(child))
		kill(child, SIGCONT);
}

/*
 * Sends SIGTERM to a @server, or 0 once it has ended, and all that it started. Each gets it once,
 * since a server may take a second to mean that it should skip its clean shutdown.
 */
static void dismiss(struct th_child *child, pid_t server)
{
	struct th_processes all = th_processes_list(server);
	size_t i;

	for (i = all.count; i--;) {
		if (th_pids_have(&child->dismissed, all.list[i].thread))
			continue;
		th_push(child->dismissed.pids, child->dismissed.count) = all.list[i].thread;
		kill(all.list[i].thread, SIGTERM);
	}
	free(all.list);
}

static bool any_is_left(void)
{
	struct th_processes all = th_processes_list(0);

	free(all.list);
	return all.count;
}

/* A server may have forked just as it was told to end. */
void th_child_dismiss_rest(struct th_child *child)
{
	int waited = 0;

	while (child->dismissed.count && any_is_left() && th_back_off(&waited, TIME_TO_END_MS))
		if (waited >= TIME_TO_START_MS)
			dismiss(child, 0);
	free(child->dismissed.pids);
}

bool th_child_attend(struct th_child *child, struct th_real_run *run)
{
	struct signalfd_siginfo info;
	struct rusage usage;
	int status;
	pid_t pid;

	while (read(child->signals, &info, sizeof(info)) > 0) {
		if (missed_child(run, &info))
			kill(run->pid, info.ssi_signo);
		if (is_interrupt(info.ssi_signo))
			run->interrupted |= (pid_t)info.ssi_pid != run->pid;
	}
	while ((pid = wait4(-1, &status, WNOHANG | WUNTRACED, &usage)) > 0) {
		if (pid == child->client && !WIFSTOPPED(status)) {
			child->client = 0;
			child->client_status = status;
			child->client_seconds = th_usage_seconds(&usage);
			dismiss(child, run->pid);
		}
		if (pid != run->pid)
			continue;
		if (!WIFSTOPPED(status)) {
			run->status = child->dismissed.count && status == SIGTERM ? 0 : status;
			return true;
		}
		stop_like_child(pid, WSTOPSIG(status));
	}
	return false;
}
