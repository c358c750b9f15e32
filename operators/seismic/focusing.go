package seismic

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
)

// mostPositions bounds a matrix capture's elements, as its traces grow with their square.
const mostPositions = 1 << 12

func focusingType[T framework.Float]() framework.OperatorType[T] {
	length := &framework.Range{Max: math.MaxFloat64, AboveMin: true}
	params := slices.DeleteFunc(spec().Params, func(p framework.Param) bool { return p.Name == "windows" || p.Name == "q" })
	velocity := &params[slices.IndexFunc(params, func(p framework.Param) bool { return p.Name == "velocity" })]
	velocity.Required, velocity.Help = true, "one, or one for each flat layer"
	return framework.OperatorType[T]{
		Spec: framework.Spec{Name: "focusing", Help: "echoes of point reflectors in a B-scan or a matrix capture; its adjoint is delay and sum", Params: append(params,
			framework.Param{Name: "pitch", Kind: framework.Number, Unit: "m", Required: true, Range: length, Help: "between neighbouring positions or elements"},
			framework.Param{Name: "element_width", Kind: framework.Number, Unit: "m", Range: length, Help: "of the probe or an element, which narrows its beam; by default a point"},
			framework.Param{Name: "full_matrix", Kind: framework.Bool, Default: false, Help: "the data are (transmitters, receivers, samples)"},
			framework.Param{Name: "transmitters", Kind: framework.Values, Help: "for data of shape (pairs, samples), the element that sent each trace; the lowest number is the first element"},
			framework.Param{Name: "receivers", Kind: framework.Values, Help: "the element that received each"},
		), Outputs: []framework.Output{
			{Name: "picture", Help: "the data, their delay and sum, and the result", Picture: true},
			{Name: "echoes", Help: "a table of the reflectors that reach 5% of the strongest"},
			{Name: "image", Help: "the result's magnitude at evenly spaced depths, from the first sample's to the last's"},
			{Name: "delay_and_sum", Help: "the envelope of SAFT, or of the total focusing method, at those depths"},
		}},
		InShape: focusedShape[T],
		Axes:    focusingAxes[T],
		New:     newFocusing[T],
	}
}

// pair is the positions from which a trace was sent and at which it was received.
type pair struct{ from, to int }

// listedPairs returns nil unless the pipeline lists each trace's elements.
func listedPairs[T framework.Float](args framework.Args[T]) (pairs []pair, positions int, err error) {
	from, to := args.Array("transmitters").Data, args.Array("receivers").Data
	if from == nil && to == nil {
		return nil, 0, nil
	}
	if len(from) != len(to) || args.Bool("full_matrix") {
		return nil, 0, framework.BadParam("receivers", "there are %d for %d transmitters; give one of each for every trace, or else full_matrix = true and neither", len(to), len(from))
	}
	all := slices.Concat(from, to)
	first := slices.Min(all)
	if slices.ContainsFunc(all, func(v T) bool { return float64(v) != math.Floor(float64(v)) || v-first >= mostPositions }) {
		return nil, 0, framework.BadParam("transmitters", "they and the receivers must be the whole numbers of at most %d elements, not their positions", mostPositions)
	}
	for i := range from {
		pairs = append(pairs, pair{int(from[i] - first), int(to[i] - first)})
	}
	return pairs, int(slices.Max(all)-first) + 1, nil
}

func focusedShape[T framework.Float](args framework.Args[T], out framework.Space) (framework.Shape, error) {
	pairs, positions, err := listedPairs(args)
	switch s, full := out.Shape, args.Bool("full_matrix"); {
	case err != nil:
		return nil, err
	case full && len(s) == 3 && s[0] == s[1]:
		return s[1:], nil
	case full || len(s) != 2:
		return nil, fmt.Errorf("the input has shape %v, but must be (traces, samples), or (elements, elements, samples) with full_matrix = true; transpose in [input] reorders axes", s)
	case pairs == nil:
		return s, nil
	case len(pairs) != s[0]:
		return nil, framework.BadParam("transmitters", "there are %d, but the input of shape %v has %d traces; if time runs down its rows, set transpose = true in [input]", len(pairs), s, s[0])
	}
	return framework.Shape{positions, out.Shape[1]}, nil
}

