package seismic

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/traces"
)

// The unknown is u = log(m/background) for the three properties m. Aki and Richards' approximation gives the reflectivity
// at an angle θ as ½(1 + tan²θ)·∇log Vp − 4γ·sin²θ·∇log Vs + ½(1 − 4γ·sin²θ)·∇log ρ, with γ = (Vs/Vp)² of the background.
// The data become the recording less the background's own traces.

const (
	properties = 3
	// densityScale is Gardner's exponent: density varies a quarter as much as P velocity. Its u is divided by that, so that
	// a penalty treats all three alike.
	densityScale = 0.25
)

func prestackType[T framework.Float]() framework.OperatorType[T] {
	return framework.OperatorType[T]{
		Spec: framework.Spec{
			Name: "seismic_prestack",
			Help: "angle gathers (angles, [traces,] samples) from P velocity, S velocity and density",
			Params: append(
				pulseParams("velocity", "thickness"),
				framework.Param{
					Name:     "angles",
					Kind:     framework.Numbers,
					Required: true,
					Unit:     "degrees",
					Range:    &framework.Range{Max: 60},
					Help:     "of incidence, for each index of the first axis",
				},
				framework.Param{Name: "background", Kind: framework.Values, Required: true,
					Help: "smooth models of the three, of shape (3, samples) or (3, traces, samples); the result has their units"},
				gainParam,
			),
		},
		InShape: func(_ framework.Args[T], out framework.Space) (framework.Shape, error) {
			return slices.Concat(framework.Shape{properties}, out.Shape[1:]), nil
		},
		Axes: func(args framework.Args[T], in, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
			if _, outAxes, err = describeAxes(args, in, out); outAxes == nil {
				outAxes = out.Described()
			}
			outAxes[0] = framework.Axis{Name: "angle", Kind: framework.TraceAxis}
			inAxes = slices.Clone(outAxes)
			inAxes[0] = framework.Axis{
				Name:   "property",
				Kind:   framework.ChannelAxis,
				Labels: []string{"P velocity", "S velocity", "density"},
			}
			return inAxes, outAxes, err
		},
		Estimate: func(args framework.Args[T], data framework.Space) (framework.Args[T], error) {
			found, err := estimatePhase(args, data)
			if dt := readSampling(args, data).dt; dt > 0 && !args.Has("dt") { // Measure gets no axes
				found = merged(found, framework.Args[T]{"dt": dt})
			}
			return found, err
		},
		Measure: lessBackground[T],
		New: func(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
			if args.Simulation() {
				return nil, errors.New(
					"it needs measured data; to simulate gathers, use seismic_wavelet on each angle's reflectivity",
				)
			}
			return newPrestack(args, in)
		},
	}
}

type prestack[T framework.Float] struct {
	in         framework.Shape
	w          []float64
	wavelet    *conv.Operator[T]
	angles     []float64
	background []T
	gamma      []T
	// changes has ∇u, with γ on that of Vs, and then γ times that of ρ.
	changes, reflectivity []T
}

func newPrestack[T framework.Float](args framework.Args[T], in framework.Space) (*prestack[T], error) {
	if len(in.Shape) < 2 || in.Shape[0] != properties {
		return nil, fmt.Errorf("the properties have shape %v, but must be (3, [traces,] samples)", in.Shape)
	}
	r, err := newRecipe(args, in)
	if err != nil {
		return nil, err
	}
	w, err := r.single()
	if err != nil {
		return nil, err
	}
	p := &prestack[T]{in: in.Shape, w: w, angles: args.Numbers("angles")}
	if widest := slices.Max(p.angles); widest > 0 && widest < math.Pi/2 {
		args.Warn("the widest angle is %.3g°, which cannot tell the three properties apart; angles are in degrees", widest)
	}
	p.wavelet = convolveTraces(
		slices.Concat(framework.Shape{len(p.angles)}, in.Shape[1:]),
		kernel.Convert[T](w),
		conv.Zero,
	)
	given := args.Array("background")
	if len(given.Shape) == 2 {
		given.Shape = slices.Concat(given.Shape[:1], arrays.Ones(len(in.Shape)-2), given.Shape[1:])
	}
	p.background, err = arrays.Spread(given, framework.Space{Shape: in.Shape})
	if err != nil || given.Shape[0] != properties {
		return nil, framework.BadParam(
			"background",
			"it has shape %v, but must have shape %v, or (3, %d) for all traces",
			args.Array("background").Shape,
			in.Shape,
			r.samples,
		)
	}
	if !arrays.AllFinite(p.background) || slices.Min(p.background) <= 0 {
		return nil, framework.BadParam("background", "every value must be positive and finite; fill its gaps")
	}
	for i, vp := range p.part(p.background, 0) {
		ratio := p.part(p.background, 1)[i] / vp
		p.gamma = append(p.gamma, ratio*ratio)
		if ratio >= 1 {
			return nil, framework.BadParam(
				"background",
				"its S velocity is not below its P velocity; give P velocity, S velocity and density in that order, the first two in one unit",
			)
		}
	}
	return p, nil
}

