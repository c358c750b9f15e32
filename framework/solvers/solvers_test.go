package solvers

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/framework/solvers/internal/splitting"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
)

var convexSolvers = []string{"cg", "lsqr", "fista", "admm", "primal_dual", "richardson_lucy", "accelerated_lucy", "active_set", "tv_denoising"}

// blockScene is a noisy checkerboard of positive values. Its conversions keep them equal on arm64.
func blockScene[T framework.Float](side int, scale float64) framework.Array[T] {
	y := optest.Random[T](1, side, side)
	for i, noise := range y.Data {
		y.Data[i] = T(scale) * (T(0.03*noise) + T(0.2+0.6*float64((i/side/8+i%side/8)%2))) //nolint:unconvert // it rounds, which forbids a fused multiply-add
	}
	return y
}

// problemFor returns a deblurring problem that the solver takes, with weights that follow the scale.
func problemFor[T framework.Float](solver string, y framework.Array[T], scale float64) framework.Problem[T] {
	space, blur := optest.Space(y.Shape...), operators.BlurOptions{Sigma: []float64{0.6}}
	p := framework.Problem[T]{Data: optest.Must(dataterms.L2(y, nil))}
	switch solver {
	case "cg", "lsqr":
		smooth := optest.Must(regularizers.Tikhonov[T](0.1).Of(optest.Must(operators.Difference[T](space))))
		p.Regularizers = append(p.Regularizers, smooth)
	case "fista":
		p.Regularizers = append(p.Regularizers, regularizers.L1[T](0.05*scale))
	case "active_set":
		p.Regularizers, blur.Axes = append(p.Regularizers, regularizers.L1[T](0.05*scale)), []int{1}
	case "richardson_lucy", "accelerated_lucy":
		p.Data = optest.Must(dataterms.Poisson(y, nil, nil))
	case "primal_dual":
		blur = operators.BlurOptions{Kind: "motion", Length: 4, Angle: 30}
		fallthrough
	default:
		tv := optest.Must(regularizers.TV[T](space, 0.02*scale, regularizers.TVOptions{}))
		p.Regularizers = append(p.Regularizers, tv, regularizers.Nonnegative[T]())
	}
	if solver != "tv_denoising" {
		p.Operator = optest.Must(operators.Blur[T](space, blur))
	}
	return p
}

func solve[T framework.Float](t *testing.T, p framework.Problem[T], opt Options) *Result[T] {
	t.Helper()
	r, err := Solve(t.Context(), p, opt)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestScaledDataConvergeAlike(t *testing.T) {
	for _, name := range convexSolvers {
		opt := Options{Solver: name, MaxIterations: 300}
		unit := solve(t, problemFor(name, blockScene[float64](32, 1), 1), opt)
		for _, scale := range []float64{1e-3, 1e3} {
			r := solve(t, problemFor(name, blockScene[float64](32, scale), scale), opt)
			if r.Status != unit.Status || math.Abs(float64(r.Iteration-unit.Iteration)) > 1 {
				t.Errorf("%s: %v after %d iterations at scale %g, but %v after %d at scale 1", name, r.Status, r.Iteration, scale, unit.Status, unit.Iteration)
			}
			kernel.Scale(r.X.Data, r.X.Data, 1/scale)
			optest.Close(t, fmt.Sprint(name, " at scale ", scale), r.X.Data, unit.X.Data, 1e-3)
		}
	}
}

func checkFlatData[T framework.Float](t *testing.T) {
	for _, name := range convexSolvers {
		for _, level := range []float64{0, 0.7} {
			y := framework.NewArray[T](17, 19)
			kernel.Fill(y.Data, T(level))
			r := solve(t, problemFor(name, y, 1), Options{Solver: name, MaxIterations: 2000})
			if r.Status != Converged {
				t.Errorf("%T, %s on constant %v: %v with objective %v", T(0), name, level, r.Status, r.Objective)
			}
			if name == "fista" || name == "active_set" {
				level = max(0, level-0.05)
			}
			optest.Close(t, fmt.Sprint(name, " on constant data"), r.X.Data, slices.Repeat([]float64{level}, len(y.Data)), 2e-3)
		}
	}
}

func TestZeroAndConstantData(t *testing.T) {
	checkFlatData[float32](t)
	checkFlatData[float64](t)
}

func TestResultsIgnoreTheNumberOfThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, name := range convexSolvers {
		var results []*Result[float32]
		for _, threads := range []int{1, 3} {
			runtime.GOMAXPROCS(threads)
			results = append(results, solve(t, problemFor(name, blockScene[float32](270, 1), 1), Options{Solver: name, MaxIterations: 8}))
		}
		if !slices.Equal(results[0].X.Data, results[1].X.Data) || results[0].Objective != results[1].Objective {
			t.Errorf("%s gives different results on one thread and on three", name)
		}
	}
}

