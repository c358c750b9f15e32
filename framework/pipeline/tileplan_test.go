package pipeline_test

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"reflect"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/config/record"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

const toTiles = "input.path = 'y.npy'\noutput.path = 'x.npy'\n"

func (f folder) loaded(toml string, set ...string) *pipeline.Pipeline {
	f.Helper()
	p, err := pipeline.Load(f.text("p.toml", toml), pipeline.Options{Set: set})
	f.must(err)
	return p
}

func (f folder) planned(p *pipeline.Pipeline) *divide.Journal {
	f.Helper()
	path, _, err := p.PlanTiles(f.Context())
	f.must(err)
	return optest.Must(divide.Open(filepath.Join(path, "plan.json"), path))
}

func TestTheMarginHoldsTheReachOfTheOperatorAndThePenalty(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", optest.Random[float64](1, 1000).Data, 1000)
	// AᵀA reaches 4 entries. TV reaches 1 and a denoiser 16, and each spreads that by 3 more.
	const box = "{type = 'convolution', kernel = [1, 1, 1, 1, 1]}"
	const l1, tv = "{type = 'l1', lambda = 1}", "{type = 'tv', lambda = 1}"
	for _, c := range []struct {
		operators, regularizers, solver string
		margin                          int
	}{
		{"", l1, "tile = 40", 0},
		{box, l1, "tile = 40", 4},
		{"", tv, "tile = 40", 4},
		{box, tv + "," + l1, "tile = 40", 8},
		{"", "{type = 'patches'}," + tv, "tile = 80", 19},
		{"{type = 'downsample', factor = 3}", tv, "tile = 25", 2}, // 4 entries of the result
		{box, tv, "tile = 400", 16},                               // twice as much adds little work
		{box, tv, "tile = 400, tile_margin = 5", 5},
		{"", l1, "tile = 400, tile_margin = 5", 0},
		{box, tv, "tile = 1000", 0},
	} {
		d, err := f.loaded(toTiles + fmt.Sprintf("operator = [%s]\nregularizer = [%s]\nsolver = {%s}",
			c.operators, c.regularizers, c.solver)).Check()
		f.must(err)
		length := 1000
		if strings.Contains(c.operators, "downsample") {
			length = 3000
		}
		if d.Tiles.Margin[0] != c.margin || d.DataShape[0] != 1000 ||
			d.OutputShape[0] != length || d.UnknownShape[0] != length {
			t.Errorf("%+v: the tiles are %+v, from %v to %v and %v", c, d.Tiles,
				d.DataShape, d.UnknownShape, d.OutputShape)
		}
	}
}

func TestFramesAreTiledWithoutMarginsAndChannelsStayTogether(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", optest.Random[float64](1, 8, 4, 200).Data, 8, 4, 200)
	const film = toTiles + "input.axes = 'TCX'\nregularizer = [{type = 'patches'}]\n"
	d := optest.Must(f.loaded(film + "solver.tile = [2, 4, 200]").Check())
	if d.Tiles.Count != 4 || slices.Max(d.Tiles.Margin) != 0 {
		t.Errorf("the tiles are %+v", d.Tiles)
	}
	f.expectFault(film+"solver.tile = [8, 2, 200]", "", "axis 1 must stay whole")
}

// variedRows writes 18 rows that differ in contrast.
func (f folder) variedRows() {
	var all []float64
	for row, contrast := range []float64{99, 3, 99, 9, 99, 7, 99, 1, 99, 8, 99, 2, 99, 6, 99, 4, 99, 5} {
		values := optest.Random[float64](1, 64).Data
		for i, v := range values {
			values[i] = contrast * (float64(i/16%2) + 0.1*v)
		}
		if row == 7 {
			floats.AddConst(500, values) // a level is no contrast
		}
		all = append(all, values...)
	}
	f.array("y.npy", all, 18, 64)
}

