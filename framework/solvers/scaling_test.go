package solvers

import (
	"context"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
)

// dimmed sees a quarter of a scene at a hundredth of the gain, and a few entries not at all.
func dimmed(penalties ...framework.Regularizer[float64]) (p framework.Problem[float64], gains []float64) {
	y, mask := optest.Random[float64](3, 20, 20), framework.NewArray[float64](20, 20)
	for i := range mask.Data {
		if mask.Data[i] = 1; i%20 < 5 {
			mask.Data[i], y.Data[i] = 0.01, y.Data[i]/100
		} else if i%37 == 0 {
			mask.Data[i] = 0
		}
	}
	op := optest.Must(operators.Mask(optest.Space(20, 20), mask))
	return framework.Problem[float64]{Operator: op, Data: optest.Must(dataterms.L2(y, nil)), Regularizers: penalties}, mask.Data
}

func TestDimEntriesReachTheirClosedForms(t *testing.T) {
	const lambda = 2e-5
	for name, c := range map[string]struct {
		penalty framework.Regularizer[float64]
		best    func(g, y float64) float64
	}{
		"nonnegative": {regularizers.Nonnegative[float64](), func(g, y float64) float64 { return max(0, y/g) }},
		"box":         {optest.Must(regularizers.Box[float64](-0.5, 1)), func(g, y float64) float64 { return max(-0.5, min(1, y/g)) }},
		"l1":          {regularizers.L1[float64](lambda), func(g, y float64) float64 { return math.Copysign(max(0, math.Abs(y/g)-lambda/(g*g)), y) }},
		"tikhonov":    {regularizers.Tikhonov[float64](lambda), func(g, y float64) float64 { return g * y / (g*g + lambda) }},
	} {
		p, gains := dimmed(c.penalty)
		r, want := solve(t, p, Options{Tolerance: 1e-8, MaxIterations: 300}), make([]float64, len(gains))
		for i, g := range gains {
			if want[i] = r.X.Data[i]; g != 0 {
				want[i] = c.best(g, p.Data.Observed().Data[i])
			}
		}
		optest.Close(t, name, r.X.Data, want, 1e-3)
		optest.Close(t, name+" objective", []float64{r.Objective}, []float64{model.NewModel(p, new(model.Shared[float64])).ObjectiveAt(r.X.Data)}, 1e-10)
	}
}

func TestColumnsInOtherUnitsGiveTheSameFit(t *testing.T) {
	a, y := optest.Random[float64](1, 60, 8), optest.Random[float64](2, 60)
	var want mat.VecDense
	optest.Must(0, want.SolveVec(mat.NewDense(60, 8, slices.Clone(a.Data)), mat.NewVecDense(60, y.Data)))
	units := []float64{1e-7, 1, 1, 1e4, 1, 1, 0.01, 1}
	for row := range slices.Chunk(a.Data, 8) {
		kernel.Mul(row, row, units, 1)
	}
	p := framework.Problem[float64]{Operator: optest.Must(operators.Matrix(optest.Space(8), a)), Data: optest.Must(dataterms.L2(y, nil))}
	for _, solver := range []string{"cg", "lsqr", "fista", "admm", "primal_dual"} {
		x := solve(t, p, Options{Solver: solver, Tolerance: 1e-8, MaxIterations: 2000}).X.Data
		kernel.Mul(x, x, units, 1)
		optest.Close(t, solver, x, want.RawVector().Data, 1e-3)
	}
}

func TestARescaledSolveResumes(t *testing.T) {
	p, _ := dimmed(optest.Must(regularizers.TV[float64](optest.Space(20, 20), 0.01, regularizers.TVOptions{})))
	want := solve(t, p, Options{})
	opt := Options{MaxIterations: 20, Checkpoint: &Checkpoint{Path: filepath.Join(t.TempDir(), "state")}}
	solve(t, p, opt)
	if opt.MaxIterations = 0; !slices.Equal(solve(t, p, opt).X.Data, want.X.Data) {
		t.Error("a resumed solve differs from an unbroken one")
	}
}

// evenlyWeighted is TV deblurring with one weight for all data, or with none for a weight of 0.
func evenlyWeighted(weight, lambda float64) framework.Problem[float64] {
	space := optest.Space(32, 32)
	op, y := optest.Must(operators.Blur[float64](space, operators.BlurOptions{Sigma: []float64{1}})), optest.Random[float64](4, 32, 32)
	kernel.Combine(y.Data, y.Data, optest.Apply(op, blockScene[float64](32, 1).Data), 0.05, 1)
	var weights []float64
	if weight > 0 {
		weights = slices.Repeat([]float64{weight}, len(y.Data))
	}
	tv := optest.Must(regularizers.TV[float64](space, lambda, regularizers.TVOptions{}))
	return framework.Problem[float64]{Operator: op, Data: optest.Must(dataterms.L2(y, weights)), Regularizers: []framework.Regularizer[float64]{tv}}
}

