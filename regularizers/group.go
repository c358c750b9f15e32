package regularizers

import (
	"errors"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
)

// GroupAlong returns lambda times the sum of the ℓ2 norms taken along an axis.
func GroupAlong[T framework.Float](in framework.Space, lambda float64, axis int) (framework.Regularizer[T], error) {
	axes, err := in.Axes([]int{axis})
	if err != nil {
		return framework.Regularizer[T]{}, &framework.ParamError{Name: "axis", Err: err}
	}
	outer, n, inner := grid.Around(in.Shape, axes[0])
	return framework.Regularizer[T]{Name: "group", Lambda: lambda, Penalty: newAxisNorms[T](outer, n, inner, 1)}, nil
}

// Group returns lambda times the sum of the ℓ2 norms of groups of entries. There
// is a label for each entry; equal labels form a group, and entries with a
// negative label go unpenalised.
func Group[T framework.Float](in framework.Space, lambda float64, labels []int) (framework.Regularizer[T], error) {
	if len(labels) != in.Shape.Size() {
		return framework.Regularizer[T]{}, framework.BadParam("groups", "there are %d labels for the %d entries of shape %v", len(labels), in.Shape.Size(), in.Shape)
	}
	f, numbers := &labelNorms[T]{group: make([]int, len(labels))}, map[int]int{}
	for i, label := range labels {
		if label >= 0 && numbers[label] == 0 {
			numbers[label] = len(numbers) + 1
		}
		f.group[i] = numbers[label]
	}
	f.norms = make([]float64, len(numbers)+1)
	return framework.Regularizer[T]{Name: "group", Lambda: lambda, Penalty: f}, nil
}

func groupType[T framework.Float]() framework.RegularizerType[T] {
	return framework.RegularizerType[T]{
		Spec: framework.Spec{Name: "group", Help: "the sum of groups' ℓ2 norms, for entries that vanish together", Params: []framework.Param{
			{Name: "axis", Kind: framework.Int, Help: "take each norm along this axis"},
			{Name: "groups", Kind: framework.Lists, Help: "a label for each entry (negative for none), or lists of flat indices such as [[0, 1], [2, 3, 4]]"},
		}},
		New: func(args framework.Args[T], in framework.Space) (framework.Regularizer[T], error) {
			if args.Has("axis") == args.Has("groups") {
				return framework.Regularizer[T]{}, errors.New("it needs either axis or groups")
			}
			if args.Has("axis") {
				return GroupAlong[T](in, 1, args.Int("axis"))
			}
			labels, err := groupLabels(args, in)
			if err != nil {
				return framework.Regularizer[T]{}, err
			}
			return Group[T](in, 1, labels)
		},
	}
}

func groupLabels[T framework.Float](args framework.Args[T], in framework.Space) ([]int, error) {
	rows, array := args.Lists("groups")
	if rows != nil {
		// Rows that have the unknown's shape may be its labels, written out. They are lists if they
		// hold each index once: as labels they would put every entry in a group of its own, which is l1.
		labels, err := labelsOfLists(rows, in.Shape.Size())
		if err != nil && len(in.Shape) == 2 && len(rows) == in.Shape[0] && !slices.ContainsFunc(rows, func(row []int) bool { return len(row) != in.Shape[1] }) {
			labels, err = slices.Concat(rows...), nil
			if distinct := len(slices.Compact(slices.Sorted(slices.Values(labels)))); 2*distinct > len(labels)+1 {
				args.Warn("groups is read as labels, %d different ones for %d entries; if it is meant as lists of indices, each index from 0 to %d may appear only once",
					distinct, len(labels), len(labels)-1)
			}
		}
		return labels, err
	}
	err := arrays.CheckFinite(array)
	if err == nil {
		array.Data, err = arrays.Spread(array, in)
	}
	if err != nil {
		return nil, &framework.ParamError{Name: "groups", Err: err}
	}
	array.Shape = in.Shape
	exact := float64(1 << 24)
	if found := arrays.Find(array, func(_ int, v float64) bool { return v != math.Trunc(v) || v > exact }); found != "" {
		return nil, framework.BadParam("groups", "found %s; labels are whole numbers up to %.0f (read a picture with raw = true)", found, exact)
	}
	labels := make([]int, len(array.Data))
	for i, v := range array.Data {
		labels[i] = int(max(v, -1))
	}
	return labels, nil
}

func labelsOfLists(lists [][]int, n int) ([]int, error) {
	labels := slices.Repeat([]int{-1}, n)
	for label, list := range lists {
		for _, i := range list {
			if i < 0 || i >= n {
				return nil, framework.BadParam("groups", "list %d has index %d, but the indices are 0 to %d", label, i, n-1)
			}
			if labels[i] >= 0 {
				return nil, framework.BadParam("groups", "index %d is in lists %d and %d; put overlapping groups in separate regularizers", i, labels[i], label)
			}
			labels[i] = label
		}
	}
	return labels, nil
}

// labelNorms is a sum of ℓ2 norms over any groups. Group 0 is the unpenalised rest.
type labelNorms[T framework.Float] struct {
	group []int
	norms []float64
}

func (f *labelNorms[T]) measure(v []T) {
	clear(f.norms)
	for i, g := range f.group {
		f.norms[g] += float64(v[i]) * float64(v[i])
	}
	for g, squares := range f.norms {
		f.norms[g] = math.Sqrt(squares)
	}
}

func (f *labelNorms[T]) Value(v []T) (sum float64) {
	f.measure(v)
	for _, norm := range f.norms[1:] {
		sum += norm
	}
	return sum
}

func (f *labelNorms[T]) DualNorm(p []T) float64 {
	if f.measure(p); f.norms[0] > 0 {
		return math.Inf(1)
	}
	return slices.Max(f.norms)
}

func (f *labelNorms[T]) Prox(dst, v []T, step float64) {
	f.measure(v)
	factors := f.norms
	for g, norm := range f.norms {
		if factors[g] = 0; norm > step {
			factors[g] = 1 - step/norm
		}
	}
	factors[0] = 1
	for i, g := range f.group {
		dst[i] = T(factors[g]) * v[i]
	}
}
