package pipeline_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

const frameSide = 64

// spot returns a square Gaussian kernel with its peak of 1 at an index.
func spot(side, row, col int) []float64 {
	h := make([]float64, side*side)
	for i := range h {
		h[i] = math.Exp(-(math.Pow(float64(i/side-row), 2) + math.Pow(float64(i%side-col), 2)) / 8)
	}
	return h
}

// fluorescence writes the counts of a few blurred cells and their kernel, and returns the truth and the counts.
func (f folder) fluorescence() (truth, y []float64) {
	truth, rng := make([]float64, frameSide*frameSide), random.New(1)
	for i := range truth {
		for k, cell := range [][2]int{{15, 15}, {20, 45}, {45, 20}, {48, 48}} {
			truth[i] += float64(80+50*k) * math.Exp(-math.Pow(math.Hypot(float64(i/frameSide-cell[0]), float64(i%frameSide-cell[1]))/6, 4))
		}
	}
	h := framework.Array[float64]{Shape: framework.Shape{15, 15}, Data: spot(15, 7, 7)}
	y = optest.Apply(optest.Must(operators.Convolution(optest.Space(frameSide, frameSide), h, operators.ConvolutionOptions{Normalize: true})), truth)
	for i, mean := range y {
		y[i] = distuv.Poisson{Lambda: max(mean, 1e-9), Src: rng}.Rand()
	}
	f.array("y.npy", y, frameSide, frameSide)
	f.array("psf.npy", h.Data, 15, 15)
	return truth, y
}

const deconvolution = `[input]
path = "y.npy"
[[operator]]
type = "convolution"
kernel = "psf.npy"
normalize = true
[data]
type = "poisson"
[[regularizer]]
type = "tv"
lambda = 0.02
[[regularizer]]
type = "nonnegative"
[solver]
tolerance = 0.05
`

func (f folder) expectWarning(r *pipeline.Result, words string) {
	f.Helper()
	if !strings.Contains(fmt.Sprint(r.Warnings), words) {
		f.Errorf("no warning says %q: %q", words, r.Warnings)
	}
}

// expectRight fails on any warning, or an error much above that of clean data.
func (f folder) expectRight(r *pipeline.Result, truth []float64) {
	f.Helper()
	if nmse := math.Pow(floats.Distance(r.Array().Data, truth, 2)/floats.Norm(truth, 2), 2); nmse > 0.025 || r.Warnings != nil {
		f.Errorf("the NMSE is %.3f, with warnings %q", nmse, r.Warnings)
	}
}

func TestCleanCountsGetNoWarningAndNoMending(t *testing.T) {
	f := newFolder(t)
	truth, _ := f.fluorescence()
	plain := f.run(deconvolution)
	f.expectRight(plain, truth)
	mended := f.run(deconvolution, "input.reject_outliers=true", "input.saturation=auto", "input.background=auto", "operator.0.center=peak")
	if !slices.Equal(mended.Array().Data, plain.Array().Data) {
		t.Errorf("the keys change the result of clean data: %d outliers, and %v", mended.Outliers, mended.Estimates)
	}
}

func TestHotAndDeadPixels(t *testing.T) {
	f := newFolder(t)
	truth, y := f.fluorescence()
	y[3], y[700], y[701], y[48*frameSide+48] = 3000, 2500, 900, 0
	f.array("y.npy", y, frameSide, frameSide)
	f.expectWarning(f.run(deconvolution), "reject_outliers = true")
	r := f.run(deconvolution, "input.reject_outliers=true")
	if f.expectRight(r, truth); r.Outliers != 4 {
		t.Errorf("%d outliers were left out, want 4", r.Outliers)
	}
}

func TestSaturation(t *testing.T) {
	f := newFolder(t)
	truth, y := f.fluorescence()
	for i := range y {
		y[i] = min(y[i], 170)
	}
	f.array("y.npy", y, frameSide, frameSide)
	f.expectWarning(f.run(deconvolution), `saturation = "auto"`)
	f.expectRight(f.run(deconvolution, "input.saturation=170"), truth)
	r := f.run(deconvolution, "input.saturation=auto", "regularizer.0.lambda=auto")
	if f.expectRight(r, truth); r.Estimates["input.saturation"] != 170 {
		t.Errorf("the estimates are %v", r.Estimates)
	}
	f.expectFault(deconvolution, "input.saturation=0", "every datum is at or above 0")
}

func TestSaturationIsInTheFilesUnitsBeforeOtherSteps(t *testing.T) {
	f := newFolder(t)
	optest.Must(datafile.Write(f.path("y.png"), []float64{4095, 100, 100, 100}, []int{1, 4}, datafile.WriteOptions{Bits: 16, Raw: true}))
	text := "[input]\npath = \"y.png\"\nsaturation = 4095\nbin = [1, 2]\nbackground = 0.001\n" + regularizer("box", "min = 0.5")
	const misfit = 0.5 - 100.0/65535 + 0.001 // of the other datum
	if r := f.run(text); math.Abs(r.Objective-misfit*misfit/2) > 1e-6 {
		t.Errorf("the objective is %v, so the prediction above the saturated datum is not free", r.Objective)
	}
}

