package pipeline_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
)

// noisyBlocks returns a square picture of flat blocks between 0 and 1, with seeded noise.
func noisyBlocks(side int, noise float64) []float64 {
	rng, values := rand.New(rand.NewPCG(7, 7)), make([]float64, side*side)
	for i := range values {
		values[i] = 0.25 + 0.5*float64((i/side/12+i%side/16)%2) + noise*rng.NormFloat64()
	}
	return values
}

func (f folder) content(name string) string {
	f.Helper()
	text, err := os.ReadFile(f.path(name))
	f.must(err)
	return string(text)
}

func (f folder) expectText(name string, wanted ...string) {
	f.Helper()
	text := strings.ReplaceAll(f.content(name), "&#43;", "+")
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			f.Errorf("%s lacks %q", name, want)
		}
	}
}

const reportedDenoising = `input.path = "y.npy"
regularizer = [{ type = "tv", lambda = 0.03 }]
output.report = "r.html"
`

func TestReportStatesTheObjective(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", noisyBlocks(32, 0.05), 32, 32)
	r := f.run(`input.path = "y.npy"
operator = [{ type = "blur", sigma = 1 }, { type = "downsample", factor = 2 }]
data = { type = "huber", delta = 0.1, weights = 2 }
regularizer = [{ type = "l1", lambda = 0.01, transform = { type = "wavelet" } }, { type = "box", max = 2 }]
solver.max_iterations = 3
output = { report = "r.html", figure = "f.png" }`)
	f.expectText("r.html", "Σ w huber(A₂ A₁ x − y) + 0.01 · Σ |B x|  subject to  x ≤ 2", "not converged: iteration limit", "<li>not converged", `class="slider`, "Residual × √weight")
	if !slices.Equal(r.Products, []string{f.path("f.png"), f.path("r.html")}) || !strings.HasPrefix(f.content("f.png"), "\x89PNG") {
		t.Errorf("wrote %v", r.Products)
	}
}

func TestReportWarnsOnlyOfRealTrouble(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", noisyBlocks(48, 0.05), 48, 48)
	bright := noisyBlocks(48, 0.05)
	for i := range bright {
		bright[i] = min(1, 1.3*bright[i])
	}
	for set, want := range map[string]string{
		"solver.seed=0":          "",
		"regularizer.0.lambda=2": "structure left in the residual",
		"input.path=" + f.array("bright.png", bright, 48, 48): "probably clipped",
	} {
		warnings := strings.Join(f.run(reportedDenoising, set).Warnings, "\n")
		if f.expectText("r.html", want); !strings.Contains(warnings, want) || want == "" && warnings != "" {
			t.Errorf("%s: the warnings are %q, want %q", set, warnings, want)
		}
	}
}

func TestReportUsesTheFilesAxes(t *testing.T) {
	f := newFolder(t)
	volume := array.Lettered("ZYX")
	for i, step := range []float64{0.5, 0.1, 0.1} {
		volume[i].Step, volume[i].Unit = step, "nm"
	}
	for name, c := range map[string]struct {
		info datafile.Info
		want []string
	}{
		"stack.tif":   {datafile.Info{Shape: []int{4, 16, 16}, Axes: volume}, []string{"Result: z = 1 nm", "x (nm)", "peak along z"}},
		"section.sgy": {datafile.Info{Shape: []int{16, 64}, Axes: array.Traces(2, 0, 0.002)}, []string{"time (ms)", "Data: trace 8", "predicted"}},
	} {
		_, err := datafile.Write(f.path(name), noisyBlocks(32, 0.05), c.info.Shape, datafile.WriteOptions{Like: &c.info})
		f.must(err)
		f.run(reportedDenoising, "input.path="+f.path(name))
		f.expectText("r.html", c.want...)
	}
}

func TestReportKeepsLabelsAsText(t *testing.T) {
	f := newFolder(t)
	rows := "<i>a</i>,b&c\n"
	for i := range 30 {
		rows += fmt.Sprintf("%v,%d\n", math.Sin(float64(i)), i)
	}
	f.run(reportedDenoising, "input.path="+f.text("y.csv", rows+"1,\n"), "input.ignore_missing=true")
	if f.expectText("r.html", "&lt;i&gt;a&lt;/i&gt;", "b&amp;c"); strings.Contains(f.content("r.html"), "<i>") {
		t.Error("a column's name became markup")
	}
}

func TestBadReportPathsStopTheRunEarly(t *testing.T) {
	f := newFolder(t)
	f.array("y.png", noisyBlocks(8, 0), 8, 8)
	for line, want := range map[string]string{
		`report = "r.pdf"`:         "must end in .html",
		`figure = "y.png"`:         "would overwrite it",
		`figure = "sub/../x.png"`:  `"path" is also written to`,
		`record = "y.png/r.json"`:  "not a folder",
		`record = "p.toml/r.html"`: "must end in .json",
	} {
		_, err := f.try("[input]\npath = 'y.png'\n[output]\npath = 'x.png'\n" + line)
		fault, ok := errors.AsType[*framework.InputError](err)
		if _, missing := os.Stat(f.path("x.png")); !ok || fault.Line != 5 || !strings.Contains(err.Error(), want) || missing == nil {
			t.Errorf("%s: got %v, want %q on line 5 and no result", line, err, want)
		}
	}
}

// thirdParty returns parts with nothing but their own declarations to go by.
func thirdParty[T framework.Float]() framework.Registry[T] {
	sonar, misfit, penalty := operators.Types[T]()[0], dataterms.Types[T]()[0], regularizers.Types[T]()[0]
	sonar.Name, sonar.Formula, misfit.Name, misfit.Formula, penalty.Name, penalty.Formula = "sonar", "h ∗ {v}", "misfit", "Σ{w} ρ({v}, y)", "penalty", "R[{v}]"
	sonar.Axes = func(_ framework.Args[T], in, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
		inAxes, outAxes = in.Described(), out.Described()
		inAxes[1] = framework.Axis{Name: "range", Kind: framework.SpaceAxis, Step: 2, Unit: "fathoms"}
		outAxes[1] = framework.Axis{Name: "delay", Kind: framework.SampleAxis, Step: 0.001, Unit: "s"}
		return inAxes, outAxes, nil
	}
	return framework.Registry[T]{Operators: []framework.OperatorType[T]{sonar}, DataTerms: []framework.DataType[T]{misfit}, Regularizers: []framework.RegularizerType[T]{penalty}}
}

func TestPartsDescribeTheirOwnAxesAndFormulas(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", noisyBlocks(32, 0.05), 32, 32)
	p, err := pipeline.Load(f.text("p.toml", `input.path = "y.npy"
operator = [{ type = "sonar", sigma = 1 }]
data = { type = "misfit", weights = 2 }
regularizer = [{ type = "penalty", lambda = 0.01 }]
output.report = "r.html"`), pipeline.Options{Parts32: thirdParty[float32](), Parts64: thirdParty[float64]()})
	f.must(err)
	_, err = p.Run(t.Context(), pipeline.RunOptions{})
	f.must(err)
	f.expectText("r.html", "Σ w ρ(A x, y) + 0.01 · R[x]", "A v = h ∗ v", "range (fathoms)", "delay (ms)", "Data: row 16")
}
