package pipeline_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/operators/ct"
	"github.com/recon/recon/regularizers"
)

// scan writes the counts of a CT scan of discs, whose axis is off the detector's middle.
func (f folder) scan() {
	x, _ := discs(48, 0)
	op := optest.Must(ct.New[float64](optest.Space(48, 48), ct.Geometry{Columns: 72, Center: 38, Angles: floats.Span(make([]float64, 60), 0, 177)}))
	y := optest.Apply(op, x)
	for i, v := range y {
		y[i] = 1e4 * math.Exp(-0.02*v)
	}
	f.array("y.npy", y, 60, 72)
}

func TestAnOperatorPreparesAndEstimatesBeforeAMaskThatDropsData(t *testing.T) {
	f := newFolder(t)
	f.scan()
	const scan = "input.path = 'y.npy'\nregularizer = [{type = 'tv', lambda = 1e-3}]\noperator = [{type = 'ct', arc = 180, flat = 1e4, size = 48, rings = false}"
	want := f.run(scan + "]")
	// One detector column is dead, and masked.
	y, kept := f.read("y.npy"), slices.Repeat([]float64{1}, 72)
	for view := range 60 {
		y[72*view+30], kept[30] = 7, 0
	}
	f.array("y.npy", y, 60, 72)
	f.array("kept.npy", kept, 72)
	got := f.run(scan + ", {type = 'mask', path = 'kept.npy'}]")
	off := floats.Distance(got.Array().Data, want.Array().Data, 2) / floats.Norm(want.Array().Data, 2)
	if math.Abs(got.Estimates["operator.0.center"]-38) > 0.3 || off > 0.1 || got.Solver != want.Solver {
		t.Errorf("%s finds %v, and is %.2g from the result of %s without the dead column", got.Solver, got.Estimates, off, want.Solver)
	}
	direct := f.run(scan+", {type = 'mask', path = 'kept.npy'}]", "solver.type=fbp", "output={standard='"+f.path("standard.npy")+"'}")
	optest.Close(t, "filtered back-projection", direct.Array().Data, f.read("standard.npy"), 1e-9)
}

func TestEachChannelHasItsOwnBlurAndSaturation(t *testing.T) {
	f := newFolder(t)
	x, _ := discs(96, 0)
	var y []float64
	for c, sigma := range []float64{1.2, 2.5} {
		blurred := optest.Apply(optest.Must(operators.Blur[float64](optest.Space(96, 96), operators.BlurOptions{Sigma: []float64{sigma}})), x)
		floats.AddScaled(blurred, 0.003, optest.Random[float64](1, 96, 96).Data)
		level := 0.95 * slices.Max(x)
		for _, v := range blurred {
			y = append(y, []float64{1000, 500}[c]*min(v, level))
		}
	}
	f.array("y.npy", y, 2, 96, 96)
	const parts = "operator = [{type = 'blur', sigma = 'auto', boundary = 'open'}]\nregularizer = [{type = 'tv', lambda = 1}]\n"
	both := f.run(parts + "input = {path = 'y.npy', axes = 'CYX', saturation = 'auto'}")
	f.expectLikeWhole(parts+"input = {path = 'y.npy', axes = 'CYX'}\noutput.path = 'x.npy'", "90", "regularizer.0.lambda=5")
	for c := range 2 {
		f.array("one.npy", y[c*96*96:][:96*96], 96, 96)
		alone := f.run(parts + "input = {path = 'one.npy', saturation = 'auto'}")
		for _, key := range []string{"operator.0.sigma", "input.saturation"} {
			if got := both.ChannelEstimates[key]; len(got) != 2 || got[c] != alone.Estimates[key] {
				t.Errorf("%s is %v, and %v in channel %d alone", key, got, alone.Estimates[key], c)
			}
		}
		optest.Close(t, fmt.Sprint("channel ", c), both.Array().Data[c*96*96:][:96*96], alone.Array().Data, 1e-9)
	}
}

func TestAFurtherMeasurementIsPreparedAsTheFirst(t *testing.T) {
	f := newFolder(t)
	_, y := discs(48, 0.02)
	f.array("y.npy", y, 48, 48)
	y[100] = 500 // a hot pixel
	floats.AddConst(3, y)
	f.array("z.npy", y, 48, 48)
	const first = "input = {path = 'y.npy', background = 'auto'}\nregularizer = [{type = 'tv', lambda = 0.05}]\n"
	want := f.run(first + "measurement = [{input = {path = 'y.npy', background = 'auto'}}]")
	got := f.run(first + "measurement = [{input = {path = 'z.npy', background = 'auto', reject_outliers = true}}]")
	optest.Close(t, "result", got.Array().Data, want.Array().Data, 0.05)
	if level := got.Estimates["measurement.0.input.background"] - got.Estimates["input.background"]; got.Outliers != 1 || math.Abs(level-3) > 0.01 {
		t.Errorf("it finds %d outliers and %v", got.Outliers, got.Estimates)
	}
}

func TestNothingMadeForPicturesRunsOnKSpace(t *testing.T) {
	f := newFolder(t)
	optest.Must(datafile.Write(f.path("y.npy"), optest.Random[float64](1, 16, 16, 2).Data, []int{16, 16, 2},
		datafile.WriteOptions{Axes: optest.Space(16, 16).Complex().Dimensions}))
	for _, key := range []string{"reject_outliers=true", "background=auto", "saturation=auto", "exclude_clipped=true", "remove_mean_trace=true"} {
		f.expectFault("input.path = 'y.npy'\noperator = [{type = 'fourier'}, {type = 'mask', path = 0.5}]", "input."+key, "the data are k-space")
	}
}

