// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include "layouts.h"

#define READ_WRITE	"read=r+read,write=w+write,skip=d+discard+trim+f+flush"

/* Loads and stores alone could be the l|s form, which has one separator. */
static bool lackey_tells(const struct th_row *row)
{
	const struct th_text *f = row->fields;

	return th_is_one_of(f[0], "I M") || (f[0].at[1] == ' ' && f[1].at[f[1].length] == ',');
}

static bool lackey_fetches(struct th_text access)
{
	return th_is_one_of(access, "I");
}

static bool din_fetches(struct th_text access)
{
	return th_is_one_of(access, "2");
}

/* Short numbers are as likely pages. */
static bool din_tells(const struct th_row *row)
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

/* Queued, issued to the driver, completed and inserted. Some requests are never inserted. */
#define BLKPARSE_EVENTS	"QDCI"

/* Makes one field of a name that has spaces. A completion has an error number in its place. */
static void join_process(struct th_row *row, const struct th_columns *columns)
{
	struct th_text *name = &row->fields[columns->thread_name];
	struct th_text last = row->fields[th_row_kept(row) - 1];
	const char *size = row->fields[columns->size].at, *start = memchr(size, '[', last.at - size);

	if (start && *row->fields[columns->access - 1].at != 'C')
		*name = (struct th_text){ start + 1, last.at + last.length - start - 1 };
	else
		*name = th_text_of("");
}

/* Each of those events ends with "RWBS SECTOR + SECTORS [PROCESS]". */
static enum th_line blkparse_sift(struct th_row *row, const struct th_columns *columns)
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
	if (action->length != 1 || !strchr(BLKPARSE_EVENTS, *action->at))
		return TH_LINE_OTHER;
	if (row->width > columns->size && th_is_one_of(row->fields[columns->size - 1], "+")) {
		join_process(row, columns);
		return TH_LINE_RECORD;
	}
	/* A flush or a SCSI command has no sectors, but unlike a line cut short it has a process. */
	last = row->fields[th_row_kept(row) - 1];
	return row->width > columns->key && memchr(action->at, '[', last.at - action->at) ?
	       TH_LINE_NO_DATA : TH_LINE_DAMAGED;
}

/* Letters such as R, WS or FWFS, in which F is a flush, D a discard and N no data. */
static int blkparse_access(struct th_text value)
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
static enum th_line fio_sift(struct th_row *row, const struct th_columns *columns)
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

static bool drmemtrace_tells(const struct th_row *row)
{
	return th_is_one_of(row->fields[2], "r w");
}

/* Takes the colon off the address. Each thread's log starts with a line about the format. */
static enum th_line drmemtrace_sift(struct th_row *row, const struct th_columns *columns)
{
	struct th_text *address = &row->fields[0];

	if (!row->width || !address->length || address->at[address->length - 1] != ':')
		return TH_LINE_DAMAGED;
	address->length--;
	return th_starts_with(*address, "Format") ? TH_LINE_OTHER : TH_LINE_RECORD;
}

/* An opcode stands for the fetch of its instruction. */
static int drmemtrace_access(struct th_text value)
{
	if (th_is_one_of(value, "w"))
		return TH_REF_WRITE;
	if (value.length < 2)
		return th_is_one_of(value, "r") ? TH_REF_READ : -1;
	return isalpha((u8)*value.at) || *value.at == '<' ? TH_REF_READ : -1;
}

static bool drmemtrace_fetches(struct th_text access)
{
	return access.length > 1;
}

static int scsi_access(struct th_text value)
{
	u64 opcode;

	return th_parse_hex(value, &opcode) ? th_scsi_type(opcode) : th_parse_operation(value);
}

