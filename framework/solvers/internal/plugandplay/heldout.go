package plugandplay

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/numeric/random"
)

const (
	// One datum in heldOutPeriod is held out, which leaves the fit much as it is.
	heldOutPeriod = 16
	// sureErrors is the number of standard errors by which a bound must refute the level.
	sureErrors = 3
	// Any prediction gives a bound, and the truth lies below it, so the pilot assumes this share of it. On discs under a
	// Bayer mask and in k-space, 1 falls too slowly and 0.25 predicts worse.
	pilotShare = 0.5
)

// boundNoise lowers the model's Noise to what held-out data allow. No fit can predict independent noise in data that it
// has not seen, so their misfit is an upper bound, even where the data are no picture. If the first round refutes the
// level, the others follow, as each predicts better.
func (p *method[T]) boundNoise() {
	data, ok := p.term.(framework.Refittable[T])
	if !ok {
		return
	}
	kept, held := p.data.holdOut()
	training, err := data.Refit(p.data.y, kept)
	if err != nil || held == nil { // too few data are measured
		return
	}
	pilot, m := *p, *p.Model
	pilot.Model, pilot.z, pilot.term = &m, kernel.Alloc[T](len(p.z)), training
	advance := func() (misfit float64) {
		pilot.Step()
		return p.data.misfit(m.View(m.Terms[0], pilot.z), held)
	}
	bound := advance()
	if !(bound*(1+sureErrors*noise.MedianError/math.Sqrt(float64(len(held)))) < m.Noise) {
		return
	}
	for range 2 * p.rounds { // the second half stays at the last level, which falls with the noise
		pilot.round = min(pilot.round, p.rounds)
		m.Noise = pilotShare * bound
		bound = min(bound, advance())
	}
	p.Model.Noise = bound
}

// holdOut returns weights without some of the data, and the indices of those. Zeros and extremes are not among them,
// as they may be fill or clipped, which has no noise.
func (d measurement[T]) holdOut() (kept []T, held []int) {
	kept = slices.Repeat([]T{1}, len(d.y.Data))
	copy(kept, d.weights)
	rng, lo, hi := random.New(0), slices.Min(d.y.Data), slices.Max(d.y.Data)
	for i, y := range d.y.Data {
		if rng.IntN(heldOutPeriod) == 0 && kept[i] > 0 && y != 0 && y != lo && y != hi {
			kept[i], held = 0, append(held, i)
		}
	}
	return kept, held
}

// misfit returns the deviation of the whitened misfit of some data, from its median size.
func (d measurement[T]) misfit(prediction []T, held []int) float64 {
	sizes := make([]float64, len(held))
	for k, i := range held {
		sizes[k] = math.Abs(float64(prediction[i] - d.y.Data[i]))
		if d.weights != nil {
			sizes[k] *= math.Sqrt(float64(d.weights[i]))
		}
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2] / noise.MedianSize
}
