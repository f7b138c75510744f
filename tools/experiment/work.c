// SPDX-License-Identifier: GPL-2.0
/*
 * The folder in which a section's commands work, and their inputs. A word of a command is an input
 * if it names a file, a program, or a folder beside the experiment's file.
 */
#include <fcntl.h>
#include <sched.h>
#include <sys/mount.h>
#include <unistd.h>

#include "control/undo.h"
#include "jobs.h"
#include "lib/file.h"
#include "lib/json.h"
#include "lib/message.h"
#include "lib/spawn.h"
#include "store/store.h"

#define HERE	"$HERE/"

/* Of the present section. */
static const char *name;
static char *folder, *results, **environment;
static struct th_target scratch;

/* The file or folder that a @word of a command names, or NULL. Another experiment's results are no input. */
static char *input_named(const struct th_experiment *e, const char *word, struct th_list *copies)
{
	const char *relative = strncmp(word, HERE, strlen(HERE)) ? word : word + strlen(HERE);
	char *beside = th_format("%s/%s", e->folder, relative);
	char *lock __free(memory) = th_format("%s/jobs/.lock", beside), path[PATH_MAX];
	bool is_beside = relative[strspn(relative, "./")] && *word != '/' && (relative > word || !strstr(word, "..")) &&
			 !access(beside, R_OK) && access(lock, F_OK);
	struct stat status;

	if (is_beside && relative == word)
		th_list_add(copies, word);
	if (is_beside)
		return beside;
	free(beside);
	/* The files of /proc and /sys have no blocks. */
	if (*word == '/')
		return !stat(word, &status) && S_ISREG(status.st_mode) && status.st_blocks && !access(word, R_OK) ?
		       th_strdup(word) : NULL;
	return *word && !strchr(word, '/') && !th_program_find(word, path) ? th_strdup(path) : NULL;
}

/* Adds each input to @paths, under the word that names it. Those to be copied also go to @copies. */
static void find_inputs(const struct th_experiment *e, const struct th_plan *plan, json_t *paths,
			struct th_list *copies)
{
	/* A text in quotes may be one name with blanks, so the commands are split in two ways. */
	static const char *const marks[] = { " \t\n|&;<>()'\"`=,", "'\"" };
	static const char *const spellings[] = { "$HERE\"/", "${HERE}/", "${HERE}\"/" };
	char *all, *rest, *word, *path;
	size_t i, k;

	for (i = 0; i < ARRAY_SIZE(marks); i++) {
		all = th_format("%s'%s'%s'%s'%s", plan->script ?: "", plan->setup ?: "", plan->prepare ?: "",
				plan->client ?: "", plan->check ?: "");
		for (k = 0; k < ARRAY_SIZE(spellings); k++)
			while ((word = strstr(all, spellings[k])))
				memcpy(mempcpy(word, "'''", strlen(spellings[k]) - strlen(HERE)),
				       HERE, strlen(HERE));
		for (rest = all; (word = strsep(&rest, marks[i])); free(path)) {
			path = input_named(e, word, copies);
			if (path)
				json_object_set_new(paths, word, th_json_text(path));
		}
		free(all);
	}
}

/* For a folder, it is the hash of the list of its files' hashes. */
static json_t *hash_of(const char *path)
{
	static json_t *known;
	char *line;

	known = known ?: json_object();
	if (!json_object_get(known, path)) {
		line = th_script("[ -d \"$1\" ] || exec sha256sum <\"$1\"\n"
				 "cd \"$1\"; find . -type d -exec test -e {}/jobs/.lock ';' -prune -o -type f -exec sha256sum {} + |\n"
				 "LC_ALL=C sort | sha256sum", path, NULL);
		th_exit_if_signalled();
		if (!line)
			th_die("cannot read %s. Check its permissions", path);
		json_object_set_new_nocheck(known, path, json_sprintf("%.64s", line));
		free(line);
	}
	return json_object_get(known, path);
}

json_t *th_inputs_hash(const struct th_experiment *e, const struct th_section *section)
{
	char *module __free(memory) = section->plan.verb == TH_SIM || !section->plan.uses_module ? NULL :
		       th_script("printf %s \"${TWOHAND_KO:-$(modinfo -n twohand)}\"", NULL);
	json_t *hashes = json_object(), *paths __free(json) = json_object(), *path;
	char *self __free(memory) = th_must(realpath("/proc/self/exe", NULL));
	struct th_list copies __free(list) = {};
	const char *word;
	u32 i;

	json_object_set(hashes, "twohand", hash_of(self));
	if (module && *module)
		json_object_set(hashes, "twohand.ko", hash_of(module));
	for (i = 0; i < section->files.count; i++) {
		word = section->files.words[i];
		if (!strncmp(word, e->folder, strlen(e->folder)) && word[strlen(e->folder)] == '/')
			word += strlen(e->folder) + 1;
		json_object_set(hashes, json_string_value(th_json_text(word)), hash_of(section->files.words[i]));
	}
	find_inputs(e, &section->plan, paths, &copies);
	json_object_foreach(paths, word, path)
		json_object_set(hashes, word, hash_of(json_string_value(path)));
	return hashes;
}

