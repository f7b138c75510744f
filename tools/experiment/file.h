/* SPDX-License-Identifier: GPL-2.0 */
/* An experiment's file: a section [global], and one for each workload. */
#ifndef _TWOHAND_EXPERIMENT_FILE_H
#define _TWOHAND_EXPERIMENT_FILE_H

#include "plan.h"

/* A line of the file, or an option that stands in for one. */
struct th_file_key {
	char *name, *value;
	char *subject;		/* of two keys with one subject, the more particular counts */
	char *place;		/* for th_message_place() */
	bool unknown;		/* it can only be the parameter of a policy that is added */
};

struct th_section {
	char *name, *place;
	struct th_file_key *keys;
	u32 nr_keys;

	struct th_plan plan;
	struct th_list options;		/* for the verb that runs it, but for --frames */
	struct th_list typed;		/* the keys on which its results depend, but for frames */
	struct th_list files;		/* of traces and policies */

	json_t *hashes;			/* of its inputs */
	char fingerprint[9];		/* results that were saved with another are not used */
};

struct th_experiment {
	char *name;			/* of the file, without its ending */
	char *folder;			/* that the file is in */
	char *text;
	struct th_section *sections;	/* the first is [global] */
	u32 nr_sections;
};

/* ini.c. Reads the sections and their keys. Like the rest, it names the line of a mistake and exits. */
void th_ini_read(struct th_experiment *e, const char *path);
void th_section_add(struct th_section *section, const char *name, const char *value, char *place);

/* sections.c. Gives each section but [global] its plan. @overrides are KEY=VALUE, and replace the file's. */
void th_experiment_plan(struct th_experiment *e, const struct th_list *overrides);

#endif
