package datafile

import (
	"bytes"
	"compress/gzip"
	"math"
	"path/filepath"
	"strings"
	"testing"
)

var nan = math.NaN()

type textCase struct {
	name, text string
	opt        Options
	want       [][]float64 // nil for the rows 1.5 2 -3 and 4 5.25 6
	warning    string
}

var textCases = []textCase{
	{name: "commas", text: "1.5,2,-3\n4,5.25,6\n"},
	{name: "station numbers over dates", text: "date,101,102,103\n2020-01-01,1.5,2,-3\n2020-01-02,4,5.25,6\n", warning: "line 1 is read as the header"},
	{name: "wavelengths over samples", text: "sample,400,410,420\na,1.5,2,-3\nb,4,5.25,6\n", warning: "line 1 is read as the header"},
	{name: "units with digits", text: "a,b,c\nm/s2,1/s,kg\n1.5,2,-3\n4,5.25,6\n"},
	{name: "two levels of names", text: ",rain,rain,snow\n,1,2,1\ntime,,,\n0,1.5,2,-3\n1,4,5.25,6\n", warning: "up to line 3"},
	{name: "one column from R", text: "\"x\"\n\"1\" 0.5\n\"2\" 2.5\n", want: [][]float64{{0.5}, {2.5}}},
	{name: "a row of totals", text: "a,1,2\nb,3,4\nTotal,4,6\n", want: [][]float64{{1, 2}, {3, 4}, {4, 6}}, warning: "line 3, \"Total\""},
	{name: "no final line end", text: "1.5,2,-3\n4,5.25,6"},
	{name: "mark and CRLF", text: "\ufeff1.5,2,-3\r\n4,5.25,6\r\n"},
	{name: "CR", text: "1.5,2,-3\r4,5.25,6\r"},
	{name: "UTF-16", text: "\xff\xfe" + strings.Join(strings.Split("1.5\t2\t-3\r\n4\t5.25\t6\r\n", ""), "\x00") + "\x00"},
	{name: "code page", text: "Stadt;a;b;c\nK\xf6ln;1,5;2;-3\nM\xfcnchen;4;5,25;6\n", warning: "windows-1252"},
	{name: "stated code page", text: "\xe0;1,5;2;-3\n\xe1;4;5,25;6\n", opt: Options{Encoding: "cp1251"}},
	{name: "semicolons and decimal commas", text: "1,5;2;-3\n4;5,25;6\n"},
	{name: "tabs and decimal commas", text: "1,5\t2\t-3\n4\t5,25\t6\n"},
	{name: "spaces and decimal commas", text: "a 1,5 2,0 -3,0\nb 4,0 5,25 6,0\n"},
	{name: "quoted decimal commas", text: "\"1,5\",2,-3\n4,\"5,25\",6\n"},
	{name: "aligned", text: "  1.5    2   -3\n  4  \t 5.25  6  \n"},
	{name: "spaces and tabs mixed", text: "1.5 2\t-3\n4 5.25\t6\n"},
	{name: "space after comma", text: "1.5, 2, -3\n4, 5.25, 6\n"},
	{name: "tab after comma", text: "1.5,\t2,\t-3\n4,\t5.25,\t6\n"},
	{name: "bars", text: "| a | b | c |\n|---|---|---|\n| 1.5 | 2 | -3 |\n| 4 | 5.25 | 6 |\n"},
	{name: "declared delimiter", text: "sep=:\n1.5:2:-3\n4:5.25:6\n"},
	{name: "trailing delimiter", text: "a,b,c\n1.5,2,-3,\n4,5.25,6,\n"},
	{name: "trailing delimiter but once", text: "1.5,2,-3,\n4,5.25,6\n"},
	{name: "comments", text: "# a,b\n% 1 2\n1.5,2,-3 # first, of 2\n// 7,8,9\n4,5.25,6\n"},
	{name: "comments after spaces", text: "1.5 2 -3 # 1st\n4 5.25 6#2nd\n"},
	{name: "blank lines", text: "\n1.5,2,-3\n  \n4,5.25,6\n\n"},
	{name: "empty row last", text: "1.5,2,-3\n4,5.25,6\n,,\n", warning: "line 3"},
	{name: "empty row of tabs", text: "a\tb\tc\n\t\t\n1.5\t2\t-3\n4\t5.25\t6\n", warning: "line 2"},
	{name: "assignments", text: "Exposure: 10 ms\ngain = 2\n1.5 2 -3\n4 5.25 6\n"},
	{name: "labels with colons", text: "a: 1.5 2 -3\nb: 4 5.25 6\n"},
	{name: "short header", text: "a,b\n1.5,2,-3\n4,5.25,6\n", warning: "name every column"},
	{name: "stray delimiters", text: "a,b,c,,,\n1.5,2,-3,,,\n4,5.25,6\n"},
	{name: "empty row inside", text: "1.5,2,-3\n,,\n4,5.25,6\n", warning: "line 2"},
	{name: "title, header and units", text: "Run 7 of the survey,,\n,,\na,b,c\nm,s,-\n1.5,2,-3\n4,5.25,6\n"},
	{name: "title over spaces", text: "Results, run 7 of May\nx y z\n1.5 2 -3\n4 5.25 6\n"},
	{name: "settings", text: "gain,10,\nmode,fast,\na,b,c\n1.5,2,-3\n4,5.25,6\n", warning: "skip_rows = 1"},
	{name: "skipped sizes", text: "2 3\n1.5 2 -3\n4 5.25 6\n", opt: Options{SkipRows: 1}},
	{name: "footer", text: "1.5,2,-3\n4,5.25,6\n\nSource: the survey\n", warning: "line 4"},
	{name: "dates", text: "when,a,b,c\n2024-01-02 10:00,1.5,2,-3\n02.01.2024,4,5.25,6\n"},
	{name: "labels with spaces and numbers", text: "Well 1\t1.5\t2\t-3\nWell #2\t4\t5.25\t6\n"},
	{name: "quoted labels", text: "\"a, \"\"b\"\"\n1\",1.5,2,-3\n\"c\",4,5.25,6\n"},
	{name: "labels last", text: "1.5,2,-3,ok\n4,5.25,6,bad\n", warning: "column 4"},
	{name: "numbers as labels", text: "7,1.5,2,-3\n8,4,5.25,6\n", opt: Options{LabelColumns: []int{0}}},
	{name: "pandas index", text: ",a,b,c\n0,1.5,2,-3\n1,4,5.25,6\n"},
	{name: "pandas index and numbered columns", text: ",0,1,2\n0,1.5,2,-3\n1,4,5.25,6\n"},
	{name: "R row names", text: "\"a\" \"b\" \"c\"\n\"1\" 1.5 2 -3\n\"2\" 4 5.25 6\n"},
	{name: "numbered header", text: "depth,400,410\n1.5,2,-3\n4,5.25,6\n", warning: "header row"},
	{name: "stated header", text: "0,1,2\n1.5,2,-3\n4,5.25,6\n", opt: Options{Header: "yes"}},
	{name: "spellings", text: "+15e-1,2.,−3\n.4D1,５．２５,06\n"},
	{name: "header that may be data", text: "0,1,2\n1.5,2,3\n", want: [][]float64{{0, 1, 2}, {1.5, 2, 3}}, warning: "could name the columns"},
	{name: "missing", text: "a,b,c\nNA,,NaN\n#N/A,-inf,-99\n1,2,3", opt: Options{Missing: "-99"}, want: [][]float64{{nan, nan, nan}, {nan, math.Inf(-1), nan}, {1, 2, 3}}},
	{name: "first cell missing", text: ",2\n3,4.5\n", want: [][]float64{{nan, 2}, {3, 4.5}}},
	{name: "labelled rows without values", text: "id,a,b\ns1,,\ns2,1,2\ns3,,\n", want: [][]float64{{nan, nan}, {1, 2}, {nan, nan}}},
	{name: "named empty column", text: "a,b\n1.5,\n2,\n", want: [][]float64{{1.5, nan}, {2, nan}}},
	{name: "unitless", text: "a,b\n-,-\n1,2\n", want: [][]float64{{1, 2}}, warning: "units"},
	{name: "truth values", text: "TRUE,false\nFalse,True\n", want: [][]float64{{1, 0}, {0, 1}}},
	{name: "thousands", text: "1.234,5;1 234 567\n2;3\n", want: [][]float64{{1234.5, 1234567}, {2, 3}}},
	{name: "thousands by evidence", text: "\"1,234\",2.5\n", want: [][]float64{{1234, 2.5}}, warning: "thousands"},
	{name: "three decimals and semicolons", text: "1,234;2\n", want: [][]float64{{1.234, 2}}, warning: "set decimal"},
	{name: "edges", text: "i,j\n0,1\n1,20\n", want: [][]float64{{0, 1}, {1, 20}}},
	{name: "edges without a header", text: "0,1\n1,20\n", want: [][]float64{{0, 1}, {1, 20}}, warning: "decimal mark"},
	{name: "one column", text: "Report\n\"\"\nsignal\n1.5\n\"\"\n3\n", want: [][]float64{{1.5}, {nan}, {3}}},
	{name: "one column with a gap", text: "1.5\n\n3\n", want: [][]float64{{1.5}, {3}}, warning: "empty rows"},
	{name: "one column with decimal commas", text: "x\n1,5\n2\n-0,25\n", opt: Options{Decimal: ","}, want: [][]float64{{1.5}, {2}, {-0.25}}},
	{name: "units in cells", text: "1.5 mm,2\n3 mm,4\n", want: [][]float64{{2}, {4}}, warning: "1.5 mm"},
	{name: "label that ends in a number", text: "name,v\nWell 1,1\nWell 2,2\n", want: [][]float64{{1}, {2}}},
	{name: "spaced integers", text: "1, 5\n2, 6\n", want: [][]float64{{1, 5}, {2, 6}}},
	{name: "all missing", text: "NaN,NaN\nNaN,NaN\n", want: [][]float64{{nan, nan}, {nan, nan}}},
	{name: "short first row", text: "a,1\nb,2,3\nc,4,5\n", want: [][]float64{{2, 3}, {4, 5}}, warning: "line 1"},
	{name: "totals", text: "a,1,2\nTotal,1,2\n", want: [][]float64{{1, 2}, {1, 2}}, warning: "Total"},

	{name: "market", text: "\ufeff%%MatrixMarket MATRIX Coordinate real general\r\n% c\r\n\r\n2 3 3\r\n1 1 1.5D0\r\n 2\t3  -4\r\n2 3 1", want: [][]float64{{1.5, 0, 0}, {0, 0, -3}}},
	{name: "market upper triangle", text: "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n1 2\n2 2\n", want: [][]float64{{0, 1}, {1, 1}}},
}

