// SPDX-License-Identifier: GPL-2.0
#include "kernel.h"
#include "lib/message.h"
#include "lib/text.h"
#include "object.h"

#ifdef HAVE_LIBBPF

#include <bpf/libbpf.h>
#include <fcntl.h>

/* The kernel keeps the end of a log that does not fit. */
#define BRIEF_LOG_SIZE	(1 << 20)
#define WHOLE_LOG_SIZE	(512 << 20)

/* libbpf's warnings, which are shown if there is no better clue. */
static FILE *warnings;
static char *warnings_text;
static size_t warnings_size;

static __printf(2, 0) int keep_warning(enum libbpf_print_level level, const char *format,
				       va_list args)
{
	return level == LIBBPF_WARN ? vfprintf(warnings, format, args) : 0;
}

static void start_warnings(void)
{
	if (warnings)
		fclose(warnings);
	free(warnings_text);
	warnings = th_must(open_memstream(&warnings_text, &warnings_size));
	libbpf_set_print(keep_warning);
}

/* These quote the policy's names and source. */
static void print_lines(char *text)
{
	while (text && *text)
		fprintf(stderr, "%s\n", th_make_printable(strsep(&text, "\n")));
}

static _Noreturn void fail_with_warnings(const char *path, int err)
{
	fflush(warnings);
	print_lines(warnings_text);
	th_die("cannot load %s: %s. %s", path, strerror(err),
	       err == EPERM ? "Root may not use BPF here, as in a container or under lockdown" :
	       "Build it again, with the headers that came with the loaded module");
}

/* libbpf says "prog 'NAME': failed to load" of the first program that fails, and stops. */
static const char *failed_program(struct bpf_object *object)
{
	struct bpf_program *program;

	fflush(warnings);
	bpf_object__for_each_program(program, object) {
		char *words __free(memory) = th_format("prog '%s': failed to load", bpf_program__name(program));

		if (strstr(warnings_text, words))
			return bpf_program__name(program);
	}
	return NULL;
}

static _Noreturn void reject(const char *path, struct bpf_object *object, int err,
			     char *log, bool whole_log)
{
	const char *program = failed_program(object);
	char *verdict = program ? th_verdict(program, log) : NULL;

	if (whole_log)
		print_lines(log);
	if (!verdict)
		fail_with_warnings(path, err);
	th_warn("%s: %s", path, strsep(&verdict, "\n"));
	print_lines(verdict);
	if (!whole_log)
		fputs("--verifier-log prints the whole log.\n", stderr);
	exit(EXIT_FAILURE);
}

static struct bpf_map *ops_map(const struct bpf_object *object)
{
	struct bpf_map *map, *found = NULL;

	bpf_object__for_each_map(map, object) {
		if (bpf_map__type(map) != BPF_MAP_TYPE_STRUCT_OPS)
			continue;
		if (found)
			return NULL;
		found = map;
	}
	return found;
}

void th_object_require_libbpf(void)
{
}

struct bpf_object *th_object_verify(const struct th_policy_file *file, bool whole_log)
{
	size_t size = whole_log ? WHOLE_LOG_SIZE : BRIEF_LOG_SIZE;
	char *log __free(memory) = th_calloc(1, size);
	struct bpf_object_open_opts options = {
		.sz = offsetof(struct bpf_object_open_opts, kernel_log_level),
		.object_name = "twohand",
		.kernel_log_buf = log,
		.kernel_log_size = size,
	};
	struct bpf_object *object;
	int err;

	start_warnings();
	object = bpf_object__open_mem(file->bytes, file->size, &options);
	if (!object)
		fail_with_warnings(file->path, errno);
	if (!ops_map(object))
		th_die("%s must hold exactly one policy. Give each a file of its own", file->path);
	err = bpf_object__load(object);
	if (err)
		reject(file->path, object, -err, log, whole_log);
	return object;
}

int th_object_attach(struct bpf_object *object)
{
	struct bpf_link *link = bpf_map__attach_struct_ops(ops_map(object));
	int fd = link ? fcntl(bpf_link__fd(link), F_DUPFD_CLOEXEC, 3) : -1;

	if (fd < 0)
		fd = -errno;
	bpf_link__destroy(link);
	return fd;
}

/* Not the policy's calls, its arena, or the maps in which libbpf keeps variables. */
static bool is_declared(const struct bpf_map *map)
{
	return bpf_map__type(map) != BPF_MAP_TYPE_STRUCT_OPS && !bpf_map__is_internal(map) &&
	       strcmp(bpf_map__name(map), "th_arena");
}

/* This also unmaps the arena, so that no child inherits that. */
void th_object_close(struct bpf_object *object, const char *pinned_as)
{
	struct bpf_map *map;

	bpf_object__for_each_map(map, object)
		if (pinned_as && is_declared(map))
			th_map_pin(bpf_map__fd(map), pinned_as, bpf_map__name(map));
	bpf_object__close(object);
}

#else

static _Noreturn void lack_libbpf(void)
{
	th_die("this command was built without libbpf 1.4.6 or later, so it cannot load BPF. %s",
	       "In the source tree, run scripts/libbpf and then make");
}

void th_object_require_libbpf(void)
{
	lack_libbpf();
}

struct bpf_object *th_object_verify(const struct th_policy_file *file, bool whole_log)
{
	lack_libbpf();
}

int th_object_attach(struct bpf_object *object)
{
	lack_libbpf();
}

void th_object_close(struct bpf_object *object, const char *pinned_as)
{
	lack_libbpf();
}

#endif
