package seismic

import (
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/standard"
	"github.com/recon/recon/internal/numeric/traces"
	"github.com/recon/recon/internal/present/figure"
)

// freePhase is the value of "phase" that makes the reflectivity complex.
const freePhase = "free"

// anyPhase gives each echo a phase of its own: the traces are w ∗ Re x + w₉₀ ∗ Im x, where w₉₀ is w turned by 90°.
// A reflector then lies at its envelope's centre, however little the pulse is known.
type anyPhase[T framework.Float] struct {
	pair *operator[T]
	// section has the wavelet alone, for tables and pictures.
	section *operator[T]
	parts   []T
}

func waveletAxes[T framework.Float](
	args framework.Args[T],
	in, out framework.Space,
) (inAxes, outAxes []framework.Axis, err error) {
	if args.Text("phase") != freePhase {
		return describeAxes(args, in, out)
	}
	if out.IsComplex() {
		return nil, nil, framework.BadParam("phase", `"free" is for real traces`)
	}
	if in.IsComplex() && args.Bool(framework.ForwardKey) {
		out = in.Real()
	}
	if _, outAxes, err = describeAxes(args, out, out); outAxes != nil {
		out.Dimensions = outAxes
	}
	return out.Complex().Dimensions, outAxes, err
}

func newAnyPhase[T framework.Float](args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
	switch {
	case !in.IsComplex():
		return nil, framework.BadParam(
			"phase",
			`"free" needs a complex reflectivity; for a real one, give the phase in degrees`,
		)
	case args.Int("windows") > 1 || args.Has("q"):
		return nil, framework.BadParam("phase", `"free" needs a steady wavelet; leave out windows and q`)
	}
	in = in.Real()
	r, err := newRecipe(args, in)
	if err != nil {
		return nil, err
	}
	w, err := r.single()
	if err != nil {
		return nil, err
	}
	a, wavelets := &anyPhase[T]{}, [][]T{kernel.Convert[T](w), kernel.Convert[T](rotate(w, 90))}
	if a.section, err = newOperator(in.Shape, wavelets[:1], r.time); err != nil {
		return nil, err
	}
	a.section.describeLines(in)
	a.pair, err = newOperator(slices.Concat(framework.Shape{2}, in.Shape), wavelets, r.time)
	return a, err
}

func (a *anyPhase[T]) InShape() framework.Shape  { return append(slices.Clone(a.pair.out), 2) }
func (a *anyPhase[T]) OutShape() framework.Shape { return a.pair.out }
func (a *anyPhase[T]) Offers(name string) error  { return a.section.Offers(name) }

func (a *anyPhase[T]) planar() kernel.Planar[T] {
	n := a.pair.out.Size()
	return kernel.Planar[T]{Re: kernel.Reserve(&a.parts, 2*n)[:n], Im: a.parts[n:]}
}

func (a *anyPhase[T]) Forward(dst, x []T) error {
	a.planar().Deinterleave(x)
	return a.pair.Forward(dst, a.parts)
}

func (a *anyPhase[T]) Adjoint(dst, y []T) error {
	parts := a.planar()
	err := a.pair.Adjoint(a.parts, y)
	parts.Interleave(dst)
	return err
}

func (a *anyPhase[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{
		Domain: framework.TraceDomain, NormBound: a.pair.NormBound, Sign: a.pair.Sign,
		Workspace: func() int { return a.pair.in.Size() + a.pair.Workspace() },
		Standard: func(x []T, y framework.Observation[T]) (string, error) {
			filled := framework.Array[T]{Shape: a.pair.out, Data: standard.Interpolated(y, a.pair.out, len(a.pair.out)-1)}
			kernel.Planar[T]{Re: filled.Data, Im: traces.Quadrature(filled)}.Interleave(x)
			return "envelope", nil
		},
	}
}

// Produce shows the moduli, and adds each echo's phase to the table.
func (a *anyPhase[T]) Produce(name string, solved framework.Solution[T]) (framework.Product, error) {
	if !solved.X.Shape.Equal(a.InShape()) {
		return framework.Product{}, fmt.Errorf("%s needs seismic_wavelet to act on the unknown", name)
	}
	x := solved.X.Data
	solved.X = framework.Array[T]{Shape: a.pair.out, Data: arrays.Moduli(x)}
	p, err := a.section.Produce(name, solved)
	switch {
	case err == nil && name == "synthetic":
		y := make([]T, len(solved.X.Data))
		err = a.Forward(y, x)
		p.Array.Data = kernel.Convert[float64](y)
	case err == nil && name == "echoes":
		var rows []float64
		for row := range slices.Chunk(p.Array.Data, len(p.Columns)) {
			at := 2 * (int(row[traceColumn])*a.pair.out[len(a.pair.out)-1] + int(row[sampleColumn]))
			rows = append(append(rows, row...), math.Atan2(float64(x[at+1]), float64(x[at]))*180/math.Pi)
		}
		p = figure.Table(append(p.Columns, "phase_deg"), rows)
	}
	return p, err
}
