package operators

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file makes an operator with complex entries from two with real ones.

// takingComplex lets a parameter of a type be complex. The type is then built for its real and its imaginary parts, and
// a real input is made complex. Split prepares the arguments of both.
func takingComplex[T framework.Float](t framework.OperatorType[T], name string, split func(framework.Args[T], framework.Space) error) framework.OperatorType[T] {
	ofReal := t
	t.Params = slices.Clone(t.Params)
	t.Params[slices.IndexFunc(t.Params, func(p framework.Param) bool { return p.Name == name })].Complex = true
	isComplex := func(args framework.Args[T]) bool { return args.Space(name).IsComplex() }
	t.InShape = func(args framework.Args[T], out framework.Space) (framework.Shape, error) {
		switch {
		case isComplex(args) && !out.IsComplex():
			return nil, framework.BadParam(name, `it is complex, but the data are real; add an operator "real_part" after this one`)
		case ofReal.InShape == nil:
			return out.Shape, nil
		case isComplex(args):
			args = withPart(args, name, math.Hypot)
		}
		return ofReal.InShape(args, out)
	}
	t.Axes = func(args framework.Args[T], in, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
		if isComplex(args) && !in.IsComplex() && args.Bool(framework.ForwardKey) {
			return nil, in.Complex().With(out.Shape).Described(), nil
		} else if ofReal.Axes == nil {
			return nil, nil, nil
		}
		return ofReal.Axes(args, in, out)
	}
	t.New = func(args framework.Args[T], in framework.Space) (_ framework.Operator[T], err error) {
		if !isComplex(args) {
			return ofReal.New(args, in)
		}
		if args = maps.Clone(args); split != nil {
			err = split(args, in.Complex())
		}
		p := &complexProduct[T]{}
		for k := 0; err == nil && k < 2; k++ {
			p.parts[k], err = ofReal.New(withPart(args, name, func(re, im float64) float64 { return [2]float64{re, im}[k] }), in.Complex())
		}
		if err != nil {
			return nil, err
		}
		if p.shapes = (shapes{p.parts[0].InShape(), p.parts[0].OutShape()}); in.IsComplex() {
			return p, nil
		}
		return framework.Chain[T](toComplex[T](in), p)
	}
	return t
}

// toComplex gives real values an imaginary part of 0.
func toComplex[T framework.Float](in framework.Space) framework.Operator[T] {
	realPart, _ := RealPart[T](in.Complex()) // it refuses only a real space
	return Adjoint(realPart)
}

// withPart returns the arguments with a real function of a complex array in its place. They give no warnings.
func withPart[T framework.Float](args framework.Args[T], name string, part func(re, im float64) float64) framework.Args[T] {
	space, own := args.Space(name).Real(), maps.Clone(args)
	own.SetArray(name, framework.Array[T]{Shape: space.Shape, Data: arrays.MapComplex(args.Array(name).Data, part)}, space)
	delete(own, framework.WarnKey)
	return own
}

// splitKernel does what the two parts of a complex kernel cannot do each by itself.
func splitKernel[T framework.Float](args framework.Args[T], in framework.Space) error {
	if centre := args.Sources("center"); centre != nil && (centre[0].Word == "peak" || centre[0].Word == "centroid") {
		return framework.BadParam("center", `a complex kernel's must be "corner", or an index for each axis`)
	} else if args.Bool("normalize") {
		return framework.BadParam("normalize", "a complex kernel is used as it is; leave it out")
	} else if args.Has("bead_diameter") {
		return framework.BadParam("bead_diameter", "a complex kernel is no picture of a bead; leave it out")
	}
	moduli := withPart(args, "kernel", math.Hypot)
	moduli[framework.WarnKey] = func(message string) {
		if !strings.Contains(message, "background") { // a wave's modulus need not fall to zero
			args.Warn("%s", message)
		}
	}
	_, err := fittedKernels(moduli, in)
	return err
}

// complexProduct is R + iI, where the real operators R and I act on both parts of each value alike.
type complexProduct[T framework.Float] struct {
	shapes
	parts  [2]framework.Operator[T]
	turned []T
}

func (p *complexProduct[T]) Forward(dst, x []T) error {
	return p.apply(dst, x, framework.Operator[T].Forward, 1)
}

func (p *complexProduct[T]) Adjoint(dst, y []T) error {
	return p.apply(dst, y, framework.Operator[T].Adjoint, -1)
}

func (p *complexProduct[T]) apply(dst, src []T, method func(framework.Operator[T], []T, []T) error, sign T) error {
	turned := kernel.Reserve(&p.turned, len(dst))
	err := errors.Join(method(p.parts[0], dst, src), method(p.parts[1], turned, src))
	for i := 0; i < len(dst); i += 2 {
		dst[i], dst[i+1] = dst[i]-sign*turned[i+1], dst[i+1]+sign*turned[i]
	}
	return err
}

// Traits has no bound on the norm, as that of the two parts is far too high for a kernel that oscillates.
func (p *complexProduct[T]) Traits() framework.Traits[T] {
	own := framework.TraitsOf(p.parts[0])
	return framework.Traits[T]{
		Domain: own.Domain, Window: own.Window, Sign: func() framework.Sign { return framework.HasNegativeEntry },
		Workspace: func() int { return 2*framework.Workspace(p.parts[0]) + max(p.in.Size(), p.out.Size()) },
	}
}