func TestTilesOfDataThatFitTakeTheWeightsAndTheEstimatesOfTheWhole(t *testing.T) {
	f := newFolder(t)
	f.variedRows()
	for _, parts := range []string{
		"regularizer = [{type = 'l1', lambda = '0.5 peak'}]",
		"regularizer = [{type = 'tv', axes = [1]}]\ninput.background = 'auto'",
		"regularizer = [{type = 'patches'}]\ninput.axes = 'TX'",
	} {
		text := toTiles + "solver.tolerance = 1e-9\n" + parts
		whole, tiled := f.run(text), f.run(text, "solver.tile=[1,64]")
		if !reflect.DeepEqual(tiled.Lambdas(), whole.Lambdas()) || !maps.Equal(tiled.Estimates, whole.Estimates) {
			t.Errorf("the tiles take %v and %v, and the whole %v and %v", tiled.Lambdas(), tiled.Estimates, whole.Lambdas(), whole.Estimates)
		}
		optest.Close(t, parts, tiled.Array().Data, whole.Array().Data, 1e-4)
	}
}

func TestTilesOfDataThatDoNotFitTakeTheirEstimatesFromAllOverTheData(t *testing.T) {
	// Only a strip on one side is dark, and the two channels have their own background and noise.
	const side, dark = 512, 80
	f, y := newFolder(t), optest.Random[float64](1, 2, side, side).Data
	for i, v := range y {
		scale, scene := []float64{1, 50}[i/side/side], 0.5+float64((i/side/16+i/16)%2)
		if i%side < dark {
			scene = 0
		}
		y[i] = scale * (0.2 + scene + 0.02*v)
	}
	f.array("y.npy", y, 2, side, side)
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(16 << 20))
	plan := f.planned(f.loaded(toTiles + "input.axes = 'CYX'\ninput.background = 'auto'\nregularizer = [{type = 'tv'}]"))
	backgrounds, lambdas := plan.Known.Numbers("input.background"), plan.Known.Numbers("regularizer.0.lambda")
	if plan.Tiles() < 4 || len(backgrounds) != 2 || len(lambdas) != 2 {
		t.Fatalf("the plan is %+v", plan.Plan)
	}
	optest.Close(t, "backgrounds", []float64{backgrounds[0], backgrounds[1] / 50}, []float64{0.2, 0.2}, 0.05)
	optest.Close(t, "lambdas", []float64{lambdas[1] / 50}, lambdas[:1], 0.3)
}

const fourTiles = toTiles + "regularizer = [{type = 'l1', lambda = 1}]\nsolver.tile = 5\n"

func TestEachShareSolvesItsOwnTiles(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", optest.Random[float64](1, 20).Data, 20)
	p := f.loaded(fourTiles)
	store := f.planned(p)
	r := optest.Must(p.RunTiles(t.Context(), "job", 0, 3))
	if r != nil || !slices.Equal(store.Missing(), []int{1, 2}) {
		t.Errorf("tiles %v are missing", store.Missing())
	}
	if _, err := p.RunTiles(t.Context(), "job", 3, 3); err == nil {
		t.Error("there is a fourth share of three")
	}
}

func TestTheResultReportsItsWorstTile(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", optest.Random[float64](1, 20).Data, 20)
	fromBest := []solvers.Status{
		solvers.Converged, solvers.Stationary, solvers.RoundingLimit, solvers.IterationLimit, solvers.TimeLimit,
	}
	for k, worst := range fromBest {
		p := f.loaded(fourTiles)
		store, gap := f.planned(p), []float64{0.3, math.Inf(1)}[k%2]
		outcomes := []divide.Outcome{
			{Solver: "cg", Iterations: 5, Seconds: 1, Gap: 0.1, Warnings: []string{"off by 1.5%"}},
			{Solver: "admm", Iterations: 9, Seconds: 2, Gap: 0.2},
			{Solver: "cg", Iterations: 7, Seconds: 4, Gap: record.Number(gap), Warnings: []string{"dark", "off by 20%"}},
			{Solver: "cg", Iterations: 1, Seconds: 8, Gap: 0},
		}
		for tile, o := range outcomes {
			if o.Status = fromBest[max(0, k-1)].String(); tile == k%4 {
				o.Status = worst.String()
			}
			f.must(store.Put(tile, o, make([]float64, 5)))
		}
		r := optest.Must(p.Run(t.Context(), pipeline.RunOptions{}))
		if r.Status != worst || r.Gap != gap || r.Iteration != 9 || r.Solver != "admm" ||
			r.Elapsed != 15*time.Second || r.Certified || !r.Resumed {
			t.Errorf("with a tile that is %v: %+v", worst, r)
		}
		if want := []string{"in 2 of 4 tiles: off by 1.5%", "in 1 of 4 tiles: dark"}; !slices.Equal(r.Warnings, want) {
			t.Errorf("the warnings are %q", r.Warnings)
		}
	}
}

