// SPDX-License-Identifier: GPL-2.0
/* What lists, rw and tables of keys are taken for. */

#include "trace_examples.h"

TEST(lists_read_the_same_however_they_are_typed)
{
	static const char *const texts[] = {
		"7\n0\n12\n7\n", "7\r\n0\r\n12\r\n7", "7\r0\r12\r7\r", "7 0 12 7", "7,0,12,7\n",
		"7, 0, 12, 7,", "7;0;12;7", "7\t0\t12\t7", "[7, 0, 12, 7]", "7 0 12\n7\n",
		"\ufeff7\n0\n12\n7\n", "\n\n 7\t\n\n0\n*\n12\n7\n\n", "7\u00a00 12 7", "07 00 12 07",
		"# 1 2\n7 # 3\n// 4\n0\n12\n7\n", "page\n7\n0\n12\n7\n", "7\n0\n12\n7\n\x1a",
		"My trace, day 2\n-----\n\n7\n0\n12\n7\n", "Reference string:\n7 0 12 7\n",
		"\"7\"\n\"0\"\n\"12\"\n\"7\"\n", "7,,\n0,,\n,,\n12,,\n7,,\n", "7, 0,\n12, 7\n",
		"7.0\n0.0\n12.0\n7.0\n", "sep=;\n7;0;12;7\n", "Page trace\n7\n0\n12\n7\n",
		"Trace 2\n7\n0\n12\n7\n", "```text\n7 0 12 7\n```\n",
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(texts); i++)
		check(_metadata, &(struct example)EXAMPLE(texts[i], "7 0 12 7"), 1);
}

