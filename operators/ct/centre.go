package ct

import (
	"math"
	"math/cmplx"
	"slices"
	"sort"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// findCentre returns the detector index of the axis, from the symmetry between opposite rays. It fails unless the
// views hold half a turn of parallel rays. A fan's rays are sorted into those by the centre found so far.
func findCentre(s scan, sinogram [][]float64) (centre float64, ok bool) {
	const mostRounds, settled = 6, 0.02
	// With this much more than half a turn, opposite views can be compared outright.
	const leastOverlap = 20 * math.Pi / 180
	c := s.coverage()
	for range mostRounds {
		first, last := s.fanAngle(0), s.fanAngle(float64(s.columns-1))
		start, span := c.step/2-first, c.span-(last-first)
		if c.isFull() {
			span = turn
		}
		view := func(offset float64) []float64 { return parallelView(s, c, sinogram, start+offset) }
		switch steps := int(math.Round(math.Pi / c.step)); {
		case span < math.Pi-1.5*c.step || steps < fewestViews:
			return 0, false
		case span > math.Pi+leastOverlap+c.step:
			centre = centreOfOpposites(view, span-math.Pi-c.step, s.columns)
		default:
			centre = centreOfSeam(view, min(steps, mostViews), s.columns)
		}
		moved := math.Abs(centre - s.center)
		if s.center = centre; s.beam == Parallel || !(moved > settled) {
			break
		}
	}
	return centre, centre >= 0 && centre <= float64(s.columns-1)
}

const fewestViews, mostViews = 8, 720

// parallelView interpolates between views the rays that run at an angle from the coverage's start.
func parallelView(s scan, c coverage, sinogram [][]float64, offset float64) []float64 {
	view, n := make([]float64, s.columns), len(c.order)
	for k := range view {
		at := offset + s.fanAngle(float64(k))
		if c.isFull() {
			at = around(at)
		}
		next := sort.Search(n, func(i int) bool { return c.offsets[c.order[i]] > at })
		before, after := c.order[(next+n-1)%n], c.order[next%n]
		share := around(at-c.offsets[before]) / max(around(c.offsets[after]-c.offsets[before]), kernel.Tiny[float64]())
		if !c.isFull() && (next == 0 || next == n) {
			share = float64(1 - next/n)
		}
		view[k] = sinogram[before][k] + min(1, share)*(sinogram[after][k]-sinogram[before][k])
	}
	return view
}

// centreOfSeam follows Vo and others, "Reliable method for calculating the center of rotation in parallel-beam tomography". Half a turn and its mirror image
// join to a whole one. The spectrum of that is empty outside a double wedge, unless the mirror is misplaced. Here the energy outside has a closed form in the centre.
func centreOfSeam(view func(offset float64) []float64, views, columns int) float64 {
	length := fft.FastSize(2 * columns)
	along, across, slopes := fourier.NewFFT(length), fourier.NewCmplxFFT(2*views), make([]float64, length)
	spectra := make([][]complex128, views)
	for v := range spectra {
		// Differences ignore an offset, and the step at the detector's ends.
		line := view(math.Pi * float64(v) / float64(views))
		floats.SubTo(slopes[:columns-1], line[1:], line[:columns-1])
		spectra[v] = along.Coefficients(nil, slopes)
	}
	var products []complex128
	line := make([]complex128, 2*views)
	for k := 0; k <= length/2; k++ {
		const guard = 2 // harmonics, over which the wedge's edge is soft
		wedge := int(float64(columns)/2*turn*float64(k)/float64(length)) + guard
		if wedge >= views {
			break
		}
		clear(line)
		for v, spectrum := range spectra {
			line[v] = spectrum[k]
		}
		var sum complex128
		for m, harmonics := wedge, across.Coefficients(line, line); m < views; m++ {
			sum += complex(float64(1-m%2*2), 0) * harmonics[m] * harmonics[2*views-m]
		}
		// Half of the differences' emphasis on fine detail is undone, where noise and stripes lie.
		products = append(products, sum/complex(float64(max(k, 1)), 0))
	}
	const trialsInPixel = 4
	scores := make([]float64, trialsInPixel*columns)
	for i := range scores {
		turned, step := complex(1, 0), cmplx.Rect(1, 2*turn*(float64(i)/trialsInPixel-0.5)/float64(length))
		for _, product := range products {
			scores[i], turned = scores[i]+real(product*turned), turned*step
		}
	}
	return peakOf(scores) / trialsInPixel
}

// centreOfOpposites correlates views with the mirror images of those half a turn on, where they overlap. That also serves an axis near the detector's end.
func centreOfOpposites(view func(offset float64) []float64, arc float64, columns int) float64 {
	const pairs, leastShare = 48, 20
	var own, mirrored [][]float64
	for k := range pairs {
		offset := arc * float64(k) / (pairs - 1)
		own, mirrored = append(own, view(offset)), append(mirrored, view(offset+math.Pi))
		slices.Reverse(mirrored[k])
	}
	scores := slices.Repeat([]float64{-1}, 2*columns-1) // for each half index
	parallel.Each(len(scores), pairs*columns, func(twice int) {
		from, to := max(0, twice-columns+1), min(columns, twice+1)
		if to-from < max(4, columns/leastShare) {
			return
		}
		var a, b []float64
		for k := range own {
			a, b = append(a, own[k][from:to]...), append(b, mirrored[k][from+columns-1-twice:][:to-from]...)
		}
		if correlation := stat.Correlation(a, b, nil); !math.IsNaN(correlation) {
			scores[twice] = correlation
		}
	})
	return peakOf(scores) / 2
}

// peakOf returns the place of the largest score, refined by a parabola. It is NaN at either end.
func peakOf(scores []float64) float64 {
	best := floats.MaxIdx(scores)
	if best == 0 || best == len(scores)-1 {
		return math.NaN()
	}
	a, b, c := scores[best-1], scores[best], scores[best+1]
	return float64(best) + (a-c)/(2*(a-2*b+c))
}