func TestTilesThatRunOutOfStepsSaySoInTheResultAndItsFile(t *testing.T) {
	f := newFolder(t)
	// The first tiles are empty, and converge at once.
	f.array("y.npy", append(make([]float64, 100), optest.Random[float64](1, 60).Data...), 160)
	text := strings.Replace(tiledDeblur, "x.npy", "x.h5", 1)
	text += "solver = {tile = 60, max_iterations = 12, tolerance = 1e-9}"
	r := f.run(text)
	if r.Status != solvers.IterationLimit || r.Iteration != 12 || r.Resumed || !(r.Gap > 1e-9) ||
		!strings.Contains(f.content("x.h5"), "not converged") {
		t.Errorf("got %+v", r)
	}
	f.expectWarning(r, "tiles: not converged")
}

func TestOnlyASeamAboveOneStepOfEightBitsDrawsAWarning(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", optest.Random[float64](1, 50).Data, 50)
	for _, step := range []float64{0.004, 0.006} {
		p := f.loaded(toTiles + "regularizer = [{type = 'tv', lambda = 1}]\nsolver.tile = 32")
		store := f.planned(p)
		for tile, level := range []float64{10, 10 * (1 - step)} {
			f.must(store.Put(tile, divide.Outcome{Status: "converged"},
				slices.Repeat([]float64{level}, store.Box(tile).Shape[0])))
		}
		r := optest.Must(p.Run(t.Context(), pipeline.RunOptions{}))
		if math.Abs(r.Tiles.Seam-step) > 1e-9 || (r.Warnings != nil) != (step > 0.005) {
			t.Errorf("a step of %v gives a seam of %v, with warnings %q", step, r.Tiles.Seam, r.Warnings)
		}
	}
}

func TestTilesOfOtherSettingsAreNotTakenAndThoseOfTheSameAre(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", slices.Repeat([]float64{5}, 20), 20)
	f.must(f.planned(f.loaded(fourTiles)).Put(0, divide.Outcome{Status: "converged"}, make([]float64, 5)))
	optest.Close(t, "with another lambda", f.run(fourTiles, "regularizer.0.lambda=2").Array().Data[4:6],
		[]float64{3, 3}, 1e-3)
	optest.Close(t, "with the same", f.run(fourTiles).Array().Data[4:6], []float64{0, 4}, 1e-3)
}

func TestTheDoubtAboutTheTilesWeightReachesTheResult(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", make([]float64, 4*32), 4, 32)
	r := f.run(toTiles + "regularizer = [{type = 'tv', axes = [1]}]\nsolver.tile = [1, 32]")
	f.expectWarning(r, "the automatic lambda of tv")
	if w := r.Weights[0]; w.Name != "tv" || w.Criterion == "" || w.Reason == "" {
		t.Errorf("the weight is %+v", w)
	}
}

func TestWhatTilesCannotGiveIsSaid(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", optest.Random[float64](1, 20).Data, 20)
	opt := pipeline.RunOptions{Truth: f.path("y.npy"), Checkpoint: &solvers.Checkpoint{Path: f.path("state")}}
	r := optest.Must(f.loaded(fourTiles+"output.record = 'r.json'").Run(t.Context(), opt))
	for _, words := range []string{"no checkpoint is written", "record is not written"} {
		f.expectWarning(r, words)
	}
	f.expectFault(fourTiles+"unknown.shape = [20]", "", "an [unknown] shape")
	f.expectFault(strings.Replace(fourTiles, "'x.npy'", "'y.npy'", 1), "", "y.npy")
}

func TestTilesHaveTheResultsOwnAxesAndPrecision(t *testing.T) {
	f := newFolder(t)
	f.described("y.h5", "YX", 0.5, optest.Random[float64](1, 8, 8).Data, 8, 8)
	for _, precision := range []string{"float32", "float64"} {
		set := []string{
			"input.path=" + f.path("y.h5"), "output.path=" + f.path("x.h5"), "solver.precision=" + precision,
		}
		r := f.run(fourTiles, set...)
		if r.Precision != precision || r.Tiles.Count != 4 || r.Axes[1].Step != 0.5 ||
			f.info("x.h5").Axes[0].Step != 0.5 {
			t.Errorf("in %s: %+v", precision, r)
		}
	}
}

