package divide

import (
	"maps"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
)

// Selection is a piece of the data: a frame, a channel or a tile, or a sample of several boxes that are laid side by
// side.
type Selection struct {
	Whole framework.Space
	// Each box has this shape, and starts at one of these indices. They are laid along one axis.
	Shape  framework.Shape
	Starts [][]int
	Along  int
	// Margin is nil, or says how much of each box gets no weight, as it also sees the scene outside.
	Margin []int
	// Dropped are axes of length 1 that the piece does not have.
	Dropped []int
}

// Select returns the selection of one box.
func Select(whole framework.Space, box array.Box, dropped ...int) Selection {
	return Selection{Whole: whole, Shape: box.Shape, Starts: [][]int{box.Start}, Dropped: dropped}
}

// Along returns the selection of one index of an axis, which is dropped.
func Along(whole framework.Space, axis, index int) Selection {
	box := array.Whole(slices.Clone(whole.Shape))
	box.Start[axis], box.Shape[axis] = index, 1
	return Select(whole, box, axis)
}

// Box returns the k-th.
func (s Selection) Box(k int) array.Box { return array.Box{Start: s.Starts[k], Shape: s.Shape} }

// Laid returns the shape of all boxes together, with any dropped axes.
func (s Selection) Laid() framework.Shape {
	shape := slices.Clone(s.Shape)
	shape[s.Along] *= len(s.Starts)
	return shape
}

// Section returns the piece within an array that has its dropped axes.
func (s Selection) Section() grid.Section {
	section := grid.Section{Whole: s.Laid(), Index: slices.Repeat([]int{grid.Free}, len(s.Shape))}
	for _, axis := range s.Dropped {
		section.Index[axis] = 0
	}
	return section
}

// Space describes a selection of one box.
func (s Selection) Space() framework.Space {
	return arrays.SectionSpace(s.Whole.Window(s.Starts[0], s.Shape), s.Section())
}

// runs visits the k-th box as runs of n entries, which start at from in the whole and at to in the selection.
func (s Selection) runs(k int, visit func(from, to, n int)) {
	last := len(s.Shape) - 1
	for last > s.Along && s.Shape[last] == s.Whole.Shape[last] {
		last--
	}
	origin, n, block, at := grid.Ravel(s.Starts[k], s.Whole.Shape), s.Shape[last:].Size(), s.Shape[s.Along:].Size(), 0
	for offset := range array.Offsets(s.Shape[:last], array.Strides(s.Whole.Shape)[:last]) {
		visit(origin+offset, (at/block*len(s.Starts)+k)*block+at%block, n)
		at += n
	}
}

// Take returns a copy of the selected entries of an array, or nil for nil.
func Take[V any](s Selection, whole []V) []V {
	if whole == nil {
		return nil
	}
	piece := make([]V, s.Laid().Size())
	for k := range s.Starts {
		s.runs(k, func(from, to, n int) { copy(piece[to:to+n], whole[from:]) })
	}
	return piece
}

// Put copies the entries of a selection of one box into the whole.
func Put[V any](s Selection, whole, piece []V) {
	s.runs(0, func(from, to, n int) { copy(whole[from:from+n], piece[to:]) })
}

// Lay copies the entries of the k-th box into those of the selection.
func Lay[V any](s Selection, piece []V, k int, box []V) {
	s.runs(k, func(_, to, n int) { box = box[copy(piece[to:to+n], box):] })
}

// WithoutMargins returns a selection's weights, which may be nil for ones, with zeros in the margins of its boxes.
func WithoutMargins[T framework.Float](s Selection, weights []T) []T {
	for axis, margin := range s.Margin {
		if margin > 0 && weights == nil {
			weights = slices.Repeat([]T{1}, s.Laid().Size())
		}
		_, _, stride := grid.Around(s.Laid(), axis)
		for i := 0; margin > 0 && i < len(weights); i++ {
			if at := i / stride % s.Shape[axis]; at < margin || at >= s.Shape[axis]-margin {
				weights[i] = 0
			}
		}
	}
	return weights
}

// Of returns the same selection in an array that lies along the data, as a mask does, or that has an entry for each
// channel. The array's first axis may count something else, as the flats of a scan do.
func (s Selection) Of(a framework.Space) (own Selection, ok bool) {
	first, _ := arrays.FirstAxis(a.Shape, s.Whole)
	own = Selection{Whole: a, Shape: slices.Clone(a.Shape), Starts: make([][]int, len(s.Starts))}
	ok = s.Dropped == nil || a.Dimensions == nil || first <= 0
	for axis, n := range a.Shape {
		along := first + axis
		follows := along >= 0 && n == s.Whole.Shape[along]
		for k, start := range s.Starts {
			if own.Starts[k] = append(own.Starts[k], 0); follows {
				own.Starts[k][axis], own.Shape[axis] = start[along], s.Shape[along]
			}
		}
		if slices.Contains(s.Dropped, along) && own.Shape[axis] == 1 {
			own.Dropped = append(own.Dropped, axis)
		}
		if follows && along == s.Along {
			own.Along = axis
		}
		ok = ok && (follows || n == 1 || axis == 0)
	}
	if len(s.Starts) > 1 && (own.Along != s.Along-first || a.Shape[own.Along] != s.Whole.Shape[s.Along]) {
		// One box must serve all, as the array does not lie along the axis on which they are laid.
		own.Starts = slices.CompactFunc(own.Starts, slices.Equal)
		ok = ok && len(own.Starts) == 1
	}
	channels, axis := arrays.ChannelAxis(s.Whole), arrays.PerChannelAxis(a, s.Whole)
	if (!ok || own.Dropped == nil) && slices.Contains(s.Dropped, channels) && axis >= 0 && a.Shape[axis] == s.Whole.Shape[channels] {
		return Along(a, axis, arrays.MatchChannel(a.Axis(axis), s.Whole.Axis(channels), s.Starts[0][channels])), true
	}
	return own, ok && (own.Dropped != nil || !own.Shape.Equal(a.Shape))
}

// CutArgs gives a piece its own entries of each array and of each list by channel, and counts any chosen axes as its
// space does.
func CutArgs[T framework.Float](s Selection, params []framework.Param, whole framework.Args[T]) framework.Args[T] {
	args, channels := maps.Clone(whole), arrays.ChannelAxis(s.Whole)
	for name, value := range whole {
		if a, isArray := value.(framework.Array[T]); isArray {
			if own, ok := s.Of(whole.Space(name)); ok {
				space := own.Space()
				space.Shape = own.Section().Shape()
				args.SetArray(name, framework.Array[T]{Shape: space.Shape, Data: Take(own, a.Data)}, space)
			}
		}
	}
	for _, p := range params {
		if each := args.Numbers(p.Name); p.PerChannel && slices.Contains(s.Dropped, channels) && len(each) == s.Whole.Shape[channels] {
			args[p.Name] = each[s.Starts[0][channels]:][:1]
		}
	}
	if chosen, err := s.Whole.Axes(whole.Ints("axes")); err == nil && whole.Has("axes") && s.Dropped != nil {
		free := grid.Without(s.Section(), grid.Ascending(len(s.Shape)))
		for k, axis := range chosen {
			chosen[k] = slices.Index(append(free, axis), axis) // a dropped axis becomes one that the piece lacks
		}
		args["axes"] = chosen
	}
	return args
}
