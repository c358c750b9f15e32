package prepare

import (
	"errors"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/traces"
)

// traceStage acts along the last axis of real data, in each channel by itself.
func traceStage[T framework.Float](name string, change func(framework.Args[T], framework.Array[T], framework.Axis)) framework.StageType[T] {
	return framework.StageType[T]{
		Spec: framework.Spec{Name: name}, Domains: []framework.Domain{framework.TraceDomain, framework.PictureDomain, framework.SinogramDomain},
		Estimate: func(framework.Args[T], framework.Space) (framework.Args[T], error) { return nil, nil },
		Prepare: func(args framework.Args[T], r framework.Recording[T]) (framework.Recording[T], error) {
			if r.Space.IsComplex() {
				return r, errors.New("it is made for real traces, and the data are complex; leave it out")
			}
			change(args, framework.Array[T]{Shape: r.Space.Shape, Data: r.Values}, r.Space.Axis(len(r.Space.Shape)-1))
			return r, nil
		},
	}
}

// clippedKey holds the levels at which samples pile up.
const clippedKey = "[clipped]"

// Clipping excludes the samples at either end of a digitiser's range.
func Clipping[T framework.Float]() framework.StageType[T] {
	return framework.StageType[T]{
		Spec: framework.Spec{Name: "exclude_clipped"}, Domains: notSpectra,
		Estimate: func(args framework.Args[T], _ framework.Space) (framework.Args[T], error) {
			y, err := args.Data()
			return framework.Args[T]{clippedKey: traces.ClippingLevels(y.Data)}, err
		},
		Prepare: func(args framework.Args[T], r framework.Recording[T]) (framework.Recording[T], error) {
			// Pieces may be read in either precision, and must all find the same samples.
			for _, level := range args.Numbers(clippedKey) {
				r.Weights = Exclude(r.Weights, len(r.Values), func(i int) bool { return float32(r.Values[i]) == float32(level) })
			}
			return r, nil
		},
	}
}

// Drift subtracts each trace's running mean.
func Drift[T framework.Float]() framework.StageType[T] {
	return traceStage("remove_drift", func(args framework.Args[T], y framework.Array[T], _ framework.Axis) {
		traces.RemoveDrift(y, args.Int("remove_drift"))
	})
}

// MeanTrace subtracts the mean of all traces.
func MeanTrace[T framework.Float]() framework.StageType[T] {
	return traceStage("remove_mean_trace", func(_ framework.Args[T], y framework.Array[T], _ framework.Axis) { traces.RemoveMeanTrace(y) })
}

// TimeGain multiplies by (t / T) to a power, where T is the time of the last sample of the whole, of which the data
// may be a tile.
func TimeGain[T framework.Float](whole framework.Space) framework.StageType[T] {
	firstSample := func(time framework.Axis) float64 {
		if first := time.Origin / time.Step; !math.IsNaN(first - first) {
			return first
		}
		return 0 // the file gives no times
	}
	return traceStage("time_gain", func(args framework.Args[T], y framework.Array[T], time framework.Axis) {
		axis, power := len(whole.Shape)-1, args.Number("time_gain")
		if axis == ChannelAxis(whole) {
			axis--
		}
		traces.ApplyGain(y, firstSample(time), power)
		own, last := firstSample(time)+float64(y.Shape[len(y.Shape)-1]-1), firstSample(whole.Axis(axis))+float64(whole.Shape[axis]-1)
		if own != last {
			kernel.Scale(y.Data, y.Data, math.Pow(max(0, own/last), power))
		}
	})
}