func TestACameraOffsetUnderCounts(t *testing.T) {
	f := newFolder(t)
	truth, y := f.fluorescence()
	for i, noise := range optest.Random[float64](3, len(y)).Data {
		y[i] += math.Round(100 + 3*noise)
	}
	f.array("y.npy", y, frameSide, frameSide)
	for _, kind := range []string{"data.type=poisson", "data.type=l2"} {
		r := f.run(deconvolution, "input.background=auto", "regularizer.0.lambda=auto", kind)
		f.expectRight(r, truth)
		optest.Close(t, kind, []float64{r.Estimates["input.background"]}, []float64{100}, 0.003)
	}
}

func TestMisplacedKernels(t *testing.T) {
	f := newFolder(t)
	truth, _ := f.fluorescence()
	f.array("psf.npy", spot(22, 8, 13), 22, 22)
	f.expectWarning(f.run(deconvolution), `center = "peak"`)
	for _, centre := range []string{"peak", "centroid", "[8, 13]"} {
		f.expectRight(f.run(deconvolution, "operator.0.center="+centre), truth)
	}
	f.expectFault(deconvolution, "operator.0.center=[8,22]", "from 0 to 21")
	f.expectFault(deconvolution, "operator.0.center=8", "one for each axis")
	for _, side := range []int{15, 16} {
		centred, wrapped := spot(side, side/2, side/2), make([]float64, side*side)
		for i := range wrapped {
			wrapped[i] = centred[(i/side+side/2)%side*side+(i%side+side/2)%side]
		}
		f.array("psf.npy", wrapped, side, side)
		f.expectWarning(f.run(deconvolution), `center = "corner"`)
		f.expectRight(f.run(deconvolution, "operator.0.center=corner"), truth)
	}
}

func TestAKernelOnAnOffset(t *testing.T) {
	f := newFolder(t)
	truth, _ := f.fluorescence()
	bead := spot(35, 17, 17)
	for i, noise := range optest.Random[float64](4, len(bead)).Data {
		bead[i] = 2000*bead[i] + 100 + 3*noise
	}
	optest.Must(datafile.Write(f.path("bead.tif"), bead, []int{35, 35}, datafile.WriteOptions{Bits: 16, Raw: true}))
	limit := "solver.max_iterations=10"
	with := func(keys string) *pipeline.Result {
		return f.run(deconvolution, `operator.0.kernel={ path = "`+strings.ReplaceAll(f.path("bead.tif"), `\`, "/")+`"`+keys+" }", limit)
	}
	f.expectWarning(with(""), "lies on an offset")
	f.expectWarning(with(", background = 100"), "raw = true")
	f.expectWarning(with(", raw = true, background = 110"), "too much background")
	limit = "solver.max_iterations=20000"
	f.expectRight(with(`, background = "auto"`), truth)
}

func TestDoubtsAboutTheResultReachTheRecordAndTheReport(t *testing.T) {
	f := newFolder(t)
	_, y := discs(64, 0.02)
	f.array("y.npy", y, 64, 64)
	for words, text := range map[string]string{
		"zero everywhere":       regularizer("l1", "lambda = 400"),
		"amplified noise":       "[[operator]]\ntype = \"blur\"\nsigma = 1.5\n" + regularizer("tikhonov", "lambda = 1e-7"),
		"structure left in the": regularizer("tv", "lambda = 3"),
	} {
		f.expectWarning(f.run(input+text), words)
		f.run(input + text + "[output]\nrecord = \"r.json\"\nreport = \"r.html\"")
		page := string(optest.Must(os.ReadFile(f.path("r.html"))))
		heading, _, _ := strings.Cut(page, "</h1>")
		if !strings.Contains(string(optest.Must(os.ReadFile(f.path("r.json")))), words) || !strings.Contains(page, words) || !strings.Contains(heading, " warning") {
			t.Errorf("%q is missing from the record or the report, or is not counted beside the status", words)
		}
	}
}

func TestIndexListsShapedLikeLabels(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{3, 5, 4, 12}, 2, 2)
	solved := func(groups string) []float64 {
		return f.run(input+regularizer("group", "lambda = 1", "groups = "+groups), "solver.tolerance=1e-10").Array().Data
	}
	want := []float64{3 * 0.8, 5 * 12.0 / 13, 4 * 0.8, 12 * 12.0 / 13}
	optest.Close(t, "lists", solved("[[0, 2], [1, 3]]"), want, 1e-4)
	optest.Close(t, "labels", solved("[[0, 1], [0, 1]]"), want, 1e-4)
}
