/* SPDX-License-Identifier: GPL-2.0 */
/* The layouts that --format names. A new kind of trace is a new row in layouts.c. */
#ifndef _TWOHAND_LAYOUTS_H
#define _TWOHAND_LAYOUTS_H

#include "columns.h"

/* Its shape is proof. Any other layout is only suggested, unless a header or signature names it. */
#define TH_CERTAIN	BIT(0)
/* Spaces separate its fields, perhaps with commas among them. */
#define TH_SPACED	BIT(1)
/* A line may go on with fields that say nothing about pages. */
#define TH_RAGGED	BIT(2)
/* No line has a further field, or a size of 0. */
#define TH_STRICT	BIT(3)
/* Records of a fixed size, for binary.c. */
#define TH_BINARY	BIT(4)
/* Its keys name objects, and each object is one page whatever its size. */
#define TH_OBJECTS	BIT(5)

#define TH_MAX_EVENT_KINDS	4

/* What a line of a log is. */
enum th_line { TH_LINE_RECORD, TH_LINE_OTHER, TH_LINE_NO_DATA, TH_LINE_DAMAGED };

struct th_layout {
	const char *name;
	const char *title;
	u32 flags;
	enum th_notation notation;

	/* A table of text. */
	const char *headings;	/* one for each field, in order */
	const char *columns;	/* as for --columns */
	/*
	 * A character for each field: n is a decimal number, p a positive one, f one that may
	 * have a fraction, x any number, h a hex number, : hex with a colon after it, w a
	 * word, a is a read or a write, and * is anything. Other characters stand for themselves.
	 */
	const char *shape;
	const char *signature;	/* how its first line starts */
	/*
	 * A log may report each request at several events, by a letter in the field before the
	 * access. These are the letters at which a request can be counted, best first.
	 */
	const char *events;

	/* Optional, for what the strings cannot say. */
	bool (*tells)(const struct th_row *row);	/* only this layout has such a line */
	enum th_line (*sift)(struct th_row *row, const struct th_columns *columns);
	int (*access)(struct th_text value);
	/* This access fetches an instruction, whose address is the pc until the next that does. */
	bool (*fetches)(struct th_text access);
};

/* It ends with a row that has no name. Versions of a layout are rows with the same name. */
extern const struct th_layout th_layouts[];

/* The rows for which recognition, and not the row, says where the pages are. */
#define TH_LIST		(&th_layouts[0])
#define TH_DIGITS	(&th_layouts[1])
#define TH_RW		(&th_layouts[2])
#define TH_CSV		(&th_layouts[3])
#define TH_RECORDING	(&th_layouts[4])

#define th_for_each_layout(layout) for (layout = th_layouts; layout->name; layout++)

const struct th_layout *th_layout_named(struct th_text name);
struct th_remedy th_layout_names(void);
/* The access that a SCSI opcode makes, TH_NO_DATA, or -1 if it is no opcode. */
int th_scsi_type(u64 opcode);
/* Fills in @columns for a table with the layout's own order of fields. */
void th_layout_columns(const struct th_layout *layout, struct th_columns *columns);
bool th_layout_fits(const struct th_layout *layout, const struct th_columns *columns,
		    const struct th_row *row);

#endif