func TestCleanDataWithAZeroBoundaryAreSharpened(t *testing.T) {
	f := newFolder(t)
	x, _ := discs(48, 0)
	floats.AddConst(0.5, x)
	y := optest.Apply(optest.Must(operators.Blur[float64](optest.Space(48, 48), operators.BlurOptions{Sigma: []float64{2.2, 4}, Boundary: operators.Zero})), x)
	f.array("y.npy", y, 48, 48)
	const text = `input.path = "y.npy"
operator = [{type = "blur", sigma = [2.2, 4], boundary = "zero"}]
regularizer = [{type = "tv", lambda = 1e-6}]
solver = {type = "primal_dual", max_iterations = 600}`
	r, opt := f.run(text), pipeline.RunOptions{Checkpoint: &solvers.Checkpoint{Path: f.path("state")}}
	optest.Must(f.loaded(text, "solver.max_iterations=50").Run(t.Context(), opt))
	optest.Close(t, "resumed", optest.Must(f.loaded(text).Run(t.Context(), opt)).Array().Data, r.Array().Data, 0)
	if before, after := floats.Distance(y, x, 2), floats.Distance(r.Array().Data, x, 2); after > before/2 {
		t.Errorf("the error goes from %.3g to %.3g", before, after)
	}
}

func TestLineIntegralsMayBeMarkedThoughCountsMayNot(t *testing.T) {
	f := newFolder(t)
	f.scan()
	const scan = "input = {path = 'y.npy', saturation = 9990}\nsolver.max_iterations = 2\noperator = [{type = 'ct', arc = 180, center = 38, rings = false}]"
	f.run(scan)
	f.expectFault(scan, "operator.0.flat=1e4", "derives its data")
}

func TestACheckpointOfAChainThatKeptItsIdentityResumes(t *testing.T) {
	f, space := newFolder(t), optest.Space(48, 48)
	_, y := discs(48, 0.02)
	f.array("y.npy", y, 48, 48)
	ones := optest.Must(operators.Mask(space, framework.Array[float64]{Shape: framework.Shape{1}, Data: []float64{1}}))
	problem := framework.Problem[float64]{
		Operator:     ones,
		Data:         optest.Must(dataterms.L2(framework.Array[float64]{Shape: space.Shape, Data: y}, nil)),
		Regularizers: []framework.Regularizer[float64]{optest.Must(regularizers.TV[float64](space, 0.1, regularizers.TVOptions{}))},
	}
	checkpoint := &solvers.Checkpoint{Path: f.path("state")}
	optest.Must(solvers.Solve(t.Context(), problem, solvers.Options{MaxIterations: 2, Checkpoint: checkpoint}))
	p := f.loaded("input.path = 'y.npy'\noperator = [{type = 'mask', path = 1}]\nregularizer = [{type = 'tv', lambda = 0.1}]")
	if r := optest.Must(p.Run(t.Context(), pipeline.RunOptions{Checkpoint: checkpoint})); !r.Resumed || r.Status != solvers.Converged {
		t.Errorf("it ends %v", r.Status)
	}
}

func TestNoEstimateSeesTheDataThatAMaskOrTheWeightsDrop(t *testing.T) {
	f := newFolder(t)
	x, _ := discs(96, 0)
	y := optest.Apply(optest.Must(operators.Blur[float64](optest.Space(96, 96), operators.BlurOptions{Sigma: []float64{1.5}})), x)
	floats.AddScaled(y, 0.005, optest.Random[float64](1, len(y)).Data)
	floats.AddConst(7, y)
	kept := slices.Repeat([]float64{1}, len(y))
	for i := range 20 * 20 {
		kept[i/20*96+i%20] = 0
	}
	f.array("kept.npy", kept, 96, 96)
	const text = `input = {path = "y.npy", background = "auto", saturation = "auto", reject_outliers = true}
regularizer = [{type = "tv", lambda = 0.001}]
`
	for _, dropping := range []string{
		"operator = [{type = 'blur', sigma = 'auto'}, {type = 'mask', path = 'kept.npy'}]",
		"operator = [{type = 'blur', sigma = 'auto'}]\ndata.weights = 'kept.npy'",
	} {
		var runs []*pipeline.Result
		for _, under := range []float64{0, 99} {
			for i := range y {
				y[i] = kept[i]*y[i] + (1-kept[i])*under
			}
			f.array("y.npy", y, 96, 96)
			runs = append(runs, f.run(text+dropping))
		}
		a, b := runs[0], runs[1]
		if !maps.Equal(a.Estimates, b.Estimates) || a.Outliers != b.Outliers || !slices.Equal(a.Warnings, b.Warnings) || a.Estimates["input.background"] < 6.9 {
			t.Errorf("%s: the estimates are %v and %v, with the warnings %q and %q", dropping, a.Estimates, b.Estimates, a.Warnings, b.Warnings)
		}
		optest.Close(t, dropping, a.Array().Data, b.Array().Data, 1e-9)
	}
}

func TestAFilmOfChannelsTakesAMaskOfItsPixels(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", optest.Random[float64](1, 3, 6, 5, 2).Data, 3, 6, 5, 2)
	kept := slices.Repeat([]float64{1, 1, 0}, 10)
	const text = "input = {path = 'y.npy', axes = 'TYXC'}\noperator = [{type = 'mask', path = 'kept.npy'}]\nregularizer = [{type = 'tv', lambda = [1, 2]}]"
	f.array("kept.npy", kept, 1, 6, 5, 1)
	want := f.run(text).Array().Data
	for _, shape := range [][]int{{6, 5, 1}, {6, 5}} {
		f.array("kept.npy", kept, shape...)
		optest.Close(t, fmt.Sprint(shape), f.run(text).Array().Data, want, 0)
	}
}
