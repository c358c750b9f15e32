package prepare

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/blind"
	"github.com/recon/recon/internal/numeric/kernel"
)

// ToneCurve takes a picture's values v to light, as full·(v/full)^gamma. Near black it is straight, as sRGB's is.
type ToneCurve struct {
	Gamma float64
	// FullScale is infinite for values that have none, which are then taken for fractions.
	FullScale float64
}

const (
	// toe is the share of full scale below which the curve is straight.
	toe = 0.05
	// cameraGamma is near sRGB's curve.
	cameraGamma = 2.2
	// A shadow counts at most this many times as much as a middle grey, which keeps the solve quick.
	mostWeight = 4
)

func (c ToneCurve) unit() float64 {
	if math.IsInf(c.FullScale, 1) {
		return 1
	}
	return c.FullScale
}

// slope returns the light over the value, which is about the curve's derivative.
func (c ToneCurve) slope(v float64) float64 { return math.Pow(max(toe, v/c.unit()), c.Gamma-1) }

// Encode returns the values of some light, within the picture's range. The zero curve returns the light itself.
func Encode[T framework.Float](c ToneCurve, light []T) []T {
	if c.Gamma == 0 {
		return light
	}
	values, knee := make([]T, len(light)), toe*c.slope(0)
	for i, v := range light {
		if share := float64(v) / c.unit(); share > knee {
			values[i] = T(c.unit() * math.Pow(share, 1/c.Gamma))
		} else {
			values[i] = T(float64(v) * toe / knee)
		}
	}
	if !math.IsInf(c.FullScale, 1) {
		kernel.Clamp(values, values, 0, c.FullScale)
	}
	return values
}

// Gamma turns a picture's values into light, since that is what a lens blurs. Their noise grows with the curve's slope.
// Weights of 1/slope allow for half of that, since the whole would leave the shadows to the noise.
func Gamma[T framework.Float](fullScale float64) framework.StageType[T] {
	return framework.StageType[T]{
		Spec: framework.Spec{Name: "gamma"}, Domains: []framework.Domain{framework.PictureDomain},
		Estimate: func(args framework.Args[T], space framework.Space) (framework.Args[T], error) {
			if args.Text("gamma") != "auto" {
				return nil, nil
			}
			y, err := args.Data()
			return framework.Args[T]{"gamma": chooseGamma(y.Data, space, fullScale)}, err
		},
		Prepare: func(args framework.Args[T], r framework.Recording[T]) (framework.Recording[T], error) {
			c := ToneCurve{args.Number("gamma"), fullScale}
			if c.Gamma == 1 {
				return r, nil
			}
			weights := slices.Repeat([]T{1}, len(r.Values))
			copy(weights, r.Weights)
			middle := c.slope(c.unit() / 2)
			for i, v := range r.Values {
				if slope := c.slope(float64(v)); !math.IsNaN(slope) {
					r.Values[i], weights[i] = v*T(slope), weights[i]*T(min(mostWeight, middle/slope))
				}
			}
			r.Weights = weights
			return r, nil
		},
	}
}

// chooseGamma takes a camera's, unless one blur explains the values as they are clearly better, as in a picture that
// was developed without a curve. Values that have no full scale are light already.
func chooseGamma[T framework.Float](values []T, space framework.Space, fullScale float64) float64 {
	const clearly = 0.02
	axes, _ := space.Axes(nil)
	if math.IsInf(fullScale, 1) {
		return 1
	} else if len(axes) != 2 || min(space.Shape[axes[0]], space.Shape[axes[1]]) < blind.LeastSide {
		return cameraGamma
	}
	light, c := slices.Clone(values), ToneCurve{cameraGamma, fullScale}
	for i, v := range light {
		light[i] *= T(c.slope(float64(v)))
	}
	if blind.Explained(blind.Grey(values, space.Shape, axes)) > blind.Explained(blind.Grey(light, space.Shape, axes))+clearly {
		return 1
	}
	return cameraGamma
}