static void leave_folder(void)
{
	char *made __free(memory) = th_script(
		"[ ! -e .twohand ] || find . -name '.?*' -prune -o -type f -newer .twohand -printf '%P\\0' |\n"
		"  sed -zn '1,5p; 6s/.*/and more/p' | xargs -0r printf '%s, '", NULL), **word;

	if (made && *made)
		th_warn("[%s] wrote %swhich will be dropped. Write under $RESULTS what is to be kept", name, made);
	if (chdir("/"))
		th_warn("cannot leave %s: %m", folder);
	if (scratch.path) {
		/* An empty store's header says that the disk may be overwritten again. */
		umount2(folder, MNT_DETACH);
		th_write_store_header(&scratch, 1);
		close(scratch.fd);
	}
	if (!th_script("! grep -qF \"/${1##*/}/\" /proc/self/mountinfo && rm -rf \"$1\"", folder, NULL))
		th_warn("%s stays. Unmount what is mounted in it, and remove it", folder);
	rmdir(results);
	for (clearenv(), word = environment; *word; word++)
		putenv(*word);
}

/* The mount is this process's own, so that it goes even after SIGKILL. */
static void mount_scratch(const char *path)
{
	struct th_target disk = { .path = path, .fd = open(path, O_RDWR | O_CLOEXEC) };

	if (disk.fd < 0 || fstat(disk.fd, &disk.stat))
		th_die("cannot open %s: %m. Check TWOHAND_SCRATCH", path);
	disk.bytes = lseek(disk.fd, 0, SEEK_END);
	th_refuse_kernel_users(&disk);
	th_refuse_contents(&disk);
	scratch = disk;
	if (unshare(CLONE_NEWNS) || mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL) ||
	    !th_script("mkfs.ext4 -qF -E lazy_journal_init=1,nodiscard \"$1\" >&2; mount -o noinit_itable \"$1\" \"$2\"",
		       path, folder, NULL))
		th_die("cannot make a file system on %s. Install e2fsprogs, or set TMPDIR to a folder on a disk", path);
}

static void make_folder(bool for_program)
{
	const char *parent = getenv("TMPDIR"), *disk = getenv("TWOHAND_SCRATCH");
	int fd;

	folder = th_format("%s/twohand.XXXXXX", parent && *parent ? parent : "/var/tmp");
	if (!mkdtemp(folder))
		th_die("cannot create %s: %m. Set TMPDIR to a folder on a disk", folder);
	folder = th_must(realpath(folder, NULL));
	scratch.path = NULL;
	th_undo_call(leave_folder);
	fd = open(folder, O_RDONLY | O_CLOEXEC);
	if (for_program && th_is_in_memory(fd) && disk && *disk)
		mount_scratch(disk);
	else if (for_program && th_is_in_memory(fd))
		th_warn("files in %s may count as the program's memory. Set TMPDIR to a folder on a disk", folder);
	close(fd);
	if (chdir(folder))
		th_die("cannot enter %s: %m. Set TMPDIR to another folder", folder);
}

json_t *th_work_enter(const struct th_experiment *e, const struct th_section *section, const char *kept)
{
	const struct th_plan *plan = &section->plan;
	json_t *hashes = json_object();
	struct th_list copies = {};
	char *text, *line;
	u32 i;

	for (i = 0; !environment && environ[i];)
		i++;
	environment = environment ?: memcpy(th_calloc(i + 1, sizeof(char *)), environ, i * sizeof(char *));
	name = section->name;
	make_folder(plan->script);
	results = kept ? th_format("%s/%s", kept, name) : folder;
	/* These jobs are about to write over the files of those with another fingerprint. */
	if (kept && mkdir(results, 0777))
		free(th_script("find \"$1/jobs\" -name \"$2@*\" ! -name \"*.$3.json\" -delete", kept,
			       name, section->fingerprint, NULL));
	setenv("RESULTS", results, true);
	setenv("HERE", e->folder, true);
	setenv("TMPDIR", folder, true);
	setenv("PWD", folder, true);
	find_inputs(e, plan, hashes, &copies);
	json_object_clear(hashes);
	for (i = 0; i < copies.count; i++)
		if (!th_script("cd \"$HERE\"; cp -RL --parents -- \"$1\" \"$TMPDIR\"", copies.words[i], NULL))
			th_die("cannot copy %s to %s. Write it as $HERE/%s to use it in place", copies.words[i], folder,
			       copies.words[i]);
	for (i = 0; i < plan->env.count; i++)
		putenv(plan->env.words[i]);
	if (plan->setup && !th_shell(plan->setup, open("/dev/null", O_RDONLY | O_CLOEXEC), STDERR_FILENO)) {
		th_exit_if_signalled();
		th_die("the setup of [%s] failed", name);
	}
	/* Writing the files back would count as the first runs' CPU time. */
	text = th_script("find . -maxdepth 1 -type f -printf '%P\\0' | xargs -0r sha256sum -z -- | tr '\\n\\0' ' \\n'\n"
			 "touch .twohand; sync -f .", NULL);
	while ((line = strsep(&text, "\n")))
		if (strlen(line) > 66)
			json_object_set_new(hashes, line + 66, json_sprintf("%.64s", line));
	return hashes;
}