func TestPlannedTilesAreTakenUpEvenIfTheWholeFits(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", optest.Random[float64](1, 20).Data, 20)
	p := f.loaded(toTiles + "regularizer = [{type = 'l1', lambda = 1}]")
	f.planned(p)
	d, r := optest.Must(p.Check()), optest.Must(p.Run(t.Context(), pipeline.RunOptions{}))
	if d.Tiles == nil || r.Tiles == nil {
		t.Errorf("the check has the tiles %v, and the run %v", d.Tiles, r.Tiles)
	}
	if r := optest.Must(p.Run(t.Context(), pipeline.RunOptions{})); r.Tiles != nil {
		t.Error("once they are joined, the next run has tiles too")
	}
}

func TestALongReachIsMeasuredOnAWiderBox(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", optest.Random[float64](1, 4, 900).Data, 4, 900)
	f.array("h.npy", slices.Repeat([]float64{1}, 121), 1, 121)
	text := toTiles + `operator = [{type = 'convolution', kernel = 'h.npy'}]
regularizer = [{type = 'l1', lambda = 1}]
solver.tile = [4, 512]`
	if d := optest.Must(f.loaded(text).Check()); d.Tiles.Margin[1] < 110 || d.Tiles.Margin[1] > 120 {
		t.Errorf("AᵀA reaches 120 entries, and the tiles are %+v", d.Tiles)
	}
}

func TestASearchThatIsInterruptedLeavesNoPlan(t *testing.T) {
	f := newFolder(t)
	f.variedRows()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	p := f.loaded(toTiles + "regularizer = [{type = 'tv', axes = [1]}]\nsolver.tile = [1, 64]")
	_, err := p.Run(ctx, pipeline.RunOptions{Searching: func(solvers.SearchProgress) { cancel() }})
	plans := optest.Must(filepath.Glob(f.path("x.npy.tiles/*/plan.json")))
	if !strings.Contains(fmt.Sprint(err), "before the first tile") || plans != nil {
		t.Errorf("the run ended with %v, and left %v", err, plans)
	}
}

func TestTilesFillMostOfTheMemoryInEitherPrecision(t *testing.T) {
	const limit = 4 << 20
	f := newFolder(t)
	f.array("y.npy", make([]float64, 200_000), 200_000)
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(limit))
	for _, precision := range []string{"float32", "float64"} {
		d := optest.Must(f.loaded(tiledDeblur, "solver.precision="+precision).Check())
		if d.Tiles == nil || d.Memory > limit || d.Memory < limit*7/10 {
			t.Errorf("in %s, the tiles %+v take %v bytes", precision, d.Tiles, d.Memory)
		}
	}
}

func TestWithShortMemoryABlurIsEstimatedOnATileAndClippingAtThePeak(t *testing.T) {
	const side = 512
	f := newFolder(t)
	x, _ := discs(128, 0)
	scene := make([]float64, side*side)
	for i := range scene {
		scene[i] = x[i/side%128*128+i%128]
	}
	blur := optest.Must(operators.Blur[float64](optest.Space(side, side), operators.BlurOptions{Sigma: []float64{2}}))
	y := optest.Apply(blur, scene)
	floats.AddScaled(y, 0.003, optest.Random[float64](1, len(y)).Data)
	for i := range 20 * 20 { // a spot in one corner
		y[(side-1-i/20)*side+i%20] = 2
	}
	f.array("y.npy", y, side, side)
	const text = toTiles + "input.exclude_clipped = true\noperator = [{type = 'blur', sigma = 'auto'}]\nregularizer = [{type = 'tv', lambda = 1}]"
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(12 << 20))
	plan := f.planned(f.loaded(text))
	optest.Close(t, "sigma", plan.Known.Numbers("operator.0.sigma"), []float64{2}, 0.1)
	if levels := string(optest.Must(json.Marshal(plan.Known["input.[clipped]"]))); plan.Tiles() < 4 || levels != "[[2]]" {
		t.Errorf("%d tiles are clipped at %s", plan.Tiles(), levels)
	}
}
