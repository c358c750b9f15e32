//go:build unix

package host_test

import (
	"image/png"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/plugin/host"
	"github.com/recon/recon/operators"
)

const sparseMatrix = "%%MatrixMarket matrix coordinate real general\n12 3 4\n1 1 2\n5 2 -1\n5 3 0.5\n12 3 4\n"

func overBothTransports(t *testing.T, test func(t *testing.T)) {
	t.Run("shared", test)
	t.Run("chunks", func(t *testing.T) {
		t.Setenv("RECON_PLUGIN_SHM", "off")
		test(t)
	})
}

func TestGoPluginSolvesLikeTheBuiltIn(t *testing.T) {
	overBothTransports(t, func(t *testing.T) {
		f := newFolder(t)
		f.text("a.mtx", sparseMatrix)
		f.array("a.npy", optest.Random[float64](2, 12, 5))
		for _, toml := range []string{
			deblurring("type = '@blur', sigma = 1.2"),
			deblurring("type = '@blur', sigma = 0.7, boundary = 'open'"),
			deblurring("type = '@convolution', kernel = [[1, 2], [3, 5]], boundary = 'periodic'}, {type = '@downsample', factor = 2"),
			deblurring("type = '@matrix', path = 'a.mtx'"),
			"operator = [{type = '@convolution', kernel = [1, -2, 0.5], boundary = 'zero', axes = [1]}]\nregularizer = [{type = 'l1', lambda = 0.5}]",
			"operator = [{type = '@matrix', path = 'a.npy'}]\nregularizer = [{type = 'l1', lambda = 0.1}]",
			"regularizer = [{type = 'l1', lambda = 0.1, transform = {type = '@difference', axes = [0]}}]",
		} {
			for _, precision := range []string{"solver.precision=float32", "solver.precision=float64"} {
				want, got := f.run(strings.ReplaceAll(toml, "@", ""), precision), f.run(strings.ReplaceAll(toml, "@", "builtin/"), precision)
				expectSameSolve(t, toml+precision, got, want)
			}
		}
	})
}

func TestMaskedDataMayBeMissing(t *testing.T) {
	f := newFolder(t)
	f.text("y.csv", "1\nnan\n3\n")
	result := f.run("operator = [{type = 'builtin/mask', path = [1, 0, 1]}]\nregularizer = [{type = 'tikhonov', lambda = 1}]",
		"input.path="+filepath.Join(f.dir, "y.csv"))
	optest.Close(t, "result", result.Array().Data, []float64{0.5, 0, 1.5}, 0.05)
}

func TestPythonPluginSolvesLikeTheBuiltIn(t *testing.T) {
	needPython(t)
	overBothTransports(t, func(t *testing.T) {
		f := newFolder(t)
		f.text("a.mtx", sparseMatrix)
		toml := deblurring("type = '@matrix', path = 'a.mtx'")
		expectSameSolve(t, toml, f.run(strings.ReplaceAll(toml, "@", "python/")), f.run(strings.ReplaceAll(toml, "@", "")))

		shape, set := framework.Shape{6, 8}, []string{"kernel=[[1, 2, 1], [0, 5, 1], [0, 1, 2]]", "boundary=periodic"}
		got := create(t, host.Types[float64](start(t, "python")), "python/convolution", shape, set...)
		want := create(t, operators.Types[float64](), "convolution", shape, set...)
		optest.Close(t, "convolution", optest.Dense(got).RawMatrix().Data, optest.Dense(want).RawMatrix().Data, 1e-14)
		optest.Contract(t, got)
	})
}

func expectSameSolve(t *testing.T, what string, got, want *pipeline.Result) {
	t.Helper()
	if got.Solver != want.Solver || got.Iteration != want.Iteration {
		t.Errorf("%s: %s took %d steps, and built in, %s took %d", what, got.Solver, got.Iteration, want.Solver, want.Iteration)
	}
	optest.Close(t, what, got.Array().Data, want.Array().Data, map[string]float64{"float32": 1e-5, "float64": 1e-12}[want.Precision])
}

