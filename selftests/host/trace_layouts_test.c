// SPDX-License-Identifier: GPL-2.0
/* Tables of requests: the known layouts as they come in real files, and --columns. */
#include "trace/layouts.h"
#include "trace_examples.h"

#define MSR_HEADER	"Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime\n"
#define MSR_LINE	"1,web,0,Read,4096,4096,9\n"
#define BLK(rest)	"  8,0    1        1     0.000013000  4100  " rest "\n"
#define NO_DATA(n)	WARNS("left out " #n " record")

TEST(every_row_of_the_table_is_whole)
{
	const struct th_layout *layout;
	struct th_columns columns;
	struct th_row header;

	th_for_each_layout(layout) {
		EXPECT_HAS(th_format_help, layout->name);
		EXPECT_HAS(th_layout_names().string, layout->name);
		if (!layout->columns)
			continue;
		th_split(th_text_of(layout->headings), TH_LOOSE, &header);
		EXPECT_EQ(strlen(layout->shape), header.width);
		EXPECT_TRUE(th_columns_parse(&columns, layout->columns, &header))
			TH_LOG("%s: %s", layout->name, columns.error);
	}
}

TEST(a_request_touches_every_page_that_it_spans)
{
	static const struct example examples[] = {
		EXAMPLE("1,web,0,Write,4095,2,9\n", "web,0:0w web,0:1w", QUIET),
		EXAMPLE("1,web,0,Read,512,4096,9\n", "web,0:0 web,0:1"),
		EXAMPLE("1,web,0,Read,8192,8192,9\n", "web,0:1", PAGE_SIZE(8192)),
		EXAMPLE(MSR_LINE "2,src,0,Read,4096,1,9\n", "web,0:1 src,0:1"),
		EXAMPLE(MSR_LINE "2,web,0,Read,0,0,9\n", "web,0:1", NO_DATA(1)),
		EXAMPLE("2,web,0,Read,0,0,9\n", ":1: no record reads or writes"),
		EXAMPLE(MSR_LINE, ":1: these requests have offsets", PAGE_SIZE(1)),
		EXAMPLE("0,15,1024,W,0.5\n1,8,1,r,0.6\n", "0:1w 0:2w 1:1", FORMAT("spc")),
		EXAMPLE("address,size,op\n0xffe,4,W\n", "0w 1w", QUIET),
		EXAMPLE("offset,length\n4095,2\n", "0 1", PAGE_SIZE(4096)),
	};

	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST(a_header_names_a_layout_in_any_order_and_spelling)
{
	static const struct example examples[] = {
		EXAMPLE("\ufeff" MSR_HEADER "1,web,0,Read,4096,4096,9\r\n", "web,0:1", QUIET),
		EXAMPLE(",Size,Offset,Type,Disk Number,hostname,timestamp,response_time\n"
			"0,8192,4096,Write,0,web,1,9\n", "web,0:1w web,0:2w"),
		EXAMPLE("# timestamp;offset;size;io_type;volume_id\n1;8;9;1;77\n", "77:1w 77:2w"),
		EXAMPLE("ASU,LBA,Size,Opcode,Timestamp\n0,8,512,w,0.1\n", "0:1w"),
		EXAMPLE("when,who,disk,kind,where,size,wait\n" MSR_LINE, ":2: the content does not prove"),
		EXAMPLE("3,W,4096,1,0\n", ":1: the content does not prove its layout; give --format alibaba"),
		EXAMPLE("1,8,0,1,7\n2,8,0,0,7\n3,8,8,0,7\n",
			":1: the content does not prove its layout; give --format tencent"),
		EXAMPLE("dev,kind,at,bytes,time\n3,W,4096,1,0\n", "3:1w", FORMAT("alibaba")),
		EXAMPLE("dev,kind,length,offset,time\n3,W,1,4096,0\n", ":1: 'offset' is column 4",
			FORMAT("alibaba")),
		EXAMPLE(MSR_HEADER MSR_LINE, ":1: the header is that of MSR", FORMAT("systor")),
		EXAMPLE("Timestamp,Response,IOType,LUN,Offset,Size\n1.5,,,0,0,512\n1.6,0.1,W,0,4096,1\n",
			"0:1w", NO_DATA(1)),
		EXAMPLE(MSR_HEADER MSR_LINE "Total,,,,4096,4096,9\n", ":3: a row of totals"),
		EXAMPLE("1,web,0,Read,4096,4096,9,x\n", "web,0:1", WARNS("column 8")),
		EXAMPLE("version,time,op,size,lbn\n1,5,8a,512,8\n1,6,35,0,0\n1,7,8,512,16\n1,8,0x0A,1,0\n",
			"1w 2 0w", NO_DATA(1)),
	};

	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST(a_log_counts_each_read_and_write_once)
{
	static const struct example examples[] = {
		EXAMPLE("Input file sda.blktrace.0 added\n" BLK("A  WS 8 + 8 <- (8,1) 0")
			BLK("Q  WS 8 + 8 [a b]") BLK("m   N cfq12S insert_request") BLK("P   N [dd]")
			BLK("UT   N [dd] 1") BLK("Q  RA 16 + 16 [kworker/u8:1]") BLK("X   R 16 / 24 [dd]")
			BLK("C  WS 8 + 8 [0]") "dd (4100)\n Allocation wait:  0\nCPU0 (sda):\n"
			" Reads Queued:  1,  4KiB\n Read depth: 1\n IO unplugs: 1\nTotal (sda):\n"
			"Throughput (R/W): 0KiB/s / 0KiB/s\nSkips: 0 forward (0 -   0.0%)\n",
			"8,0:1w 8,0:2 8,0:3", QUIET),
		EXAMPLE(BLK("Q FWS [jbd2]") BLK("Q FWFS 8 + 8 [jbd2]") BLK("Q  DS 0 + 99999999999 [fstrim]")
			BLK("Q  FN 0 + 0 [x]") BLK("Q   R 36 (12 00 00) [smartd]"), "8,0:1w", NO_DATA(4)),
		EXAMPLE(BLK("Q   R 8 + 8 [dd]") BLK("Q   R 16"), ":2: '  8,0"),
		EXAMPLE(BLK("Q   R 8 + 8 [dd]") "oops\n", ":2: 'oops' is not a whole line of blkparse"),
		EXAMPLE(BLK("G   R 8 + 8 [dd]"), ":1: there is no read or write in blkparse's"),
		EXAMPLE(BLK("C   R 80 + 8 [0]") BLK("D   W 8 + 8 [dd]") BLK("C   W 8 + 8 [0]"),
			"8,0:1w", QUIET),
		EXAMPLE(BLK("I   R 8 + 8 [dd]"), "8,0:1", QUIET),
		EXAMPLE(BLK("C   R 8 + 8 (  350) [0]") BLK("C  WS 0 [0]"), "8,0:1", NO_DATA(1)),
		EXAMPLE(BLK("Q   R 8 + 8 [dd]") BLK("C   R 8 + 8 [0]") BLK("C   R 16 + 8 [0]")
			BLK("C   R 24 + 8 [0]"), "8,0:1", WARNS("there are 3 C events")),
		EXAMPLE("fio version 2 iolog\n/a add\n/a open\n/a write 0 4097\n/a wait 100 0\n"
			"/a trim 0 4096\n/a sync 0 0\nfio version 2 iolog\n/b read 0 1\n/a close\n",
			"/a:0w /a:1w /b:0", NO_DATA(2)),
		EXAMPLE("fio version 3 iolog\n1 a read 0 1\n2 a read 4096", ":3: '2 a read 4096' is not"),
		EXAMPLE("a read 4096 1\n", "a:1", FORMAT("fio")),
	};

	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST(memory_traces_have_their_own_habits)
{
	static const struct example examples[] = {
		EXAMPLE("0x401000: W 0x1ffc  8  0x5\n0x401004: R 0x3000  4  0\n#eof\n", "1w 2w 3", QUIET),
		EXAMPLE("4198400: R 6295616\n", ":1: the addresses may be hex or decimal"),
		EXAMPLE("4198400: R 8192\n", "2", FORMAT("pin,decimal")),
		EXAMPLE("0x1fff:  2, rep stos\n0x3000:  8, w\n", "1 2 3w"),
		EXAMPLE("2 1000\n4 0\n1 2000\n", "1 2w", FORMAT("din"), NO_DATA(1)),
		EXAMPLE("2 1000\n7 2000\n", ":2: '7' is not a kind of access", FORMAT("din")),
		EXAMPLE("2 0\n0 1f0\n1 24\n", ":1: the content does not prove its layout; give --format din"),
		EXAMPLE("0x1000: 2, r\n0x1000: 2, r\n0x3000: 8, w0x4000: 8, w\n", ":3: expected 4 fields"),
		EXAMPLE("R 549706530984\nW 6295616\n", ":1: the values may be hex or decimal"),
		EXAMPLE("R 1 0x10a4\nW 2 0x10b8\n", ":1: lines of 3 values are a table"),
	};

	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST(column_keeps_its_meaning_of_one_key_a_page)
{
	static const struct example examples[] = {
		EXAMPLE(MSR_LINE "2,src,1,Write,4096,65536,9\n", "4096 4096w", COLUMN("5"),
			WARNS("--format msr")),
		EXAMPLE("version,time,op,size,lbn\n1,5,2a,65536,42\n", "42", COLUMN("lbn"),
			WARNS("column 'size'")),
		EXAMPLE("pid,address,size\n1,0x1fff,8\n2,0x1000,8\n", "1 1", COLUMN("address"),
			WARNS("column 'pid', column 'size'")),
		EXAMPLE("key,op,op_count\n5,SET,3\n", "5", COLUMN("key"), WARNS("column 'op_count'")),
		EXAMPLE("\"# time\",\" id\"\n\"1\",\"5\"\n", "5", COLUMN("id")),
		EXAMPLE("# t,address\n0,39464\n", "39464", COLUMN("2")),
		EXAMPLE("# t,page\n0,0x3221\n", "3", COLUMN("2")),
		EXAMPLE("key,op\none,GET\ntwo,GET\n", "one two", COLUMN("1")),
	};

	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST(a_field_that_might_matter_is_used_or_draws_a_warning)
{
	static const struct example examples[] = {
		EXAMPLE("pid,page\n1,5\n2,5\n", "1:5 2:5", QUIET),
		EXAMPLE("pid,page\n1,5\nNaN,5\n2,5\n", ":3: the owner 'NaN' is not a number"),
		EXAMPLE("pid,page\n1,5\n01,5\n00,5\n", "1:5 1:5 0:5", QUIET),
		EXAMPLE("who,what\nann,5\nAnn,5\n", "ann:5 Ann:5", COLUMNS("owner=1,page=2"),
			WARNS("'ann' and 'Ann' differ only in case")),
		EXAMPLE("pid,page\n1,5\nsh,5\n2,5\n", "1:5 sh:5 2:5", COLUMNS("owner=1,page=2")),
		EXAMPLE("pid,op\n1,R\n2,W\n", ":1: which column"),
		EXAMPLE("pid,file,page\n1,a,5\n2,a,5\n", "a:5 a:5", WARNS("column 'pid'")),
		EXAMPLE("pid,lba\n1,5\n2,5\n", "5 5", WARNS("column 'pid'")),
		EXAMPLE("page,rw\n8,1\n9,0\n", "8 9", WARNS("column 'rw'")),
		EXAMPLE("time,page\n1,8\n2,9\n", "8 9", QUIET),
		EXAMPLE("key,op,op_count\nk:a,SET,2\nk:b,DELETE,1\n", "k:aw k:aw", NO_DATA(1)),
		EXAMPLE("# pid, address, op\n1, 0x1000, W\n2, 0x1000, R\n", "1:1w 2:1"),
		EXAMPLE("R 0x1000 8\nW 0x2000 4\n", "1 2w", WARNS("column 3")),
		EXAMPLE("l 0x1000 8\ns 0x2000 4\n", "1 2w", QUIET),
		EXAMPLE("R 6295616\n", "6295616", FORMAT("decimal"), WARNS("--page-size 4096")),
		EXAMPLE("5,4096\n9,512\n", "5 9", COLUMN("1"), WARNS("not used: column 2.")),
		EXAMPLE("1,5\n1,6\n2,7\n2,8\n", "5 6 7 8", COLUMN("2"), WARNS("not used: column 1.")),
		EXAMPLE("4\n7 0 1 2\n", "4 7 0 1 2", WARNS("the 4 on line 1")),
		EXAMPLE("3 4\n7 0 1 2\n", "3 4 7 0 1 2", WARNS("the 3 on line 1")),
		EXAMPLE("3\n4\n7 0 1 2\n", "3 4 7 0 1 2", WARNS("the 3 on line 1")),
		EXAMPLE("1539000000,2048,32,0,7\n", "1539000000 2048 32 0 7", WARNS("--format tencent")),
		EXAMPLE("7,3,2,0,1\n", "7 3 2 0 1", QUIET),
		EXAMPLE("lba,op\n8,R\n9,W\n", "8 9w", WARNS(":sectors")),
		EXAMPLE("lba,op\n8,R\n9,W\n", "8 9w", COLUMN("lba"), QUIET),
		EXAMPLE("address,sz\n0x1fff,4\n0x3000,2\n", "1 3", WARNS("column 'sz'")),
		EXAMPLE("page,app\n5,a\n6,a\n", "5 6", WARNS("column 'app'")),
		EXAMPLE("page,latency\n5,9\n6,2\n", "5 6", QUIET),
		EXAMPLE("7\n0\n-1\n", "7 0", WARNS("-1 on line 3")),
	};

	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST(a_block_beside_a_size_needs_its_units)
{
	static const struct example examples[] = {
		EXAMPLE("disk,op,lba,size\n0,R,8,4096\n", ":1: 'lba' and 'size' do not say their units; "
			"give --columns offset=3:sectors,size=4,access=2,owner=1 "),
		EXAMPLE("LBN;Xfer Len\n8;16\n", ":1: 'LBN' and 'Xfer Len' do not say"),
		EXAMPLE("block,sectors\n8,16\n", ":1: 'block' and 'sectors' do not say"),
		EXAMPLE("op,start,bytes\nR,8,4096\nW,9,512\n", ":1: which column"),
		EXAMPLE("op,sector\nR,8\nW,9\n", ":1: which column"),
		EXAMPLE("lba,size\n8,4096\n", "8", COLUMN("lba"), WARNS("column 'size'")),
		EXAMPLE("lba,size\n8,4096\n", "8", PAGE_SIZE(1), WARNS("column 'size'")),
	};

	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST(values_alone_give_the_access_only_if_they_are_plain)
{
	static const struct example examples[] = {
		EXAMPLE("key,shirt\n5,M\n6,S\n7,L\n", "5 6 7", WARNS("column 'shirt'")),
		EXAMPLE("key,side\n5,R\n6,R\n7,L\n", "5 6 7", WARNS("column 'side'")),
		EXAMPLE("key,type\n5,S\n6,L\n", "5 6", WARNS("column 'type'")),
		EXAMPLE("5,M\n6,S\n", "5 6", COLUMN("1"), WARNS("column 2")),
		EXAMPLE("id,shirt\n5,M\n6,L\n", "5w 6", WARNS("S and M are taken as writes")),
		EXAMPLE("key,x\n5,R\n6,W\n", "5 6w", QUIET),
		EXAMPLE("key,x\n5,get\n6,set\n", "5 6w", QUIET),
		EXAMPLE("key,op\n5,L\n6,S\n", "5 6w", QUIET),
		EXAMPLE("type,address\nL,0x5000\nS,0x6000\n", "5 6w", QUIET),
		EXAMPLE("key,wing,op\n5,W,R\n6,W,W\n", "5 6w", WARNS("column 'wing'")),
	};

	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST(lines_without_a_header_may_differ_in_width)
{
	static const struct example examples[] = {
		EXAMPLE("1 5\n2 6 9\n3 7\n", "5 6 7", COLUMNS("page=2,ignore=1"), WARNS("column 3")),
		EXAMPLE("1 5\n2 6 9\n3 7\n", "5 6 7", COLUMNS("page=2,ignore=1+3"), QUIET),
		EXAMPLE("1,5,9\n2,6\n3,7,9\n4,8,9\n", "5 6 7 8", COLUMN("2"), WARNS("column 3")),
		EXAMPLE("1 5 9\n2 6 9\n3 7", "5 6 7", COLUMNS("page=2,ignore=1+3"),
			WARNS("line 3 has 2 fields")),
		EXAMPLE("1 5\n2\n3 7\n", ":2: expected 2 fields", COLUMNS("page=2")),
		EXAMPLE("1 4097\n2 8193 4097\n", "1 4097 2 8193 4097", WARNS("every value on a line")),
	};

	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST(columns_describes_any_other_table)
{
	static const struct example examples[] = {
		EXAMPLE("R 1 0x10a4\nW 2 0x10b8\n", "1:1 2:1w", COLUMNS("access=1,owner=2,offset=3"), QUIET),
		EXAMPLE("Start sector;n;Kind\n7;2;1\n8;1;0\n", "0w 1w 1",
			COLUMNS("offset=start sector:sectors, size=n:sectors, access=kind, write=1"), QUIET),
		EXAMPLE("3,2\n", "6 7 8 9", COLUMNS("offset=1:8K,size=2:8k")),
		EXAMPLE("3\n", "6 7", COLUMNS("offset=1:8K")),
		EXAMPLE("0x10,2,2\n", "10 11 10 11", COLUMNS("page=1,size=2:pages,repeat=3")),
		EXAMPLE("who,what\nann,/x\nbob,/x\n", "ann:/x bob:/x", COLUMNS("page=what,owner=who")),
		EXAMPLE("1,in\n2,out\n3,gc\n", "1 2w", COLUMNS("page=1,access=2,read=in,skip=gc"), NO_DATA(1)),
		EXAMPLE("1,a\n2,b\n3,c\n", "1w 2 3", COLUMNS("page=1,access=2,write=a"),
			WARNS("'c' on line 3 counts as a read")),
		EXAMPLE("1,Write\n", "1", COLUMNS("page=1,access=2,write=W"), WARNS("'Write' on line 1")),
		EXAMPLE("foo,get\nbar,set\nk1,get\n", "foo barw k1", COLUMNS("page=1,access=2")),
		EXAMPLE("id,kind\nfoo,get\nbar,set\n", "foo barw", COLUMNS("page=1,access=2")),
		EXAMPLE("1,0\n", ":1: '0' is not a kind of access", COLUMNS("page=1,access=2")),
		EXAMPLE("at,size\n1,2\n", "1", COLUMNS("page=at"), WARNS("ignore=")),
		EXAMPLE("at,size\n1,2\n", "1", COLUMNS("page=at,ignore=size"), QUIET),
	};
	static const char *const mistakes[][2] = {
		{ "", "is not ROLE=VALUE" }, { "size=2", "say where the pages are" },
		{ "page=0", "count from 1" }, { "page=9", "no column 9" }, { "page=x", "no header has" },
		{ "page=1,size=2", "size=COLUMN:pages" }, { "offset=1:furlongs", "is not a unit" },
		{ "offset=1,size=1", "two roles" }, { "page=1,offset=2", "keep one" },
		{ "page=1,write=1", "add access=" }, { "page=1,access=2,write=a,b", "+ joins" },
		{ "page=1,access=2,write=a,read=A", "in two of" },
		{ "page=1,owner=2+3+4+5+6", "4 columns at most" },
	};
	struct th_trace_options options = {};
	size_t i;

	check(_metadata, examples, ARRAY_SIZE(examples));
	for (i = 0; i < ARRAY_SIZE(mistakes); i++) {
		options.columns = mistakes[i][0];
		EXPECT_HAS(spell_trace(th_trace_from_text("1,2,3", &options)), mistakes[i][1]);
	}
}

TEST(a_record_past_a_limit_is_refused_before_it_is_expanded)
{
	static const struct example examples[] = {
		EXAMPLE(MSR_LINE "2,web,0,Read,0,4294967297,9\n", ":2: this record stands for more"),
		EXAMPLE(MSR_LINE "2,web,0,Read,18446744073709551615,2,9\n", ":2: this record ends past"),
		EXAMPLE(MSR_LINE MSR_LINE "2,web,0,Read,0,-1,9\n", ":3: '-1' in column 6"),
		EXAMPLE(MSR_LINE MSR_LINE "2,web,0,Read,0,40", ":3: expected 7 fields"),
		EXAMPLE("0,36028797018963968,1,r,0\n", ":1: '36028797018963968' is past", FORMAT("spc")),
		EXAMPLE("1,0,36028797018963968,0,1\n", ":1: '36028797018963968' in", FORMAT("tencent")),
		EXAMPLE("key,op_count\n1,1048577\n", ":2: this record stands for more"),
		EXAMPLE("0,2000,2000\n", ":1: this record stands", COLUMNS("page=1,size=2:pages,repeat=3")),
		EXAMPLE("pid,page\n1,5\n,5\n", ":3: the owner in column 1"),
	};

	check(_metadata, examples, ARRAY_SIZE(examples));
}

TEST_HARNESS_MAIN
