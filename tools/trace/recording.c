// SPDX-License-Identifier: GPL-2.0
/* Reads what "twohand run --record" wrote. */
#include <twohand/policy.h>
#include <unistd.h>

#include "fields.h"
#include "recording.h"

/* Version 2 has moves, files, and virtual page numbers. Version 3 has contexts and advice. */
#define SPACE_PAGES	BIT_ULL(36)

/* How a line refers to its page. */
struct use {
	u8 kind;		/* enum th_page_kind */
	bool by_call, whole;
};

struct recorded_page {
	u32 older;		/* the page that its space saw before it */
	bool exists;
	bool settled;		/* it has been referred to where it is now */
	struct use use;		/* as of its latest arrival */
};

/* Finds the pages that exist in a range, by trying each number or else each page of the space. */
struct walk {
	u32 space;
	u64 first, end;
	bool by_chain;
	u32 cursor;
};

struct space {
	u32 newest, pages;
	u64 size;		/* of a file, or U64_MAX */
};

struct recording_reader {
	struct space *spaces;
	struct recorded_page *pages;
	u64 version, page_size, events, forks;
	bool ended;
	struct walk discard;	/* in progress */
	struct th_ref_origin origin;	/* as of the latest line */
	struct th_pages ids;	/* of threads, which give the places in: */
	u32 *threads;
	struct th_row row;
};

static u32 number_space(struct th_trace *trace, struct recording_reader *r, u32 id)
{
	u32 known = trace->owners.count, space = th_pages_number(trace, &trace->owners, 0, id);

	if (space == known) {
		r->spaces = th_grown(r->spaces, known, sizeof(*r->spaces));
		r->spaces[space] = (struct space){ .newest = TH_NO_PAGE, .size = U64_MAX };
	}
	return space;
}

static int emit(struct th_trace *trace, u32 space, u64 index, u32 type, struct th_ref *ref)
{
	trace->record.owner = space;
	trace->record.start = index;
	trace->record.type = type;
	trace->position++;
	return th_trace_emit(trace, ref);
}

static void add_note(struct th_trace *trace, struct th_note note)
{
	note.position = trace->position;
	th_push(trace->notes, trace->nr_notes) = note;
}

static bool parse_use(struct th_text word, struct use *use)
{
	static const char *const uses[] = TH_RECORDING_USES;

	for (u32 flags = 0; flags < ARRAY_SIZE(uses); flags++) {
		if (th_is_one_of(word, uses[flags])) {
			use->kind = flags & TWOHAND_FILE_EXECUTABLE ? TH_EXECUTABLE : TH_FILE_DATA;
			use->by_call = flags & TWOHAND_FILE_CALL;
			use->whole = flags & TWOHAND_FILE_WHOLE;
			return true;
		}
	}
	return false;
}

static int reference(struct th_trace *trace, struct recording_reader *r, u32 id, u64 index, u32 type,
		     struct use use, struct th_ref *ref)
{
	u32 known = trace->pages.count, space = number_space(trace, r, id);
	struct recorded_page *page;

	trace->record.origin = r->origin;
	if (space == TH_NO_PAGE || emit(trace, space, index, type, ref) < 0)
		return -1;
	if (ref->page == known) {
		r->pages = th_grown(r->pages, known, sizeof(*r->pages));
		r->pages[known] = (struct recorded_page){ .older = r->spaces[space].newest };
		r->spaces[space].newest = known;
		r->spaces[space].pages++;
	}
	page = &r->pages[ref->page];
	if (page->exists && (page->use.kind == TH_ANONYMOUS) != (use.kind == TH_ANONYMOUS))
		return th_trace_fail(trace, "this page is both anonymous and a file's; %s",
				     "the recording is damaged");
	page->exists = true;
	if (use.kind != TH_ANONYMOUS && !trace->has_files) {
		trace->has_files = true;
		th_trace_describe(trace, "; it has file pages");
	}
	if (r->version > 1 &&
	    (!page->settled || memcmp(&page->use, &use, sizeof(use)))) {
		trace->arrivals = th_grown(trace->arrivals, trace->nr_arrivals, sizeof(*trace->arrivals));
		trace->arrivals[trace->nr_arrivals++] =
			(struct th_arrival){ index, ref->page, use.kind, use.by_call, use.whole };
		page->settled = true;
		page->use = use;
		ref->arrives = true;
	}
	return 1;
}

