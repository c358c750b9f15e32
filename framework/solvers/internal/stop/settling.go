package stop

import (
	"cmp"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/system/snapshot"
)

// Settling watches the result change, and compares that with its noise.
//
// If the data's noise is δ of their contrast, a regularized result's error is of the order of √δ of its own (Engl, Hanke
// and Neubauer, "Regularization of Inverse Problems", chapter 5).
type Settling[T framework.Float] struct {
	model *model.Model[T]
	// watched are entries of the unknown that lie under the data, and before and now their values.
	watched     []int
	before, now []T
	// change is the last one, as a share of the result's contrast.
	change float64
	// roughness bounds δ from the data alone, and is negative until needed.
	roughness float64
	share     float64
	Next      int // the iteration of the next look
}

const (
	// settledShare of √δ may be the change over the last third of the steps. Half or twice this changes
	// the error of TV and Hessian deblurring by under 5%.
	settledShare = 0.125
	// With landmarkRatio, the looks from this step on meet the judge's checks.
	firstLook   = 5
	mostWatched = 1 << 17
)

// NewSettling watches all of a small result, and one entry in each of many equal stretches of a large one. A
// share of 0 stands for the usual one.
func NewSettling[T framework.Float](m *model.Model[T], share float64) *Settling[T] {
	start, window := make([]int, len(m.Shape)), m.Shape
	if m.Problem.Operator != nil {
		start, window = framework.Window(m.Problem.Operator)
	}
	size, corner, rng := window.Size(), grid.Ravel(start, m.Shape), random.New(0)
	s := &Settling[T]{model: m, watched: make([]int, min(size, mostWatched)), roughness: -1, share: cmp.Or(share, settledShare), Next: firstLook}
	for i := range s.watched {
		from, to := i*size/len(s.watched), (i+1)*size/len(s.watched)
		s.watched[i] = corner + grid.Offset(from+rng.IntN(to-from), window, m.Shape)
	}
	s.now = make([]T, len(s.watched))
	return s
}

// Look takes the estimate at the iteration Next, and reports whether it has settled. A change that still grows is that
// of a method which is gathering speed.
func (s *Settling[T]) Look(iteration int, x []T) bool {
	unknown := s.model.Unknown(x)
	for i, at := range s.watched {
		s.now[i] = unknown[at]
	}
	s.Next = int(math.Ceil(landmarkRatio * float64(iteration)))
	if s.before == nil {
		s.before = kernel.Clone(s.now)
		return false
	}
	last := s.change
	s.change = math.Sqrt(kernel.SquaredDistance(s.now, s.before) / spread(s.now, nil))
	copy(s.before, s.now)
	if !(s.change < last) {
		return false
	}
	// Noise is at most the data's roughness, and at most about their misfit, which costs an application to find.
	isSmallFor := func(delta float64) bool { return s.change <= s.share*math.Sqrt(min(1, delta)) }
	return isSmallFor(s.dataRoughness()) && isSmallFor(s.misfit(x))
}

func (s *Settling[T]) dataRoughness() float64 {
	if s.roughness < 0 {
		y := s.model.Problem.Data.Observed()
		centred := framework.Array[T]{Shape: y.Shape, Data: make([]T, len(y.Data))}
		kernel.Shift(centred.Data, y.Data, -kernel.Sum(y.Data)/float64(len(y.Data)))
		s.roughness = noise.Ratio(centred)
	}
	return s.roughness
}

// misfit returns the residual's contrast over the data's. That leaves out a background which the data term adds.
func (s *Settling[T]) misfit(x []T) float64 {
	data, y := s.model.Terms[0], s.model.Observed
	residual, weights := kernel.Clone(s.model.View(data, x)), model.DataWeights(data)
	kernel.Sub(residual, residual, y)
	return math.Sqrt(spread(residual, weights) / spread(y, weights))
}

// spread returns Σ w·(v − mean)², with nil for weights of 1.
func spread[T framework.Float](values, weights []T) (sum float64) {
	mean := kernel.Sum(values) / float64(len(values))
	if weights != nil {
		mean = kernel.Dot(values, weights) / kernel.Sum(weights)
	}
	for i, v := range values {
		square := (float64(v) - mean) * (float64(v) - mean)
		if weights != nil {
			square *= float64(weights[i])
		}
		sum += square
	}
	return sum
}

// Keep saves or restores it. A checkpoint of a solve that ran to convergence has none, so the looks begin anew.
func (s *Settling[T]) Keep(into *snapshot.Snapshot) {
	if into.Has("settling.before") {
		snapshot.Slice(into, "settling.before", &s.before)
		model.KeepNumbers(into, "settling.numbers", &s.change)
		model.KeepCounts(into, "settling.counts", &s.Next)
	}
}
