package pipeline_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/operators/ct"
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
	r := f.run(`input.path = "y.npy"
operator = [{type = "blur", sigma = [2.2, 4], boundary = "zero"}]
regularizer = [{type = "tv", lambda = 1e-6}]
solver = {type = "primal_dual", max_iterations = 600}`)
	if before, after := floats.Distance(y, x, 2), floats.Distance(r.Array().Data, x, 2); after > before/2 {
		t.Errorf("the error goes from %.3g to %.3g", before, after)
	}
}