func lessBackground[T framework.Float](
	args framework.Args[T],
	recorded framework.Array[T],
) (y framework.Array[T], weights []T, err error) {
	if n := len(args.Numbers("angles")); len(recorded.Shape) < 2 || recorded.Shape[0] != n {
		return y, nil, framework.BadParam(
			"angles",
			"there are %d, but the input has shape %v; it must be (angles, [traces,] samples), which transpose in [input] can make it",
			n,
			recorded.Shape,
		)
	}
	p, err := newPrestack(args, framework.Space{Shape: slices.Concat(framework.Shape{properties}, recorded.Shape[1:])})
	if err != nil {
		return y, nil, err
	}
	if err := checkGain(args, recorded, p.w); err != nil {
		return y, nil, err
	}
	logs := make([]T, len(p.background))
	kernel.Log(logs, p.background)
	kernel.Scale(p.part(logs, 2), p.part(logs, 2), 1/densityScale)
	y = framework.NewArray[T](recorded.Shape...)
	err = p.Forward(y.Data, logs)
	kernel.Combine(y.Data, recorded.Data, y.Data, 1/args.Number("gain"), -1)
	return y, nil, err
}

func (p *prestack[T]) part(values []T, k int) []T {
	return values[k*p.in[1:].Size():][:p.in[1:].Size()]
}

func (p *prestack[T]) InShape() framework.Shape  { return p.in }
func (p *prestack[T]) OutShape() framework.Shape { return p.wavelet.OutShape() }

// factors returns those on the parts of changes.
func (p *prestack[T]) factors(angle int) [properties + 1]float64 {
	sine, cosine := math.Sincos(p.angles[angle] * math.Pi / 180)
	return [...]float64{0.5 / (cosine * cosine), -4 * sine * sine, 0.5 * densityScale, -2 * sine * sine * densityScale}
}

func (p *prestack[T]) reserve() {
	kernel.Reserve(&p.changes, (properties+1)*len(p.gamma))
	kernel.Reserve(&p.reflectivity, p.OutShape().Size())
}

// endTraces clears the last change of each trace, which has no sample below it.
func (p *prestack[T]) endTraces() {
	samples := p.in[len(p.in)-1]
	for end := samples - 1; end < len(p.changes); end += samples {
		p.changes[end] = 0
	}
}

func (p *prestack[T]) Forward(dst, u []T) error {
	p.reserve()
	kernel.Sub(p.changes[:len(u)-1], u[1:], u[:len(u)-1])
	p.endTraces()
	kernel.Mul(p.part(p.changes, 1), p.part(p.changes, 1), p.gamma, 1)
	kernel.Mul(p.part(p.changes, 3), p.part(p.changes, 2), p.gamma, 1)
	clear(p.reflectivity)
	for angle := range p.angles {
		own := p.part(p.reflectivity, angle)
		for k, factor := range p.factors(angle) {
			kernel.Combine(own, own, p.part(p.changes, k), 1, factor)
		}
	}
	return p.wavelet.Forward(dst, p.reflectivity)
}

func (p *prestack[T]) Adjoint(dst, y []T) error {
	p.reserve()
	err := p.wavelet.Adjoint(p.reflectivity, y)
	clear(p.changes)
	for angle := range p.angles {
		for k, factor := range p.factors(angle) {
			kernel.Combine(p.part(p.changes, k), p.part(p.changes, k), p.part(p.reflectivity, angle), 1, factor)
		}
	}
	kernel.Mul(p.part(p.changes, 1), p.part(p.changes, 1), p.gamma, 1)
	kernel.AddProduct(p.part(p.changes, 2), p.part(p.changes, 3), p.gamma, 1)
	p.endTraces()
	dst[0] = -p.changes[0]
	kernel.Sub(dst[1:], p.changes[:len(dst)-1], p.changes[1:len(dst)])
	return err
}

func (p *prestack[T]) Physical(dst, u []T) {
	for i, v := range u {
		if i >= 2*len(p.gamma) {
			v *= densityScale
		}
		dst[i] = p.background[i] * T(math.Exp(float64(v)))
	}
}

// doubts looks for a drift from the background, whose lowest frequencies no trace can correct.
func (p *prestack[T]) doubts(solved framework.Solution[T]) ([]string, error) {
	// Means over so many periods lie below the wavelet's band. Rocks that scatter about their background have far less of
	// their energy there.
	const periods, mostDrift = 4, 0.5
	var drift float64
	samples := p.in[len(p.in)-1]
	length := int(min(periods/traces.MeanFrequency(p.w), float64(samples)))
	for trace := range slices.Chunk(solved.X.Data, samples) {
		for stretch := range slices.Chunk(trace, length) {
			drift += square(kernel.Sum(stretch)) / float64(len(stretch))
		}
	}
	if drift > mostDrift*kernel.Dot(solved.X.Data, solved.X.Data) {
		return []string{
			"the result drifts from the background, which the traces cannot justify; add a tikhonov regularizer, which holds it there",
		}, nil
	}
	return nil, nil
}

func (p *prestack[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{
		Domain: framework.TraceDomain, Sign: func() framework.Sign { return framework.HasNegativeEntry },
		Doubts:    p.doubts,
		Workspace: func() int { return 2*p.in.Size() + p.OutShape().Size() + p.wavelet.Workspace() },
	}
}