func focusingAxes[T framework.Float](args framework.Args[T], in, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
	_, outAxes, err = describeAxes(args, in, out)
	if outAxes == nil || len(in.Shape) != 2 {
		return nil, nil, err
	}
	return []framework.Axis{{Name: "position", Kind: framework.SpaceAxis, Step: args.Number("pitch"), Unit: "m"}, outAxes[len(outAxes)-1]}, outAxes, nil
}

// focusing maps reflectors, by position and vertical two-way time, to traces. It puts each at its
// delay in a trace, to a fraction of a sample, and convolves with the pulse shifted by that fraction.
type focusing[T framework.Float] struct {
	framework.Operator[T]
	delays *delays[T]
	// section is the unknown's own layout, for tables and pictures.
	section *operator[T]
}

func newFocusing[T framework.Float](args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
	time, err := readTimeAxis(args, in)
	if err != nil {
		return nil, err
	}
	if len(in.Shape) != 2 {
		return nil, fmt.Errorf("the reflectors have shape %v, but must be (positions, samples)", in.Shape)
	}
	pairs, traces, err := capture(args, in.Shape[0])
	if err != nil {
		return nil, err
	}
	wavelets, err := (&recipe[T]{args: args, time: time, samples: in.Shape[1]}).wavelets()
	if err != nil {
		return nil, err
	}
	if len(wavelets) > 1 {
		return nil, framework.BadParam("wavelet", "there are %d; focusing takes one", len(wavelets))
	}
	f := &focusing[T]{}
	if f.section, err = newOperator(in.Shape, wavelets, time); err != nil {
		return nil, err
	}
	f.section.describeLines(in)
	w := kernel.Convert[float64](wavelets[0])
	wavelength := time.velocities[0] * time.dt / meanFrequency(w)
	f.delays = newDelays[T](in.Shape, traces, pairs, beam{time, args.Number("pitch"), args.Number("element_width") / wavelength})
	shifted := make([][]T, subsamples)
	for k := range shifted {
		shifted[k] = kernel.Convert[T](delayed(w, float64(k)/subsamples))
	}
	pulses, err := newOperator(f.delays.OutShape(), shifted, time)
	if err != nil {
		return nil, err
	}
	f.Operator, err = framework.Chain[T](f.delays, pulses)
	return f, err
}

func (f *focusing[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{Domain: framework.TraceDomain}
}

func (f *focusing[T]) Sign() framework.Sign { return framework.HasNegativeEntry }
func (f *focusing[T]) Workspace() int       { return framework.Workspace(f.Operator) }

// capture returns each trace's pair, and the shape that the traces are arranged in.
func capture[T framework.Float](args framework.Args[T], positions int) (pairs []pair, traces framework.Shape, err error) {
	pairs, needed, err := listedPairs(args)
	switch {
	case err != nil:
		return nil, nil, err
	case needed > positions:
		return nil, nil, framework.BadParam("transmitters", "they span %d elements, but the reflectors have only %d positions", needed, positions)
	case pairs != nil:
		return pairs, framework.Shape{len(pairs)}, nil
	case !args.Bool("full_matrix"):
		for i := range positions {
			pairs = append(pairs, pair{i, i})
		}
		return pairs, framework.Shape{positions}, nil
	case positions > mostPositions:
		return nil, nil, framework.BadParam("full_matrix", "there are %d elements, and the limit is %d", positions, mostPositions)
	}
	for i := range positions * positions {
		pairs = append(pairs, pair{i / positions, i % positions})
	}
	return pairs, framework.Shape{positions, positions}, nil
}

// meanFrequency returns the centroid of a pulse's power spectrum, in cycles for each sample.
func meanFrequency(w []float64) float64 {
	n := fft.FastSize(8 * len(w))
	var moment, mass float64
	for i, c := range spectrum(w, n) {
		moment, mass = moment+square(cmplx.Abs(c))*float64(i)/float64(n), mass+square(cmplx.Abs(c))
	}
	return moment / mass
}

// delayed returns a pulse that comes a fraction of a sample later, by band-limited interpolation.
func delayed(w []float64, fraction float64) []float64 {
	if fraction == 0 || !arrays.AllFinite(w) {
		return w
	}
	n := fft.FastSize(8 * len(w))
	coefficients := spectrum(w, n)
	for i := range coefficients {
		coefficients[i] *= cmplx.Rect(1/float64(n), -2*math.Pi*fraction*float64(i)/float64(n))
	}
	return fourier.NewFFT(n).Sequence(nil, coefficients)[:len(w)]
}
