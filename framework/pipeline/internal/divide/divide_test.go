package divide

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
)

func TestTilesFitKeepTheirMarginsAndJoinExactly(t *testing.T) {
	rng := random.New(1)
	for range 25 {
		data := []int{1 + rng.IntN(30), 1 + rng.IntN(30), 1 + rng.IntN(30)}
		var cuts []Cut
		for axis, n := range data {
			if rng.IntN(4) > 0 {
				cuts = append(cuts, Cut{Axis: axis, ResultAxis: axis, Factor: 1 + rng.IntN(2), Margin: rng.IntN(4), Length: n})
			}
		}
		entries := grid.Size(data)/(1+rng.IntN(5)) + 1
		l, ok := Fitting(data, cuts, entries)
		if !ok {
			continue
		}
		shape := l.WholeResult(data)
		whole, s := random.Normal[float64](grid.Size(shape), 2), saved(t.TempDir(), Plan{Layout: l, Result: shape, Bits: 64})
		for tile := range l.Tiles() {
			solved, core := l.Place(tile, shape)
			for _, c := range l.Cuts {
				a, margin := c.ResultAxis, c.Margin*c.Factor
				if end := core.Start[a] + core.Shape[a]; core.Start[a] > 0 && core.Start[a]-solved.Start[a] < margin || end < shape[a] && solved.Start[a]+solved.Shape[a]-end < margin {
					t.Fatalf("%+v: tile %d keeps %v of %v", l, tile, core, solved)
				}
			}
			x := make([]float64, grid.Size(solved.Shape))
			grid.Pull[float64](grid.Window(solved.Shape, shape, solved.Start, grid.Zero)).Apply(x, whole)
			optest.Must(0, s.Put(tile, Outcome{}, x))
		}
		j := optest.Must(optest.Must(openIn(s.Folder)).Join(t.Context()))
		if !slices.Equal(Decode[float64](64, j.Bytes(0, j.Len())), whole) || j.At(j.Len()-1) != whole[j.Len()-1] || j.WorstSeam() != 0 || grid.Size(l.Box(0).Shape) > entries {
			t.Errorf("%+v does not fit %d entries, or does not join", l, entries)
		}
		j.Close()
	}
}

func TestVersion1Opens(t *testing.T) {
	folder := t.TempDir()
	const plan = `{"version":1,"data":[2],"cuts":[{"axis":0,"result_axis":0,"factor":1,"margin":0,"length":2,"extent":1,"count":2}],"result":[2],"bits":32,"set":["a=1","b=[2,3]","solver.time_limit=4"]}`
	write := func(name, content string) {
		optest.Must(0, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o666))
	}
	write("plan.json", plan)
	write("0.tile", "{\"status\":\"converged\",\"iterations\":7}\n\x00\x00\x80\x3f")
	write("1.tile", "{\"status\":\"converged\"}\n\x00\x00\x00\x40")
	j := optest.Must(optest.Must(openIn(folder)).Join(t.Context()))
	defer j.Close()
	if j.At(0) != 1 || j.At(1) != 2 || j.Outcomes[0].Iterations != 7 || fmt.Sprint(j.Known.Numbers("a"), j.Known.Numbers("b"), len(j.Known)) != "[1] [2 3] 2" {
		t.Errorf("it holds %v and %v, with %+v", j.At(0), j.At(1), j.Outcomes)
	}
	for _, change := range [][3]string{{`"version":1`, `"version":3`, "newer"}, {`"count":2`, `"count":0`, "damaged"}, {`"axis":0`, `"axis":3`, "damaged"}, {"}", "", "damaged"}} {
		write("plan.json", strings.Replace(plan, change[0], change[1], 1))
		if _, err := openIn(folder); err == nil || !strings.Contains(err.Error(), change[2]) {
			t.Errorf("with %s: %v", change[1], err)
		}
	}
}

func saved(folder string, p Plan) *Journal {
	s := &Journal{PlanPath: filepath.Join(folder, "plan.json"), Folder: folder, Plan: p}
	return optest.Must(s, s.Save())
}

func openIn(folder string) (*Journal, error) { return Open(filepath.Join(folder, "plan.json"), folder) }
