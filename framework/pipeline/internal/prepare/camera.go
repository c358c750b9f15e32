package prepare

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/diagnose"
	"github.com/recon/recon/framework/pipeline/internal/divide"
)

// notSpectra are the domains whose values are intensities on a grid.
var notSpectra = []framework.Domain{framework.PictureDomain, framework.SinogramDomain, framework.TraceDomain}

func measured[T framework.Float](args framework.Args[T], space framework.Space) (diagnose.Data[T], error) {
	y, err := args.Data()
	return diagnose.Data[T]{Space: space, Values: y.Data}, err
}

// Saturation marks the values at or above a level. It is given those of the file, from which no background is
// subtracted. If they are fractions of a full scale of so many counts, a level above 1 is in counts.
func Saturation[T framework.Float](fullScale, counts float64) framework.StageType[T] {
	return framework.StageType[T]{
		Spec: framework.Spec{Name: "saturation"}, Domains: notSpectra,
		Estimate: func(args framework.Args[T], space framework.Space) (framework.Args[T], error) {
			if args.Text("saturation") != "auto" {
				return nil, nil
			}
			data, err := measured(args, space)
			return framework.Args[T]{"saturation": diagnose.SaturationLevel(data, fullScale)}, err
		},
		Prepare: func(args framework.Args[T], r framework.Recording[T]) (framework.Recording[T], error) {
			level, given := args["saturation"].(float64)
			if !given || math.IsInf(level, 1) {
				return r, nil
			} else if fullScale == 1 && level > 1 {
				level = (level - 0.5) / counts
			}
			r.Saturated = make([]bool, len(r.Values))
			for i, v := range r.Values {
				r.Saturated[i] = v >= T(level)
			}
			return r, nil
		},
	}
}

// Background estimates the level of the darkest regions. It subtracts that, unless the data are counts, whose term
// adds it.
func Background[T framework.Float](counts bool) framework.StageType[T] {
	return framework.StageType[T]{
		Spec: framework.Spec{Name: "background"}, Domains: notSpectra,
		Estimate: func(args framework.Args[T], space framework.Space) (framework.Args[T], error) {
			if args.Text("background") != "auto" {
				return nil, nil
			}
			data, err := measured(args, space)
			levels := diagnose.EstimateBackground(data).Levels
			if len(levels) > 1 { // of real and imaginary parts
				return framework.Args[T]{"background": levels}, err
			}
			return framework.Args[T]{"background": levels[0]}, err
		},
		Prepare: func(args framework.Args[T], r framework.Recording[T]) (framework.Recording[T], error) {
			levels := args.Numbers("background")
			if levels == nil {
				levels = []float64{args.Number("background")}
			}
			for i := 0; !counts && i < len(r.Values); i++ {
				r.Values[i] -= T(levels[i%len(levels)])
			}
			return r, nil
		},
	}
}

// Outliers excludes isolated values that no scene could give through the blur, and counts them.
func Outliers[T framework.Float](counts bool, blur diagnose.Blur, found *int) framework.StageType[T] {
	reject := func(_ int, _ divide.Selection, r framework.Recording[T]) (framework.Recording[T], error) {
		sorted := diagnose.Outliers(diagnose.Data[T]{Space: r.Space, Values: r.Values, Weights: r.Weights, Counts: counts}, blur)
		if *found += len(sorted); sorted != nil {
			r.Weights = Exclude(r.Weights, len(r.Values), func(i int) bool { _, is := slices.BinarySearch(sorted, i); return is })
		}
		return r, nil
	}
	return framework.StageType[T]{
		Spec: framework.Spec{Name: "reject_outliers"}, Domains: notSpectra,
		Prepare: func(_ framework.Args[T], r framework.Recording[T]) (framework.Recording[T], error) {
			if r.Space.Color { // colours share their noise
				return reject(0, divide.Selection{}, r)
			}
			r.Weights = slices.Clone(r.Weights)
			return EachChannel(r, reject)
		},
	}
}
