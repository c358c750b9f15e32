package conv

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
)

type observation = framework.Observation[float64]

// lopsided has an even length, so that a wrong centre or a mirrored kernel shows.
var lopsided = []framework.Array[float64]{{Shape: framework.Shape{6}, Data: []float64{0.05, 0.35, 0.3, 0.15, 0.1, 0.05}}}

// randomWalk has the spectrum 1/D.
func randomWalk(n int) []float64 {
	return floats.CumSum(make([]float64, n), optest.Random[float64](3, n).Data)
}

// bestLinearEstimate minimises Σ w·(A x − y)² + variance·Σ (x[i+1] − x[i])², which is the Wiener filter of such a walk.
func bestLinearEstimate(op framework.Operator[float64], y observation, variance float64) []float64 {
	a := optest.Dense(op)
	m, n := a.Dims()
	stacked, right := mat.NewDense(m+n-1, n, nil), mat.NewVecDense(m+n-1, append(slices.Clone(y.Data), make([]float64, n-1)...))
	for i := range m {
		if y.Weights == nil || y.Weights[i] != 0 {
			stacked.SetRow(i, a.RawRowView(i))
		}
	}
	for i := range n - 1 {
		stacked.Set(m+i, i, -math.Sqrt(variance))
		stacked.Set(m+i, i+1, math.Sqrt(variance))
	}
	var x mat.VecDense
	optest.Must(0, x.SolveVec(stacked, right))
	return x.RawVector().Data
}

func TestTheWienerFilterIsNearlyTheBestLinearEstimate(t *testing.T) {
	const n = 301
	truth := randomWalk(n)
	for _, noise := range []float64{0.1, 1} {
		for _, boundary := range []Boundary{Open, Reflect} {
			for _, missing := range []bool{false, true} {
				op := New(framework.Shape{n}, lopsided, boundary, Direct)
				y := observation{Data: optest.Apply(op, truth)}
				floats.AddScaled(y.Data, noise, optest.Random[float64](4, len(y.Data)).Data)
				if missing {
					y.Weights = slices.Repeat([]float64{1}, len(y.Data))
					for i := 3; i < len(y.Data); i += 9 {
						y.Data[i], y.Weights[i] = 0, 0
					}
				}
				x, name := optest.Standard(op, y)
				if got, best := floats.Distance(x, truth, 2), floats.Distance(bestLinearEstimate(op, y, noise*noise), truth, 2); !(got < 1.15*best) || name != "Wiener filter" {
					t.Errorf("noise %v, boundary %v, missing %v: %s has an error of %.3g, and the best is %.3g", noise, boundary, missing, name, got, best)
				}
			}
		}
	}
}

func TestThePowerLawOfAnExactSpectrumIsFound(t *testing.T) {
	shape := framework.Shape{64, 48}
	laplacian := laplacianGains[float64](shape, []int{0, 1})
	if want := 4*math.Pow(math.Sin(math.Pi*5/64), 2) + 4*math.Pow(math.Sin(math.Pi*7/48), 2); math.Abs(laplacian[5*48+7]-want) > 1e-12 {
		t.Fatalf("the Laplacian's gain is %v, want %v", laplacian[5*48+7], want)
	}
	for _, p := range []float64{0, 1, 2} {
		observed, gains := make([]float64, len(laplacian)), make([]float64, len(laplacian))
		for i, d := range laplacian {
			gains[i] = 9 * math.Exp(-3*d)
			observed[i] = 5 * (1 + gains[i]/(0.01*math.Pow(d, p)))
		}
		if lambda, exponent := fitPowerLaw(observed, gains, laplacian); exponent != p || math.Abs(math.Log2(lambda/0.01)) > 1 {
			t.Errorf("got λ = %.3g and p = %v, want 0.01 and %v", lambda, exponent, p)
		}
	}
}

func TestStandardImagesOfEvenDataAreEven(t *testing.T) {
	factors := []framework.Array[float64]{{Shape: framework.Shape{3, 1, 1}, Data: []float64{1, 2, 1}}, {Shape: framework.Shape{1, 2, 1}, Data: []float64{0.25, 0.25}}}
	for _, level := range []float64{0, 6e-9, 6e9} {
		for _, background := range [][]float64{nil, {0}} {
			op := New(framework.Shape{5, 4, 3}, factors, Periodic, Direct)
			x, name := optest.Standard(op, observation{Data: slices.Repeat([]float64{level}, 60), Background: background})
			optest.Close(t, name, x, slices.Repeat([]float64{level / 2}, 60), 1e-6)
		}
	}
}

