// SPDX-License-Identifier: GPL-2.0
/* Reading the verifier's logs, and telling files apart. */
#include <elf.h>

#include "lib/message.h"
#include "load/kind.h"
#include "load/object.h"

#include <kselftest_harness.h>

#define MOST_BYTES	(1 << 20)

/* Of exactly its size and a NUL, so that ASan sees a read beyond that. */
static char *read_file(const char *path, size_t *size)
{
	FILE *file = th_must(fopen(path, "r"));
	char *bytes = th_must(calloc(1, MOST_BYTES + 1));

	*size = fread(bytes, 1, MOST_BYTES, file);
	fclose(file);
	return th_must(realloc(bytes, *size + 1));
}

static char *read_log(const char *name)
{
	char *path = th_format("selftests/fixtures/verifier/%s.log", name), *log;
	size_t size;

	log = read_file(path, &size);
	free(path);
	return log;
}

#define MARK		"\nMark a pointer to the policy's memory __arena, and build as 'make bpf' does."
#define UNMARKED	"\n  mistakes.c:26: ages[frame] = 1;\n  "
#define CALLER		"\n  mistakes.c:36: return th_advance(p, (u32 *)(u64)p->data);\n  "
#define ADVANCE		"policy.h:73: *hand = frame + 1 < p->frames ? frame + 1 : 0;\n  "
#define READONLY	"\n  mistakes.c:17: p->frames = 3;\n  " \
			"a policy may write only p->data, p->cost, p->back_hand and p->front_hand"
#define BOUNDS		"\n  mistakes.c:28: credits[frame]++;\n  " \
			"R3 unbounded memory access, make sure to bounds check any such access"
#define SUGGESTION \
"\n  Add or adjust a bounds check that proves offset + access_size stays within the object."
#define ENDLESS		"\n  mistakes.c:38: if (MISTAKE == endless && !th_evictable(p, 0))\n  " \
			"infinite loop detected at insn 4"
#define COMPLEX		"\n  mistakes.c:40: if (MISTAKE == complex && !th_evictable(p, ++frame))\n  " \
			"BPF program is too large. Processed 1000001 insn\nStart the counters " \
			"of long or nested loops from a 'static volatile u32 zero', not 0."

static const struct {
	const char *log, *lines;
} cases[] = {
	{ "unmarked-6.12", UNMARKED "R3 invalid mem access 'scalar'" MARK },
	{ "unmarked-7.3", UNMARKED "R3 cannot write into rdonly_untrusted_mem" MARK },
	{ "header-6.12", CALLER "policy.h:71: u32 frame = *hand;\n  R1 invalid mem access 'scalar'" MARK },
	{ "header-7.3", CALLER ADVANCE "R1 cannot write into rdonly_untrusted_mem" MARK },
	{ "readonly-6.12", READONLY },
	{ "readonly-7.3", READONLY "\n  R6 cannot write into ptr_th_policy at off=8 size=4" },
	{ "bounds-6.12", BOUNDS },
	{ "bounds-7.3", BOUNDS SUGGESTION },
	{ "endless-6.12", ENDLESS },
	{ "endless-7.3", ENDLESS },
	{ "complex-6.12", COMPLEX },
	{ "complex-7.3", COMPLEX },
};

TEST(a_verdict_is_the_callback_the_source_line_and_the_reason)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		char *log = read_log(cases[i].log), *verdict = th_verdict("th_bpf_step", log);
		char *expected = th_format("the verifier rejects step()%s", cases[i].lines);

		EXPECT_STREQ(expected, verdict ?: cases[i].log);
		free(log);
		free(verdict);
		free(expected);
	}
}

TEST(a_log_without_a_reason_has_no_verdict)
{
	EXPECT_EQ(NULL, th_verdict("x", ""));
	EXPECT_EQ(NULL, th_verdict("x", "0: R1=ctx() R10=fp0\n0: (95) exit\nprocessed 1 insns\n"));
}

TEST(a_flood_of_reasons_keeps_the_last)
{
	char *log, *verdict;
	size_t size, i;
	FILE *out = open_memstream(&log, &size);

	for (i = 0; i <= 100000; i++)
		fprintf(out, "reason %zu\n", i);
	fclose(out);
	verdict = th_verdict("x", log);
	EXPECT_LT(strlen(verdict), 200);
	EXPECT_STREQ("\n  reason 100000", strrchr(verdict, '\n'));
	free(log);
	free(verdict);
}

TEST(a_log_may_start_and_end_anywhere)
{
	char *log = read_log("bounds-7.3"), *verdict;
	size_t reason = strstr(log, "R3 unbounded") - log, i;

	for (i = 0; i <= reason; i++) {
		verdict = th_verdict("x", log + i);
		ASSERT_NE(NULL, strstr(verdict, "\n  R3 unbounded"));
		free(verdict);
	}
	for (i = strlen(log); i--;) {
		log[i] = '\0';
		free(th_verdict("x", log));
	}
	free(log);
}

TEST(a_compiled_file_that_is_cut_or_garbled_is_read_within_its_bounds)
{
	struct th_policy_file file = {};
	size_t size, at;

	file.bytes = read_file("build/selftests/guest/policies/gclock.so", &size);
	for (file.size = 1; file.size < size; file.size += 1 + file.size / 64)
		ASSERT_EQ(TH_FILE_DAMAGED, th_file_kind(&file));
	file.size = size;
	ASSERT_EQ(TH_FILE_SHARED, th_file_kind(&file));
	/* Each byte of the header, and of the table of sections. */
	for (at = 0; at < size; at++) {
		if (at == sizeof(Elf64_Ehdr))
			at = ((Elf64_Ehdr *)file.bytes)->e_shoff;
		file.bytes[at] ^= 0xff;
		EXPECT_NE(TH_FILE_BPF_POLICY, th_file_kind(&file));
		file.bytes[at] ^= 0xff;
	}
	free(file.bytes);
}

TEST_HARNESS_MAIN
