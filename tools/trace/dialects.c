// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include "dialects.h"

/* Loads and stores alone could be the l|s form, which has one separator. */
bool th_lackey_tells(const struct th_row *row)
{
	const struct th_text *f = row->fields;

	return th_is_one_of(f[0], "I M") || (f[0].at[1] == ' ' && f[1].at[f[1].length] == ',');
}

/* Short numbers are as likely pages. */
bool th_din_tells(const struct th_row *row)
{
	return row->fields[1].length > 2;
}

/* The summary, whose parts are headed like "CPU0 (8,0):" or "dd (4100)". */
static bool is_blkparse_summary(const struct th_row *row)
{
	u32 i;

	for (i = 1; i < th_row_kept(row); i++)
		if (th_starts_with(row->fields[i], "("))
			return true;
	return th_is_one_of(row->fields[0],
			    "Input Reads Read Writes Write PC IO Allocation Dispatch Completion");
}

/* A request is queued once, as "Q RWBS SECTOR + SECTORS [PROCESS]", and then has other events. */
enum th_line th_blkparse_sift(struct th_row *row, const struct th_columns *columns)
{
	const struct th_text *action = &row->fields[columns->access - 1];
	struct th_text last;
	u64 major;

	if (!row->width)
		return TH_LINE_DAMAGED;
	if (!th_parse_decimal(row->fields[0], &major))
		return is_blkparse_summary(row) ? TH_LINE_OTHER : TH_LINE_DAMAGED;
	if (row->width <= columns->access || action->length > 2 || !action->length ||
	    !isalpha((u8)*action->at))
		return TH_LINE_DAMAGED;
	if (action->length != 1 || *action->at != 'Q')
		return TH_LINE_OTHER;
	if (row->width > columns->size && th_is_one_of(row->fields[columns->size - 1], "+"))
		return TH_LINE_RECORD;
	/* A flush or a SCSI command has no sectors, but unlike a line cut short it has a process. */
	last = row->fields[th_row_kept(row) - 1];
	return row->width > columns->key && memchr(action->at, '[', last.at - action->at) ?
	       TH_LINE_NO_DATA : TH_LINE_DAMAGED;
}

/* Letters such as R, WS or FWFS, in which F is a flush, D a discard and N no data. */
int th_blkparse_access(struct th_text value)
{
	if (th_starts_with(value, "F") && value.length > 1)
		th_skip(&value, 1);
	if (th_starts_with(value, "R"))
		return TH_REF_READ;
	if (th_starts_with(value, "W"))
		return TH_REF_WRITE;
	return value.length && memchr("DEFN", *value.at, 4) ? TH_NO_DATA : -1;
}

/* fio appends to a log that exists, so its first line may come again. */
enum th_line th_fio_sift(struct th_row *row, const struct th_columns *columns)
{
	struct th_text action = row->fields[columns->access];

	if (row->width == 4 && th_is_one_of(row->fields[3], "iolog"))
		return TH_LINE_OTHER;
	if (row->width <= columns->access)
		return TH_LINE_DAMAGED;
	if (th_is_one_of(action, "read write"))
		return row->width == columns->width ? TH_LINE_RECORD : TH_LINE_DAMAGED;
	if (th_is_one_of(action, "trim sync datasync sync_file_range"))
		return TH_LINE_NO_DATA;
	return th_is_one_of(action, "add open close wait") ? TH_LINE_OTHER : TH_LINE_DAMAGED;
}

bool th_drmemtrace_tells(const struct th_row *row)
{
	return th_is_one_of(row->fields[2], "r w");
}

/* Takes the colon off the address. Each thread's log starts with a line about the format. */
enum th_line th_drmemtrace_sift(struct th_row *row, const struct th_columns *columns)
{
	struct th_text *address = &row->fields[0];

	if (!row->width || !address->length || address->at[address->length - 1] != ':')
		return TH_LINE_DAMAGED;
	address->length--;
	return th_starts_with(*address, "Format") ? TH_LINE_OTHER : TH_LINE_RECORD;
}

/* An opcode stands for the fetch of its instruction. */
int th_drmemtrace_access(struct th_text value)
{
	if (th_is_one_of(value, "w"))
		return TH_REF_WRITE;
	if (value.length < 2)
		return th_is_one_of(value, "r") ? TH_REF_READ : -1;
	return isalpha((u8)*value.at) || *value.at == '<' ? TH_REF_READ : -1;
}

/* READ and WRITE each come in commands of 6, 10, 12 and 16 bytes. */
static int scsi_type(u64 opcode)
{
	switch (opcode) {
	case 0x08: case 0x28: case 0xa8: case 0x88:
		return TH_REF_READ;
	case 0x0a: case 0x2a: case 0xaa: case 0x8a:
		return TH_REF_WRITE;
	}
	return opcode <= 0xff ? TH_NO_DATA : -1;
}

int th_scsi_access(struct th_text value)
{
	u64 opcode;

	return th_parse_hex(value, &opcode) ? scsi_type(opcode) : th_parse_operation(value);
}

/* u32 serial, u32 bytes, u32 segments, u16 opcode, u16 version, u64 sector, u64 time */
enum th_fit th_vscsi_decode(const char *bytes, u64 index, struct th_record *record)
{
	int type = scsi_type(th_load_le(bytes + 12, 2));

	if (type < 0 || th_load_le(bytes + 14, 2) >> 8 != 1)
		return TH_FIT_NO;
	record->type = type;
	record->length = th_load_le(bytes + 4, 4);
	if (type == TH_NO_DATA)
		return TH_FIT_POSSIBLE;
	return __builtin_mul_overflow(th_load_le(bytes + 16, 8), TH_SECTOR_SIZE, &record->start) ?
	       TH_FIT_NO : TH_FIT_TYPICAL;
}

/* Below two tabs in UTF-32. */
#define LATEST_USE	BIT_ULL(35)
/* Later records may be those of a second trace, whose count starts again. */
#define FIRST_RECORDS	64

/*
 * u32 time, u64 key, u32 size, i64 the number of the key's next record. There is no
 * magic number, but other data seldom has a plausible next use in every record.
 */
enum th_fit th_oracle_decode(const char *bytes, u64 index, struct th_record *record)
{
	u64 next_use = th_load_le(bytes + 16, 8);

	record->start = th_load_le(bytes + 4, 8);
	record->length = th_load_le(bytes + 12, 4);
	/* This is how an array of small 64-bit numbers looks. */
	if (!record->length && record->start && !(u32)record->start)
		return TH_FIT_NO;
	if (next_use == U64_MAX || next_use == INT64_MAX)
		return TH_FIT_TYPICAL;
	if (!next_use)
		return TH_FIT_POSSIBLE;
	return next_use <= LATEST_USE && (next_use > index || index >= FIRST_RECORDS) ?
	       TH_FIT_TYPICAL : TH_FIT_NO;
}
