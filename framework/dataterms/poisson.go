package dataterms

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Poisson returns Σ w·(s − y + y·log(y/s)) for counts y, where s = u + background
// must not be negative. The background is nil, one value, or one for each entry.
func Poisson[T framework.Float](y framework.Array[T], weights, background []T) (framework.DataTerm[T], error) {
	var valid func(float64) bool
	if kernel.Depth(y.Data) > 0 {
		valid = func(v float64) bool { return v >= 0 }
	}
	o, err := observe(y, weights, valid,
		"poisson needs counts, which cannot be negative: if an offset was subtracted, use the raw data and give it as this term's background, or use type = \"l2\"")
	if err != nil {
		return nil, err
	}
	b := framework.Array[T]{Shape: y.Shape, Data: background}
	if len(background) <= 1 {
		b = framework.NewArray[T](1)
		copy(b.Data, background)
	}
	if err := arrays.CheckFinite(b); err != nil {
		return nil, &framework.ParamError{Name: "background", Err: err}
	}
	if found := arrays.Find(b, func(_ int, v float64) bool { return v < 0 }); found != "" {
		return nil, framework.BadParam("background", "found %s; a background cannot be negative", found)
	}
	f := &poisson[T]{observation: o, background: b.Data, rounding: kernel.Epsilon[T]() * kernel.MaxAbs(o.y.Data)}
	f.value, f.nearest, f.feasible = f.entryValue, f.entryProx, f.entryProjection
	return f, nil
}

func poissonType[T framework.Float]() framework.DataType[T] {
	return framework.DataType[T]{
		Spec: framework.Spec{Name: "poisson", Help: "Σ u − y + y log(y / u), for photon counts", Formula: "Σ{w} ({v} − y + y log(y / {v}))", Params: []framework.Param{
			{Name: "background", Kind: framework.Values, Unit: framework.DataUnits, AlongData: true, Help: "added to u: a number, or an array of the data's shape"},
		}},
		Counts: true,
		New: func(args framework.Args[T], y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
			background := args.Array("background")
			if len(background.Data) > 1 {
				var err error
				if background.Data, err = arrays.Spread(background, framework.Space{Shape: y.Shape}); err != nil {
					return nil, &framework.ParamError{Name: "background", Err: err}
				}
			}
			return Poisson(y, weights, background.Data)
		},
	}
}

type poisson[T framework.Float] struct {
	*observation[T]
	background               []T
	rounding                 float64 // the error of a prediction
	value, nearest, feasible formula
}

func (f *poisson[T]) Refit(y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
	return Poisson(y, weights, f.background)
}

func (f *poisson[T]) Value(u []T) float64 {
	switch b := float64(f.background[0]); {
	case len(f.background) > 1 || kernel.Shortfall(u, f.y.Data, b, f.rounding) != 0:
		return f.sum(u, f.value)
	case f.weights == nil:
		return max(0, kernel.Deviance(u, f.y.Data, b))
	default:
		return max(0, kernel.WeightedDeviance(u, f.y.Data, f.weights, b))
	}
}

// plain reports whether the vector kernels can take the term.
func (f *poisson[T]) plain() bool { return f.weights == nil && len(f.background) == 1 }

func (f *poisson[T]) Project(u []T) {
	if f.plain() {
		kernel.Clamp(u, u, -float64(f.background[0]), math.Inf(1))
	} else {
		f.prox(u, u, 0, f.feasible)
	}
}

func (f *poisson[T]) Counting() (background, weights []T) { return f.background, f.weights }

func (f *poisson[T]) Prox(dst, v []T, step float64) {
	switch b := float64(f.background[0]); {
	case len(f.background) > 1:
		f.prox(dst, v, step, f.nearest)
	case f.weights == nil:
		kernel.ProxPoisson(dst, v, f.y.Data, step, b, kernel.Tiny[T]())
	default:
		kernel.ProxWeightedPoisson(dst, v, f.y.Data, f.weights, step, b, kernel.Tiny[T]())
	}
}

// Reflect implements fused.Reflecting.
func (f *poisson[T]) Reflect(out, v, z, image []T, step, relax, weight float64) bool {
	switch b := float64(f.background[0]); {
	case len(f.background) > 1:
		return false
	case f.weights == nil:
		kernel.ReflectPoisson(out, v, z, image, f.y.Data, step, b, kernel.Tiny[T](), relax, weight)
	default:
		kernel.ReflectWeightedPoisson(out, v, z, image, f.y.Data, f.weights, step, b, kernel.Tiny[T](), relax, weight)
	}
	return true
}

func (f *poisson[T]) offset(i int) float64 { return float64(f.background[min(i, len(f.background)-1)]) }

func (f *poisson[T]) entryValue(e entry) float64 {
	s := max(e.v+f.offset(e.i), 0)
	if e.y == 0 {
		return s
	}
	// A count as small as the rounding must not turn the sum infinite.
	if e.y <= 100*f.rounding {
		s = max(s, min(e.y, f.rounding))
	}
	return max(0, s-e.y+e.y*math.Log(e.y/s))
}

// entryProx takes the positive root of s² − a·s − t·y in a form that does not cancel.
func (f *poisson[T]) entryProx(e entry) float64 {
	b := f.offset(e.i)
	a := e.v + b - e.t
	s := max(a, 0)
	if e.y > 0 {
		s += 2 * e.t * e.y / (math.Sqrt(a*a+4*e.t*e.y) + math.Abs(a))
	}
	return s - b
}

func (f *poisson[T]) entryProjection(e entry) float64 { return max(e.v, -f.offset(e.i)) }
