package solvers

import (
	"math"
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/framework/solvers/internal/stop"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
)

func blurred[T framework.Float](y framework.Array[T], sigma, lambda float64) framework.Problem[T] {
	space := framework.Space{Shape: y.Shape, Color: len(y.Shape) == 3}
	return framework.Problem[T]{
		Operator: optest.Must(operators.Blur[T](space, operators.BlurOptions{Sigma: []float64{sigma}})), Data: optest.Must(dataterms.L2(y, nil)),
		Regularizers: []framework.Regularizer[T]{optest.Must(regularizers.TV[T](space, lambda, regularizers.TVOptions{}))},
	}
}

func certifiable() map[string]framework.Problem[float64] {
	y, space := blockScene[float64](24, 1), optest.Space(24, 24)
	with := func(change func(*framework.Problem[float64])) framework.Problem[float64] {
		p := blurred(y, 1, 0.02)
		change(&p)
		return p
	}
	type problem = framework.Problem[float64]
	return map[string]problem{
		"tv":     blurred(y, 1, 0.02),
		"colour": blurred(framework.Array[float64]{Shape: framework.Shape{12, 16, 3}, Data: y.Data}, 1, 0.02),
		"box": with(func(p *problem) {
			p.Regularizers = append(p.Regularizers, optest.Must(regularizers.Box[float64](0.3, 0.7)))
		}),
		"weights": with(func(p *problem) { p.Data = optest.Must(dataterms.L2(y, y.Data)) }),
		"l1 data": with(func(p *problem) { p.Data = optest.Must(dataterms.L1(y, nil)); p.Regularizers[0].Lambda = 0.5 }),
		"huber":   with(func(p *problem) { p.Data = optest.Must(dataterms.Huber(y, nil, 0.03)) }),
		"poisson": with(func(p *problem) { p.Data = optest.Must(dataterms.Poisson(y, nil, nil)) }),
		"one axis": with(func(p *problem) {
			p.Regularizers[0] = optest.Must(regularizers.TV[float64](space, 0.02, regularizers.TVOptions{Axes: []int{1}}))
		}),
		"wavelet": with(func(p *problem) {
			p.Regularizers[0] = optest.Must(regularizers.L1[float64](0.02).Of(optest.Must(operators.Wavelet[float64](space, operators.WaveletOptions{}))))
		}),
		"nonnegative l1": with(func(p *problem) {
			p.Regularizers = []framework.Regularizer[float64]{regularizers.L1[float64](0.3), regularizers.Nonnegative[float64]()}
		}),
		"smoothness": with(func(p *problem) {
			p.Regularizers[0] = optest.Must(regularizers.Tikhonov[float64](0.1).Of(optest.Must(operators.Difference[float64](space))))
		}),
	}
}

// Any objective is an upper bound on the minimum, however far the iterate is from it.
func TestLowerBoundsNeverPassAnObjectiveAndApproachIt(t *testing.T) {
	for name, p := range certifiable() {
		for _, solver := range []string{"admm", "primal_dual"} {
			m, chosen, err := plan(p, Options{Solver: solver})
			if err != nil {
				t.Fatal(err)
			}
			method, least, highest := chosen.start(m), math.Inf(1), 0.0
			c := stop.NewCertifier(m, method)
			for step := 1; step <= 1024; step++ {
				if method.Step(); step&(step-1) == 0 {
					x, e := method.Assess()
					least, highest = min(least, m.ObjectiveAt(x)), max(highest, c.LowerBound(x, e.Objective*(1-1e-4)))
				}
			}
			if highest > least*(1+1e-10) || highest < least*(1-2e-3) {
				t.Errorf("%s by %s: the best bound is %v, and the least objective %v", name, solver, highest, least)
			}
		}
	}
}

func TestDeblurringIsCertified(t *testing.T) {
	small, large := blurred(blockScene[float32](64, 1), 2, 0.002), blurred(blockScene[float32](400, 1), 1, 0.01)
	if r := solve(t, small, Options{}); !r.Certified || r.Status != Converged {
		t.Errorf("a small problem ends %v, certified %t", r.Status, r.Certified)
	}
	if r := solve(t, large, Options{Certify: true}); !r.Certified || r.Status != Converged {
		t.Errorf("a large problem that asks for it ends %v, certified %t", r.Status, r.Certified)
	}
	if r := solve(t, small, Options{MaxIterations: 3}); r.Certified && math.IsInf(r.Gap, 1) {
		t.Error("certified with no gap at all")
	}
}

func TestAnOffsetDoesNotPassForAPerfectFit(t *testing.T) {
	y := blockScene[float32](64, 1)
	kernel.Shift(y.Data, y.Data, 1e5)
	p := blurred(y, 1, 0.1)
	p.Operator = nil
	if r := solve(t, p, Options{}); r.Status != RoundingLimit || r.Certified {
		t.Errorf("float32 ends %v, certified %t, on data that it holds to two digits", r.Status, r.Certified)
	}
}

func TestTheResultIsTheBestThatWasSeen(t *testing.T) {
	y := blockScene[float32](128, 1)
	for i, v := range y.Data {
		y.Data[i] = float32(math.Round(float64(v)))
	}
	p := blurred(y, 2, 1e-9)
	p.Data = optest.Must(dataterms.L2(framework.Array[float32]{Shape: y.Shape, Data: optest.Apply(p.Operator, y.Data)}, nil))
	r := solve(t, p, Options{MaxIterations: 2000})
	least := slices.MinFunc(r.History, func(a, b Progress) int { return int(math.Copysign(1, a.Objective-b.Objective)) }).Objective
	objective := model.NewModel(p, new(model.Shared[float32])).ObjectiveAt(r.X.Data)
	if r.Objective != least || math.Abs(objective/least-1) > 1e-3 || kernel.MaxAbs(r.X.Data) > 2 {
		t.Errorf("%v with objective %v, reported as %v; the least seen was %v, and x reaches %v", r.Status, objective, r.Objective, least, kernel.MaxAbs(r.X.Data))
	}
}

func TestOnlyABallOfDataIsAConstraint(t *testing.T) {
	problems := certifiable()
	ball := problems["tv"]
	ball.Data = optest.Must(dataterms.Ball(ball.Data.Observed(), nil, 1))
	problems["ball"] = ball
	for name, p := range problems {
		if m, _, err := plan(p, Options{Solver: "primal_dual"}); err != nil || m.DataAreConstraint() != (name == "ball") {
			t.Errorf("%s is taken wrongly: %v", name, err)
		}
	}
}
