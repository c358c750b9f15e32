package build

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/solvers"
)

// Beside the parts in use, a cache keeps a few sets that are small, for inputs of mixed shapes.
const (
	spareShapes     = 3
	spareShapeBytes = 64 << 20
	// cachedBytesPerDatum is about what spectra, plans and their workspaces hold.
	cachedBytesPerDatum = 96
)

// Cache keeps built parts from one input to the next.
type Cache[T framework.Float] struct {
	shapes []*shapeParts[T] // the latest first
	Keys   *spec.PartKeys   // of the pipeline being run
}

// shapeParts holds the parts for inputs of one shape.
type shapeParts[T framework.Float] struct {
	operators    string
	space        framework.Space
	reading      string // what else of the input the parts' files follow
	bytes        float64
	links        kept[T, []link[T]]
	model        kept[T, model[T]]
	regularizers []kept[T, term[T]]
	cache        solvers.Cache
}

type term[T framework.Float] struct {
	framework.Regularizer[T]
	auto bool
}

// partsFor returns the parts that fit a problem's input, or an empty set.
func (b *Builder[T]) partsFor(s *Setup[T]) *shapeParts[T] {
	k := &shapeParts[T]{space: s.DataSpace, reading: b.dataOf[b.InputSection].Reading()}
	if b.Cache != nil {
		k = b.Cache.take(k)
		s.SolverCache = &k.cache
	}
	if missing := len(b.Regularizers) - len(k.regularizers); missing > 0 {
		k.regularizers = append(k.regularizers, make([]kept[T, term[T]], missing)...)
	}
	return k
}

func (c *Cache[T]) take(wanted *shapeParts[T]) *shapeParts[T] {
	wanted.operators, wanted.bytes = c.Keys.Operators, cachedBytesPerDatum*float64(wanted.space.Shape.Size())
	c.shapes = slices.DeleteFunc(c.shapes, func(k *shapeParts[T]) bool {
		switch {
		case !k.links.reusable():
		case k.operators == wanted.operators && k.space.Equal(wanted.space) && k.reading == wanted.reading:
			wanted = k
		default:
			return k.bytes+k.links.held > spareShapeBytes
		}
		return true
	})
	c.shapes = slices.Insert(slices.Delete(c.shapes, min(spareShapes, len(c.shapes)), len(c.shapes)), 0, wanted)
	return wanted
}

// kept is something built, with what building it added to the ledger.
type kept[T framework.Float, V any] struct {
	key   string
	value V
	data  *watchedData[T] // nil until there is a value

	paths, warnings []string
	held            float64
	built           []builtOperator[T]
}

// watchedData notices a part that looks at the measured data, which ties it to one input.
type watchedData[T framework.Float] struct {
	source func() (framework.Array[T], error)
	seen   bool
}

func (w *watchedData[T]) read() (framework.Array[T], error) {
	w.seen = true
	return w.source()
}

func (k *kept[T, V]) reusable() bool { return k.data != nil && !k.data.seen }

// get returns the value kept under this key, or else builds and keeps one.
func (k *kept[T, V]) get(b *Builder[T], key string, build func() (V, error)) (V, error) {
	if k.reusable() && k.key == key {
		k.data.source = b.measured
		b.Paths, b.Built, b.Held = append(b.Paths, k.paths...), append(b.Built, k.built...), b.Held+k.held
		for _, warning := range k.warnings {
			b.Warn("%s", warning)
		}
		return k.value, nil
	}
	*k = kept[T, V]{}
	paths, warnings, built, held := len(b.Paths), len(b.Warnings), len(b.Built), b.Held
	data := &watchedData[T]{source: b.measured}
	b.measured = data.read
	value, err := build()
	b.measured = data.source
	if err == nil {
		*k = kept[T, V]{
			key: key, value: value, data: data, held: b.Held - held,
			paths: slices.Clone(b.Paths[paths:]), warnings: slices.Clone(b.Warnings[warnings:]), built: slices.Clone(b.Built[built:]),
		}
	}
	return value, err
}

// addRegularizer appends the pipeline's i-th regularizer to a problem whose data have the given shape.
func (b *Builder[T]) addRegularizer(s *Setup[T], i int, k *kept[T, term[T]], shape string) error {
	if b.Cache != nil {
		shape += b.Cache.Keys.Regularizers[i]
	}
	t, err := k.get(b, shape, func() (term[T], error) {
		alone := s.bare()
		r, err := b.regularizer(i, alone)
		return term[T]{r, alone.Auto != nil}, err
	})
	if t.auto {
		s.Auto = append(s.Auto, i)
	}
	// A solve may tune these penalties to its data.
	_, reweighted := t.Penalty.(framework.Reweighted[T])
	if _, latent := t.Penalty.(framework.Latent[T]); latent || reweighted || s.Components != nil {
		k.data = nil
	}
	s.Regularizers = append(s.Regularizers, t.Regularizer)
	return err
}