func TestAStepAllocatesNothing(t *testing.T) {
	for _, name := range convexSolvers {
		m, chosen, err := plan(problemFor(name, blockScene[float32](100, 1), 1), Options{Solver: name})
		if err != nil {
			t.Fatal(err)
		}
		method := chosen.start(m)
		for range 10 {
			method.Step()
		}
		if allocations := testing.AllocsPerRun(20, method.Step); allocations > 0 {
			t.Errorf("%s allocates %v times a step", name, allocations)
		}
	}
}

// failing breaks after some applications.
type failing struct {
	framework.Operator[float64]
	framework.Banded
	left  int
	fault func(dst []float64) error
}

func (f *failing) Forward(dst, x []float64) error {
	if f.left--; f.left < 0 {
		return f.fault(dst)
	}
	return f.Operator.Forward(dst, x)
}

func TestOperatorFailuresReachTheCaller(t *testing.T) {
	gone := errors.New("the device is gone")
	faults := map[error]func([]float64) error{
		gone:         func([]float64) error { return gone },
		ErrNotFinite: func(dst []float64) error { dst[0] = math.NaN(); return nil },
	}
	for _, name := range convexSolvers {
		for want, fault := range faults {
			for _, after := range []int{0, 3, 60} {
				p := problemFor(name, blockScene[float64](32, 1), 1)
				if p.Operator == nil {
					continue
				}
				op := &failing{p.Operator, p.Operator.(framework.Banded), after, fault}
				p.Operator = op
				if _, err := Solve(t.Context(), p, Options{Solver: name, Tolerance: 1e-14}); op.left < 0 && !errors.Is(err, want) {
					t.Errorf("%s, failing after %d calls: got %v, want %v", name, after, err, want)
				}
			}
		}
	}
}