func TestEveryKindOfArgumentArrives(t *testing.T) {
	f := newFolder(t)
	f.text("a.mtx", sparseMatrix)
	for _, keys := range []string{
		"k1 = true, k2 = -3, k3 = 2, k4 = 'word', k5 = 4, k6 = [1, 2.5], k7 = 'y.npy', k8 = 'a.mtx', k9 = [[1], [2, 3]], k10 = ['word', 'a.mtx', [1, 2]]",
		"k3 = 'word', k7 = 3, k8 = [[1, 2]], k9 = 'y.npy', k10 = [1, 2], k11 = {a = [1, 'b', {c = 2.5}], d = false}",
	} {
		opt := pipeline.Options{Parts64: framework.Registry[float64]{Operators: testTypes[float64]()}}
		_, want := optest.Must(pipeline.Load(f.pipeline(deblurring("type = 'probe', "+keys)), opt)).Check()
		_, got := f.try(deblurring("type = 'go/probe', " + keys))
		expectError(t, got, strings.Replace(want.Error(), `"probe"`, `"go/probe"`, 1))
	}
}

func TestSimulationHasNoData(t *testing.T) {
	f := newFolder(t)
	_, err := optest.Must(f.load(deblurring("type = 'go/probe'"))).Simulate(pipeline.Simulation{Input: filepath.Join(f.dir, "y.npy"), Output: "x.npy"})
	expectError(t, err, "there are none here")
}

func TestOffersAreThoseOfTheOperator(t *testing.T) {
	remote := host.Types[float64](start(t, "builtin"))
	for name, set := range map[string][]string{
		"convolution": {"kernel=[1, 2, 4]", "axes=1", "boundary=zero"}, "blur": {"sigma=0.5", "boundary=open"},
		"matrix": {"path=[[1, 2, 3, 4, 5, 6], [0, 1, 0, 2, 0, 3]]"}, "difference": nil,
	} {
		shape := framework.Shape{6, 8}
		got, want := create(t, remote, "builtin/"+name, shape, set...), create(t, operators.Types[float64](), name, shape, set...)
		optest.Contract(t, got)
		if got, want := offersOf(got), offersOf(want); !reflect.DeepEqual(got, want) {
			t.Errorf("%s offers %v, want %v", name, got, want)
		}
	}
}

func offersOf(op framework.Operator[float64]) []any {
	start, window := framework.Window(op)
	offers := []any{start, window, optest.Must(framework.Norm(op)), framework.FitOf(op, framework.Fourier, op.InShape())}
	if shifting, ok := op.(framework.Shifting[float64]); ok && shifting.Waveforms() != nil {
		offers = append(offers, shifting.Waveforms())
	}
	if explicit, ok := op.(framework.Explicit[float64]); ok {
		column := make([]float64, op.OutShape()[0])
		explicit.Column(column, 3)
		offers = append(offers, column)
	}
	_, produces := op.(framework.Producer[float64])
	return append(offers, produces)
}

func TestPythonOffers(t *testing.T) {
	needPython(t)
	types := host.Types[float64](start(t, "python"))
	op := create(t, types, "python/everything", framework.Shape{4})
	optest.Contract(t, op)
	want := []any{[]int{1}, framework.Shape{2}, 3.0, framework.NoFit, [][]float64{{3}}, []float64{0, 0, 0, 3}, true}
	if got := offersOf(op); !reflect.DeepEqual(got, want) {
		t.Errorf("it offers %v, want %v", got, want)
	}
	structured := op.(framework.Structured[float64])
	if s := optest.Must(structured.Structure("occlusion")); !slices.Equal(s.Col, []int32{3, 2, 1, 0}) || optest.Must(structured.Structure("other")) != nil {
		t.Errorf("the structure is %v", s)
	}
}

