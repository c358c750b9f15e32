package array

import (
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/units"
)

// mostCoordinates bounds what is read of a file only to describe it.
const mostCoordinates = 1 << 20

// WithCoordinates places an axis of the given length by an array that holds the position of each entry, if those are evenly spaced.
func WithCoordinates(a Axis, length int, positions *Dataset, unit string) Axis {
	if positions == nil || !slices.Equal(positions.Info.Shape, []int{length}) || length < 2 || length > mostCoordinates {
		return a
	}
	values := make([]float64, length)
	if positions.ReadSlab(NewSlab(Wrap(values), Whole([]int{length}))) != nil {
		return a
	}
	const evenWithin = 0.01 // of a step, which float32 coordinates meet
	step := (values[length-1] - values[0]) / float64(length-1)
	for i, v := range values {
		if !(math.Abs(v-values[0]-float64(i)*step) < evenWithin*math.Abs(step)) {
			return a
		}
	}
	unit, _, _ = strings.Cut(unit, " since ") // as CF writes times
	a.Origin, a.Step, a.Unit = values[0], step, units.Symbol(unit)
	if a.Kind == framework.UnknownAxis && units.IsLength(unit) && !strings.Contains(strings.ToLower(a.Name), "wave") {
		a.Kind = framework.SpaceAxis
	}
	return a
}

// TimeAsSamples takes a last axis of time for the samples of traces, as a container that only names its axes means it.
func TimeAsSamples(axes []Axis) {
	if last := len(axes) - 1; last >= 0 && axes[last].Kind == framework.TimeAxis {
		axes[last].Kind = framework.SampleAxis
	}
}
