package seismic

import (
	"cmp"
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
	"github.com/recon/recon/internal/numeric/slant"
)

const mostCurves = 1 << 14

func radonType[T framework.Float]() framework.OperatorType[T] {
	wavelet, positive := spec().Params, &framework.Range{Max: math.MaxFloat64, AboveMin: true}
	return framework.OperatorType[T]{
		Spec: framework.Spec{
			Name: "seismic_radon",
			Help: "a gather from its events along lines, parabolas or hyperbolas; the unknown is (curves, samples)",
			Params: []framework.Param{
				{
					Name:    "kind",
					Kind:    framework.Text,
					Default: "linear",
					Choices: []string{"linear", "parabolic", "hyperbolic"},
					Help:    "an event at time τ comes at τ + moveout·h, at τ + moveout·h², or at √(τ² + (offset/velocity)²); h is the offset over the largest",
				},
				{Name: "offsets", Kind: framework.Values, Required: true, Unit: "m", Help: "of each trace"},
				{
					Name: "moveout",
					Kind: framework.Numbers,
					Unit: "s",
					Help: "linear and parabolic: the least and the largest, at the largest offset",
				},
				{
					Name:  "velocity",
					Kind:  framework.Numbers,
					Unit:  "m/s",
					Range: positive,
					Help:  "hyperbolic: the least and the largest; the curves are evenly spaced in 1/velocity",
				},
				{
					Name:  "curves",
					Kind:  framework.Int,
					Range: &framework.Range{Min: 2, Max: mostCurves},
					Help:  "how many; by default they lie two samples apart at the largest offset",
				},
				*paramNamed(wavelet, "dt"),
				*paramNamed(wavelet, "start_time"),
			},
		},
		InShape: func(args framework.Args[T], out framework.Space) (framework.Shape, error) {
			c, err := readCurves(args, out)
			if err == nil && len(c.offsets) != out.Shape[0] {
				err = framework.BadParam("offsets", "there are %d, but the gather has %d traces", len(c.offsets), out.Shape[0])
			}
			return framework.Shape{c.count, out.Shape[len(out.Shape)-1]}, err
		},
		Axes: func(args framework.Args[T], _, out framework.Space) (inAxes, outAxes []framework.Axis, _ error) {
			c, err := readCurves(args, out)
			if err != nil {
				return nil, nil, err
			}
			axis := framework.Axis{Name: "moveout", Origin: c.first, Step: c.step, Unit: "s"}
			if c.kind == "hyperbolic" {
				axis = framework.Axis{Name: "slowness", Origin: c.first / c.farthest, Step: c.step / c.farthest, Unit: "s/m"}
			}
			outAxes = c.time.describe(out)
			return []framework.Axis{axis, outAxes[1]}, outAxes, nil
		},
		New: newRadon[T],
	}
}

// curves have evenly spaced moveouts at the farthest offset. A hyperbola's is that of its asymptote.
type curves struct {
	kind                  string
	time                  timeAxis
	offsets               []float64
	farthest, first, step float64
	count                 int
}

func readCurves[T framework.Float](args framework.Args[T], of framework.Space) (c curves, err error) {
	if len(of.Shape) != 2 {
		return c, fmt.Errorf(
			"it takes one gather of shape (traces, samples), and not shape %v; for several, use recon batch --frames",
			of.Shape,
		)
	}
	c = curves{
		kind:    args.Text("kind"),
		offsets: kernel.Convert[float64](args.Array("offsets").Data),
		time:    readSampling(args, of),
	}
	if err := c.time.require("a moveout"); err != nil {
		return c, err
	}
	c.farthest = kernel.MaxAbs(c.offsets)
	if !arrays.AllFinite(c.offsets) || c.farthest == 0 {
		return c, framework.BadParam("offsets", "they must be finite, and not all zero")
	}
	name, other, example := "moveout", "velocity", "[-0.1, 0.3]"
	if c.kind == "hyperbolic" {
		name, other, example = other, name, "[1400, 4000]"
	}
	ends := args.Numbers(name)
	if len(ends) != 2 || ends[0] >= ends[1] || args.Has(other) {
		return c, framework.BadParam(
			name,
			"%s curves need the least and the largest, as in %s = %s, and no %s",
			c.kind,
			name,
			example,
			other,
		)
	}
	if c.kind == "hyperbolic" {
		ends = []float64{c.farthest / ends[1], c.farthest / ends[0]}
	}
	count := cmp.Or(float64(args.Int("curves")), math.Ceil((ends[1]-ends[0])/(2*c.time.dt))+1)
	if !(count <= mostCurves) {
		return c, framework.BadParam(
			name,
			"it spans %.3g curves, and the limit is %d; check its unit and dt, or give curves",
			count,
			mostCurves,
		)
	}
	c.count, c.first, c.step = int(count), ends[0], (ends[1]-ends[0])/(count-1)
	return c, nil
}