func TestPythonMeasuresAndProduces(t *testing.T) {
	needPython(t)
	f := newFolder(t)
	f.array("y.npy", framework.Array[float64]{Shape: framework.Shape{5}, Data: []float64{0, 3, 9, 18, 30}})
	toml := "operator = [{type = 'python/everything', scale = 'peak'}]\noutput = {table = 't.csv', strip = 's.png'}\nsolver.tolerance = 1e-9"
	optest.Close(t, "result", f.run(toml).Array().Data, []float64{6.0 / 30, 9.0 / 30}, 1e-6)
	if table := string(optest.Must(os.ReadFile(filepath.Join(f.dir, "t.csv")))); !strings.HasPrefix(table, "data,weight\n3,2\n6,2\n") {
		t.Errorf("the table is %q", table)
	}
	picture := optest.Must(png.Decode(optest.Must(os.Open(filepath.Join(f.dir, "s.png")))))
	if r, _, _, _ := picture.At(3, 0).RGBA(); r>>8 != 102 {
		t.Errorf("the last pixel is %d, want 0.4 of 255", r>>8)
	}
	_, err := f.try(toml, "output.never=n.npy")
	expectError(t, err, "never", "does not make this output")
}

func TestLargeArrayMakesTheRoundTrip(t *testing.T) {
	n := 512 << 20 / 4
	if testing.Short() {
		n = 5 << 20 / 4 // still above gRPC's default limit
	}
	x, y := kernel.Alloc[float32](n), kernel.Alloc[float32](n)
	for i := range x {
		x[i] = float32(i % 1000003)
	}
	overBothTransports(t, func(t *testing.T) {
		inBothLanguages(t, func(t *testing.T, plugin string) {
			op := create(t, host.Types[float32](start(t, plugin)), plugin+"/double", framework.Shape{n})
			clear(y)
			if err := op.Forward(y, x); err != nil {
				t.Fatal(err)
			}
			for i, v := range x {
				if y[i] != 2*v {
					t.Fatalf("entry %d is %v, want %v", i, y[i], 2*v)
				}
			}
			if shared := op.(interface{ Shared() bool }).Shared(); shared != (os.Getenv("RECON_PLUGIN_SHM") == "") {
				t.Errorf("shared memory was used: %v", shared)
			}
		})
	})
}

func TestAPluginThatOverwritesItsSourceGetsACopy(t *testing.T) {
	f := newFolder(t)
	for _, toml := range []string{faulty("go", "@", 0), "operator = [{type = 'go/double', fault = '@'}]\nregularizer = [{type = 'l1', lambda = 1}]"} {
		expectSameSolve(t, toml, f.run(strings.ReplaceAll(toml, "@", "overwrite")), f.run(strings.ReplaceAll(toml, "@", "none")))
	}
}

func TestBorrowedArraysOutliveTheOperator(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("arrays are lent only on Linux")
	}
	op := create(t, host.Types[float64](start(t, "go")), "go/double", framework.Shape{3})
	x, returnX := op.(fused.Lender[float64]).Borrow(3)
	y, returnY := op.(fused.Lender[float64]).Borrow(3)
	defer returnX()
	defer returnY()
	for _, values := range [][]float64{{1, 2, 3}, {4, 5, 6}} {
		copy(x, values)
		optest.Must(0, op.Forward(y, x))
	}
	optest.Must(0, op.(io.Closer).Close())
	optest.Close(t, "the result", y, []float64{8, 10, 12}, 0)
	if err := op.Forward(y, x); err == nil {
		t.Error("a closed operator was applied")
	}
}

func TestCallAllocatesNothing(t *testing.T) {
	op := create(t, host.Types[float32](start(t, "go")), "go/double", framework.Shape{300, 300})
	x, y := make([]float32, 90000), make([]float32, 90000)
	if n := testing.AllocsPerRun(200, func() { optest.Must(0, op.Forward(y, x)) }); n != 0 {
		t.Errorf("a call allocates %v times", n)
	}
}

func TestRunsShareOneProcess(t *testing.T) {
	inBothLanguages(t, func(t *testing.T, plugin string) {
		f := newFolder(t)
		toml := deblurring("type = '" + plugin + "/double'")
		p, want := optest.Must(f.load(toml)), f.run(toml).Objective
		var runs sync.WaitGroup
		for range 4 {
			runs.Go(func() {
				if got, err := p.Run(t.Context(), pipeline.RunOptions{}); err != nil || got.Objective != want {
					t.Errorf("got %v and error %v, want objective %v", got, err, want)
				}
			})
		}
		runs.Wait()
	})
}

func TestMutualTLS(t *testing.T) {
	optest.Contract(t, create(t, host.Types[float64](start(t, "tls")), "tls/double", framework.Shape{7}))
}
