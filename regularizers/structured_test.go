package regularizers_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/csr"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
	"github.com/recon/recon/regularizers/graph"
	"github.com/recon/recon/regularizers/ssr"
	"github.com/recon/recon/regularizers/swagger"
)

type (
	regularizer = framework.Regularizer[float64]
	links       = swagger.Structure[float64]
)

var must = optest.Must[regularizer]

func when(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func distance(i, j int) int { return max(i-j, j-i) }

// form returns Σ s(i, j)·phi(vᵢ)·phi(vⱼ).
func form(v []float64, phi func(float64) float64, s func(i, j int) float64) (sum float64) {
	for i, a := range v {
		for j, b := range v {
			sum += s(i, j) * phi(a) * phi(b)
		}
	}
	return sum
}

// expectValue checks a nonconvex penalty's value, and that its tangent touches it.
func expectValue(t *testing.T, name string, r regularizer, x []float64, want float64) {
	t.Helper()
	if r.Transform != nil {
		x = optest.Apply(r.Transform, x)
	}
	optest.Close(t, name, []float64{r.Penalty.Value(x)}, []float64{want}, 1e-9)
	f := r.Penalty.(framework.Reweighted[float64])
	m, slopes := make([]float64, f.Parts()), make([]float64, f.Parts())
	f.Magnitudes(m, x)
	f.Slopes(slopes, m)
	tangent, nudged := f.Weighted(slopes), slices.Clone(x)
	floats.AddScaled(nudged, 1e-6, floats.MulTo(make([]float64, len(x)), x, optest.Random[float64](5, len(x)).Data))
	optest.Close(t, name+"'s tangent", []float64{tangent.Value(nudged) - tangent.Value(x)}, []float64{r.Penalty.Value(nudged) - r.Penalty.Value(x)}, 1e-3)
	floats.Scale(1/floats.Max(slopes), slopes)
	optest.Function(t, tangent, len(x))
}

func TestSwaggerMatchesItsDenseForm(t *testing.T) {
	const cols = 6
	in, x := optest.Space(4, cols), optest.Random[float64](1, 4*cols).Data
	ramp := []float64{1, 1, 0.75, 0.5, 0, 0}
	given := func(i, j int) float64 { return when(i != j) * float64(i+j) }
	for name, c := range map[string]struct {
		links links
		s     func(i, j int) float64
	}{
		"one":     {links{}, func(i, j int) float64 { return when(i != j) }},
		"groups":  {links{GroupSize: 3}, func(i, j int) float64 { return when(i != j && i/3 == j/3) }},
		"columns": {links{GroupSize: 2, Axes: []int{0}}, func(i, j int) float64 { return when(i != j && i%cols == j%cols && i/cols/2 == j/cols/2) }},
		"box": {links{Radius: 3, Fade: 0.5}, func(i, j int) float64 {
			return when(i != j) * ramp[distance(i/cols, j/cols)] * ramp[distance(i%cols, j%cols)]
		}},
		"given": {links{Matrix: csr.Build(cols, cols, given), Axes: []int{1}}, func(i, j int) float64 { return when(i/cols == j/cols) * given(i%cols, j%cols) }},
	} {
		build := func(opt swagger.Options[float64]) regularizer {
			opt.Structure = c.links
			return must(swagger.New(in, 1, opt))
		}
		expectValue(t, name, build(swagger.Options[float64]{C: -2}), x, form(x, math.Abs, c.s)+2*floats.Dot(x, x))
		expectValue(t, name+" negative", build(swagger.Options[float64]{Side: framework.Negative}), x, form(x, func(v float64) float64 { return max(-v, 0) }, c.s))
		expectValue(t, name+" power", build(swagger.Options[float64]{Side: framework.Positive, Kappa: 0.7, Epsilon: 0.1}), x,
			form(x, func(v float64) float64 { return math.Pow(max(v, 0)+0.1, 0.7) - math.Pow(0.1, 0.7) }, c.s))

		var exclusive float64
		for i := range x {
			exclusive += form(x, math.Abs, func(j, k int) float64 { return (c.s(i, j) + when(i == j)) * (c.s(i, k) + when(i == k)) })
		}
		expectValue(t, name+" elasso", must(swagger.ELasso(in, 1, c.links)), x, exclusive)

		pairs := build(swagger.Options[float64]{}).Penalty.(framework.Pairwise).Pairs()
		for i := range pairs.N {
			got, want := make([]float64, pairs.N), make([]float64, pairs.N)
			pairs.Row(i, func(j int, s float64) { got[j] = s })
			for j := range want {
				want[j] = c.s(i*pairs.Inner, j*pairs.Inner)
			}
			optest.Close(t, name+" row", got, want, 1e-14)
		}
	}
}

func TestPenaltiesOnDifferences(t *testing.T) {
	const rows, cols, n = 5, 6, 30
	in, x := optest.Space(rows, cols), optest.Random[float64](1, n).Data
	d := optest.Apply(optest.Must(operators.Difference[float64](in)), x)
	near := func(i, j int) float64 {
		down, across := distance(i%n/cols, j%n/cols), distance(i%cols, j%cols)
		return when(i != j && (i < n && j < n && across == 0 && down <= 2 || i >= n && j >= n && down == 0 && across <= 2))
	}
	expectValue(t, "ln_tv", must(swagger.LNTV[float64](in, 1, swagger.LNTVOptions{Radius: 2})), x, form(d, math.Abs, near))

	var isotropic, anisotropic, colour float64
	for i := range n {
		isotropic += math.Log1p(math.Hypot(d[i], d[n+i]) / 0.5)
		anisotropic += math.Log1p(math.Abs(d[i])/0.5) + math.Log1p(math.Abs(d[n+i])/0.5)
	}
	for row := range rows {
		colour += math.Log1p(floats.Norm(d[row*cols:][:cols], 2) / 0.5)
	}
	expectValue(t, "log_tv", must(regularizers.LogTV[float64](in, 1, 0.5, regularizers.TVOptions{})), x, isotropic/2)
	expectValue(t, "anisotropic", must(regularizers.LogTV[float64](in, 1, 0.5, regularizers.TVOptions{Anisotropic: true})), x, anisotropic/2)
	in.Color = true
	expectValue(t, "colour", must(regularizers.LogTV[float64](in, 1, 0.5, regularizers.TVOptions{})), x, colour/2)
}

func TestPShrinkageHasChartrandsProx(t *testing.T) {
	const p, threshold, z = 0.5, 0.4, 1.3
	r := must(regularizers.PShrinkage[float64](optest.Space(1), threshold, p, threshold))
	cost := func(u float64) float64 { return r.Lambda*r.Penalty.Value([]float64{u}) + (u-z)*(u-z)/2 }
	if u := z - math.Pow(threshold, 2-p)*math.Pow(z, p-1); cost(u-1e-4) < cost(u) || cost(u+1e-4) < cost(u) {
		t.Errorf("%v is not the minimiser", u)
	}
}

func TestConvexCKeepsTheHessianPositive(t *testing.T) {
	const n, lambda = 12, 0.5
	a := optest.Random[float64](1, 30, n)
	op := optest.Must(operators.Matrix(optest.Space(n), a))
	c := optest.Must(swagger.ConvexC(optest.Space(n), links{Radius: 3}, op, 20*lambda))
	s, gram, eigen := mat.NewSymDense(n, nil), new(mat.SymDense), new(mat.EigenSym)
	for i := range n * n {
		s.SetSym(i/n, i%n, when(i/n != i%n && distance(i/n, i%n) <= 3))
	}
	least := func(m mat.Symmetric) float64 {
		eigen.Factorize(m, false)
		return eigen.Values(nil)[0]
	}
	gram.SymOuterK(1, mat.NewDense(30, n, a.Data).T())
	if bound := least(s) + least(gram)/(40*lambda); c > bound || c < bound-0.5 {
		t.Errorf("c is %v, and the bound %v", c, bound)
	}
}

func correlation(m mat.Matrix, i, j int) float64 {
	a, b := mat.Col(nil, i, m), mat.Col(nil, j, m)
	return math.Abs(floats.Dot(a, b)) / (floats.Norm(a, 2) * floats.Norm(b, 2))
}

// hidden is an operator that offers nothing optional.
type hidden struct{ framework.Operator[float64] }

func TestSSRMatchesItsDenseForm(t *testing.T) {
	const atoms, lines = 9, 7
	alpha, alpha2, beta, lambda1, lambda2, first := 0.4, 0.2, 0.3, 0.7, 3.0, 0
	in, x := optest.Space(atoms, lines), optest.Random[float64](1, atoms*lines).Data
	matrix, y := optest.Random[float64](2, 5, atoms), optest.Random[float64](3, 5, lines)
	a, measured := mat.NewDense(5, atoms, matrix.Data), mat.NewDense(5, lines, y.Data)
	opt := ssr.Options[float64]{Operator: optest.Must(operators.Matrix(in, matrix)), Data: y, Alpha: &alpha, Alpha2: &alpha2, Beta: &beta, Lambda1: &lambda1, Lambda2: &lambda2}
	check := func(name string, opt ssr.Options[float64], c1 func(j, l, k, m int) bool) {
		r, _, err := ssr.New(in, opt)
		expectValue(t, name, must(r, err), x, form(x, math.Abs, func(p, q int) float64 {
			j, l, k, m := p/lines, p%lines, q/lines, q%lines
			return lambda1*when(c1(j, l, k, m)) + lambda2*when(l == m && j != k && correlation(a, j, k) > alpha2)
		})/2)
	}
	heuristic := func(j, l, k, m int) bool {
		return l != m && correlation(measured, l, m) > beta && correlation(a, j, k) <= alpha
	}
	check("heuristic", opt, heuristic)

	probed := opt
	probed.Operator, probed.Axis = hidden{opt.Operator}, &first
	check("matrix-free", probed, heuristic)

	given := opt
	given.Matrix = csr.Build(len(x), len(x), func(p, q int) float64 { return when(distance(p, q) == 3) })
	check("given", given, func(j, l, k, m int) bool { return distance(j*lines+l, k*lines+m) == 3 })

	places, times := optest.Random[float64](4, lines, 2), []float64{3, 3, 4, 5, 5, 7, 8, 8, 12}
	opt.Travel = &ssr.Travel{Coordinates: places, Speed: 0.6, Times: times}
	check("travel", opt, func(j, l, k, m int) bool {
		return floats.Distance(places.Data[2*l:][:2], places.Data[2*m:][:2], 2) > 0.6*math.Abs(times[j]-times[k])
	})
}

// twoWaveforms claims the form of a convolution with two kernels.
type twoWaveforms struct{ hidden }

func (twoWaveforms) Waveforms() [][]float64 { return [][]float64{{1, 2, 3, 2, 1}, {1, 3, -1, 0.5}} }

func TestSSROfWaveformsMatchesItsDenseForm(t *testing.T) {
	const lines, atoms, pad = 4, 11, 3
	op, x := twoWaveforms{}, optest.Random[float64](1, 2*lines*atoms).Data
	a := mat.NewDense(atoms+2*pad, 2*atoms, nil) // whole atoms, even at the ends
	for column := range 2 * atoms {
		w := op.Waveforms()[column/atoms]
		for k, v := range w {
			a.Set(pad+column%atoms+k-len(w)/2, column, v)
		}
	}
	alpha, alpha2, lambda1, lambda2 := 0.6, 0.1, 0.7, 3.0
	for _, local := range []bool{false, true} {
		opt := ssr.Options[float64]{Operator: op, Alpha: &alpha, Alpha2: &alpha2, Lambda1: &lambda1, Lambda2: &lambda2, Traces: 2, Local: local, Reach: 4 * int(when(local))}
		r, _, err := ssr.New(optest.Space(2, lines, atoms), opt)
		expectValue(t, "waveforms", must(r, err), x, form(x, math.Abs, func(p, q int) float64 {
			apart := distance(p/atoms%lines, q/atoms%lines)
			c := correlation(a, p/atoms/lines*atoms+p%atoms, q/atoms/lines*atoms+q%atoms)
			rivals := c <= alpha
			if local {
				rivals = distance(p%atoms, q%atoms) <= 4 && (rivals || x[p]*x[q] < 0)
			}
			return lambda1*when(apart > 0 && apart <= 2 && rivals) + lambda2*when(apart == 0 && p != q && c > alpha2)
		})/2)
	}
}

func TestGraphProxAndBall(t *testing.T) {
	alpha := 2.0
	parts := must(graph.New[float64](optest.Space(3), 1, graph.Options{Alpha: &alpha})).Penalty.(framework.Latent[float64]).Latent()
	prox, ball := parts.Joint.(framework.Proximal[float64]), parts.Regularizers[0].Penalty.(framework.Constrained[float64])
	v := []float64{1, 3.5, 0, 0.3, 1, -5, 2, 0.1}
	prox.Prox(v, v, 1)
	optest.Close(t, "prox", v, []float64{0.40392836, 0.16818969, 0, 0, 0.67765070, 0.05047997, 1.5, 0}, 1e-8)
	for _, size := range []float64{1e-4, 1, 1e4, 1e8} { // t solves (t − σ + ½)(t + 1)² = x²/2
		for _, sigma := range []float64{-size, 0, size} {
			pair := []float64{2 + size, sigma}
			prox.Prox(pair, pair, 1)
			if s := pair[1]; s > 0 {
				optest.Close(t, "root", []float64{s - sigma + 0.5}, []float64{(2 + size) * (2 + size) / (2 * (s + 1) * (s + 1))}, 1e-6)
			}
		}
	}
	v = []float64{3, -2, 1}
	ball.Project(v)
	optest.Close(t, "ball", v, []float64{1.5, -0.5, 0}, 1e-15)
	v = optest.Random[float64](1, 100_000).Data
	ball.Project(v)
	optest.Close(t, "large ball", []float64{floats.Norm(v, 1)}, []float64{alpha}, 1e-10)
}