static struct walk start_walk(struct th_trace *trace, struct recording_reader *r, u32 id, u64 index, u64 count)
{
	u32 space = th_pages_find(&trace->owners, 0, id);

	if (space == TH_NO_PAGE)
		return (struct walk){};
	return (struct walk){
		.space = space,
		.first = index,
		.end = index + count,
		.by_chain = count > r->spaces[space].pages,
		.cursor = r->spaces[space].newest,
	};
}

/* Returns TH_NO_PAGE at the end. */
static u32 next_page(struct th_trace *trace, struct recording_reader *r, struct walk *w)
{
	u32 page;

	while (w->by_chain ? w->cursor != TH_NO_PAGE : w->first < w->end) {
		if (w->by_chain) {
			page = w->cursor;
			w->cursor = r->pages[page].older;
			if (trace->pages.keys[page] < w->first || trace->pages.keys[page] >= w->end)
				continue;
		} else {
			page = th_pages_find(&trace->pages, w->space, w->first++);
		}
		if (page != TH_NO_PAGE && r->pages[page].exists)
			return page;
	}
	return TH_NO_PAGE;
}

static bool next_discarded(struct th_trace *trace, struct recording_reader *r, struct th_ref *ref)
{
	u32 page = next_page(trace, r, &r->discard);

	if (page == TH_NO_PAGE)
		return false;
	r->pages[page].exists = false;
	trace->record.origin = (struct th_ref_origin){ .address = trace->pages.keys[page] * r->page_size };
	return emit(trace, r->discard.space, trace->pages.keys[page], TH_REF_DISCARD, ref);
}

/*
 * A discarded page at the destination takes the number that is given up. So no two pages have
 * one number, and a block that moves to and fro makes no new pages.
 */
static void move_page(struct th_trace *trace, struct recording_reader *r, u32 space, u32 page, u64 to)
{
	u32 discarded = th_pages_find(&trace->pages, space, to);
	u64 from = trace->pages.keys[page];

	th_pages_rekey(&trace->pages, page, to);
	r->pages[page].settled = false;
	add_note(trace, (struct th_note){ .type = TH_NOTE_MOVE, .page = page, .key = th_key(space, to) });
	if (discarded != TH_NO_PAGE) {
		th_pages_rekey(&trace->pages, discarded, from);
		r->pages[discarded].settled = false;
	}
}

static int move_range(struct th_trace *trace, struct recording_reader *r, u32 id, u64 from, u64 count, u64 to)
{
	struct walk walk = start_walk(trace, r, id, to, count);
	u32 page;

	if (max(from, to) + count > SPACE_PAGES || max(from, to) - min(from, to) < count)
		return th_trace_fail(trace, "this move overlaps itself or leaves its space; %s",
				     "the recording is damaged");
	if (next_page(trace, r, &walk) != TH_NO_PAGE)
		return th_trace_fail(trace, "this move lands on pages that were not discarded; %s",
				     "the recording is damaged");
	walk = start_walk(trace, r, id, from, count);
	while ((page = next_page(trace, r, &walk)) != TH_NO_PAGE)
		move_page(trace, r, walk.space, page, trace->pages.keys[page] - from + to);
	return 0;
}

static int read_end(struct th_trace *trace, struct recording_reader *r, u64 events)
{
	struct th_text line;

	if (events != r->events)
		return th_trace_fail(trace, "%llu events were recorded but %llu are here; %s",
				     events, r->events, "record the run again");
	r->ended = true;
	if (r->forks)
		th_trace_warn(trace, "the program forked %llu %s. A child's pages count as new here, %s",
			      r->forks, r->forks == 1 ? "time" : "times",
			      "though it shared them with its parent, so a real run may miss less");
	if (th_content_line(trace, &line, NULL) > 0)
		return th_trace_fail(trace, "there is more after the recording's end line; %s",
				     "keep each recording in a file of its own");
	return trace->error ? -1 : 0;
}

/* A thread keeps its name until a line gives it another. @word may be NULL. */
static int switch_thread(struct th_trace *trace, struct recording_reader *r, u32 id,
			 const struct th_text *word)
{
	u32 known = r->ids.count, place = th_pages_number(trace, &r->ids, 0, id);
	char name[TH_THREAD_NAME_SIZE] = "";

	if (place == TH_NO_PAGE)
		return -1;
	if (word && !th_parse_thread_word(*word, name))
		return th_trace_fail(trace, "'%s' is not a thread's name of up to %u bytes; %s",
				     TH_QUOTE(*word), TH_THREAD_NAME_SIZE - 1, "the recording is damaged");
	if (place == known)
		r->threads = th_grown(r->threads, known, sizeof(*r->threads));
	if (place == known || word)
		r->threads[place] = th_thread_number(trace, id, th_text_of(name));
	r->origin.thread = r->threads[place];
	return 0;
}