func TestTextAsPeopleSaveIt(t *testing.T) {
	for _, c := range textCases {
		t.Run(c.name, func(t *testing.T) {
			if c.want == nil {
				c.want = [][]float64{{1.5, 2, -3}, {4, 5.25, 6}}
			}
			data, info := mustLoad[float64](t, tempFile(t, "table.dat", c.text), c.opt)
			if cols := len(c.want[0]); cols == 1 {
				wantShape(t, info, len(c.want))
			} else {
				wantShape(t, info, len(c.want), cols)
			}
			for i, row := range c.want {
				wantValues(t, data[i*len(row):][:len(row)], row)
			}
			wantWarning(t, info.Warnings, c.warning)
		})
	}
}

const banner = "%%MatrixMarket matrix coordinate real "

var textFaults = []struct{ text, want string }{
	{"1,2,3\n4,5\n6,7,8\n", "line 2 has 2 cells"},
	{"2 3\n1 2 3\n4 5 6\n", "skip_rows"},
	{"a,b\n1,2\n3,oops\n", `line 3, column 2 ("b"): "oops" is not a number`},
	{"x\ty\n1\tabout 2.5\n3\t4\n5\t6\n", `"about 2.5" is not a number`},
	{"1O,2,3\n4,5,6\n", `"1O" is not a number`},
	{"x\n#DIV/0!\n2\n", "#DIV/0!"},
	{"1.5 1.#INF\n2 3\n", "1.#INF"},
	{"1.5,0x10\n2,3\n", "0x10"},
	{"1.5,1e999\n", "too large"},
	{"a,b\n1.5,2\na,b\n3,4\n", "line 3"},
	{"id,name,v\ns1,a,1\n\nid,name,v\ns2,b,2\n", "line 4"},
	{"1,5;2.5\n", "use one mark"},
	{"1,234\t5\n", `set decimal = "." or ","`},
	{"1,5\n2\n3,25\n", "decimal comma"},
	{"1,05\n2,50\n", "decimal comma"},
	{"signal\n1,5\n2,5\n", "decimal comma"},
	{"(1+2j) (3-4j)\n", "complex"},
	{"1,2+3i\n4,5-6i\n", "complex"},
	{"1.5,2\n\"3,4\n", "line 2 opens a quotation mark"},
	{"[1, 2, 3]\n[4, 5, 6]\n", "brackets"},
	{"1,2 mm\n3,4 mm\n", "without units"},
	{"1,2,3;\n4,5,6;\n", `"3;"`},
	{"a,b\n", "no row holds numbers"},
	{"# nothing\n", "no row holds numbers"},
	{banner + "general\n2 2 2\n1 1 1.000000\n", "cut off"},
	{banner + "general\n2 2 2000000000\n1 1 1\n", "cut off"},
	{banner + "general\n2000000000 2 1\n1 1 1\n", "rows and columns"},
	{banner + "general\n60000 60000 1\n1 1 1\n", "dense array"},
	{banner + "general\n2 2 1\n0 1 1\n", "counted from 1"},
	{banner + "general\n2 2 1\n1 1 1,5\n", "line 3"},
	{banner + "general\n2 2 1\n1 1 1\n2 2 2\n", "more entries"},
	{banner + "symmetric\n2 2 2\n1 2 1\n2 1 1\n", "both triangles"},
	{banner + "symmetric\n2 3 0\n", "square"},
}

