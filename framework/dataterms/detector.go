package dataterms

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
)

// The parameters of a detector, in the order of noise.Detector's fields.
var detectorParams = []framework.Param{
	{Name: "gain", Kind: framework.Values, Unit: framework.DataUnits, AlongData: true, Help: "what one photon adds: a number, or a map; 0 for noise that does not grow with the light"},
	{Name: "offset", Kind: framework.Values, Unit: framework.DataUnits, AlongData: true, Help: "the data in the dark, which are subtracted: a number, or a map"},
	{Name: "read_noise", Kind: framework.Values, Unit: framework.DataUnits, AlongData: true, Help: "the noise's standard deviation in the dark: a number, or a map"},
	{Name: "speckle", Kind: framework.Values, AlongData: true, Help: "the standard deviation of noise that is a share of the light"},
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
			if _, given := args["offset"].(framework.Array[T]); given && d.isAboveData(y.Data) {
				return nil, framework.BadParam("offset", "it is above most of the data; give it in their units")
			}
			term, err := d.term(y, weights)
			_, hasGain := args["gain"].(framework.Array[T])
			if _, hasRead := args["read_noise"].(framework.Array[T]); err == nil && (hasGain && d.meanGain > 0 || hasRead) {
				term.(interface{ state(noise.Curve) }).state(d.curve())
			}
			return term, err
		},
	}
}

// detector has one value of each parameter, one for each datum, or none if that is not known.
type detector[T framework.Float] struct {
	gain, offset, read, speckle []T
	meanGain                    float64 // over all the data, of which these may be a tile
}

// meanGainKey holds that among the estimates.
const meanGainKey = "[mean gain]"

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
	if d.meanGain = args.Number(meanGainKey); d.meanGain == 0 && d.gain != nil {
		d.meanGain = meanOf(d.gain)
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
func (d detector[T]) evenness(i int) float64 {
	if len(d.gain) < 2 || d.meanGain == 0 {
		return 1
	}
	return d.meanGain / entryOf(d.gain, i)
}

func (d detector[T]) readVariance(i int) float64 {
	return math.Pow(entryOf(d.read, i)*d.evenness(i), 2)
}

// light returns the data less the offset, as they would be with the mean gain.
func (d detector[T]) light(y framework.Array[T]) framework.Array[T] {
	light := framework.NewArray[T](y.Shape...)
	for i, v := range y.Data {
		light.Data[i] = T((float64(v) - entryOf(d.offset, i)) * d.evenness(i))
	}
	return light
}

// measureDetector finds the parameters that are left out. They are NaN if the data do not show them.
func measureDetector[T framework.Float](args framework.Args[T], y framework.Array[T], weights []T) (framework.Args[T], error) {
	d, err := readDetector(args, y.Shape)
	found := framework.Args[T]{}
	if len(d.gain) > 1 {
		found[meanGainKey] = d.meanGain
	}
	if err != nil || d.gain != nil && d.offset != nil && d.read != nil && d.speckle != nil {
		return found, err
	}
	given := noise.Detector{Gain: meanOf(d.gain), Offset: math.NaN(), Read: meanOf(d.read), Speckle: meanOf(d.speckle)}
	if op := args.Operator(); d.offset != nil || op != nil && framework.TraitsOf(op).Domain != framework.PictureDomain {
		given.Offset = 0 // as the light has none, or it could not be told in the result
	}
	if d.gain != nil && d.speckle == nil {
		given.Speckle = 0
	}
	if m := noise.Behind(args.Operator(), d.light(y), weights, false); m.Measured {
		given = m.Detector(given)
	}
	for i, value := range []float64{given.Gain, given.Offset, given.Read, given.Speckle} {
		if [][]T{d.gain, d.offset, d.read, d.speckle}[i] == nil {
			found[detectorParams[i].Name] = arrays.Rounded(value, 6)
		}
	}
	return found, nil
}

// isAboveData reports whether far more of the data lie below the offset than the half that do in the dark. Zeros may be
// fill.
func (d detector[T]) isAboveData(y []T) bool {
	var below, others int
	for i, v := range y {
		if v != 0 && float64(v) < entryOf(d.offset, i) {
			below++
		} else if v != 0 {
			others++
		}
	}
	return below > 2*others
}

func (d detector[T]) isWeighted() bool {
	return meanOf(d.speckle) > 0 || d.meanGain == 0 && len(d.read) > 1
}

// curve returns the variance of the term's data, for unit weights.
func (d detector[T]) curve() noise.Curve {
	if d.isWeighted() {
		return noise.Curve{Floor: 1}
	} else if d.meanGain == 0 {
		return noise.Curve{Floor: d.readVariance(0)}
	}
	return noise.Curve{Gain: d.meanGain}
}

// term fits photons with read noise as counts to which the read noise's variance is added (Snyder, Hammoud and White,
// "Image recovery from data acquired with a charge-coupled-device camera"), and all else by least squares.
func (d detector[T]) term(y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
	plain, err := L2(y, weights) // which checks them, and zeroes what is excluded
	if err != nil {
		return nil, err
	}
	light, gain := d.light(plain.Observed()), d.meanGain
	if d.isWeighted() {
		return d.weighted(light, weights)
	} else if gain == 0 {
		return L2(light, weights)
	}
	background := make([]T, max(1, len(d.read), len(d.gain)))
	for i := range background {
		background[i] = T(d.readVariance(i) / gain)
	}
	for i, v := range light.Data {
		light.Data[i] = max(0, v+T(entryOf(background, i)))
	}
	return Poisson(light, weights, background)
}

// weighted is least squares with inverse variances. The light is that around each datum, as a weight that followed the
// datum's own noise would bias the fit toward the dark.
func (d detector[T]) weighted(light framework.Array[T], weights []T) (framework.DataTerm[T], error) {
	inverses := noise.LocalMeans(light)
	for i, level := range inverses {
		s, weight := max(0, float64(level)), 1.0
		if weights != nil {
			weight = float64(weights[i])
		}
		if inverses[i] = 0; weight > 0 && d.readVariance(i) == 0 {
			return nil, framework.BadParam("read_noise", "with speckle or without a gain it must be above 0, or a dark datum would count without limit")
		} else if weight > 0 {
			inverses[i] = T(weight / (d.readVariance(i) + d.meanGain*s + math.Pow(entryOf(d.speckle, i)*s, 2)))
		}
	}
	return L2(light, inverses)
}
