/* SPDX-License-Identifier: GPL-2.0 */
/* The functions that rows of th_layouts[] point to. */
#ifndef _TWOHAND_DIALECTS_H
#define _TWOHAND_DIALECTS_H

#include "layouts.h"

bool th_lackey_tells(const struct th_row *row);
bool th_din_tells(const struct th_row *row);
enum th_line th_blkparse_sift(struct th_row *row, const struct th_columns *columns);
int th_blkparse_access(struct th_text value);
enum th_line th_fio_sift(struct th_row *row, const struct th_columns *columns);
bool th_drmemtrace_tells(const struct th_row *row);
enum th_line th_drmemtrace_sift(struct th_row *row, const struct th_columns *columns);
int th_drmemtrace_access(struct th_text value);
int th_scsi_access(struct th_text value);
enum th_fit th_vscsi_decode(const char *bytes, u64 index, struct th_record *record);
enum th_fit th_oracle_decode(const char *bytes, u64 index, struct th_record *record);

#endif
