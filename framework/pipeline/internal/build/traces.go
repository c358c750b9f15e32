package build

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/traces"
)

// conditionTraces applies the keys of [input] that act along time, in place. Clipped samples are noted first, while they still pile up.
func (b *Builder[T]) conditionTraces(y framework.Array[T], time framework.Axis) {
	keys := b.InputSection.Args
	if keys.Bool("exclude_clipped") {
		b.clipped = traces.Clipped(y.Data)
	}
	if window := keys.Int("remove_drift"); window > 0 {
		traces.RemoveDrift(y, window)
	}
	if keys.Bool("remove_mean_trace") {
		traces.RemoveMeanTrace(y)
	}
	if power, first := keys.Number("time_gain"), time.Origin/time.Step; power > 0 {
		if math.IsNaN(first - first) { // the file gives no times
			first = 0
		}
		traces.ApplyGain(y, first, power)
	}
}

// excludeClipped returns weights that are also zero at the clipped samples.
func (b *Builder[T]) excludeClipped(weights []T, y framework.Array[T]) []T {
	if len(b.clipped) == 0 {
		return weights
	}
	marked := make([]bool, len(y.Data))
	for _, i := range b.clipped {
		marked[i] = true
	}
	return exclude(weights, y, func(i int, _ float64) bool { return marked[i] })
}
