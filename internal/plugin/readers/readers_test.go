//go:build unix

package readers_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/plugin/readers"
	"github.com/recon/recon/plugins"
)

// TestMain makes the test's own program a plugin, if it is called so.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) != "recon-plugin-lab" {
		m.Run()
		return
	}
	plugins.Serve(plugins.Plugin{
		Formats:   []framework.FormatType{{Name: "ramp", Extensions: []string{".ramp"}, Series: true, Open: openRamp}},
		Templates: []framework.Template{{Name: "own", Text: "version = 1"}},
	})
}

// openRamp gives a channel for each file, in which each value is its own index. The key "broken" cannot be read.
func openRamp(paths []string, key string) (framework.StoredArray, error) {
	whole := framework.Shape{len(paths), 3, 4}
	a := framework.StoredArray{Keys: []framework.StoredKey{{Name: "ramp", Shape: whole}, {Name: "broken", Shape: whole}}}
	if key != "ramp" && key != "broken" {
		return a, nil
	}
	a.Key, a.Template, a.Constants, a.Warnings = key, "own", map[string]any{"sizes": []any{1.5, "a"}}, []string{"it is made up"}
	a.Space = framework.Space{Shape: whole, Dimensions: []framework.Axis{
		{Name: "channel", Kind: framework.ChannelAxis},
		{Name: "y", Kind: framework.SpaceAxis, Step: -2, Unit: "mm"}, {Name: "x", Kind: framework.SpaceAxis, Step: 1, Unit: "mm"},
	}}
	a.Directions, a.Shift = map[string][3]float64{"y": {0, 0, 1}, "x": {1, 0, 0}}, [3]float64{4, 5, 6}
	a.Read = func(dst []float64, start []int, shape framework.Shape) error {
		for i := range dst {
			dst[i] = float64(grid.Ravel(start, whole) + grid.Offset(i, shape, whole))
		}
		return map[string]error{"broken": errors.New("the tape is torn")}[key]
	}
	return a, nil
}

func TestAPluginInGoReadsAFormat(t *testing.T) {
	folder := t.TempDir()
	optest.Must(0, os.Symlink(optest.Must(os.Executable()), filepath.Join(folder, "recon-plugin-lab")))
	for _, name := range []string{"a1.RAMP", "a2.RAMP", "b.dat"} {
		optest.Must(0, os.WriteFile(filepath.Join(folder, name), []byte{1}, 0o666))
	}
	set := readers.New(t.Context(), []string{folder})
	defer set.Close()
	read := func(name, format, key string) ([]float64, datafile.Info, error) {
		file, err := datafile.Open(filepath.Join(folder, name), datafile.Options{Plugins: set, Format: format, Key: key})
		if err != nil {
			return nil, datafile.Info{}, err
		}
		values, err := datafile.ReadDense[float64](file)
		return values, file.Info, errors.Join(err, file.Close())
	}
	values, info, err := read("a*.RAMP", "", "ramp")
	if err != nil || !slices.Equal(info.Shape, []int{3, 4, 2}) || !slices.Equal(values[:4], []float64{0, 12, 1, 13}) {
		t.Fatalf("got %v of shape %v: %v", values, info.Shape, err)
	}
	if m, _ := info.World.Affine(info.Axes); m.First != [3]float64{4, 5, 6} || m.Columns[0] != [3]float64{0, 0, -2} {
		t.Errorf("it lies at %+v", m)
	}
	if optest.Must(set.Template(info.Template)) != "version = 1" || len(info.Warnings) != 1 ||
		!slices.Equal(info.Constants["sizes"].([]any), []any{1.5, "a"}) {
		t.Errorf("got %+v", info)
	}
	if _, info, err = read("b.dat", "lab/ramp", "ramp"); err != nil || info.Format != "lab/ramp" {
		t.Errorf("a format that is named gives %q: %v", info.Format, err)
	}
	for _, c := range [][4]string{
		{"a1.RAMP", "", "", "broken"}, {"a1.RAMP", "", "broken", "the tape is torn"}, {"a1.RAMP", "lab/rump", "", `"lab/ramp"`},
	} {
		if _, _, err := read(c[0], c[1], c[2]); err == nil || !strings.Contains(err.Error(), c[3]) {
			t.Errorf("%v: the error is %v", c, err)
		}
	}
}
