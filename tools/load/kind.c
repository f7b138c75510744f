// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <elf.h>
#include <sys/stat.h>

#include "kind.h"
#include "lib/message.h"

/* No policy is this large, and a trace that was named by mistake need not be read whole. */
#define MOST_BYTES	(256 << 20)
/* How the name of TH_BPF_OPS starts in every release. */
#define ANY_OPS		"th_policy_ops"

static const char *const descriptions[] = {
	[TH_FILE_BPF_POLICY] = "a policy in BPF, for replay, run and 'policy load'",
	[TH_FILE_SHARED] = "a shared library, the kind of policy that sim and tune take",
	[TH_FILE_MODULE] = "a kernel module, which insmod loads",
	[TH_FILE_BPF_OTHER] = "a BPF object that holds no policy of twohand's",
	[TH_FILE_BPF_UNTYPED] = "a BPF object without BTF: it was stripped, or compiled without -g",
	[TH_FILE_OBJECT] = "an object file for a CPU, not for BPF",
	[TH_FILE_PROGRAM] = "a program",
	[TH_FILE_DAMAGED] = "a compiled file that is cut short or damaged",
	[TH_FILE_SOURCE] = "C source",
	[TH_FILE_TEXT] = "text",
	[TH_FILE_EMPTY] = "empty",
	[TH_FILE_FOLDER] = "a folder",
	[TH_FILE_SPECIAL] = "a device, pipe or socket",
	[TH_FILE_UNKNOWN] = "data of an unknown kind",
};

static const char *const wishes[] = {
	[TH_FILE_BPF_POLICY] = "Build the policy as a .bpf.o, as 'make bpf'",
	[TH_FILE_SHARED] = "Build the policy as a .so, as 'make so'",
};

static bool holds(const struct th_policy_file *file, u64 offset, u64 size)
{
	return offset <= file->size && size <= file->size - offset;
}

static Elf64_Shdr nth_section(const struct th_policy_file *file, const Elf64_Ehdr *elf, u32 n)
{
	Elf64_Shdr section;

	memcpy(&section, file->bytes + elf->e_shoff + n * sizeof(section), sizeof(section));
	if (section.sh_type == SHT_NOBITS || section.sh_type == SHT_NULL)
		section.sh_offset = section.sh_size = 0;
	return section;
}

static bool is_whole(const struct th_policy_file *file, const Elf64_Ehdr *elf)
{
	Elf64_Shdr section;
	u32 n;

	if (!holds(file, elf->e_shoff, elf->e_shnum * sizeof(section)) ||
	    (elf->e_shnum && elf->e_shstrndx >= elf->e_shnum))
		return false;
	for (n = 0; n < elf->e_shnum; n++) {
		section = nth_section(file, elf, n);
		if (!holds(file, section.sh_offset, section.sh_size))
			return false;
	}
	return true;
}

/* One that is missing has size 0. The file must be whole. */
static Elf64_Shdr section_named(const struct th_policy_file *file, const Elf64_Ehdr *elf,
				const char *name)
{
	size_t size = strlen(name) + 1;
	u32 n;

	for (n = 0; n < elf->e_shnum; n++) {
		Elf64_Shdr names = nth_section(file, elf, elf->e_shstrndx);
		Elf64_Shdr section = nth_section(file, elf, n);

		if (section.sh_name + size <= names.sh_size &&
		    !memcmp(file->bytes + names.sh_offset + section.sh_name, name, size))
			return section;
	}
	return (Elf64_Shdr){};
}

static enum th_file_kind bpf_kind(struct th_policy_file *file, const Elf64_Ehdr *elf)
{
	Elf64_Shdr ops = section_named(file, elf, ".struct_ops.link");
	Elf64_Shdr types = section_named(file, elf, ".BTF");

	if (ops.sh_size < offsetof(struct th_bpf_head, fetch_pages))
		return TH_FILE_BPF_OTHER;
	if (!types.sh_size)
		return TH_FILE_BPF_UNTYPED;
	if (!memmem(file->bytes + types.sh_offset, types.sh_size, ANY_OPS, strlen(ANY_OPS)))
		return TH_FILE_BPF_OTHER;
	memcpy(&file->head, file->bytes + ops.sh_offset, min_t(u64, ops.sh_size, sizeof(file->head)));
	return TH_FILE_BPF_POLICY;
}

static enum th_file_kind elf_kind(struct th_policy_file *file)
{
	Elf64_Ehdr elf;

	if (!holds(file, 0, sizeof(elf)))
		return TH_FILE_DAMAGED;
	memcpy(&elf, file->bytes, sizeof(elf));
	/* The version reads otherwise in the other byte order. */
	if (elf.e_ident[EI_CLASS] != ELFCLASS64 || elf.e_version != EV_CURRENT)
		return TH_FILE_UNKNOWN;
	if (!is_whole(file, &elf))
		return TH_FILE_DAMAGED;
	if (elf.e_machine == EM_BPF)
		return bpf_kind(file, &elf);
	if (elf.e_type == ET_REL)
		return section_named(file, &elf, ".modinfo").sh_size ? TH_FILE_MODULE : TH_FILE_OBJECT;
	if (elf.e_type == ET_EXEC || section_named(file, &elf, ".interp").sh_size)
		return TH_FILE_PROGRAM;
	return elf.e_type == ET_DYN ? TH_FILE_SHARED : TH_FILE_UNKNOWN;
}

enum th_file_kind th_file_kind(struct th_policy_file *file)
{
	static const char include[] = "#include";
	size_t i;

	if (!file->size)
		return TH_FILE_EMPTY;
	if (!memcmp(file->bytes, ELFMAG, min_t(size_t, file->size, SELFMAG)))
		return elf_kind(file);
	for (i = 0; i < file->size; i++)
		if (iscntrl((u8)file->bytes[i]) && !isspace((u8)file->bytes[i]))
			return TH_FILE_UNKNOWN;
	return memmem(file->bytes, file->size, include, strlen(include)) ? TH_FILE_SOURCE :
									   TH_FILE_TEXT;
}

static enum th_file_kind read_file(struct th_policy_file *file)
{
	struct stat status;
	FILE *stream;

	if (stat(file->path, &status))
		th_die("cannot load %s: %m. Check the path", file->path);
	if (!S_ISREG(status.st_mode))
		return S_ISDIR(status.st_mode) ? TH_FILE_FOLDER : TH_FILE_SPECIAL;
	file->size = min_t(u64, status.st_size, MOST_BYTES);
	file->bytes = th_must(malloc(file->size + 1));
	stream = fopen(file->path, "re");
	if (stream)
		file->size = fread(file->bytes, 1, file->size, stream);
	if (!stream || ferror(stream))
		th_die("cannot read %s: %m. Check its permissions", file->path);
	fclose(stream);
	return th_file_kind(file);
}

struct th_policy_file th_policy_file_read(const char *path, enum th_file_kind wanted)
{
	struct th_policy_file file = { .path = path };
	enum th_file_kind kind = read_file(&file);

	if (kind != wanted)
		th_die("%s is %s. %s does in Documentation/examples", path, descriptions[kind],
		       wishes[wanted]);
	if (kind != TH_FILE_BPF_POLICY)
		return file;
	/* The module checks too, but only after the verifier, which may find other faults in it. */
	if (file.head.flags >> TH_STAMP_SHIFT != TH_POLICY_STAMP)
		th_die("%s: %s", path, TH_STALE_POLICY);
	if (th_bpf_head_flaw(&file.head))
		th_die("%s: %s", path, th_bpf_head_flaw(&file.head));
	return file;
}
