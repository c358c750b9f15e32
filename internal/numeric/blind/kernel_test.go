package blind

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
)

func squareOf(side int, values ...float64) Picture {
	return Picture{Shape: []int{side, side}, Data: values}
}

// leaves returns overlapping disks of random sizes and shades, whose edges run in all directions.
func leaves(side int) Picture {
	rng, y := random.New(1), pictureOf(side, side, func(int, int) float64 { return 0 })
	for range 150 {
		down, along := rng.Float64()*float64(side), rng.Float64()*float64(side)
		radius, shade := 3+12*rng.Float64(), rng.Float64()
		for i := range y.Data {
			if square(float64(i/side)-down)+square(float64(i%side)-along) < radius*radius {
				y.Data[i] = shade
			}
		}
	}
	return y
}

func TestABentPathIsRecoveredTheRightWayRound(t *testing.T) {
	// Its centroid is within half a pixel of the centre.
	truth, scene := squareOf(11, make([]float64, 121)...), leaves(110)
	for _, at := range [][2]int{{3, 2}, {3, 3}, {3, 4}, {4, 5}, {4, 6}, {5, 7}, {6, 7}, {7, 7}, {8, 6}} {
		truth.Data[11*at[0]+at[1]] = 1.0 / 9
	}
	noise := random.Normal[float64](100*100, 2)
	y := pictureOf(100, 100, func(row, column int) (sum float64) {
		for i, v := range truth.Data {
			sum += v * scene.Data[(row+10-i/11)*110+column+10-i%11]
		}
		return 200 * (sum + 0.005*noise[100*row+column])
	})
	h := Kernel(y, 11, 1)
	off := floats.Distance(h.Data, truth.Data, 1)
	if !(off < 0.05) || math.Abs(floats.Sum(h.Data)-1) > 1e-12 || floats.Min(h.Data) < 0 {
		t.Errorf("it is off by %.3f: %.2f", off, h.Data)
	}
}

// circulant returns the matrix of the periodic convolution with an array on the grid, on the rows that are seen.
func (d *deblurring) circulant(array []float64) *mat.Dense {
	n, width := len(array), d.shape[1]
	m := mat.NewDense(n, n, nil)
	m.Apply(func(i, j int, _ float64) float64 { return array[d.offset(i/width-j/width, i%width-j%width)] }, m)
	return m
}

func TestOneRoundSolvesTheEquationsOfTheSlopesThePrecisionsAndTheKernel(t *testing.T) {
	const variance = 0.5
	y, h := optest.Random[float64](1, 7, 8), squareOf(3, 0, 0.1, 0, 0.05, 0.6, 0.2, 0.05, 0, 0)
	d := newDeblurring(y, 3)
	n, width, energy := d.shape.Size(), d.shape[1], floats.Dot(h.Data, h.Data)
	placed, seen, places := make([]float64, n), make([]float64, n), make([]int, 9)
	for i, v := range h.Data {
		places[i] = d.offset(i/3-1, i%3-1)
		placed[places[i]] = v
	}
	data := [2][]float64{make([]float64, n), make([]float64, n)}
	for i := range 6 * 7 {
		from, to := i/7*8+i%7, i/7*width+i%7
		seen[to], data[0][to], data[1][to] = 1, (y.Data[from+8]-y.Data[from])/d.unit,
			(y.Data[from+1]-y.Data[from])/d.unit
	}
	optest.Close(t, "the slopes' mean square",
		[]float64{(floats.Dot(data[0], data[0]) + floats.Dot(data[1], data[1])) / 84}, []float64{1}, 0.2)
	precisions := floats.Span(make([]float64, n), 0.5, 4)
	d.precisions, d.response = kernel.Convert[float32](precisions), d.plan.Response(kernel.Convert[float32](placed))

	var blur, normal mat.Dense
	blur.Mul(mat.NewDiagDense(n, seen), d.circulant(placed))
	normal.Mul(blur.T(), &blur)
	normal.Add(&normal, mat.NewDiagDense(n, floats.ScaleTo(make([]float64, n), variance, precisions)))
	var means [2]mat.VecDense
	for k := range means {
		var right mat.VecDense
		right.MulVec(blur.T(), mat.NewVecDense(n, data[k]))
		optest.Must(0, means[k].SolveVec(&normal, &right))
		kernel.Fill(d.means[k], 1)
		d.fitSlopes(k, variance, energy)
		optest.Close(t, "slopes", d.means[k], means[k].RawVector().Data, 1e-4)
	}

	var spread float64
	for i, p := range precisions {
		posterior := 1 / (p + energy/variance)
		spread += 2 * seen[i] * posterior
		precisions[i] = 1 / (posterior + (square(means[0].AtVec(i))+square(means[1].AtVec(i)))/2 + 1e-4)
	}
	optest.Close(t, "spread", []float64{d.reweigh(variance, energy)}, []float64{spread}, 1e-5)
	optest.Close(t, "precisions", d.precisions, precisions, 1e-4)

	// The kernel minimises ½hᵀ·gram·h − rightᵀh over h ≥ 0, where the margin's data are the present prediction.
	gram, right := mat.NewDense(9, 9, nil), make([]float64, 9)
	for k := range means {
		shifted := d.circulant(means[k].RawVector().Data)
		var target mat.VecDense
		target.MulVec(shifted, mat.NewVecDense(n, placed))
		for i, s := range seen {
			target.SetVec(i, s*data[k][i]+(1-s)*target.AtVec(i))
		}
		gram.Apply(func(i, j int, v float64) float64 {
			return v + mat.Dot(shifted.ColView(places[i]), shifted.ColView(places[j]))
		}, gram)
		for i := range right {
			right[i] += mat.Dot(shifted.ColView(places[i]), &target)
		}
	}
	for i, around := range []float64{0.75, 0.95, 0.9, 0.8, 1, 0.9, 0.7, 0.9, 0.8} {
		gram.Set(i, i, gram.At(i, i)+spread)
		right[i] -= 3 * math.Sqrt(gram.At(i, i)*variance) / (1 + around/0.005)
	}
	want := make([]float64, 9)
	for step := range 900 {
		i := step % 9
		want[i] = max(0, want[i]+(right[i]-floats.Dot(gram.RawRowView(i), want))/gram.At(i, i))
	}
	floats.Scale(1/floats.Sum(want), want)
	d.fitKernel(h, spread, variance)
	optest.Close(t, "kernel", h.Data, want, 1e-4)
}