const struct th_layout th_layouts[] = {
	{ .name = "list", .title = "a list" },
	{ .name = "digits", .title = "a list with a page in each character",
	  .notation = TH_NOTATION_LETTERS },
	{ .name = "rw", .title = "reads and writes", .flags = TH_SPACED },
	{ .name = "csv", .title = "a table" },
	{ .name = "recording", .title = "a recording" },
	{
		.name = "lackey", .title = "valgrind lackey output",
		.flags = TH_CERTAIN | TH_SPACED | TH_STRICT, .notation = TH_NOTATION_HEX,
		.headings = "access address size", .shape = "ax*", .tells = lackey_tells,
		.columns = "access=1,offset=2,size=3,read=i+l,write=s+m", .fetches = lackey_fetches,
	}, {
		.name = "pin", .title = "Pin's pinatrace",
		.flags = TH_CERTAIN | TH_SPACED | TH_RAGGED,
		.headings = "ip access address size", .shape = ":axp",
		.columns = "pc=1,access=2,offset=3,size=4,read=r,write=w",
	}, {
		.name = "pin", .title = "Pin's pinatrace",
		.flags = TH_CERTAIN | TH_SPACED,
		.headings = "ip access address", .shape = ":ax",
		.columns = "pc=1,access=2,offset=3,read=r,write=w",
	}, {
		.name = "drmemtrace", .title = "DynamoRIO's memtrace",
		.flags = TH_CERTAIN | TH_SPACED | TH_RAGGED, .notation = TH_NOTATION_HEX,
		.headings = "address size access", .shape = ":na",
		.columns = "offset=1,size=2,access=3",
		.signature = "Format: <data address>", .tells = drmemtrace_tells,
		.sift = drmemtrace_sift, .access = drmemtrace_access, .fetches = drmemtrace_fetches,
	}, {
		.name = "din", .title = "Dinero references",
		.flags = TH_SPACED, .notation = TH_NOTATION_HEX,
		.headings = "label address", .shape = "ah", .tells = din_tells,
		.columns = "access=1,offset=2,read=0+2,write=1,skip=3+4", .fetches = din_fetches,
	}, {
		/* In every published trace the third field is 0. */
		.name = "arc", .title = "runs of blocks",
		.flags = TH_CERTAIN | TH_SPACED | TH_STRICT, .notation = TH_NOTATION_DECIMAL,
		.headings = "block count ignored request", .shape = "*p0*",
		.columns = "page=1,size=2:pages",
	}, {
		.name = "msr", .title = "MSR Cambridge requests",
		.flags = TH_CERTAIN, .notation = TH_NOTATION_DECIMAL,
		.headings = "timestamp hostname disk_number type offset size response_time",
		.shape = "fwnannf",
		.columns = "owner=hostname+disk_number,access=type,offset=offset,size=size," READ_WRITE,
	}, {
		/* The type is empty where a request had no response. */
		.name = "systor", .title = "SYSTOR '17 requests", .notation = TH_NOTATION_DECIMAL,
		.headings = "timestamp response io_type lun offset size", .shape = "ffannn",
		.columns = "owner=lun,access=io_type,offset=offset,size=size," READ_WRITE "+",
	}, {
		.name = "spc", .title = "SPC requests", .notation = TH_NOTATION_DECIMAL,
		.headings = "asu lba size opcode timestamp", .shape = "nnnaf",
		.columns = "owner=asu,offset=lba:sectors,size=size,access=opcode," READ_WRITE,
	}, {
		.name = "alibaba", .title = "Alibaba requests", .notation = TH_NOTATION_DECIMAL,
		.headings = "device_id opcode offset length timestamp", .shape = "nannf",
		.columns = "owner=device_id,access=opcode,offset=offset,size=length," READ_WRITE,
	}, {
		.name = "tencent", .title = "Tencent requests", .notation = TH_NOTATION_DECIMAL,
		.headings = "timestamp offset size io_type volume_id", .shape = "nnnan",
		.columns = "offset=offset:sectors,size=size:sectors,access=io_type,read=0,write=1,owner=volume_id",
	}, {
		.name = "cloudphysics", .title = "CloudPhysics requests",
		.notation = TH_NOTATION_DECIMAL,
		.headings = "version time op size lbn", .shape = "1nann",
		.columns = "access=op,size=size,offset=lbn:sectors", .access = scsi_access,
	}, {
		.name = "disksim", .title = "DiskSim requests",
		.flags = TH_SPACED, .notation = TH_NOTATION_DECIMAL,
		.headings = "time device sector sectors is_read", .shape = "fnnna",
		.columns = "owner=2,offset=3:sectors,size=4:sectors,access=5,read=1,write=0",
	}, {
		.name = "fiu", .title = "FIU requests",
		.flags = TH_SPACED | TH_RAGGED, .notation = TH_NOTATION_DECIMAL,
		.headings = "time pid process sector sectors access major minor hash",
		.shape = "nn*nnann*",
		.columns = "thread=2+3,offset=4:sectors,size=5:sectors,access=6,owner=7+8," READ_WRITE,
	}, {
		.name = "blkparse", .title = "blkparse's requests", .events = BLKPARSE_EVENTS,
		.flags = TH_CERTAIN | TH_SPACED | TH_RAGGED, .notation = TH_NOTATION_DECIMAL,
		.headings = "major minor cpu sequence time pid action rwbs sector plus sectors",
		.shape = "nnnnfn**n+n",
		.columns = "owner=1+2,access=8,offset=9:sectors,size=11:sectors,thread=6+12",
		.sift = blkparse_sift, .access = blkparse_access,
	}, {
		.name = "fio", .title = "fio's log, version 3", .signature = "fio version 3 iolog",
		.flags = TH_SPACED | TH_RAGGED, .notation = TH_NOTATION_DECIMAL,
		.headings = "time file action offset length", .shape = "nwann", .sift = fio_sift,
		.columns = "owner=2,access=3,offset=4,size=5,read=read,write=write",
	}, {
		.name = "fio", .title = "fio's log, version 2", .signature = "fio version 2 iolog",
		.flags = TH_SPACED | TH_RAGGED, .notation = TH_NOTATION_DECIMAL,
		.headings = "file action offset length", .shape = "wann", .sift = fio_sift,
		.columns = "owner=1,access=2,offset=3,size=4,read=read,write=write",
	},
	{ .name = "vscsi", .title = "vscsi requests", .flags = TH_BINARY },
	{ .name = "oracle", .title = "oracleGeneral records", .flags = TH_BINARY | TH_OBJECTS },
	{}
};

