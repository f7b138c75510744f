/* SPDX-License-Identifier: GPL-2.0 */
/* What a file that was given as a policy is, by its content. */
#ifndef _TWOHAND_LOAD_KIND_H
#define _TWOHAND_LOAD_KIND_H

#include "bpf/env/twohand/bpf_head.h"
#include "common/registry.h"

/* The kernel's type, of which a policy in BPF holds one. */
#define TH_BPF_OPS	"th_policy_ops_bpf"

enum th_file_kind {
	TH_FILE_BPF_POLICY,
	TH_FILE_SHARED,
	TH_FILE_MODULE,
	TH_FILE_BPF_OTHER,
	TH_FILE_BPF_UNTYPED,
	TH_FILE_OBJECT,
	TH_FILE_PROGRAM,
	TH_FILE_DAMAGED,
	TH_FILE_SOURCE,
	TH_FILE_TEXT,
	TH_FILE_EMPTY,
	TH_FILE_FOLDER,
	TH_FILE_SPECIAL,
	TH_FILE_UNKNOWN,
};

struct th_policy_file {
	const char *path;
	char *bytes;
	size_t size;
	/* What a policy in BPF declares. TH_BPF_DECLARED() makes ops of it. */
	struct th_bpf_head head;
};

static inline enum th_seam th_file_seam(const struct th_policy_file *file)
{
	return file->head.reads_ahead ? TH_READS_AHEAD : TH_REPLACES;
}

/* Looks at @file's bytes, and fills in its head, unchecked, if it has one. */
enum th_file_kind th_file_kind(struct th_policy_file *file);
/*
 * Reads @path, or dies saying what it is unless that is @wanted: TH_FILE_BPF_POLICY or
 * TH_FILE_SHARED. It also dies if the former was built for another release, or if its head
 * is not safe to read. It needs neither libbpf nor the module. The caller frees the bytes.
 */
struct th_policy_file th_policy_file_read(const char *path, enum th_file_kind wanted);

#endif