func TestResizingKeepsAPlaneAboutItsCentre(t *testing.T) {
	plane := func(rows, columns int, scale float64) Picture {
		return pictureOf(rows, columns, func(row, column int) float64 {
			return 5 + (float64(2*row-rows+1)+3*float64(2*column-columns+1))/scale
		})
	}
	optest.Close(t, "halved", resized(plane(12, 16, 1), 4, 6, 0.5).Data, plane(4, 6, 0.5).Data, 1e-12)
	optest.Close(t, "enlarged", resized(plane(5, 7, 1), 5, 7, 1.4).Data, plane(5, 7, 1.4).Data, 1e-12)
	ones := pictureOf(8, 8, func(int, int) float64 { return 1 })
	optest.Close(t, "a picture's border", resized(ones, 4, 4, 0.5).Data, ones.Data[:16], 1e-12)
	optest.Close(t, "a kernel's border", resized(squareOf(1, 4), 3, 3, 2).Data,
		[]float64{1, 2, 1, 2, 4, 2, 1, 2, 1}, 1e-12)
	stripes := pictureOf(9, 9, func(row, _ int) float64 { return float64(row % 2) })
	optest.Close(t, "detail too fine", resized(stripes, 3, 3, 0.5).Data, slices.Repeat([]float64{0.5}, 9), 1e-12)
}

func TestPruningDropsFaintEntriesAndLightGroups(t *testing.T) {
	// The entries of 0.007 are above 2% of the peak, and need a neighbour, even across
	// a corner, to reach 1% of the kernel.
	want := []float64{
		0.007, 0, 0, 0, 0,
		0, 0.007, 0, 0, 0,
		0, 0, 0, 0.3, 0.3,
		0, 0, 0, 0.3, 0,
		0, 0, 0.007, 0, 0,
	}
	h := squareOf(5, slices.Clone(want)...)
	h.Data[4], h.Data[15], h.Data[19] = 0.007, 0.007, 0.005
	floats.Scale(1/floats.Sum(want), want)
	optest.Close(t, "kernel", pruned(h).Data, want, 1e-12)
}

func TestCentringMovesTheCentroidByWholePixels(t *testing.T) {
	h := squareOf(3, 0, 0.2, 0.7, 0, 0, 0, 0.1, 0, 0)
	optest.Close(t, "kernel", centred(h).Data, []float64{0, 0, 0, 2.0 / 9, 7.0 / 9, 0, 0, 0, 0}, 1e-12)
}

func TestTheBusiestWindowHasEdgesInBothDirections(t *testing.T) {
	y := pictureOf(32, 48, func(row, column int) float64 {
		switch {
		case row >= 16 && column >= 32:
			return float64((row/4 + column/4) % 2)
		case column < 16:
			return 9
		}
		return 0
	})
	want := pictureOf(16, 16, func(row, column int) float64 { return float64((row/4 + column/4) % 2) })
	optest.Close(t, "window", busiest(y, 16).Data, want.Data, 0)
}
