package nlos

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/standard"
)

// response is what the instrument, or a scattering slab, makes of a pulse.
type response struct {
	// kernel is (rows, columns, modelled bins), sums to 1, and has no data if there is no response.
	kernel framework.Array[float64]
	// lead is the recorded bins before it begins, which the gate passes over, and median those after that until half of
	// its light has come.
	lead   int
	median float64
	spot   float64
	// isUndone says that it is taken out of the data, and is no part of the model.
	isUndone bool
}

// leadShare of a response's light may come before its lead.
const leadShare = 0.002

func (r response) isModelled() bool { return !r.isUndone && (r.kernel.Data != nil || r.spot > 0) }

func readResponse[T framework.Float](args framework.Args[T], g gate) (r response, err error) {
	r.spot = args.Number("spot_width")
	r.isUndone = args.Bool("deconvolve") && !args.Simulation() && (r.spot > 0 || args.Has("response"))
	if !args.Has("response") {
		return r, nil
	}
	given := args.Array("response")
	if len(given.Shape) != 3 {
		given.Shape = slices.Concat(framework.Shape{1, 1}, arrays.Squeeze(given.Shape, 1))
	}
	total := kernel.Sum(given.Data)
	if len(given.Shape) != 3 || !arrays.AllFinite(given.Data) || !(total > 0) {
		return r, framework.BadParam(
			"response",
			"it must be finite counts of shape (bins) or (rows, columns, bins), but has shape %v and a sum of %g",
			args.Array("response").Shape,
			total,
		)
	}
	bins, sums := given.Shape[2], make([]float64, given.Shape[2])
	for i, v := range given.Data {
		sums[i%bins] += float64(v) / total
	}
	floats.CumSum(sums, sums)
	if !args.Simulation() {
		r.lead = slices.IndexFunc(sums, func(sum float64) bool { return sum > leadShare })
	}
	r.median = float64(slices.IndexFunc(sums, func(sum float64) bool { return sum >= 0.5 }) - r.lead)
	length := min(g.bins, (bins-r.lead-1)/g.rebin+2)
	r.kernel = framework.NewArray[float64](given.Shape[0], given.Shape[1], length)
	for i, v := range given.Data {
		// A delay of part of a summed bin moves that part of its light into the next.
		whole, part := math.Modf(float64(i%bins-r.lead) / float64(g.rebin))
		for k, share := range []float64{1 - part, part} {
			if at := int(whole) + k; i%bins >= r.lead && at < length {
				r.kernel.Data[i/bins*length+at] += share * float64(v) / total
			}
		}
	}
	return r, nil
}

// gaussian returns weights that sum to 1, for a standard deviation in samples, and at most so many on either side.
func gaussian(sigma float64, most int) []float64 {
	reach := int(min(math.Ceil(tailSigmas*sigma), float64(most)))
	weights := make([]float64, 2*reach+1)
	for i := range weights {
		weights[i] = math.Exp(-math.Pow(float64(i-reach)/sigma, 2) / 2)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

// along returns the convolution of histograms with weights along one axis.
func along[T framework.Float](
	shape framework.Shape,
	axis int,
	weights []float64,
	boundary conv.Boundary,
) framework.Operator[T] {
	factor := framework.Array[T]{Shape: arrays.Ones(len(shape)), Data: kernel.Convert[T](weights)}
	factor.Shape[axis] = len(weights)
	return conv.New(shape, []framework.Array[T]{factor}, boundary, conv.Quickest)
}

// blursOf returns the operators that follow the transport of light. A spread across the wall needs the histograms on a
// grid of the given pitches.
func blursOf[T framework.Float](
	r response,
	shape framework.Shape,
	pitches []float64,
) (blurs []framework.Operator[T], err error) {
	const fwhmOfSigma = 2.355
	if spreads := r.kernel.Data != nil && r.kernel.Shape[:2].Size() > 1; pitches == nil && (spreads || r.spot > 0) {
		name := map[bool]string{true: "response", false: "spot_width"}[spreads]
		return nil, framework.BadParam(
			name,
			"a spread across the wall needs histograms of shape (rows, columns, bins) on an even grid",
		)
	}
	for axis := 0; r.spot > 0 && axis < len(pitches); axis++ {
		blurs = append(blurs, along[T](shape, axis, gaussian(r.spot/fwhmOfSigma/pitches[axis], shape[axis]-1), conv.Reflect))
	}
	if r.kernel.Data == nil {
		return blurs, nil
	}
	// The kernel's origin moves to its middle, and what lies beyond the scan is left out.
	from := r.kernel.Shape
	size := framework.Shape{from[0], from[1], 2*from[2] - 1}
	for axis := range pitches {
		size[axis] = min(from[axis]|1, 2*shape[axis]-1)
	}
	centred := framework.NewArray[float64](size...)
	grid.Pull[float64](
		grid.Window(size, from, []int{from[0]/2 - size[0]/2, from[1]/2 - size[1]/2, 1 - from[2]}, grid.Zero),
	).Apply(centred.Data, r.kernel.Data)
	if pitches == nil {
		size = append(arrays.Ones(len(shape)-1), size[2])
	}
	factors := conv.Factor(framework.Array[T]{Shape: size, Data: kernel.Convert[T](centred.Data)})
	return append(blurs, conv.New(shape, factors, conv.Zero, conv.Quickest)), nil
}

// coverage returns, for each point of a scan, the share of a spread response that comes from within the scan.
func (r response) coverage(scan framework.Shape) []float64 {
	shares := slices.Repeat([]float64{1}, scan.Size())
	if r.kernel.Data == nil || r.kernel.Shape[:2].Size() == 1 {
		return shares
	}
	spread := framework.Array[float64]{Shape: r.kernel.Shape[:2]}
	total := floats.Sum(r.kernel.Data)
	for delays := range slices.Chunk(r.kernel.Data, r.kernel.Shape[2]) {
		spread.Data = append(spread.Data, floats.Sum(delays)/total)
	}
	blur := conv.NewConvolution(scan, []framework.Array[float64]{spread}, conv.Zero, conv.Quickest)
	_ = blur.Forward(shares, slices.Clone(shares)) // a convolution cannot fail

	const leastShare = 0.1 // a response that lies off its middle leaves the scan's edge nothing
	kernel.Clamp(shares, shares, leastShare, math.Inf(1))
	return shares
}

// unblur undoes each blur by its own standard method.
func unblur[T framework.Float](y []T, blurs []framework.Operator[T]) error {
	for _, blur := range slices.Backward(blurs) {
		if _, err := framework.StandardOf(blur)(y, framework.Observation[T]{Data: kernel.Clone(y)}); err != nil {
			return err
		}
	}
	return nil
}

// filled returns a copy of histograms, in which those entries are interpolated that are missing or have no weight.
func filled[T framework.Float](y framework.Observation[T], shape framework.Shape) framework.Array[T] {
	known := framework.Observation[T]{Data: kernel.Clone(y.Data), Weights: slices.Repeat([]T{1}, len(y.Data))}
	copy(known.Weights, y.Weights)
	for i, v := range y.Data {
		if !arrays.Finite(float64(v)) {
			known.Data[i], known.Weights[i] = 0, 0
		}
	}
	timeFirst := grid.Ascending(len(shape))
	slices.Reverse(timeFirst)
	return framework.Array[T]{Shape: shape, Data: standard.Interpolated(known, shape, timeFirst...)}
}
