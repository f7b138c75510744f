/* SPDX-License-Identifier: GPL-2.0 */
/* What a file that was given as a policy is, by its content. */
#ifndef _TWOHAND_LOAD_KIND_H
#define _TWOHAND_LOAD_KIND_H

#include <twohand/settings.h>

/* The kernel's type, of which a policy in BPF holds one. */
#define TH_BPF_OPS	"th_policy_ops"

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
	char name[TH_NAME_SIZE + 1];	/* of a policy in BPF, unchecked */
	u32 flags;			/* likewise */
};

/* Looks at @file's bytes, and fills in its name and flags if it has them. */
enum th_file_kind th_file_kind(struct th_policy_file *file);
/*
 * Reads @path, or dies saying what it is unless that is @wanted: TH_FILE_BPF_POLICY or
 * TH_FILE_SHARED. It also dies if the former was built for another release. The caller
 * frees the bytes.
 */
struct th_policy_file th_policy_file_read(const char *path, enum th_file_kind wanted);

#endif