static int set_size(struct th_trace *trace, struct recording_reader *r, u32 id, u64 pages)
{
	u32 space = number_space(trace, r, id);

	if (space == TH_NO_PAGE)
		return -1;
	if (r->spaces[space].size != pages)
		add_note(trace, (struct th_note){ .type = TH_NOTE_SIZE, .key = th_key(space, 0), .pages = pages });
	r->spaces[space].size = pages;
	return 0;
}

static int advise(struct th_trace *trace, struct recording_reader *r, u32 id, u64 index,
		  struct th_note note)
{
	u32 space = number_space(trace, r, id);

	if (space == TH_NO_PAGE)
		return -1;
	note.type = TH_NOTE_ADVICE;
	note.key = th_key(space, index);
	note.context.address = r->origin.address;
	note.context.pc = r->origin.pc;
	th_context_set_thread(&note.context, trace->threads, r->origin.thread);
	add_note(trace, note);
	return 0;
}

static bool parse_advice(struct th_text word, u32 *advice)
{
	static const char *const words[] = TH_RECORDING_ADVICE;

	for (*advice = 0; *advice < ARRAY_SIZE(words); ++*advice)
		if (th_is_one_of(word, words[*advice]))
			return true;
	return false;
}

/* Takes field *@at if it is @mark and a hex number. */
static bool take_marked(const struct th_row *row, u32 *at, char mark, u64 *value)
{
	struct th_text field = row->fields[*at];

	if (*at >= row->width || !field.length || *field.at != mark)
		return false;
	th_skip(&field, 1);
	return th_parse_hex(field, value) && ++*at;
}

/* Reads "[USE] [+OFFSET|@ADDRESS] [^PC]" from field @at on. Returns whether the line ends there. */
static bool take_ending(struct recording_reader *r, u32 at, u64 index, struct use *use)
{
	u64 value;

	at += r->version > 1 && at < r->row.width && parse_use(r->row.fields[at], use);
	r->origin.address = use->by_call && r->version > 2 ? 0 : index * r->page_size;
	if (r->version < 3)
		return at == r->row.width;
	if (take_marked(&r->row, &at, '+', &value)) {
		if (value >= r->page_size)
			return false;
		r->origin.address = index * r->page_size + value;
	} else if (take_marked(&r->row, &at, '@', &value)) {
		r->origin.address = value;
	}
	if (take_marked(&r->row, &at, '^', &value))
		r->origin.pc = value;
	return at == r->row.width;
}

#define NO_EVENT	2

/* A line that goes on with a page. Returns as read_event() does, or NO_EVENT. */
static int read_page_event(struct th_trace *trace, struct recording_reader *r, char kind, u32 id,
			   struct th_ref *ref)
{
	u64 pages = r->version > 1 ? SPACE_PAGES : BIT_ULL(32), index, count, to;
	const struct th_text *f = r->row.fields;
	u32 width = r->row.width, advice;
	struct use use = {};

	if (width < 3 || !th_parse_hex(f[2], &index) || index >= pages)
		return NO_EVENT;
	if ((kind == 'r' || kind == 'w') && take_ending(r, 3, index, &use))
		return reference(trace, r, id, index, kind == 'w' ? TH_REF_WRITE : TH_REF_READ, use, ref);
	if (width < 4 || !th_parse_decimal(f[3], &count) || count > pages)
		return NO_EVENT;
	if (kind == 'd' && width == 4) {
		r->discard = start_walk(trace, r, id, index, count);
		return 0;
	}
	if (kind == 'm' && width == 5 && r->version > 1 && th_parse_hex(f[4], &to) && to < pages)
		return move_range(trace, r, id, index, count, to);
	if (kind == 'a' && width >= 5 && r->version > 2 && count && index + count <= pages &&
	    parse_advice(f[4], &advice) && take_ending(r, 5, index, &use))
		return advise(trace, r, id, index, (struct th_note){
			.advice = advice, .pages = count, .context.kind = use.kind });
	return NO_EVENT;
}