TEST(exercises_read_as_they_are_pasted)
{
	static const char *const texts[] = {
		"7 -> 0 -> 12 -> 7", "7->0->12->7", "7 \u2192 0\u219212 => 7", "7 --> 0\n12 --> 7\n",
		"Reference string: 7, 0, 12, 7.", "Reference string:7,0,12,7.\r\n", "7, 0, 12, 7 .",
		"Pages: 7 0\n12 7\n", "Frames: 3\nReference string: 7 0 12 7\n", "w = (7, 0, 12, 7)",
		"\u03c9 = {7, 0, 12, 7}.", "[7, 0, 12, 7].", "Exercise 4: 7 0 12 7 # note: easy",
		"Frames: 3, 4\n7 0 12 7\n", "7\uff0c0\uff0c12\u30017", "7 0 12 7 -1\n",
		"7, 0\n12, 7.\n", "7 \u2192 0\n12 \u2192 7\n", "\u201c7 \u2013> 0 \u2794 12 \u27f9 7.\u201d",
	};
	static const struct example examples[] = {
		EXAMPLE("String: A -> B -> A.", "A B A"),
		EXAMPLE("Reference string: 7, 0w.", "7 0w"),
		EXAMPLE("42", "42", QUIET),
		EXAMPLE("7012", "7012", WARNS("--format digits")),
		EXAMPLE("3141526535\n8979\n", "3141526535 8979", WARNS("--format digits")),
		EXAMPLE("70120304", ":1: the trace has only one value; give --format digits"),
		EXAMPLE("abcab", ":1: the trace has only one value"),
		EXAMPLE("Page reference string\n7 0 1\n", "7 0 1"),
		EXAMPLE("Page frames: 3\n7 0 1\n", ":1: lines of 3 values"),
		EXAMPLE("Reference string: 70120304.", ":1: the trace has only one value"),
		EXAMPLE("ABCDAB", ":1: the trace has only one value"),
		EXAMPLE("70120304", "70120304", PAGE_SIZE(1), QUIET),
		EXAMPLE("7012", "7012", FORMAT("list"), QUIET),
		EXAMPLE("Reference string: 7012\n03 4.", "7 0 1 2 0 3 4", FORMAT("digits")),
		EXAMPLE("ABCab", "A B C A B", FORMAT("digits")),
		EXAMPLE("70?1", ":1: '?' is not a digit or a letter", FORMAT("digits")),
		EXAMPLE("7 0 1.\n2 0 3.\n", ":2: '2' comes after the full stop"),
		EXAMPLE("7, 0, 1...", ":1: '1...' is not"),
		EXAMPLE("1. 7 0 1", ":1: '7' comes after the full stop"),
		EXAMPLE("7\n-1\n0\n", ":2: '-1' is not a page"),
		EXAMPLE("Frames: 3, 4, 5\n7 0 1\n", ":1: 'Frames:' is not"),
		EXAMPLE("String 7 0 1, frames: 3, 4", ":1: 'String' is not"),
		EXAMPLE("Reference string: 7 0 1\nFrames: 3\n", ":2: 'Frames:' is not"),
		EXAMPLE("a:b c.", "a:b c.", FORMAT("names")),
	};
	size_t i;

	EXPECT_HAS(spell("7012030423\n0321201701\n"), "--format digits");
	for (i = 0; i < ARRAY_SIZE(texts); i++)
		check(_metadata, &(struct example)EXAMPLE(texts[i], "7 0 12 7"), 1);
	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST(every_form_is_recognised)
{
	static const struct example examples[] = {
		EXAMPLE("0041f7a0 R\n13f5e2c0 W\n", "41f 13f5ew"),
		EXAMPLE("0X0041F7A0,r\n0x13F5E2C0,w\n", "41f 13f5ew"),
		EXAMPLE("addr op\n41f7a0 R\n13f5e2c0 W\n", "41f 13f5ew"),
		EXAMPLE("Memory address\n41f7a0 R\n13f5e2c0 W\n", "41f 13f5ew"),
		EXAMPLE("W 00001000\nR 00002000\n", "1w 2"),
		EXAMPLE("s 0x1fffff78 1\nl 0x30000000 6\n", "1ffffw 30000"),
		EXAMPLE("S,1fffff78,1\nL,30000000,6000\n", "1ffffw 30000"),
		EXAMPLE("7 R\n10 W\n", "7 10w"),
		EXAMPLE("a R\nz W\n", "a zw"),
		EXAMPLE("7w 0r 1", "7w 0 1"),
		EXAMPLE("0x1000 0x1fff 0x2000", "1 1 2"),
		EXAMPLE("41f7a0\n420000\n41fa00\n", "41f 420 41f"),
		EXAMPLE("==12== Lackey\n==12==\nI  04001ffe,3\n S 1ffe0008,8\n M 0000a000,4\n"
			" L 0000b000,4\n==12== Exit code: 0\n", "4001 4002 1ffe0w aw b"),
		EXAMPLE("10 3 0 0\n11 1 0 1\n", "10 11 12 11"),
		EXAMPLE("block,count,ignore,request\n10,3,0,0\n11,1,0,1\n", "10 11 12 11"),
		EXAMPLE("version,time,op,size,lbn\n1,5,2a,512,42\n1,6,28,512,9\n", "42 9", COLUMN("lbn")),
		EXAMPLE("Export\ntime;note;LBN\n1,5;\"a;b\";42\n2,5;;9\n", "42 9"),
		EXAMPLE("time,page,flag,x\n1,5,0,0\n2,6,0,0\n", "5 6"),
		EXAMPLE("page,type\n0x10,Read\n0x11,Write\n", "10 11w"),
		EXAMPLE("key,size\n/a b,1\n/A b,2\n/a b,3\n", "/a b /A b /a b"),
	};

	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST(letters_are_names_and_not_hex)
{
	static const struct example examples[] = {
		EXAMPLE("a b c d c a", "a b c d c a"),
		EXAMPLE("a\nb\nA\nz\n", "a b a z"),
		EXAMPLE("a b\nc d\n", "a b c d"),
		EXAMPLE("r w s l", "r w s l"),
		EXAMPLE("page\nP1\nP2\nP1\n", "P1 P2 P1"),
		EXAMPLE("page1\npage2\n", "page1 page2"),
		EXAMPLE("A trace of letters\na b c", "a b c"),
		EXAMPLE("a b c oops\nd e f", ":1: 'oops' is not a name"),
		EXAMPLE("a b 3 d", ":1: '3' is not a name"),
		EXAMPLE("a b c d", ":1: the pages are names", FORMAT("names"), PAGE_SIZE(4096)),
		EXAMPLE("apple\npear\napple\n", ":1: 'apple' is not"),
		EXAMPLE("apple\npear\n3\n", "apple pear 3", FORMAT("names")),
	};

	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST(an_ambiguous_file_is_refused_until_an_option_settles_it)
{
	static const struct example examples[] = {
		EXAMPLE("7 0 1 2\n", "7 0 1 2"),
		EXAMPLE("7 2 0 0\n", ":1: lines of 4 values"),
		EXAMPLE("7 0 1 2\n0 3 0 4\n", ":1: lines of 4 values"),
		EXAMPLE("7 0 1 2\n0 3 0 4\n", "7 0 1 2 0 3 0 4", FORMAT("list")),
		EXAMPLE("7 2 1 2\n0 1 5 4\n", "7 8 0", FORMAT("arc")),
		EXAMPLE("7,0,1\n2,0,3\n", ":1: lines of 3 values"),
		EXAMPLE("7,0,1\n2,0,3\n", "1 3", COLUMN("3")),
		EXAMPLE("7,0,1\n2,0,3\n", ":1: there is no column 4", COLUMN("4")),
		EXAMPLE("7 0 1 2 0 3 0 4 2 3\n0 3 2 1 2 0 1 7 0 1\n",
			"7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1"),
		EXAMPLE("when,what\n1,5\n2,6\n", ":1: which column"),
		EXAMPLE("when,what,a,b\n1,5,0,0\n2,6,0,0\n", ":1: which column", FORMAT("csv")),
		EXAMPLE("when,what\n1,5\n", ":1: which column"),
		EXAMPLE("when,what\n1,5\n2,6\n", "5 6", COLUMN("What")),
		EXAMPLE("when,what\n1,5\n2,6\n", "5 6", COLUMN("2")),
		EXAMPLE("when,what\n1,5\n2,6\n", ":1: no header has a column 'x'", COLUMN("x")),
		EXAMPLE("time,op\n1,R\n2,W\n", ":1: which column"),
		EXAMPLE("time,op\n1,R\n2,W\n", "1 2w", COLUMN("time")),
		EXAMPLE("page,block\n1,5\n2,6\n", ":1: which column"),
		EXAMPLE("1000 R\n2000 W\n", ":1: the values may be hex"),
		EXAMPLE("1000 R\n2000 W\n", "1 2w", FORMAT("hex")),
		EXAMPLE("1000 R\n2000 W\n", "1000 2000w", FORMAT("rw,decimal")),
		EXAMPLE("00401000\n00402000\n", ":1: the values may be hex"),
		EXAMPLE("0x7 0x0 0x1f", ":1: as hex addresses"),
		EXAMPLE("0x7 0x0 0x1f", "7 0 1f", PAGE_SIZE(1)),
		EXAMPLE("address\n4096\n8200\n", ":2: 'address' suggests"),
		EXAMPLE("address\n4096\n8200\n", "1 2", PAGE_SIZE(4096)),
		EXAMPLE("100 432 101", "1 4 1", PAGE_SIZE(100)),
		EXAMPLE("0x1000\n8192\n0x3000\n", ":2: '8192' is not a hex number with 0x"),
		EXAMPLE("1,5,9\n2,6,9\n3,7,9\n4,8", ":1: lines of 3 values"),
		EXAMPLE("1 2", ": unknown --format", FORMAT("list,arc")),
	};

	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST(a_damaged_line_is_an_error_and_never_a_title_or_another_notation)
{
	static const struct example examples[] = {
		EXAMPLE("12x4\n5\n6\n", ":1: '12x4' is not a decimal"),
		EXAMPLE("NaN\n5\n6\n", ":1: 'NaN' is not"),
		EXAMPLE("about 4\n5\n6\n", ":1: 'about' is not"),
		EXAMPLE("\uff14\n5\n6\n", ":1: '?"),
		EXAMPLE("4\n#N/A\n6\n", ":2: '#N/A' is not"),
		EXAMPLE("time,lbn\n1,2\nTotal,2\n", ":3: a row of totals"),
		EXAMPLE("time,lbn\n1,\n2,\n", ":2: expected 2 fields"),
		EXAMPLE("?\n5\n6\n", ":1: '?' is not"),
		EXAMPLE("-1\n5\n6\n", ":1: '-1' is not"),
		EXAMPLE("5\n\noops\n6\n", ":3: 'oops' is not"),
		EXAMPLE("5\r\n6\r\n1.5\r\n", ":3: '1.5' is not"),
		EXAMPLE("42932745\n4293a746\n42932747\n42932748\n42932749\n", ":2: '4293a746'"),
		EXAMPLE("42932745\n4293a746\n42932747\n", ":2: '4293a746'"),
		EXAMPLE("1\n2\n1e5\n", ":3: '1e5'"),
		EXAMPLE("18446744073709551616\n1\n", ":1: '18446744073709551616' is not"),
		EXAMPLE("18446744073709551615\n1\n", "18446744073709551615 1"),
		EXAMPLE("1,2,,4", ":1: a value is missing"),
		EXAMPLE("1\n2\n1,234\n3\n", ":3: several values"),
		EXAMPLE("Pages 7 0 1\n2 0 3\n", ":1: 'Pages' is not"),
		EXAMPLE("zzzzzzzz R\n0041f7a0 R\n0041f7a0 W\n", ":1: 'zzzzzzzz' is not"),
		EXAMPLE("0041f7a0 R\n0041f7a0 X\n0041f7a0 W\n", ":2: 'X' is not a kind of access"),
		EXAMPLE("0041f7a0 R\n0041f7a0 X\n", ":2: 'X' is not a kind of access"),
		EXAMPLE("0041f7a0 R\n0041f7a0 W\n0041f", ":3: expected 2 fields"),
		EXAMPLE("0041f7a0 R\n0041f", ":2: expected 2 fields"),
		EXAMPLE("1 1 0 0\n2 1 0 0\n3 1", ":3: expected 4 fields"),
		EXAMPLE("1 1 0 0\n2 1", ":1: lines of 4 values"),
		EXAMPLE("1 1 0 0\n2 1 0 0\n3 99999999999 0 0\n", ":3: '99999999999' is not a count"),
		EXAMPLE("page,size,time\n1,2,3\n4,5,6\n7,8", ":4: expected 3 fields"),
		EXAMPLE("time,lbn\n1,2\n3,4,5\n", ":3: expected 2 fields"),
		EXAMPLE("time,lbn\n1,2\n3,oops\n5,6\n", ":3: 'oops' is not"),
		EXAMPLE("I  0400d7d4,8\nhello\nI  0400d7d4,8\n", ":2: expected 3 fields"),
		EXAMPLE("1\n2\n\033[2J\n", ":3: '?"),
		EXAMPLE("", ":1: the trace is empty"),
		EXAMPLE("# nothing\n\n", ":2: the trace is empty"),
		EXAMPLE("time,lbn\n", ":1: the trace is empty"),
	};

	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST(the_first_keys_settle_the_notation)
{
	static const struct example examples[] = {
		EXAMPLE("420000\n41f7a0\n41fa00\n", "420 41f 41f"),
		EXAMPLE("c0001000 c0002000", "c0001 c0002"),
		EXAMPLE("a100 1f00 2000", "a 1 2"),
		EXAMPLE("a000 b000", "a b", PAGE_SIZE(4096)),
		EXAMPLE("0 0x1000 0x2000", "0 1 2"),
		EXAMPLE("1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 1e5 1e6", ":1: '1e5' is not a decimal"),
		EXAMPLE("ts,key\n1,NaN\n2,NaN\n3,5\n", ":2: 'NaN' is not a decimal"),
		EXAMPLE("ts,key\n1,ab\n2,5\n", "ab 5", FORMAT("names")),
		EXAMPLE("ts,key\n1,9xQ\n2,Zx9\n", "9xQ Zx9"),
		EXAMPLE("ts,key\n1,1.5\n2,2.5\n", ":2: '1.5' is not a decimal"),
	};

	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST(decimal_numbers_that_look_like_addresses_draw_a_warning)
{
	static const char scattered[] =
		"5011 9203 31877 6402 44119 7013 52981 8802 20555 61003 4999 37001 15151 28282 40404 58589";
	static const struct example examples[] = {
		EXAMPLE("7\n140737488355329\n", "7 140737488355329", WARNS("they are large")),
		EXAMPLE("4096 8200 4104 4096", "4096 8200 4104 4096", WARNS("multiples of 4")),
		EXAMPLE("4096 8201 4104 4096", "4096 8201 4104 4096", QUIET),
		EXAMPLE("4 8 12 4", "4 8 12 4", QUIET),
		EXAMPLE(scattered, scattered, WARNS("seldom repeat")),
		EXAMPLE(scattered, scattered, PAGE_SIZE(1), QUIET),
		EXAMPLE("page\n7\n34359738367\n", "7 34359738367", QUIET),
	};

	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST(the_description_says_how_values_were_taken)
{
	struct th_trace *trace = th_trace_from_text("0x1000,0x2000", NULL);

	EXPECT_HAS(th_trace_facts(trace).description, "hex addresses in pages of 4096 bytes");
	th_trace_close(trace);
	trace = th_trace_from_text("1,1,0,0", NULL);
	EXPECT_HAS(th_trace_facts(trace).description, "decimal page numbers");
	EXPECT_STREQ("1 1 0 0", spell_trace(trace));
}

TEST_HARNESS_MAIN