func countsOf(op framework.Operator[float64], peak, background float64) (y observation, truth []float64) {
	truth = make([]float64, op.InShape().Size())
	for i := range truth {
		truth[i] = peak * (0.1 + float64(i/12%2))
	}
	y, rng := observation{Data: optest.Apply(op, truth), Background: []float64{background}}, random.New(5)
	for i, mean := range y.Data {
		y.Data[i] = distuv.Poisson{Lambda: mean + background, Src: rng}.Rand() - background
	}
	return y, truth
}

func TestRichardsonLucyTakesItsFormulasSteps(t *testing.T) {
	op := New(framework.Shape{60}, lopsided, Open, Direct)
	y, _ := countsOf(op, 1e4, 50)
	y.Weights = slices.Repeat([]float64{1}, len(y.Data))
	y.Weights[20], y.Weights[30] = 0.5, 3
	got, name := optest.Standard(op, y)
	var steps int
	optest.Must(fmt.Sscanf(name, "Richardson-Lucy, to step %d", &steps))
	a, weights := optest.Dense(op), mat.NewVecDense(len(y.Data), y.Weights)
	var seen, ratio, back mat.VecDense
	seen.MulVec(a.T(), weights)
	x := mat.NewVecDense(60, slices.Repeat([]float64{floats.Dot(y.Data, y.Weights) / mat.Sum(&seen)}, 60))
	for range steps {
		ratio.MulVec(a, x)
		for i, v := range y.Data {
			ratio.SetVec(i, y.Weights[i]*(v+50)/(ratio.AtVec(i)+50))
		}
		back.MulVec(a.T(), &ratio)
		back.DivElemVec(&back, &seen)
		x.MulElemVec(x, &back)
	}
	optest.Close(t, name, got, x.RawVector().Data, 1e-10)
}

func TestRichardsonLucyStopsSoonerWithFewerPhotons(t *testing.T) {
	op, last := New(framework.Shape{600}, lopsided, Reflect, Direct), 0
	for _, peak := range []float64{5, 500, 5e6} {
		y, truth := countsOf(op, peak, 0)
		x := make([]float64, len(truth))
		steps := richardsonLucy(op, x, y, []int{0})
		if steps <= last || floats.Distance(x, truth, 2) >= floats.Distance(y.Data, truth, 2) {
			t.Errorf("%v photons: %d steps after %d, with an error of %.3g for %.3g", peak, steps, last, floats.Distance(x, truth, 2), floats.Distance(y.Data, truth, 2))
		}
		last = steps
	}
	if last != 50 {
		t.Errorf("bright data took %d steps", last)
	}
}

func TestCountsUnderASignedKernelGetTheWienerFilter(t *testing.T) {
	op := New(framework.Shape{20}, []framework.Array[float64]{{Shape: framework.Shape{3}, Data: []float64{-0.1, 1, 0.1}}}, Reflect, Direct)
	if _, name := optest.Standard(op, observation{Data: make([]float64, 20), Background: []float64{0}}); name != "Wiener filter" {
		t.Errorf("the method is %s", name)
	}
}

func TestRichardsonLucyFillsAHoleThatIsWiderThanTheKernel(t *testing.T) {
	y := observation{Data: slices.Repeat([]float64{90}, 60), Weights: slices.Repeat([]float64{1}, 60), Background: []float64{10}}
	clear(y.Data[20:40])
	clear(y.Weights[20:40])
	x, name := optest.Standard(New(framework.Shape{60}, lopsided, Reflect, Direct), y)
	optest.Close(t, name, x, slices.Repeat([]float64{90}, 60), 1e-9)
}

func TestRichardsonLucyAddsLittleLightToAnEmptySky(t *testing.T) {
	const sky, pixels = 300, 4000
	op := New(framework.Shape{pixels}, lopsided, Reflect, Direct)
	y, _ := countsOf(op, 0, sky)
	if x, _ := optest.Standard(op, y); floats.Sum(x) > 4*math.Sqrt(sky*pixels) {
		t.Errorf("it finds %.0f counts, where the sky's sum varies by %.0f", floats.Sum(x), math.Sqrt(sky*pixels))
	}
}