const char th_format_help[] =
"A trace's form is recognised from its content where that is certain. --format takes\n"
"a layout, a notation (decimal, hex or names), or both as in rw,hex. The layouts:\n"
"  pages   list (7, 0, 1w), digits (7012), csv (a table), arc, oracle, recording\n"
"  memory  rw (ADDRESS R|W), lackey, pin, drmemtrace, din\n"
"  disks   msr, systor, spc, alibaba, tencent, cloudphysics, vscsi, disksim, fiu,\n"
"          blkparse, fio\n"
"In list, rw and csv, hex values are addresses in 4 KiB pages and decimal ones are\n"
"page numbers, unless --page-size gives the bytes in a page, or 1 for page numbers.\n"
"\n"
"--columns describes any other table, as in offset=2:sectors,size=3,access=4,write=1.\n"
"A column is a heading or a number from 1, and + joins several columns or values:\n"
"  page=N            page numbers or names; or\n"
"  offset=N[:UNIT]   where a request starts, in bytes (default), sectors or, say, 4K\n"
"  size=N[:UNIT]     how long it is; with page=, the unit is pages\n"
"  access=N          R or W, get or set and the like, or the values that\n"
"                    write=V, read=V and skip=V give\n"
"  owner=N           a disk, file or process, which has pages of its own\n"
"  repeat=N          how many times the request was made\n"
"  thread=N[+N]      the thread's id or its name, or a column for each\n"
"  pc=N              the program counter\n"
"  ignore=N          columns to leave out without a warning\n";

const struct th_layout *th_layout_named(struct th_text name)
{
	const struct th_layout *layout;

	th_for_each_layout(layout)
		if (th_is_one_of(name, layout->name))
			return layout;
	return NULL;
}

struct th_remedy th_layout_names(void)
{
	const struct th_layout *layout;
	struct th_remedy names = {};

	th_for_each_layout(layout)
		if (layout == th_layout_named(th_text_of(layout->name)))
			th_advise(&names, " ", "%s", layout->name);
	return names;
}

void th_layout_columns(const struct th_layout *layout, struct th_columns *columns)
{
	struct th_row header;

	th_split(th_text_of(layout->headings), TH_LOOSE, &header);
	th_columns_parse(columns, layout->columns, &header);
	memset(columns->known, true, header.width);
}

/* A time, in whatever way a spreadsheet has saved it. One that was not measured is empty. */
static bool is_fraction(struct th_text text)
{
	size_t i;

	for (i = 0; i < text.length; i++)
		if (!isdigit((u8)text.at[i]) && !(i && memchr(".,Ee+-", text.at[i], 6)))
			return false;
	return true;
}

static bool field_fits(const struct th_layout *layout, const struct th_columns *columns,
		       char kind, struct th_text text)
{
	u64 value;
	int type;

	switch (kind) {
	case '*':
		return true;
	case 'n':
	case 'p':
		return th_parse_decimal(text, &value) && (value || kind == 'n');
	case 'f':
		return is_fraction(text);
	case 'w':
		return !is_fraction(text);
	case 'x':
		return th_is_number(text);
	case 'h':
		return th_parse_hex(text, &value);
	case ':':
		return text.length && text.at[--text.length] == ':' && th_parse_hex(text, &value);
	case 'a':
		type = layout->access ? layout->access(text) : th_columns_access(columns, text);
		return type == TH_REF_READ || type == TH_REF_WRITE;
	}
	if (isdigit(kind))
		return th_parse_decimal(text, &value) && value == (u64)kind - '0';
	return text.length == 1 && *text.at == kind;
}

bool th_layout_fits(const struct th_layout *layout, const struct th_columns *columns,
		    const struct th_row *row)
{
	bool may_be_wider = layout->flags & (TH_RAGGED | TH_CERTAIN) && !(layout->flags & TH_STRICT);
	u32 width = strlen(layout->shape), i;

	if (row->width < width || (row->width > width && !may_be_wider))
		return false;
	for (i = 0; i < width; i++)
		if (!field_fits(layout, columns, layout->shape[i], row->fields[i]))
			return false;
	return true;
}
