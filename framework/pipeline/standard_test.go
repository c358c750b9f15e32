package pipeline_test

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/optest"
)

const withStandard = `input.path = "y.npy"
output = {path = "x.npy", standard = "s.npy"}
operator = [{type = "blur", sigma = 1.2, boundary = "open"}]
regularizer = [{type = "tv", lambda = 0.01}, {type = "box", min = 0.4, max = 0.6}]
solver.max_iterations = 3
`

// halving is the identity, whose standard method halves the data, notes them, and may fail.
type halving struct {
	shape framework.Shape
	seen  *[]framework.Observation[float64]
	fault error
}

func (h halving) InShape() framework.Shape       { return h.shape }
func (h halving) OutShape() framework.Shape      { return h.shape }
func (h halving) Forward(dst, x []float64) error { copy(dst, x); return nil }
func (h halving) Adjoint(dst, y []float64) error { copy(dst, y); return nil }

func (h halving) Standard() framework.StandardMethod[float64] {
	return func(x []float64, y framework.Observation[float64]) (string, error) {
		*h.seen = append(*h.seen, y)
		floats.ScaleTo(x, 0.5, y.Data)
		return "<halving>", h.fault
	}
}

func (f folder) halved(tables string, fault error) (r *pipeline.Result, seen []framework.Observation[float64], err error) {
	kind := framework.OperatorType[float64]{Spec: framework.Spec{Name: "halving"}, New: func(_ framework.Args[float64], in framework.Space) (framework.Operator[float64], error) {
		return halving{in.Shape, &seen, fault}, nil
	}}
	path := f.text("p.toml", "input.path = 'y.npy'\noutput.path = 'x.npy'\noperator = [{type = 'halving'}]\n"+tables)
	p := optest.Must(pipeline.Load(path, pipeline.Options{Parts64: framework.Registry[float64]{Operators: []framework.OperatorType[float64]{kind}}}))
	r, err = p.Run(f.Context(), pipeline.RunOptions{})
	return r, seen, err
}

func TestTheStandardImageIsMadeOnceAndOnlyIfItIsAskedFor(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{4, 6, 8, 10}, 4)
	for keys, want := range map[string]int{
		"output.figure = 'x.png'\noutput.record = 'x.json'": 0, "output.standard = 's.npy'": 1, "output.report = 'x.html'": 1, "output.standard = 's.npy'\noutput.report = 'x.html'": 1,
	} {
		if r, seen, err := f.halved(keys, nil); err != nil || len(seen) != want || (r.Standard == "<halving>") != (want == 1) {
			t.Errorf("%s: %d calls, %v", keys, len(seen), err)
		}
	}
	optest.Close(t, "standard", f.read("s.npy"), []float64{2, 3, 4, 5}, 0)
	page := string(optest.Must(os.ReadFile(f.path("x.html"))))
	if at := strings.Index(page, "Standard: &lt;halving&gt;"); at < 0 || at > strings.Index(page, "<h2>Summary") {
		t.Errorf("the page names the method at byte %d", at)
	}
}

func TestTheStandardMethodGetsCountsLessTheirBackground(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{4, 6, 8, 10}, 4)
	_, seen, err := f.halved("output.standard = 's.npy'\ndata = {type = 'poisson', background = 3, weights = [1, 0, 1, 2]}", nil)
	if f.must(err); !slices.Equal(seen[0].Data, []float64{1, 0, 5, 7}) || !slices.Equal(seen[0].Weights, []float64{1, 0, 1, 2}) || seen[0].Background[0] != 3 {
		t.Errorf("it got %+v", seen[0])
	}
}

func TestAFailingStandardMethodLosesNeitherTheResultNorTheReport(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{4, 6, 8, 10}, 4)
	_, _, err := f.halved("output.standard = 's.npy'", errors.New("out of film"))
	f.wantFault(err, "out of film")
	optest.Close(t, "result", f.read("x.npy"), []float64{4, 6, 8, 10}, 1e-6)
	if r, _, err := f.halved("output.report = 'x.html'", errors.New("out of film")); err != nil || !strings.Contains(fmt.Sprint(r.Warnings), "out of film") || len(r.Products) != 1 {
		t.Errorf("the run gave %+v, %v", r, err)
	}
}

func TestTheStandardImageHasTheResultsFrameButNotItsConstraints(t *testing.T) {
	f := newFolder(t)
	truth, _ := discs(48, 0)
	f.array("scene.npy", truth, 48, 48)
	optest.Must(f.loaded(withStandard, "operator.0.boundary=reflect").Simulate(pipeline.Simulation{Input: f.path("scene.npy"), Output: f.path("y.npy"), Noise: 0.002}))
	plain := f.run(withStandard, "output={}").Array().Data
	r := f.run(withStandard)
	if !slices.Equal(r.Array().Data, plain) || r.Standard != "Wiener filter" || !slices.Equal(r.Products, []string{f.path("s.npy")}) {
		t.Errorf("the run gave %+v", r)
	}
	if got, before := floats.Distance(f.read("s.npy"), truth, 2), floats.Distance(f.read("y.npy"), truth, 2); got > 0.75*before {
		t.Errorf("its error is %.3g, and the data's %.3g", got, before)
	}
}

