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
	"github.com/recon/recon/internal/numeric/stolt"
	"github.com/recon/recon/internal/numeric/traces"
	"github.com/recon/recon/internal/numeric/units"
)

// mostPositions bounds a matrix capture's elements, as its traces grow with their square.
const mostPositions = 1 << 12

func focusingType[T framework.Float]() framework.OperatorType[T] {
	length := &framework.Range{Max: math.MaxFloat64, AboveMin: true}
	params := pulseParams()
	velocity := paramNamed(params, "velocity")
	velocity.Required, velocity.Help = true, "one, or one for each flat layer"
	return framework.OperatorType[T]{
		Spec: framework.Spec{Name: "focusing", Help: "echoes of point reflectors in a line scan, a raster scan or a matrix capture; its adjoint is delay and sum", Params: append(params,
			framework.Param{Name: "pitch", Kind: framework.Numbers, Unit: "m", Range: length,
				Help: "between neighbouring positions or elements; for a raster, one or [rows, columns]; by default as the input file says"},
			framework.Param{Name: "element_width", Kind: framework.Number, Unit: "m", Range: length, Help: "of the probe or an element, which narrows its beam; by default a point"},
			framework.Param{Name: "tilt", Kind: framework.Numbers, Unit: "degrees", Default: "auto", Choices: []string{"auto"}, Range: &framework.Range{Min: -mostTilt, Max: mostTilt},
				Help: `by which the layers below the first dip along each axis of a scan; "auto" fits their surface's echo`},
			framework.Param{Name: "fft", Kind: framework.Bool, Default: false, Help: "model a line scan by FFT, which is quicker; a raster always is, and a matrix capture never"},
			framework.Param{Name: "full_matrix", Kind: framework.Bool, Help: "the data are (transmitters, receivers, samples), and no raster"},
			framework.Param{Name: "transmitters", Kind: framework.Values, Help: "for data of shape (pairs, samples), the element that sent each trace; the lowest number is the first element"},
			framework.Param{Name: "receivers", Kind: framework.Values, Help: "the element that received each"},
		), Outputs: []framework.Output{
			{Name: "picture", Help: "the data, their delay and sum, and the result", Picture: true},
			{Name: "echoes", Help: "a table with a row for each reflector, and for each stretch of a wall"},
			{Name: "image", Help: "the result's magnitude at evenly spaced depths, from the first sample's to the last's"},
			{Name: "delay_and_sum", Help: "the envelope of SAFT, or of the total focusing method, at those depths"},
		}},
		InShape: focusedShape[T],
		Axes:    focusingAxes[T],
		Estimate: func(args framework.Args[T], data framework.Space) (framework.Args[T], error) {
			phase, err := estimatePhase(args, data)
			if err != nil {
				return nil, err
			}
			if err := doubtRaster(args, data.Shape); err != nil {
				return nil, err
			}
			tilt, err := estimateTilt(args, data)
			return merged(phase, tilt), err
		},
		New: newFocusing[T],
	}
}

// isScan reports whether each trace was sent and received at a place of its own.
func isScan[T framework.Float](args framework.Args[T]) bool {
	return !args.Bool("full_matrix") && !args.Has("transmitters") && !args.Has("receivers")
}

// readPitches returns one for each axis of the reflectors before time.
func readPitches[T framework.Float](args framework.Args[T], of framework.Space, axes int) ([]float64, error) {
	given := numbers(args, "pitch")
	if len(given) == 1 {
		return slices.Repeat(given, axes), nil
	}
	for axis := 0; !args.Has("pitch") && axis < axes && isScan(args); axis++ {
		if step, isLength := units.Convert(of.Axis(axis).Step, of.Axis(axis).Unit, "m"); isLength && step != 0 {
			given = append(given, math.Abs(step))
		}
	}
	if len(given) != axes {
		return nil, framework.BadParam("pitch", "give the metres between neighbouring traces: one value, or for a raster one for each of its two axes")
	}
	return given, nil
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
	case isScan(args) && len(s) == 3 && out.Axis(0).Kind != framework.ChannelAxis && out.Axis(0).Kind != framework.TimeAxis:
		return s, nil
	case full || len(s) != 2:
		return nil, fmt.Errorf("the input has shape %v, but must be (traces, samples), a raster (rows, columns, samples), or (elements, elements, samples) with full_matrix = true; transpose in [input] reorders axes", s)
	case pairs == nil:
		return s, nil
	case len(pairs) != s[0]:
		return nil, framework.BadParam("transmitters", "there are %d, but the input of shape %v has %d traces; if time runs down its rows, set transpose = true in [input]", len(pairs), s, s[0])
	}
	return framework.Shape{positions, out.Shape[1]}, nil
}

