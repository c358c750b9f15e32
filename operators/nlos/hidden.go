package nlos

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	measured "github.com/recon/recon/internal/numeric/response"
)

// hidden maps a volume to the data of a scanned wall: the transport of light, any response, and the compensation.
type hidden[T framework.Float] struct {
	framework.Operator[T]
	geometry
	// transport has the compensation itself unless there are blurs, which the gains then follow.
	transport framework.Operator[T]
	blurs     []framework.Operator[T]
	gains     *gains[T]
	// cone is the transport if the scan is confocal and even, and otherwise nil.
	cone     *confocal[T]
	inverse  string
	rowGains func() []float64
	// hasPoints says that the points on the wall were given, and not assumed.
	hasPoints bool
}

// newHidden is given the maker of the transport, and the pitches of the histograms if they lie on an even grid.
func newHidden[T framework.Float](args framework.Args[T], g geometry, in framework.Shape, pitches []float64,
	transport func(geometry) (framework.Operator[T], error)) (_ framework.Operator[T], err error) {
	if !in.Equal(g.shape()) {
		return nil, framework.BadParam(
			"depth_step",
			"the depths and the wall need a volume of shape %v, but it has shape %v",
			g.shape(),
			in,
		)
	}
	h, plain := &hidden[T]{geometry: g, inverse: args.Text("inverse"), hasPoints: args.Has("sensor")}, g
	if g.response.isModelled() {
		plain.compensation = 0
	}
	if h.transport, err = transport(plain); err != nil {
		return nil, err
	}
	h.cone, _ = h.transport.(*confocal[T])
	if h.cone == nil && h.inverse != "" && h.inverse != phasorField {
		return nil, framework.BadParam(
			"inverse",
			"%q needs a confocal scan on an even grid, with the volume under it; give %q",
			h.inverse,
			phasorField,
		)
	}
	h.Operator = h.transport
	if g.response.isModelled() {
		if err := h.addResponse(pitches); err != nil {
			return nil, err
		}
	}
	h.rowGains = measured.RowGains(h.Operator)
	return h, nil
}

func (h *hidden[T]) addResponse(pitches []float64) (err error) {
	out := h.transport.OutShape()
	if h.blurs, err = blursOf[T](h.response, out, pitches); err != nil {
		return err
	}
	h.gains = &gains[T]{shape: out, points: h.response.coverage(out[:len(out)-1])}
	for bin := range h.bins {
		h.gains.bins = append(h.gains.bins, T(h.gain(bin)))
	}
	h.Operator, err = framework.Chain(
		slices.Concat([]framework.Operator[T]{h.transport}, h.blurs, []framework.Operator[T]{h.gains})...)
	return err
}

func (h *hidden[T]) Traits() framework.Traits[T] {
	t := framework.Traits[T]{
		Domain: framework.TraceDomain, Window: h.window, Standard: h.standard, Doubts: h.doubts, RowGains: h.rowGains,
		Sign:      func() framework.Sign { return framework.SignOf(h.Operator) },
		Workspace: func() int { return framework.Workspace(h.Operator) },
	}
	if h.blurs == nil {
		t.NormBound = framework.TraitsOf(h.transport).NormBound
	}
	if h.inverse != "" {
		t.Inverse = func(x, y []T) error {
			_, err := h.standard(x, framework.Observation[T]{Data: y})
			return err
		}
	}
	return t
}

// gains multiplies histograms by a factor for each bin, over one for each point.
type gains[T framework.Float] struct {
	shape  framework.Shape
	bins   []T
	points []float64
}

func (g *gains[T]) InShape() framework.Shape  { return g.shape }
func (g *gains[T]) OutShape() framework.Shape { return g.shape }
func (g *gains[T]) Sign() framework.Sign      { return framework.NoNegativeEntry }
func (g *gains[T]) Adjoint(dst, y []T) error  { return g.Forward(dst, y) }

func (g *gains[T]) Forward(dst, x []T) error {
	for point, n := 0, len(g.bins); point < len(g.points); point++ {
		kernel.Mul(dst[point*n:][:n], x[point*n:][:n], g.bins, 1/g.points[point])
	}
	return nil
}

func (g *gains[T]) undo(y []T) {
	for i := range y {
		y[i] *= T(g.points[i/len(g.bins)]) / g.bins[i%len(g.bins)]
	}
}
