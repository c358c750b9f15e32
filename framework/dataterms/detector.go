package dataterms

import (
	"math"
	"slices"
	"strconv"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
)

// The parameters of a detector, in the order of noise.Detector's fields.
var detectorParams = []framework.Param{
	{Name: "gain", Kind: framework.Values, Unit: "data units", Help: "what one photon adds: a number, or a map; 0 for noise that does not grow with the light"},
	{Name: "offset", Kind: framework.Values, Unit: "data units", Help: "the data in the dark, which are subtracted: a number, or a map"},
	{Name: "read_noise", Kind: framework.Values, Unit: "data units", Help: "the noise's standard deviation in the dark: a number, or a map"},
	{Name: "speckle", Kind: framework.Values, Help: "the standard deviation of noise that is a share of the light"},
}

func autoType[T framework.Float]() framework.DataType[T] {
	return framework.DataType[T]{
		Spec: framework.Spec{
			Name: "auto", Help: "the likelihood that the detector's noise calls for; what is left out is measured",
			Formula: "−Σ{w} log p(y | {v})", Params: detectorParams,
		},
		Estimate: measureDetector[T],
		New: func(args framework.Args[T], y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
			d, err := readDetector(args, y.Shape)
			if err != nil {
				return nil, err
			}
			return d.term(y, weights)
		},
	}
}

// detector has one value of each parameter, one for each datum, or none if that is not known.
type detector[T framework.Float] struct{ gain, offset, read, speckle []T }

func readDetector[T framework.Float](args framework.Args[T], shape framework.Shape) (d detector[T], err error) {
	for i, field := range []*[]T{&d.gain, &d.offset, &d.read, &d.speckle} {
		name := detectorParams[i].Name
		given, isArray := args[name].(framework.Array[T])
		if number, measured := args[name].(float64); measured && !math.IsNaN(number) {
			given = framework.Array[T]{Shape: framework.Shape{1}, Data: []T{T(number)}}
		} else if !isArray {
			continue
		}
		if *field, err = given.Data, arrays.CheckFinite(given); err == nil && len(given.Data) > 1 {
			*field, err = arrays.Spread(given, framework.Space{Shape: shape})
		}
		if err != nil {
			return d, &framework.ParamError{Name: name, Err: err}
		}
		least := slices.Min(*field)
		if field != &d.offset && least < 0 {
			return d, framework.BadParam(name, "found %v; it cannot be negative", least)
		} else if field == &d.gain && least == 0 && kernel.MaxAbs(d.gain) > 0 {
			return d, framework.BadParam(name, "the map has zeros; give dead pixels any gain, and weights of 0")
		}
	}
	return d, nil
}

func entryOf[T framework.Float](values []T, i int) float64 {
	if values == nil {
		return 0
	}
	return float64(values[min(i, len(values)-1)])
}

func meanOf[T framework.Float](values []T) float64 { return kernel.Sum(values) / float64(len(values)) }

// evenness returns what makes a datum's gain the mean one.
func (d detector[T]) evenness(mean float64, i int) float64 {
	if !(mean > 0) {
		return 1
	}
	return mean / entryOf(d.gain, i)
}

// light returns the data less the offset, as they would be with the mean gain.
func (d detector[T]) light(y framework.Array[T]) framework.Array[T] {
	light, gain := framework.NewArray[T](y.Shape...), meanOf(d.gain)
	for i, v := range y.Data {
		light.Data[i] = T((float64(v) - entryOf(d.offset, i)) * d.evenness(gain, i))
	}
	return light
}

// measureDetector finds the parameters that are left out. They are NaN if the data do not show them.
func measureDetector[T framework.Float](args framework.Args[T], y framework.Array[T], weights []T) (framework.Args[T], error) {
	d, err := readDetector(args, y.Shape)
	if err != nil || d.gain != nil && d.offset != nil && d.read != nil && d.speckle != nil {
		return nil, err
	}
	given := noise.Detector{Gain: meanOf(d.gain), Offset: math.NaN(), Read: meanOf(d.read), Speckle: meanOf(d.speckle)}
	if d.offset != nil {
		given.Offset = 0 // as the light has none
	}
	if d.gain != nil && d.speckle == nil {
		given.Speckle = 0
	}
	if m := noise.Behind(args.Operator(), d.light(y), weights, false); m.Measured {
		given = m.Detector(given)
	}
	found := framework.Args[T]{}
	for i, value := range []float64{given.Gain, given.Offset, given.Read, given.Speckle} {
		if [][]T{d.gain, d.offset, d.read, d.speckle}[i] == nil {
			// The digits that a run prints give the same result when they are pinned.
			found[detectorParams[i].Name], _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 6, 64), 64)
		}
	}
	return found, nil
}

// term fits photons with read noise as counts to which the read noise's variance is added (Snyder, Hammoud and White,
// "Image recovery from data acquired with a charge-coupled-device camera"), and all else by least squares.
func (d detector[T]) term(y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
	plain, err := L2(y, weights) // which checks them, and zeroes what is excluded
	if err != nil {
		return nil, err
	}
	light, gain := d.light(plain.Observed()), meanOf(d.gain)
	if meanOf(d.offset) > kernel.MaxAbs(plain.Observed().Data) {
		return nil, framework.BadParam("offset", "it is above all the data; if it is in a picture's counts, set raw = true in [input]")
	}
	readVariance := func(i int) float64 { return math.Pow(entryOf(d.read, i)*d.evenness(gain, i), 2) }
	if meanOf(d.speckle) > 0 || !(gain > 0) && len(d.read) > 1 {
		return L2(light, d.inverseVariances(light, weights, readVariance))
	} else if !(gain > 0) {
		return L2(light, weights)
	}
	background := make([]T, max(1, len(d.read), len(d.gain)))
	for i := range background {
		background[i] = T(readVariance(i) / gain)
	}
	for i, v := range light.Data {
		light.Data[i] = max(0, v+T(entryOf(background, i)))
	}
	return Poisson(light, weights, background)
}

// leastVarianceShare of the mean bounds a datum's variance, and so its weight, as very uneven weights slow the solvers.
const leastVarianceShare = 0.02

// inverseVariances returns weights that are 1 at the mean variance. The light is that around each datum, as a weight
// that followed the datum's own noise would bias the fit toward the dark.
func (d detector[T]) inverseVariances(light framework.Array[T], weights []T, readVariance func(int) float64) []T {
	variances, gain := noise.LocalMeans(light), 0.0
	if d.gain != nil {
		gain = meanOf(d.gain)
	}
	for i, level := range variances {
		s := max(0, float64(level))
		variances[i] = T(readVariance(i) + gain*s + math.Pow(entryOf(d.speckle, i)*s, 2))
	}
	mean := meanOf(variances)
	for i, v := range variances {
		if variances[i] = 1; mean > 0 {
			variances[i] = T(mean / max(float64(v), leastVarianceShare*mean))
		}
		if weights != nil {
			variances[i] *= weights[i]
		}
	}
	return variances
}