func TestEachFrameGetsTheStandardImageThatItWouldAlone(t *testing.T) {
	f := newFolder(t)
	var all, want []float64
	for _, noise := range []float64{0.01, 0.3} {
		_, y := discs(40, noise)
		f.array("y.npy", y, 40, 40)
		f.run(withStandard)
		all, want = append(all, y...), append(want, f.read("s.npy")...)
	}
	f.array("y.npy", all, 2, 40, 40)
	f.run(withStandard, "input.axes=TYX")
	optest.Close(t, "frames", f.read("s.npy"), want, 1e-12)
}

func TestAStandardImageThatCannotBeHadIsRefusedBeforeTheSolve(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", make([]float64, 256), 16, 16)
	const wavelets = "operator=[{type='blur', sigma=1}, {type='wavelet'}]"
	for set, want := range map[string]string{
		wavelets: `operator "wavelet" has no standard method`, "output.standard=" + f.path("x.npy"): "also written",
		"output.standard=" + f.path("y.npy"): "would overwrite", "output.standard=" + f.path("s.doc"): "no format",
	} {
		_, err := f.loaded(withStandard, set).Check()
		f.wantFault(err, want)
	}
	if r := f.run(withStandard, wavelets, "output={}", "output.report="+f.path("x.html")); r.Standard != "" || strings.Contains(fmt.Sprint(r.Warnings), "standard") {
		t.Errorf("a report without a method gave %+v", r)
	}
}

func TestAPartsOwnOutputNamedStandardKeepsThatKey(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{4, 6}, 2)
	kind := framework.OperatorType[float64]{
		Spec: framework.Spec{Name: "own", Outputs: []framework.Output{{Name: "standard"}}},
		New: func(_ framework.Args[float64], in framework.Space) (framework.Operator[float64], error) {
			return producing{halving{shape: in.Shape}}, nil
		},
	}
	path := f.text("p.toml", "input.path = 'y.npy'\noutput.standard = 's.npy'\noperator = [{type = 'own'}]")
	p := optest.Must(pipeline.Load(path, pipeline.Options{Parts64: framework.Registry[float64]{Operators: []framework.OperatorType[float64]{kind}}}))
	optest.Must(p.Run(t.Context(), pipeline.RunOptions{}))
	optest.Close(t, "output", f.read("s.npy"), []float64{7}, 0)
}

type producing struct{ halving }

func (producing) Produce(string, framework.Solution[float64]) (framework.Product, error) {
	return framework.Product{Array: framework.Array[float64]{Shape: framework.Shape{1}, Data: []float64{7}}}, nil
}

func TestTheStandardMethodGetsSaturatedDataAsTheyWereClipped(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{4, 9, 9, 5}, 4)
	_, seen, err := f.halved("output.standard = 's.npy'\ninput.saturation = 9", nil)
	if f.must(err); !slices.Equal(seen[0].Data, []float64{4, 9, 9, 5}) || seen[0].Weights != nil {
		t.Errorf("it got %+v", seen[0])
	}
}

func TestASinglePixelIsSolved(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{0.5}, 1, 1)
	f.run(withStandard, "solver={}", "output.report="+f.path("x.html"))
	optest.Close(t, "standard", f.read("s.npy"), []float64{0.5}, 1e-6)
}

func TestAStandardImageCountsInTheMemoryAndGivesWayToTheResult(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", make([]float64, 48*48*48), 48, 48, 48)
	const blurred = "input.path = 'y.npy'\noutput.path = 'x.npy'\noperator = [{type = 'blur', sigma = 4}]\nregularizer = [{type = 'tikhonov', lambda = 1}]"
	report := "output.report=" + f.path("x.html")
	without, with := optest.Must(f.loaded(blurred).Check()).Memory, optest.Must(f.loaded(blurred, report).Check()).Memory
	if with <= without {
		t.Fatalf("%d bytes with a report, and %d without", with, without)
	}
	defer debug.SetMemoryLimit(debug.SetMemoryLimit((with + without) / 2))
	_, err := f.loaded(blurred, "output.standard="+f.path("s.npy")).Check()
	f.wantFault(err, "the standard image is too large")
	if r := f.run(blurred, report); r.Standard != "" || !strings.Contains(fmt.Sprint(r.Warnings), "no standard image") {
		t.Errorf("the method is %q, and the warnings are %q", r.Standard, r.Warnings)
	}
}
