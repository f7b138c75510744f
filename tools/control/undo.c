// SPDX-License-Identifier: GPL-2.0
/*
 * The stack, and its journal: a line of kind, subject and value for each change, with tabs
 * between them. A line is written before its change is made, and cut off after it is undone.
 */
#include <fcntl.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "lib/message.h"
#include "lib/spawn.h"
#include "undo.h"

#define JOURNAL	"/run/twohand.journal"

/* Either a step, or a change whose line starts at @offset. */
struct entry {
	void (*step)(void);
	const struct th_change_kind *kind;
	char *subject, *value;
	off_t offset;
};

static struct entry *stack;
static size_t height;
static pid_t owner;
static int last_signal;
static sigset_t unheld;
static bool holding;

/* A signal that has waited takes effect when all has been put back. */
static void undo_all(void)
{
	if (getpid() != owner)
		return;
	th_undo_to(0);
	fflush(NULL);
	if (last_signal) {
		/* Our core would only replace that of the program which we stood in for. */
		prctl(PR_SET_DUMPABLE, 0);
		signal(last_signal, SIG_DFL);
		sigfillset(&unheld);
		sigdelset(&unheld, last_signal);
		raise(last_signal);
	}
	if (holding || last_signal)
		sigprocmask(SIG_SETMASK, &unheld, NULL);
}

static void push_change(const struct th_change_kind *kind, const char *subject, const char *value,
			off_t offset)
{
	th_push(stack, height) = (struct entry){
		.kind = kind,
		.subject = th_strdup(subject),
		.value = th_strdup(value),
		.offset = offset,
	};
}

static void undo_at_exit(void)
{
	if (!owner)
		atexit(undo_all);
	owner = getpid();
}

void th_undo_hold_signals(void)
{
	sigset_t awaited = th_awaited_signals();

	undo_at_exit();
	sigprocmask(SIG_BLOCK, &awaited, holding ? NULL : &unheld);
	holding = true;
}

void th_exit_by_signal(int signo)
{
	undo_at_exit();
	last_signal = signo;
	exit(128 + signo);
}

void th_exit_if_signalled(void)
{
	sigset_t fatal = th_awaited_signals();
	int signo;

	sigdelset(&fatal, SIGCHLD);
	signo = sigtimedwait(&fatal, NULL, &(struct timespec){});
	if (signo > 0)
		th_exit_by_signal(signo);
}

void th_undo_call(void (*step)(void))
{
	undo_at_exit();
	th_push(stack, height) = (struct entry){ .step = step };
}

void th_undo_note(const struct th_change_kind *kind, const char *subject, const char *value)
{
	off_t offset;
	int fd;

	th_lock();
	undo_at_exit();
	fd = open(JOURNAL, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
	offset = fd < 0 ? -1 : lseek(fd, 0, SEEK_END);
	if (offset < 0 || dprintf(fd, "%s\t%s\t%s\n", kind->name, subject, value) < 0)
		th_die("cannot write %s: %m. Make room in /run", JOURNAL);
	close(fd);
	push_change(kind, subject, value, offset);
}

size_t th_undo_depth(void)
{
	return height;
}

/* Adds the subject of a change that was undone to @report, if there is one. */
static void pop(FILE *report)
{
	struct entry entry = stack[--height];

	if (entry.step) {
		entry.step();
		return;
	}
	if (entry.kind->undo(entry.subject, entry.value) && report)
		fprintf(report, "%s%s", ftell(report) ? ", " : "", entry.subject);
	if (entry.offset ? truncate(JOURNAL, entry.offset) : unlink(JOURNAL))
		th_warn("cannot shorten %s: %m", JOURNAL);
	free(entry.subject);
	free(entry.value);
}

void th_undo_to(size_t depth)
{
	while (height > depth)
		pop(NULL);
}

bool th_journal_exists(void)
{
	return !access(JOURNAL, R_OK);
}

/* A line that lacks its end is of a change that was never made. */
static void read_journal(FILE *journal, const struct th_change_kind *const *kinds)
{
	const struct th_change_kind *const *kind;
	char *line __free(memory) = NULL, *rest, *name, *subject, *value;
	size_t room;
	off_t offset;

	for (offset = 0; getline(&line, &room, journal) > 0; offset = ftello(journal)) {
		rest = line;
		name = strsep(&rest, "\t");
		subject = strsep(&rest, "\t");
		value = strsep(&rest, "\n");
		for (kind = kinds; rest && *kind; kind++)
			if (!strcmp(name, (*kind)->name))
				push_change(*kind, subject, value, offset);
	}
}

void th_journal_recover(const struct th_change_kind *const *kinds)
{
	FILE *journal = fopen(JOURNAL, "re"), *report;
	size_t depth = height, size;
	char *subjects __free(memory) = NULL;

	if (!journal)
		return;
	read_journal(journal, kinds);
	fclose(journal);
	report = th_must(open_memstream(&subjects, &size));
	while (height > depth)
		pop(report);
	fclose(report);
	unlink(JOURNAL);
	if (size)
		th_warn("an earlier command was killed, so this one has put back %s", subjects);
}
