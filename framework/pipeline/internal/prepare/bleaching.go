package prepare

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/diagnose"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
)

// BleachingFloor is the key of the level toward which the data fade.
const BleachingFloor = "bleaching_floor"

func timeAxis(s framework.Space) int {
	return slices.IndexFunc(s.Described(), func(a framework.Axis) bool { return a.Kind == framework.TimeAxis })
}

// bleachedAxis returns that of time, or else a stack's first, or −1.
func bleachedAxis(s framework.Space) int {
	if axis := timeAxis(s); axis >= 0 && s.Shape[axis] > 1 {
		return axis
	} else if axes, _ := s.Axes(nil); len(axes) == 3 {
		return axes[0]
	}
	return -1
}

// Bleaching divides the light of exposure k by g = (1 − loss)ᵏ, and multiplies its weight by g, which is exact for
// photons. The selection, which may be nil, places the data in a larger recording.
func Bleaching[T framework.Float](within *divide.Selection) framework.StageType[T] {
	const faintest = 1e-3 // an exposure that has faded further holds nothing to restore
	first, isFilm := 0, false
	if within != nil && bleachedAxis(within.Whole) >= 0 {
		axis := bleachedAxis(within.Whole)
		first, isFilm = within.Starts[0][axis], within.Whole.Axis(axis).Kind == framework.TimeAxis
	}
	// A tile of a film may have one frame.
	axisOf := func(s framework.Space) int {
		if isFilm {
			return timeAxis(s)
		}
		return bleachedAxis(s)
	}
	return framework.StageType[T]{
		Spec: framework.Spec{Name: "bleaching"}, Domains: []framework.Domain{framework.PictureDomain},
		Estimate: func(args framework.Args[T], space framework.Space) (framework.Args[T], error) {
			return estimateBleaching(args, space, axisOf(space))
		},
		Prepare: func(args framework.Args[T], r framework.Recording[T]) (framework.Recording[T], error) {
			_, n, inner := grid.Around(r.Space.Shape, axisOf(r.Space))
			floor, weights := args.Number(BleachingFloor), slices.Repeat([]T{1}, len(r.Values))
			copy(weights, r.Weights)
			for start := 0; start < len(r.Values); start += inner {
				gain := max(faintest, math.Pow(1-args.Number("bleaching"), float64(first+start/inner%n)))
				for i := start; i < start+inner; i++ {
					// Counts stay counts.
					r.Values[i], weights[i] = max(min(0, r.Values[i]), T(floor+(float64(r.Values[i])-floor)/gain)), weights[i]*T(gain)
				}
			}
			r.Weights = weights
			return r, nil
		},
	}
}

// estimateBleaching fits an exponential to each exposure's light. In a film that is measured as the contrast, which no
// offset changes. In a stack the contrast follows the focus, but the sum does not, if the microscope is widefield.
func estimateBleaching[T framework.Float](args framework.Args[T], space framework.Space, axis int) (framework.Args[T], error) {
	// An exponential that errs by this share of the light does not describe it.
	const tolerable = 0.05
	if axis >= 0 && args.Text("bleaching") != "auto" && args.Has(BleachingFloor) {
		return nil, nil
	} else if axis < 0 || space.Shape[axis] < 3 {
		return nil, errors.New(`it needs at least three frames or planes, solved together; name the axes in [input], as in axes = "TYX", and give tiles as many`)
	}
	data, err := measured(args, space)
	if err != nil {
		return nil, err
	}
	means, lights := exposures(data, axis)
	floor := args.Number(BleachingFloor)
	if !args.Has(BleachingFloor) {
		floor = diagnose.EstimateBackground(data).Levels[0]
	}
	isFilm := space.Axis(axis).Kind == framework.TimeAxis
	if !isFilm {
		copy(lights, means)
		floats.AddConst(-floor, lights)
	}
	if !(floats.Min(lights) > 0) || !arrays.AllFinite(lights) {
		return nil, errors.New("some exposure shows nothing above its noise and its floor; give the loss and bleaching_floor, or crop that exposure off")
	}
	indices, logs := floats.Span(make([]float64, len(lights)), 0, float64(len(lights)-1)), make([]float64, len(lights))
	for k, light := range lights {
		logs[k] = math.Log(light)
	}
	start, slope := stat.LinearRegression(indices, logs, nil, false)
	// Only a clear decay tells the floor from the light that is even.
	if intercept, _ := stat.LinearRegression(lights, means, nil, false); isFilm && !args.Has(BleachingFloor) && slope*float64(len(lights)) < -tolerable {
		floor = min(floor, max(min(0, floor), intercept))
	}
	found := framework.Args[T]{BleachingFloor: floor}
	if args.Text("bleaching") != "auto" {
		return found, nil
	}
	floats.AddScaled(logs, -slope, indices)
	floats.AddConst(-start, logs)
	if misfit := floats.Norm(logs, 2) / math.Sqrt(float64(len(logs))); misfit > tolerable || slope*float64(len(logs)) > tolerable {
		args.Warn("the light does not fall exponentially from one exposure to the next, so the estimated loss is doubtful; " +
			"a specimen that changes, or planes that are optically sectioned, need it as a number")
	}
	found["bleaching"] = arrays.Rounded(max(0, -math.Expm1(slope)), 4)
	return found, nil
}

// exposures returns the mean of each, and the root of the covariance between neighbours, to which noise adds nothing.
func exposures[T framework.Float](d diagnose.Data[T], axis int) (means, contrasts []float64) {
	for k := range d.Shape[axis] {
		values := grid.Take(arrays.SectionAt(d.Shape, axis, k), nil, d.Values)
		var own, next []float64
		for i, v := range values[:len(values)-1] {
			if arrays.Finite(float64(v + values[i+1])) {
				own, next = append(own, float64(v)), append(next, float64(values[i+1]))
			}
		}
		means, contrasts = append(means, stat.Mean(own, nil)), append(contrasts, math.Sqrt(stat.Covariance(own, next, nil)))
	}
	return means, contrasts
}
