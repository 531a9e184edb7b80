package cgats_test

import (
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/tristim/tristim/calib/cgats"
	"github.com/tristim/tristim/internal/test/testenv"
)

const format = "BEGIN_DATA_FORMAT\nID A B\nEND_DATA_FORMAT\n"

func cells(t cgats.Table) (rows [][]string) {
	for _, row := range t.Rows {
		rows = append(rows, row.Cells)
	}
	return rows
}

func TestDialects(t *testing.T) {
	want := [][]string{{"dark skin", "1,5", "-2"}, {"x", "3", "4"}}
	for name, text := range map[string]string{
		"quoted": "CGATS.17\n" + format + "BEGIN_DATA\n\"dark skin\" 1,5 -2\nx 3 4\nEND_DATA\n",
		"tabs":   format + "BEGIN_DATA\t\t\ndark skin\t1,5\t-2\t\t\nx\t\t3\t4\nEND_DATA",
		"bare CR": strings.ReplaceAll("\"A title\"\n"+format+
			"BEGIN_DATA\n\"dark skin\" 1,5 -2\nx 3 4\nEND_DATA\n", "\n", "\r"),
		"wrapped": "BEGIN_DATA_FORMAT ID\nA\nB END_DATA_FORMAT\nBEGIN_DATA\n\"dark skin\" 1,5\n-2\nx\n3\n4\n" +
			"END_DATA\n",
		"comments": "# first\nK v # why\n" + format +
			"BEGIN_DATA\n#ID A B\n\"dark skin\" 1,5 -2 # odd\n\nx 3 4\nEND_DATA\ntrailing words\n",
		"free text": "BEGIN_ARGS\n-v \"open\nEND_DATA\nEND_ARGS\n" + format +
			"BEGIN_DATA\n\"dark skin\" 1,5 -2\nx 3 4\nEND_DATA\n",
		"no field list": "Maker\nbegin_data\n\"dark skin\" 1,5 -2\nx 3 4\nend_data\n",
	} {
		tables, err := cgats.Parse(text)
		if err != nil || len(tables) != 1 || !reflect.DeepEqual(cells(tables[0]), want) {
			t.Errorf("%s: got %v, %v", name, tables, err)
		}
	}
}

func TestKeywordsAndLines(t *testing.T) {
	tables, err := cgats.Parse("CTI3   \r\nKEYWORD \"P\"\r\nP \"C:\\a \"\"b\"\"\"\r\nWHEN Fri Jan 8\r\nP second\r\n" +
		format + "BEGIN_DATA\n1 2 3\nEND_DATA\nCAL\n" + format + "BEGIN_DATA\nEND_DATA")
	testenv.Must(t, err)
	first := tables[0]
	if first.Type != "CTI3" || first.Value("p") != `C:\a "b"` || first.Value("WHEN") != "Fri Jan 8" ||
		first.Rows[0].Line != 10 || tables[1].Type != "CAL" {
		t.Errorf("got %+v", tables)
	}
}

func TestFaultsNameTheLine(t *testing.T) {
	for want, text := range map[string]string{
		"not CGATS": "hello\n",
		`line 5: the row ends before the field "B"`: format + "BEGIN_DATA\n1 2\n4 5 6\nEND_DATA\n",
		`line 6: the row ends before the field "A"`: format + "BEGIN_DATA\n1 2 3\n4\nEND_DATA\n",
		"line 5: the row has 4 values":              format + "BEGIN_DATA\n1 2 3 4\nEND_DATA\n",
		"ends before END_DATA":                      format + "BEGIN_DATA\n1 2 3\n",
		"ends before BEGIN_DATA":                    format,
		"no END_DATA_FORMAT":                        "BEGIN_DATA_FORMAT\nA\nBEGIN_DATA\n1\nEND_DATA\n",
		"rows would be lost":                        format + "BEGIN_DATA\n1 2 3\nEND_DATA\n4 5 6\nEND_DATA\n",
		"more fields than":                          "BEGIN_DATA_FORMAT\n" + strings.Repeat("A ", cgats.MaxFields+1),
		"more rows than":                            "BEGIN_DATA\n" + strings.Repeat("1\n", cgats.MaxRows+1),
		"more tables than":                          strings.Repeat("BEGIN_DATA\nEND_DATA\n", 101),
	} {
		_, err := cgats.Parse(text)
		testenv.WantError(t, err, want)
	}
}

func rewrite(t interface{ Fatal(...any) }, table cgats.Table) cgats.Table {
	var text strings.Builder
	if err := cgats.Write(&text, table); err != nil {
		t.Fatal(err)
	}
	tables, err := cgats.Parse(text.String())
	if err != nil || len(tables) != 1 {
		t.Fatal(err, tables, text.String())
	}
	return tables[0]
}

func TestWritingThenReadingGivesTheSameTable(t *testing.T) {
	text := rapid.OneOf(rapid.StringMatching(`[^\t\r\n]{0,12}`),
		rapid.SampledFrom([]string{`"`, `""`, "#", "END_DATA", "1.5e-3", " "}))
	rapid.Check(t, func(t *rapid.T) {
		table := cgats.Table{Type: "CTI3", Keywords: []cgats.Keyword{{Name: "NOTE", Value: text.Draw(t, "value")}}}
		table.Fields = rapid.SliceOfN(rapid.StringMatching(`[A-Z]{1,6}`), 1, 5).Draw(t, "fields")
		for _, row := range rapid.SliceOfN(rapid.SliceOfN(text, len(table.Fields), len(table.Fields)), 0, 5).Draw(t,
			"rows") {
			table.Rows = append(table.Rows, cgats.Row{Cells: row})
		}
		got := rewrite(t, table)
		if got.Value("NOTE") != table.Keywords[0].Value || !reflect.DeepEqual(got.Fields, table.Fields) ||
			!reflect.DeepEqual(cells(got), cells(table)) {
			t.Errorf("got %+v", got)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add("CTI3\nK \"v\" # c\nBEGIN_X\ny\nEND_X\n" + format + "BEGIN_DATA\n\"a b\"\t1\t2\nx 3\n4\nEND_DATA\r\n")
	f.Fuzz(func(t *testing.T, text string) {
		tables, _ := cgats.Parse(text)
		for _, table := range tables {
			for _, row := range table.Rows {
				if len(row.Cells) != len(table.Rows[0].Cells) ||
					len(table.Fields) > 0 && len(row.Cells) != len(table.Fields) || row.Line < 1 {
					t.Fatalf("row %+v does not fit %q", row, table.Fields)
				}
			}
		}
	})
}