func TestOneWeightForAllDataOnlyDividesLambda(t *testing.T) {
	const weight, lambda = 400, 0.01
	p, plain := evenlyWeighted(weight, weight*lambda), evenlyWeighted(0, lambda)
	got, want := solve(t, p, Options{}), solve(t, plain, Options{})
	if got.Iteration != want.Iteration {
		t.Errorf("it takes %d steps, and %d without the weight", got.Iteration, want.Iteration)
	}
	optest.Close(t, "x", got.X.Data, want.X.Data, 1e-10)
	optest.Close(t, "objective", []float64{got.Objective}, []float64{model.NewModel(p, new(model.Shared[float64])).ObjectiveAt(got.X.Data)}, 1e-10)

	choose := func(p framework.Problem[float64], opt Options) []float64 {
		return []float64{optest.Must(ChooseWeights(context.Background(), p, Search{Regularizers: []int{0}}, opt))[0].Lambda}
	}
	optest.Close(t, "automatic lambda", choose(p, Options{}), []float64{weight * choose(plain, Options{})[0]}, 0.02)

	stopped := Options{MaxIterations: 5, Checkpoint: &Checkpoint{Path: filepath.Join(t.TempDir(), "state")}}
	solve(t, evenlyWeighted(weight, weight*lambda), stopped)
	optest.Close(t, "stored lambda", choose(p, stopped), []float64{weight * lambda}, 1e-15)
	if !slices.Equal(solve(t, p, Options{Checkpoint: stopped.Checkpoint}).X.Data, got.X.Data) {
		t.Error("a resumed solve differs from an unbroken one")
	}
}

func TestACheckpointThatKeptACommonWeightResumes(t *testing.T) {
	p, opt := evenlyWeighted(400, 4), Options{Tolerance: DefaultTolerance, MaxIterations: 5, Checkpoint: &Checkpoint{Path: filepath.Join(t.TempDir(), "state")}}
	m, chosen, err := planForm(p, Options{}, false)
	optest.Must(0, err)
	d := newDriver(m, chosen.start(m), opt)
	d.result.Choice = chosen.Choice
	optest.Must(0, d.run(context.Background()))

	resumed := solve(t, p, Options{Checkpoint: opt.Checkpoint})
	optest.Close(t, "objective", []float64{resumed.Objective}, []float64{solve(t, p, Options{}).Objective}, DefaultTolerance)
}

// undeclared hides an operator's sign.
type undeclared struct{ framework.Operator[float64] }

func TestLucyIsChosenOnlyForAKnownSign(t *testing.T) {
	const n = 700
	a, y := framework.NewArray[float64](n, n), framework.NewArray[float64](n)
	for i := range n {
		a.Data[i*n+i], y.Data[i] = 1, float64(i%2)
	}
	choice := func(op framework.Operator[float64], name string) (Choice, error) {
		p := framework.Problem[float64]{Operator: op, Data: optest.Must(dataterms.Poisson(y, nil, nil))}
		p.Regularizers = append(p.Regularizers, regularizers.Nonnegative[float64]())
		return Plan(p, Options{Solver: name})
	}
	op := optest.Must(operators.Matrix(optest.Space(n), a))
	if got := optest.Must(choice(op, "")).Solver; got != "accelerated_lucy" {
		t.Errorf("a nonnegative matrix gets %s", got)
	}
	if got := optest.Must(choice(undeclared{op}, "")).Solver; got == "accelerated_lucy" {
		t.Error("an operator of unknown sign gets Richardson-Lucy")
	}
	if _, err := choice(undeclared{op}, "rl"); err != nil {
		t.Errorf("it cannot be asked for either: %v", err)
	}
	a.Data[5*n+9] = -1e-9
	if _, err := choice(op, "rl"); err == nil {
		t.Error("one small negative entry passes")
	}
}

// A wavelet of zero mean shows a constant only at a trace's ends, to which the search's tiles give no weight.
func TestTracesWhoseEndsHaveNoWeightGetTheUsualLambda(t *testing.T) {
	choose := func(margin int) float64 {
		p := sparseTraces(1)
		y := p.Data.Observed()
		weights := make([]float32, len(y.Data))
		for i := range weights {
			if sample := i % y.Shape[1]; sample >= margin && sample < y.Shape[1]-margin {
				weights[i] = 1
			}
		}
		p.Data = optest.Must(dataterms.L2(y, weights))
		return optest.Must(ChooseWeights(context.Background(), p, Search{Regularizers: []int{0}}, Options{}))[0].Lambda
	}
	optest.Close(t, "lambda", []float64{choose(25)}, []float64{choose(0)}, 0.3)
}