func TestFaultyTextNamesTheCause(t *testing.T) {
	for _, c := range textFaults {
		t.Run(c.text, func(t *testing.T) {
			_, _, err := load[float64](tempFile(t, "faulty.txt", c.text), Options{})
			wantError(t, err, "faulty.txt", c.want)
		})
	}
}

func TestLabelsComeBackAndStayText(t *testing.T) {
	const input = "name;=a;note;Größe\n=1+1;1,5;\"x, \"\"y\"\"\";2\n\"#7\";;@z;4\n"
	data, info := mustLoad[float64](t, tempFile(t, "in.csv", input), Options{LabelColumns: []int{2}})
	path := filepath.Join(t.TempDir(), "out.csv")
	mustWrite(t, path, data, info.Shape, WriteOptions{Like: &info})
	const want = "\ufeffname,'=a,note,Größe\n'=1+1,1.5,\"x, \"\"y\"\"\",2\n\"#7\",NaN,'@z,4\n"
	if got := string(contentOf(t, path)); got != want {
		t.Fatalf("wrote %q, want %q", got, want)
	}
	_, again := mustLoad[float64](t, path, Options{})
	if got := again.Labels.Text[0].Cells[0] + again.Labels.Columns[0]; got != "=1+1=a" {
		t.Errorf("the labels read back as %q", got)
	}
}

func TestGzippedText(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write([]byte(banner + "general\n1 2 1\n1 2 7\n"))
	must(t, err)
	must(t, w.Close())
	data, _ := mustLoad[float64](t, tempFile(t, "a.mtx.gz", packed.Bytes()), Options{})
	wantValues(t, data, []float64{0, 7})
	_, err = Open(tempFile(t, "b.mtx.gz", packed.Bytes()[:packed.Len()-3]), Options{})
	wantError(t, err, "cut off")
}

func FuzzTable(f *testing.F) {
	for _, c := range textCases {
		f.Add([]byte(c.text), uint8(0))
	}
	for _, c := range textFaults {
		f.Add([]byte(c.text), uint8(1))
	}
	options := []Options{{}, {Header: "yes"}, {Header: "no"}, {Decimal: ","}, {Delimiter: "space", SkipRows: 1}, {LabelColumns: []int{1}}, {Missing: "0", Encoding: "shift_jis"}}
	f.Fuzz(func(t *testing.T, content []byte, choice uint8) {
		opt := options[int(choice)%len(options)]
		opt.Format = "text"
		checkAnyContent(t, content, opt)
	})
}