// delay returns, in samples, a curve's moveout at a trace.
func (c curves) delay(curve, trace int) float64 {
	share := c.offsets[trace] / c.farthest
	if c.kind == "parabolic" {
		share *= share
	}
	return (c.first + float64(curve)*c.step) * share / c.time.dt
}

func newRadon[T framework.Float](args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
	c, err := readCurves(args, in)
	if err != nil {
		return nil, err
	} else if in.Shape[0] != c.count {
		return nil, framework.BadParam("curves", "there are %d, but the events have shape %v", c.count, in.Shape)
	}
	out := framework.Shape{len(c.offsets), in.Shape[1]}
	if c.kind == "hyperbolic" {
		return &hyperbolas[T]{curves: c, in: in.Shape, out: out}, nil
	}
	return slant.NewOperator[T](in.Shape, out, c.count*len(c.offsets), func() (paths []slant.Path) {
		for i := range c.count * len(c.offsets) {
			paths = append(paths, slant.Path{From: i % c.count, To: i / c.count, Delay: c.delay(i%c.count, i/c.count)})
		}
		return paths
	}, slant.Lanczos), nil
}

// hyperbolas shares each event between the two samples about its time.
type hyperbolas[T framework.Float] struct {
	curves
	in, out framework.Shape
	// These are of the pass under way.
	events, gather []T
	adjoint        bool
}

func (h *hyperbolas[T]) InShape() framework.Shape  { return h.in }
func (h *hyperbolas[T]) OutShape() framework.Shape { return h.out }

func (h *hyperbolas[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{Domain: framework.TraceDomain}
}

func (h *hyperbolas[T]) Forward(dst, x []T) error {
	clear(dst)
	h.events, h.gather, h.adjoint = x, dst, false
	parallel.Run(h.out[0], h)
	return nil
}

func (h *hyperbolas[T]) Adjoint(dst, y []T) error {
	clear(dst)
	h.events, h.gather, h.adjoint = dst, y, true
	parallel.Run(h.in[0], h)
	return nil
}

// Do makes one trace, or one curve's sums.
func (h *hyperbolas[T]) Do(_, line int) {
	for trace := 0; h.adjoint && trace < h.out[0]; trace++ {
		h.join(line, trace)
	}
	for curve := 0; !h.adjoint && curve < h.in[0]; curve++ {
		h.join(curve, line)
	}
}

func (h *hyperbolas[T]) join(curve, trace int) {
	n, start, asymptote := h.in[1], h.time.start/h.time.dt, square(h.delay(curve, trace))
	events, samples := h.events[curve*n:][:n], h.gather[trace*n:][:n]
	for k := int(max(0, min(float64(n), math.Ceil(-start)))); k < n; k++ {
		at := max(0, math.Sqrt(square(start+float64(k))+asymptote)-start)
		if !(at < float64(n-1)) {
			return
		}
		if whole, part := int(at), T(at-math.Floor(at)); h.adjoint {
			events[k] += (1-part)*samples[whole] + part*samples[whole+1]
		} else {
			samples[whole], samples[whole+1] = samples[whole]+(1-part)*events[k], samples[whole+1]+part*events[k]
		}
	}
}
