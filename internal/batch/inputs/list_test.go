package inputs

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReadList(t *testing.T) {
	dir := t.TempDir()
	for text, want := range map[string]string{
		"# today\r\n\"a b.npy\"\r\n\r\n":                   "a b []",
		"\ufeffScans\nInput;Name;a.b\n;;\na b.npy;x;0,5\n": "x [a.b=0.5]",
		"a.b\tinput\nTRUE\ta b.npy\n":                      "a b [a.b=true]",
		"input;a.b\na b.npy;1,000\n":                       "[a.b=1,000]",
		"input,a.b\na b.npy,0,5\n":                         `list:2: "5" is under no column`,
		"input,name\na b.npy,caf\xe9\n":                    "save it as UTF-8",
		"input,sigma\n":                                    `list:1: the column "sigma"`,
		"a b.npy,0.5\n":                                    "needs a header",
		"input,name\na b.npy,../x\n":                       "has a slash",
	} {
		for _, name := range []string{"list", "a b.npy"} {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		entries, err := ReadList(filepath.Join(dir, "list"))
		got := fmt.Sprint(err)
		if err == nil && len(entries) == 1 {
			got = fmt.Sprint(entries[0].Stem(), " ", entries[0].Set)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q gave %s, want %s", text, got, want)
		}
	}
}
