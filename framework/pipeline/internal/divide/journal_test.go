package divide

import (
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/recon/recon/internal/config/record"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/optest"
)

// threeTiles covers 4 × 20 data with tiles that start at columns 0, 6 and 12. The
// result has those columns as its rows, twice as fine.
func threeTiles(t *testing.T, margin int, levels ...float64) *Journal {
	l := Layout{
		Data: []int{4, 20}, Cuts: []Cut{
			{Axis: 1, ResultAxis: 0, Factor: 2, Margin: margin, Length: 20, Extent: 8, Count: 3},
		},
	}
	s := saved(t.TempDir(), Plan{Layout: l, Result: l.WholeResult([]int{16, 4}), Bits: 32})
	for tile, level := range levels {
		optest.Must(0, s.Put(tile, Outcome{Gap: Numbers([]float64{0.5, math.Inf(1), -1})[tile]},
			slices.Repeat([]float64{level}, 64)))
	}
	return s
}

func TestTilesMeetInTheMiddleOfTheirOverlapAndTheSeamIsTheLargestStep(t *testing.T) {
	j := optest.Must(threeTiles(t, 1, -8, -5, -4).Join(t.Context()))
	defer j.Close()
	want := slices.Concat(slices.Repeat([]float64{-8}, 14*4), slices.Repeat([]float64{-5}, 12*4),
		slices.Repeat([]float64{-4}, 14*4))
	for i, v := range slices.Backward(want) {
		if j.At(i) != v {
			t.Fatalf("entry %d is %v, want %v", i, j.At(i), v)
		}
	}
	gaps := []record.Number{j.Outcomes[0].Gap, j.Outcomes[1].Gap, j.Outcomes[2].Gap}
	if j.WorstSeam() != 3.0/8 || gaps[0] != 0.5 || min(gaps[1], gaps[2]) < math.MaxFloat64 {
		t.Errorf("the seam is %v, and the gaps are %v", j.WorstSeam(), gaps)
	}
	independent := optest.Must(threeTiles(t, 0, -8, -5, -4).Join(t.Context()))
	defer independent.Close()
	if independent.WorstSeam() != 0 {
		t.Errorf("tiles that need no margin have a seam of %v", independent.WorstSeam())
	}
}

func TestOnlyWholeTilesCount(t *testing.T) {
	s := threeTiles(t, 1, 1, 2)
	if err := s.Put(2, Outcome{}, make([]float64, 65)); err == nil {
		t.Error("a tile of another size was stored")
	}
	optest.Must(0, os.Truncate(s.path(0), optest.Must(os.Stat(s.path(0))).Size()-1))
	if _, err := s.Join(t.Context()); err == nil || !slices.Equal(s.Missing(), []int{0, 2}) {
		t.Errorf("tiles %v are missing, and joining gives %v", s.Missing(), err)
	}
}

func TestOnlyTheFirstOfAJobJoins(t *testing.T) {
	s := threeTiles(t, 1)
	got := []bool{s.ClaimJoin("a/1"), s.ClaimJoin("a/1"), s.ClaimJoin("a/2")}
	if !slices.Equal(got, []bool{true, false, true}) {
		t.Errorf("the claims give %v", got)
	}
}

func TestManyTilesAndLongOnesJoinUntilTheContextEnds(t *testing.T) {
	for _, shape := range [][]int{{mostOpenFiles + 2, 3}, {2, blockValues + 5}} {
		l, _ := Sized(shape, []Cut{{Factor: 1, Length: shape[0]}}, []int{1, 1})
		s := saved(t.TempDir(), Plan{Layout: l, Result: shape, Bits: 64})
		whole := optest.Random[float64](1, shape...).Data
		for tile := range l.Tiles() {
			optest.Must(0, s.Put(tile, Outcome{}, whole[tile*shape[1]:][:shape[1]]))
		}
		ctx, cancel := context.WithCancel(t.Context())
		j := optest.Must(s.Join(ctx))
		if !slices.EqualFunc(grid.Ascending(j.Len()), whole, func(i int, v float64) bool { return j.At(i) == v }) ||
			len(j.files) > mostOpenFiles {
			t.Errorf("shape %v does not join, or has %d files open", shape, len(j.files))
		}
		cancel()
		if j.Bytes(0, 1); !errors.Is(j.Err(), context.Canceled) {
			t.Errorf("after the context's end: %v", j.Err())
		}
		j.Close()
	}
}

func TestAPlanThatContradictsItselfIsRefused(t *testing.T) {
	for name, damage := range map[string]func(*Plan, *Cut){
		"bits":        func(p *Plan, _ *Cut) { p.Bits = 16 },
		"margin":      func(_ *Plan, c *Cut) { c.Margin = -1 },
		"result axis": func(_ *Plan, c *Cut) { c.ResultAxis = 2 },
		"data":        func(p *Plan, _ *Cut) { p.Data[1]++ },
		"factor":      func(_ *Plan, c *Cut) { c.Factor = 1 },
		"long tiles":  func(_ *Plan, c *Cut) { c.Extent = 21 },
		"gaps":        func(_ *Plan, c *Cut) { c.Extent = 6 },
	} {
		s := threeTiles(t, 1)
		damage(&s.Plan, &s.Cuts[0])
		if _, err := openIn(saved(s.Folder, s.Plan).Folder); err == nil {
			t.Errorf("%s: the plan opens", name)
		}
	}
}
