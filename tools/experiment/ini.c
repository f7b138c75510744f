// SPDX-License-Identifier: GPL-2.0
/* The text of an experiment's file, as sections of keys. */
#include <ctype.h>
#include <fcntl.h>
#include <ini.h>
#include <libgen.h>
#include <strings.h>

#include "file.h"
#include "lib/file.h"
#include "lib/message.h"
#include "lib/text.h"
#include "trace/encoding.h"

#define MOST_BYTES	(1 << 16)
#define LONGEST_NAME	32
#define BLANKS		" \t\r"
#define NAME_LETTERS	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._+-"

struct ini_cursor {
	struct th_experiment *e;
	const char *path;
	char *rest, *value;	/* of the text, and of the present line */
	int line;
	char *place;
	u32 section;		/* U32_MAX before the first */
};

static char *trimmed(char *text)
{
	char *end = strchr(text, '\0');

	while (end > text && strchr(BLANKS, end[-1]))
		*--end = '\0';
	return text + strspn(text, BLANKS);
}

static void begin_section(struct ini_cursor *at, const char *line)
{
	struct th_experiment *e = at->e;
	size_t length = strspn(line + 1, NAME_LETTERS);
	const char *after = line + 1 + length;
	u32 i;

	if (!length || length > LONGEST_NAME || !isalnum(line[1]) || *after != ']' ||
	    !strchr(";#", after[1 + strspn(after + 1, BLANKS)]))
		th_usage_error("a section is [NAME], of up to %d letters, digits and . _ + -", LONGEST_NAME);
	for (i = 0; i < e->nr_sections; i++)
		if (!strncasecmp(e->sections[i].name, line + 1, length) && !e->sections[i].name[length])
			break;
	if (i < e->nr_sections && e->sections[i].place)
		th_usage_error("there is a section [%s] already", e->sections[i].name);
	if (i == e->nr_sections)
		th_push(e->sections, e->nr_sections) =
			(struct th_section){ .name = th_must(strndup(line + 1, length)) };
	e->sections[i].place = at->place;
	at->section = i;
}

/*
 * Gives inih the next line, but only up to its '=', since it would cut a command short at a ';'
 * or after 200 bytes. A line that ends in a backslash goes on in the next.
 */
static char *next_line(char *buffer, int size, void *cursor)
{
	struct ini_cursor *at = cursor;
	char *line, *end, *more;

	if (!at->rest)
		return NULL;
	at->place = th_make_printable(th_format("%s:%d: ", at->path, ++at->line));
	th_message_place(at->place);
	line = trimmed(strsep(&at->rest, "\n"));
	while (at->rest && !strchr(";#", *line) && *(end = strchr(line, '\0') - 1) == '\\') {
		more = trimmed(strsep(&at->rest, "\n"));
		memmove(end, more, strlen(more) + 1);
		at->line++;
	}
	if (*line == '[')
		begin_section(at, line);
	at->value = line;
	/* As in fio, a switch needs no value. */
	snprintf(buffer, size, "%.*s%s\n", size / 2, strsep(&at->value, "="), strchr("[;#", *line) ? "" : "=");
	return buffer;
}

static int take_key(void *cursor, const char *section, const char *name, const char *unused)
{
	struct ini_cursor *at = cursor;

	if (at->section == U32_MAX)
		th_usage_error("a key must be in a section. Start with [global]");
	if (*unused)
		th_usage_error("write this as KEY = VALUE");
	th_section_add(&at->e->sections[at->section], name, at->value ? trimmed(at->value) : NULL, at->place);
	return true;
}

void th_ini_read(struct th_experiment *e, const char *path)
{
	struct ini_cursor at = { .e = e, .path = path, .section = U32_MAX };
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	size_t size;
	char *text = fd < 0 ? NULL : th_read_all(fd, MOST_BYTES, &size);
	char *copy __free(memory) = th_strdup(path), *dot;

	if (!text)
		th_die("cannot read %s: %m. Check the path", path);
	if (size > MOST_BYTES || strlen(text) < size)
		th_usage_error("%s is not up to %d KiB of text. Save it as UTF-8", path, MOST_BYTES >> 10);
	e->text = text + (strncmp(text, TH_UTF8_MARK, 3) ? 0 : 3);
	e->name = th_strdup(basename(copy));
	dot = strrchr(e->name, '.');
	if (dot && dot > e->name)
		*dot = '\0';
	e->folder = th_must(realpath(dirname(copy), NULL));
	th_push(e->sections, e->nr_sections) = (struct th_section){ .name = "global" };
	at.rest = th_strdup(e->text);
	if (ini_parse_stream(next_line, &at, take_key, &at))
		th_usage_error("%s is not an INI file", path);
	th_message_place(NULL);
	if (e->nr_sections == 1)
		th_usage_error("%s has no section for a workload, such as [sort] with 'command = sort big.txt'", path);
}