func TestLimitsAndInterruption(t *testing.T) {
	p := problemFor("admm", blockScene[float64](32, 1), 1)
	limited := solve(t, p, Options{MaxIterations: 7})
	if limited.Status != IterationLimit || limited.Iteration != 7 {
		t.Errorf("%v after %d iterations, with a limit of 7", limited.Status, limited.Iteration)
	}
	if r := solve(t, p, Options{TimeLimit: time.Nanosecond}); r.Status != TimeLimit {
		t.Errorf("%v with a time limit", r.Status)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, err := Solve(ctx, p, Options{Progress: func(p Progress) {
		if p.Iteration == 6 {
			cancel()
		}
	}})
	if err != nil || r.Status != Interrupted || !slices.Equal(r.X.Data, limited.X.Data) {
		t.Errorf("an interruption gave %v, %v, or not the current estimate", r.Status, err)
	}
}

func TestFloat32SaysWhenItCannotResolveTheTolerance(t *testing.T) {
	y := blockScene[float32](64, 1)
	kernel.Shift(y.Data, y.Data, 3e4)
	if r := solve(t, problemFor("admm", y, 1), Options{Tolerance: 1e-5, MaxIterations: 3000}); r.Status != RoundingLimit {
		t.Errorf("%v after %d iterations", r.Status, r.Iteration)
	}
}

func TestAHugeWeightsRoundingIsNotConvergence(t *testing.T) {
	p := problemFor("admm", blockScene[float32](17, 1), 1e12)
	if r := solve(t, p, Options{MaxIterations: 500}); r.Status == Converged && r.Objective > 17*17*0.1 {
		t.Errorf("converged at %v, far above the objective of a flat picture", r.Objective)
	}
}

// opaque hides the way to apply an operator within the metric's transform.
type opaque struct {
	framework.Operator[float64]
	framework.Spectral[float64]
	framework.NormBounder
	framework.Windowed
}

func TestAMergedConvolutionTakesTheSameSteps(t *testing.T) {
	y, h, in := blockScene[float64](40, 1), optest.Random[float64](2, 13, 13), optest.Space(52, 52)
	kernel.Mul(h.Data, h.Data, h.Data, 1.0/169)
	op := optest.Must(operators.Convolution(in, h, operators.ConvolutionOptions{Boundary: operators.Open}))
	for _, weights := range [][]float64{nil, y.Data} {
		p := framework.Problem[float64]{Operator: op, Data: optest.Must(dataterms.L2(y, weights))}
		p.Regularizers = append(p.Regularizers, optest.Must(regularizers.TV[float64](in, 0.02, regularizers.TVOptions{})))
		if splitting.NewPrimalDual(model.NewModel(p, new(model.Shared[float64]))).Response == nil {
			t.Fatal("the convolution is not merged")
		}
		opt := Options{Solver: "primal_dual", Tolerance: 1e-300, MaxIterations: 300}
		merged := solve(t, p, opt)
		opt.Checkpoint, opt.MaxIterations = &Checkpoint{Path: filepath.Join(t.TempDir(), "state")}, 50
		solve(t, p, opt)
		if opt.MaxIterations = 300; !slices.Equal(solve(t, p, opt).X.Data, merged.X.Data) {
			t.Error("a resumed solve differs")
		}
		p.Operator, opt.Checkpoint = opaque{op, op.(framework.Spectral[float64]), op.(framework.NormBounder), op.(framework.Windowed)}, nil
		optest.Close(t, "merged", merged.X.Data, solve(t, p, opt).X.Data, 1e-8)
	}
}

func TestAnOpenMarginStartsFromTheEdgeBesideIt(t *testing.T) {
	in := optest.Space(60, 70)
	ramp := framework.NewArray[float64](in.Shape...)
	for i := range ramp.Data {
		ramp.Data[i] = 1 + float64(i/70)/60 + float64(i%70)/70
	}
	op := optest.Must(operators.Blur[float64](in, operators.BlurOptions{Sigma: []float64{1.5}, Boundary: operators.Open}))
	y := framework.Array[float64]{Shape: op.OutShape(), Data: optest.Apply(op, ramp.Data)}
	p := framework.Problem[float64]{Operator: op, Data: optest.Must(dataterms.L2(y, nil))}
	// Over a margin of six pixels on both axes the ramp moves by 0.19, and from its mean to a corner by 1.
	if worst := floats.Distance(model.NewModel(p, new(model.Shared[float64])).FirstGuess(), ramp.Data, math.Inf(1)); worst > 0.25 {
		t.Errorf("the first guess is up to %v from the scene", worst)
	}
}

func TestAMergedBlurTakesTheSameSteps(t *testing.T) {
	for _, shape := range [][]int{{40, 36}, {6, 20, 15}} {
		y, in := optest.Random[float64](3, shape...), optest.Space(shape...)
		kernel.Mul(y.Data, y.Data, y.Data, 20)
		op := optest.Must(operators.Blur[float64](in, operators.BlurOptions{Sigma: []float64{1}}))
		uneven := optest.Random[float64](4, shape...).Data
		kernel.Mul(uneven, uneven, uneven, 1)
		for _, data := range []framework.DataTerm[float64]{
			optest.Must(dataterms.Poisson(y, nil, nil)), optest.Must(dataterms.Poisson(y, nil, uneven)), optest.Must(dataterms.Poisson(y, uneven, nil)),
			optest.Must(dataterms.L2(y, uneven)),
		} {
			p := framework.Problem[float64]{Operator: op, Data: data}
			p.Regularizers = append(p.Regularizers, optest.Must(regularizers.TV[float64](in, 0.05, regularizers.TVOptions{})), regularizers.Nonnegative[float64]())
			if !splitting.NewADMM(model.NewModel(p, new(model.Shared[float64]))).MergesBlur() {
				t.Fatal("the blur is not merged")
			}
			opt := Options{Solver: "admm", Tolerance: 1e-300, MaxIterations: 100}
			merged := solve(t, p, opt)
			opt.Checkpoint, opt.MaxIterations = &Checkpoint{Path: filepath.Join(t.TempDir(), "state")}, 50
			solve(t, p, opt)
			if opt.MaxIterations = 100; !slices.Equal(solve(t, p, opt).X.Data, merged.X.Data) {
				t.Error("a resumed solve differs")
			}
			apart := p
			apart.Operator = opaque{op, op.(framework.Spectral[float64]), op.(framework.NormBounder), op.(framework.Windowed)}
			opt.MaxIterations = 50
			opt.Checkpoint = &Checkpoint{Path: filepath.Join(t.TempDir(), "state")}
			solve(t, apart, opt)
			opt.MaxIterations = 100
			optest.Close(t, "resumed from a checkpoint without the merge", solve(t, p, opt).X.Data, merged.X.Data, 1e-6)
			opt.Checkpoint = nil
			optest.Close(t, "merged", merged.X.Data, solve(t, apart, opt).X.Data, 1e-6)
		}
	}
}

func TestTheActiveSetTakesOneWeightForAllData(t *testing.T) {
	y := blockScene[float64](16, 1)
	p := problemFor("active_set", y, 3)
	p.Data = optest.Must(dataterms.L2(y, slices.Repeat([]float64{2}, len(y.Data))))
	got, want := solve(t, p, Options{Tolerance: 1e-8}), solve(t, p, Options{Solver: "admm", Tolerance: 1e-8})
	if got.Solver != "active_set" || math.Abs(got.Objective/want.Objective-1) > 1e-7 {
		t.Errorf("%s ends at %v, and ADMM at %v", got.Solver, got.Objective, want.Objective)
	}
}

func TestPlanner(t *testing.T) {
	y, dark := blockScene[float64](32, 1), blockScene[float64](32, 1)
	kernel.Shrink(dark.Data, dark.Data, 0.5)
	counts := problemFor("accelerated_lucy", dark, 1)
	counts.Operator = optest.Must(operators.Blur[float64](optest.Space(32, 32), operators.BlurOptions{Sigma: []float64{1}, Boundary: operators.Zero}))
	counts.Regularizers = append(counts.Regularizers, regularizers.Nonnegative[float64]())
	for _, c := range []struct {
		want string
		p    framework.Problem[float64]
	}{
		{"cg", problemFor("cg", y, 1)}, {"admm", problemFor("admm", y, 1)}, {"primal_dual", problemFor("primal_dual", y, 1)},
		{"active_set", problemFor("active_set", y, 1)}, {"admm", problemFor("active_set", y, 0.1)},
		{"tv_denoising", problemFor("tv_denoising", blockScene[float64](64, 1), 1)}, {"admm", problemFor("tv_denoising", blockScene[float64](64, 1), 100)},
		{"accelerated_lucy", counts},
	} {
		if choice := optest.Must(Plan(c.p, Options{})); choice.Solver != c.want {
			t.Errorf("auto chose %s, want %s", choice.Solver, c.want)
		}
	}
	lasso := problemFor("fista", y, 1)
	lasso.Operator = optest.Must(operators.Matrix(optest.Space(50, 32), optest.Random[float64](1, 32, 50)))
	if choice := optest.Must(Plan(lasso, Options{})); choice.Solver != "fista" {
		t.Errorf("auto chose %s for a lasso", choice.Solver)
	}
	signed := problemFor("richardson_lucy", y, 1)
	signed.Operator = lasso.Operator
	for name, p := range map[string]framework.Problem[float64]{"cg": problemFor("admm", y, 1), "fista": problemFor("admm", y, 1), "rl": signed} {
		if _, err := Plan(p, Options{Solver: name}); err == nil || !strings.Contains(err.Error(), "these can: admm, primal_dual") {
			t.Errorf("%s: %v", name, err)
		}
	}
}