/* Returns 1 for a reference, 0 for any other line, or -1. */
static int read_event(struct th_trace *trace, struct recording_reader *r, struct th_text line,
		      struct th_ref *ref)
{
	const struct th_text *f = r->row.fields;
	int result = NO_EVENT;
	u64 id, count;
	u32 width;
	char kind;

	th_split(line, TH_LOOSE, &r->row);
	width = r->row.width;
	if (width == 2 && th_is_one_of(f[0], "end") && th_parse_decimal(f[1], &count))
		return read_end(trace, r, count);
	r->events++;
	kind = width >= 2 && f[0].length == 1 && th_parse_decimal(f[1], &id) && id <= U32_MAX ?
	       *f[0].at | 0x20 : 0;
	if (kind == 'f' && width == 3 && th_parse_decimal(f[2], &count)) {
		r->forks++;
		return 0;
	}
	if (kind == 't' && width <= 3 && r->version > 2)
		return switch_thread(trace, r, id, width == 3 ? &f[2] : NULL);
	if (kind == 's' && width == 3 && r->version > 2 && th_parse_decimal(f[2], &count) &&
	    count <= SPACE_PAGES)
		return set_size(trace, r, id, count);
	if (kind)
		result = read_page_event(trace, r, kind, id, ref);
	if (result != NO_EVENT)
		return result;
	return th_trace_fail(trace, "'%s' is not an event; the recording is damaged",
			     TH_QUOTE(line));
}

static int next_event(struct th_trace *trace, struct th_ref *ref)
{
	struct recording_reader *r = trace->state;
	struct th_text line;
	int result = 0;

	while (!result && !r->ended) {
		if (next_discarded(trace, r, ref))
			return 1;
		if (th_content_line(trace, &line, NULL) <= 0)
			return th_trace_fail(trace, "the recording has no end line: %s",
					     "it is truncated, or events were lost. Record it again");
		result = read_event(trace, r, line, ref);
	}
	return result;
}

static void release(void *state)
{
	struct recording_reader *r = state;

	free(r->spaces);
	free(r->pages);
	free(r->threads);
	th_pages_free(&r->ids);
}

/* One KEY=VALUE of the first line. Unknown keys are for later releases. */
static int read_key(struct th_trace *trace, struct th_text field)
{
	struct th_text value = field, key;
	u64 window;

	if (th_is_one_of(field, "refbit=hardware refbit=fault"))
		th_trace_warn(trace, "it was made with %s, so most hits are missing; %s",
			      TH_QUOTE(field), "record the run again with refbit=exact");
	th_take_part(&value, '=', &key);
	if (value.at && th_is_one_of(key, "exact_window") && th_parse_decimal(value, &window))
		trace->window = min_t(u64, window, TH_TRACE_MAX_PAGES);
	if (!value.at || !th_is_one_of(key, "page_size"))
		return 0;
	if (!th_parse_decimal(value, &trace->page_size))
		return th_trace_fail(trace, "'%s' is no page size; the recording is damaged",
				     TH_QUOTE(field));
	if (th_trace_facts(trace).page_size != (u64)getpagesize())
		th_trace_describe(trace, "; its pages have %llu bytes", trace->page_size);
	return 0;
}

int th_recording_start(struct th_trace *trace, const struct th_request *request)
{
	struct recording_reader *r = th_calloc(1, sizeof(*r));
	struct th_text line, field;
	u64 version;

	trace->state = r;
	trace->release = release;
	if (request->page_size > 1)
		return th_trace_fail(trace, "a recording holds page numbers; drop --page-size");
	if (th_content_line(trace, &line, NULL) <= 0 || !th_take_field(&line, &field) ||
	    !th_is_one_of(field, TH_RECORDING_MAGIC) || !th_take_field(&line, &field) ||
	    !th_parse_decimal(field, &version) || !version)
		return th_trace_fail(trace, "a recording starts with '%s VERSION'; this does not",
				     TH_RECORDING_MAGIC);
	if (version > TH_RECORDING_VERSION)
		return th_trace_fail(trace, "this recording is version %llu, and %s %u; %s", version,
				     "this twohand reads up to version", TH_RECORDING_VERSION,
				     "use a newer twohand");
	r->version = version;
	th_trace_describe(trace, "a recording, version %llu, of page numbers", version);
	while (th_take_field(&line, &field))
		if (read_key(trace, field))
			return -1;
	r->page_size = th_trace_facts(trace).page_size;
	trace->has_origins = version > 1;
	trace->has_spaces = true;
	trace->hex_names = true;
	trace->next = next_event;
	return 0;
}