func focusingAxes[T framework.Float](args framework.Args[T], in, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
	_, outAxes, err = describeAxes(args, in, out)
	names := map[int][]string{2: {"position"}, 3: {"y", "x"}}[len(in.Shape)]
	if outAxes == nil || names == nil {
		return nil, nil, err
	}
	pitches, err := readPitches(args, out, len(names))
	for axis, pitch := range pitches {
		inAxes = append(inAxes, framework.Axis{Name: names[axis], Kind: framework.SpaceAxis, Step: pitch, Unit: "m"})
		if own := out.Axis(axis); !args.Has("pitch") {
			inAxes[axis].Origin, _ = units.Convert(own.Origin, own.Unit, "m")
			inAxes[axis].Step = math.Copysign(pitch, own.Step)
		}
	}
	return append(inAxes, outAxes[len(outAxes)-1]), outAxes, err
}

// focusing maps reflectors, by position and vertical two-way time, to traces.
type focusing[T framework.Float] struct {
	framework.Operator[T]
	pitches []float64
	// pairs is nil for a scan.
	pairs []pair
	// resolution is about the width, in metres, within which two reflectors merge.
	resolution float64
	// section is the unknown's own layout, for tables and pictures.
	section *operator[T]
}

func newFocusing[T framework.Float](args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
	r, err := newRecipe(args, in)
	if err != nil {
		return nil, err
	}
	if len(in.Shape) != 2 && (len(in.Shape) != 3 || !isScan(args)) {
		return nil, fmt.Errorf("the reflectors have shape %v, but must be (positions, samples), or for a raster (rows, columns, samples)", in.Shape)
	}
	f, width := &focusing[T]{}, args.Number("element_width")
	if f.pitches, err = readPitches(args, in, len(in.Shape)-1); err != nil {
		return nil, err
	}
	w, err := r.single()
	if err != nil {
		return nil, err
	}
	if f.section, err = newOperator(in.Shape, [][]T{kernel.Convert[T](w)}, r.time); err != nil {
		return nil, err
	}
	f.section.describeLines(in)
	wavelength := r.time.velocities[0] * r.time.dt / traces.MeanFrequency(w)
	f.resolution = max(width, wavelength) / 2
	doubtUnits(args, slices.Max(f.pitches)/wavelength, slices.Max(r.time.velocities))
	if isScan(args) && (args.Bool("fft") || len(in.Shape) == 3) {
		medium := stolt.Medium{Dt: r.time.dt, Start: r.time.start, Velocities: r.time.velocities, Tops: r.time.tops()}
		f.Operator = stolt.New[T](stolt.Scan{Shape: in.Shape, Pitches: f.pitches, Width: width, Pulse: w}, medium)
	} else if err := f.useDelays(args, w, beam{r.time, f.pitches[0], width / wavelength}); err != nil {
		return nil, err
	}
	return f, f.addTilt(args)
}

// useDelays puts each reflector at its delay in a trace, to a fraction of a sample, and convolves with the pulse
// shifted by that fraction.
func (f *focusing[T]) useDelays(args framework.Args[T], w []float64, b beam) error {
	pairs, arranged, err := capture(args, f.section.in[0])
	if err != nil {
		return err
	}
	if !isScan(args) {
		f.pairs = pairs
	}
	delays, shifted := newDelays[T](f.section.in, arranged, pairs, b), make([][]T, subsamples)
	for k := range shifted {
		shifted[k] = kernel.Convert[T](delayed(w, float64(k)/subsamples))
	}
	pulses, err := newOperator(delays.OutShape(), shifted, b.timeAxis)
	if err == nil {
		f.Operator, err = framework.Chain[T](delays, pulses)
	}
	return err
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

// delayed returns a pulse that comes a fraction of a sample later, by band-limited interpolation.
func delayed(w []float64, fraction float64) []float64 {
	if fraction == 0 || !arrays.AllFinite(w) {
		return w
	}
	n := fft.FastSize(8 * len(w))
	coefficients := traces.Spectrum(w, n)
	for i := range coefficients {
		coefficients[i] *= cmplx.Rect(1/float64(n), -2*math.Pi*fraction*float64(i)/float64(n))
	}
	return fourier.NewFFT(n).Sequence(nil, coefficients)[:len(w)]
}
