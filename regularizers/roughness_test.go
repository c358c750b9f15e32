package regularizers

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/points"
	"github.com/recon/recon/internal/optest"
)

func TestRoughnessIsItsFormulaAndHasItsGradient(t *testing.T) {
	const rows, cols, delta = 5, 6, 0.7
	args := framework.Args[float64]{"delta": delta, "spacing": framework.Array[float64]{Shape: framework.Shape{2}, Data: []float64{2, 1}}}
	f := optest.Must(newRoughness(args, optest.Space(rows, cols))).Penalty.(*roughness[float64])
	u := optest.Random[float64](1, rows, cols).Data
	at := func(row, col int) float64 { return u[grid.Nearest(row, rows)*cols+grid.Nearest(col, cols)] }
	var want float64
	for i := range u {
		var mean float64
		for k := range 9 {
			r, c := grid.Nearest(i/cols+k/3-1, rows), grid.Nearest(i%cols+k%3-1, cols)
			mean += optest.Square((at(r-1, c)+at(r+1, c)-2*at(r, c))/4+at(r, c-1)+at(r, c+1)-2*at(r, c)) / 9
		}
		want += 2 * delta * (math.Sqrt(mean+delta*delta) - delta)
	}
	slopes, gradient := fd.Gradient(nil, f.OfRoot, u, &fd.Settings{Formula: fd.Central}), make([]float64, len(u))
	optest.Close(t, "value", []float64{f.OfRoot(u)}, []float64{want}, 1e-12)
	f.AddRootGradient(gradient, 3)
	floats.Scale(3, slopes)
	optest.Close(t, "gradient", gradient, slopes, 1e-6)

	// A faint cosine costs half its curvature times its energy.
	for i := range u {
		u[i] = 1e-4 * math.Cos(math.Pi*2*(float64(i/cols)+0.5)/rows) * math.Cos(math.Pi*3*(float64(i%cols)+0.5)/cols)
	}
	optest.Close(t, "curvature", []float64{2 * f.OfRoot(u) / floats.Dot(u, u)}, f.RootCurvature(framework.Shape{rows, cols}).Data[2*cols+3:][:1], 1e-6)
}

func TestAStacksHessianShrinksTheEigenvaluesThatGonumFinds(t *testing.T) {
	const size, step = 900, 0.8
	v := optest.Random[float64](1, 6, size).Data
	for k, entries := range [][]float64{{0, 0, 0, 0, 0, 0}, {2, 2, 2, 0, 0, 0}, {1, 1, -3, 0, 0, 0}, {-1, 3, 3, 0, 0, 0}} {
		for plane, entry := range entries {
			v[plane*size+k] = entry
		}
	}
	want, sum := make([]float64, len(v)), 0.0
	for i := range size {
		d, e, f := v[3*size+i]/math.Sqrt2, v[4*size+i]/math.Sqrt2, v[5*size+i]/math.Sqrt2
		var eigen mat.EigenSym
		var vectors mat.Dense
		eigen.Factorize(mat.NewSymDense(3, []float64{v[i], d, e, d, v[size+i], f, e, f, v[2*size+i]}), true)
		eigen.VectorsTo(&vectors)
		for k, value := range eigen.Values(nil) {
			q, shrunk := mat.Col(nil, k, &vectors), value-max(-step, min(step, value))
			sum += math.Abs(value)
			for plane, product := range []float64{q[0] * q[0], q[1] * q[1], q[2] * q[2], math.Sqrt2 * q[0] * q[1], math.Sqrt2 * q[0] * q[2], math.Sqrt2 * q[1] * q[2]} {
				want[plane*size+i] += shrunk * product
			}
		}
	}
	f, got := &spatialEigenvalues[float64]{size: size}, make([]float64, len(v))
	f.Prox(got, v, step)
	optest.Close(t, "prox", got, want, 1e-7)
	optest.Close(t, "value", []float64{f.Value(v)}, []float64{sum}, 1e-9)
}

func TestPointsDoubtOnlyAProfileThatMostStarsContradict(t *testing.T) {
	f := &pointSources[float64]{space: optest.Space(9, 9)}
	doubts := func(widths ...float64) int {
		var sources []points.Source
		for _, width := range slices.Repeat(widths, 4) {
			sources = append(sources, points.Source{Place: []float64{1, 1}, PlaceError: []float64{1, 1}, Flux: 100, FluxError: 1, Width: width})
		}
		return len(f.Doubts(points.Table(sources)))
	}
	if got := []int{doubts(1, 1.02), doubts(1, 1.5), doubts(1.08, 1.1), doubts(0.9, 0.93), doubts(1.5)}; !slices.Equal(got, []int{0, 0, 1, 1, 0}) {
		t.Errorf("a good profile, galaxies, a narrow one, a wide one and few stars draw %v doubts", got)
	}
}
