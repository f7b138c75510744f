/* SPDX-License-Identifier: GPL-2.0 */
/* A device-mapper disk of 1,024 pages on the scratch disk, which a test can stall or break. */
#ifndef _SELFTESTS_MAPPER_H
#define _SELFTESTS_MAPPER_H

#define TH_MAPPER	"/dev/mapper/twohand-disk"
/* A table is text for a shell, in which $p is the sectors of a page and $d the scratch disk. */
#define TH_HEALTHY	"0 $((1024 * p)) linear $d 0"

void th_mapper_create(void);
/* Creates it, and loads the module with it as the store. */
void th_load_on_mapper(const char *parameters);
void th_mapper_switch(const char *table);
/* While it is stalled, all its I/O waits. */
void th_mapper_stall(void);
void th_mapper_resume(void);
/* Until then it keeps the scratch disk from other tests. Does nothing if there is none. */
void th_mapper_remove(void);

#endif
