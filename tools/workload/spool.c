// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <unistd.h>

#include "experiment/result.h"
#include "lib/file.h"
#include "lib/message.h"
#include "lib/spawn.h"
#include "lib/temporary.h"
#include "program.h"

/* A daemon that the program left could write for ever. A full pipe takes fewer steps than this. */
#define LAST_STEPS	64

int th_spool_open(struct th_spool *spool, bool kept, bool hidden)
{
	int ends[2];

	*spool = (struct th_spool){ -1, -1, open("/dev/null", O_RDWR | O_CLOEXEC) };
	if (!kept)
		return hidden ? fcntl(spool->nothing, F_DUPFD_CLOEXEC, 0) : STDOUT_FILENO;
	spool->file = th_temporary_file();
	if (pipe2(ends, O_CLOEXEC) || fcntl(ends[0], F_SETFL, O_NONBLOCK) ||
	    fcntl(spool->file, F_SETFL, O_APPEND))
		th_die_at_limit("make a pipe for the output");
	spool->pipe = ends[0];
	return ends[1];
}

bool th_spool_step(struct th_spool *spool)
{
	char block[1 << 16];
	ssize_t n = read(spool->pipe, block, sizeof(block));

	errno = ENOSPC;
	if (n > 0 && write(spool->file, block, n) != n)
		th_temporary_failed();
	if (!n) {
		close(spool->pipe);
		spool->pipe = -1;
	}
	return n > 0;
}

/* Any other line is for people. */
static void take_line(json_t *result, const char *line)
{
	json_t *figures __free(json) = json_loads(line, 0, NULL), *value;
	const char *name;

	if (json_is_object(figures) && !json_is_object(json_object_get(result, "figures")))
		json_object_set_new(result, "figures", json_object());
	json_object_foreach(figures, name, value) {
		if (json_is_number(value) && json_number_value(value) >= 0 && !json_object_get(result, name) &&
		    !th_figure_named(name))
			json_object_set(json_object_get(result, "figures"), name, value);
		else
			th_warn("--check gave \"%s\", which is left out: a figure needs a name of its own, and a number from 0 up",
				name);
	}
	if (!json_is_object(figures) && *line)
		fprintf(stderr, "%s\n", line);
}

bool th_spool_check(struct th_spool *spool, const char *command, json_t *result)
{
	char *text = th_must(json_dumps(result, JSON_COMPACT)), *rest, *line;
	int said = th_memory_file(), steps = 0;
	bool passed;

	while (th_spool_step(spool) && ++steps < LAST_STEPS)
		;
	lseek(spool->file, 0, SEEK_SET);
	setenv("RESULT", text, true);
	passed = th_shell(command, spool->file, said);
	unsetenv("RESULT");
	free(text);
	lseek(said, 0, SEEK_SET);
	for (text = th_read_all(said, SIZE_MAX, NULL), rest = text; (line = strsep(&rest, "\n"));)
		take_line(result, line);
	free(text);
	close(said);
	return passed;
}

void th_spool_close(struct th_spool *spool)
{
	close(spool->pipe);
	close(spool->file);
	close(spool->nothing);
}
