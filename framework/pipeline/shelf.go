package pipeline

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
)

// Beside the kit in use, a shelf keeps a few that are small, for inputs of mixed shapes.
const (
	spareKits     = 3
	spareKitBytes = 64 << 20
)

// shelf keeps built parts from one input to the next.
type shelf[T framework.Float] struct {
	kits []*kit[T] // the latest first
	keys *partKeys // of the pipeline being run
}

// partKeys are equal where parts have the same settings.
type partKeys struct {
	operators    string
	regularizers []string
}

// kit holds the parts for inputs of one shape.
type kit[T framework.Float] struct {
	operators    string
	space        framework.Space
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

// kitFor returns the kit that fits a problem's input, or an empty one.
func (b *builder[T]) kitFor(s *setup[T]) *kit[T] {
	k := &kit[T]{space: s.data}
	if b.shelf != nil {
		k = b.shelf.take(k)
		s.cache = &k.cache
	}
	if missing := len(b.regularizers) - len(k.regularizers); missing > 0 {
		k.regularizers = append(k.regularizers, make([]kept[T, term[T]], missing)...)
	}
	return k
}

func (sh *shelf[T]) take(wanted *kit[T]) *kit[T] {
	wanted.operators, wanted.bytes = sh.keys.operators, 8*unknownArrays*float64(wanted.space.Shape.Size())
	sh.kits = slices.DeleteFunc(sh.kits, func(k *kit[T]) bool {
		switch {
		case !k.links.reusable():
		case k.operators == wanted.operators && sameSpace(k.space, wanted.space):
			wanted = k
		default:
			return k.bytes+k.links.held > spareKitBytes
		}
		return true
	})
	sh.kits = slices.Insert(slices.Delete(sh.kits, min(spareKits, len(sh.kits)), len(sh.kits)), 0, wanted)
	return wanted
}

func sameSpace(a, b framework.Space) bool {
	return a.Shape.Equal(b.Shape) && a.Color == b.Color && a.SampleInterval == b.SampleInterval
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
func (k *kept[T, V]) get(b *builder[T], key string, build func() (V, error)) (V, error) {
	if k.reusable() && k.key == key {
		k.data.source = b.measured
		b.paths, b.built, b.held = append(b.paths, k.paths...), append(b.built, k.built...), b.held+k.held
		for _, warning := range k.warnings {
			b.warn("%s", warning)
		}
		return k.value, nil
	}
	*k = kept[T, V]{}
	paths, warnings, built, held := len(b.paths), len(b.warnings), len(b.built), b.held
	data := &watchedData[T]{source: b.measured}
	b.measured = data.read
	value, err := build()
	b.measured = data.source
	if err == nil {
		*k = kept[T, V]{
			key: key, value: value, data: data, held: b.held - held,
			paths: slices.Clone(b.paths[paths:]), warnings: slices.Clone(b.warnings[warnings:]), built: slices.Clone(b.built[built:]),
		}
	}
	return value, err
}

// addRegularizer appends the pipeline's i-th regularizer to a problem whose data have the given shape.
func (b *builder[T]) addRegularizer(s *setup[T], i int, k *kept[T, term[T]], shape string) error {
	if b.shelf != nil {
		shape += b.shelf.keys.regularizers[i]
	}
	t, err := k.get(b, shape, func() (term[T], error) {
		alone := &setup[T]{Problem: s.Problem, unknown: s.unknown}
		r, err := b.regularizer(b.regularizers[i], alone)
		return term[T]{r, alone.auto != nil}, err
	})
	if t.auto {
		s.auto = append(s.auto, i)
	}
	// A solve may tune these penalties to its data.
	_, reweighted := t.Penalty.(framework.Reweighted[T])
	if _, latent := t.Penalty.(framework.Latent[T]); latent || reweighted {
		k.data = nil
	}
	s.Regularizers = append(s.Regularizers, t.Regularizer)
	return err
}
