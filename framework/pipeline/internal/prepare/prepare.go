// Package prepare runs the stages that come between reading a recording and fitting it.
package prepare

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
	"github.com/recon/recon/internal/datafile/array"
)

// Stage is a type of stage with its arguments.
type Stage[T framework.Float] struct {
	framework.StageType[T]
	Args framework.Args[T]
	// Key stands before the names of its estimates, and Blame places its errors.
	Key   string
	Blame func(error) error
	// Excluded, if not nil, marks the data that its estimate must not see.
	Excluded []bool
	// Joint says that all channels share one estimate.
	Joint bool
}

// CheckDomain refuses data that the stage is not made for.
func (s Stage[T]) CheckDomain(domain framework.Domain) error {
	if s.Domains == nil || domain == framework.UnknownDomain || slices.Contains(s.Domains, domain) {
		return nil
	}
	return s.Blame(fmt.Errorf("it is made for %v, and the data are %v; leave it out", s.Domains[0], domain))
}

// Run prepares a recording. It takes the settings that are known, and enters those that it estimates.
func (s Stage[T]) Run(r framework.Recording[T], known estimates.Set) (_ framework.Recording[T], err error) {
	if s.Estimate == nil {
		r, err = s.prepare(s.Args, r)
		return r, s.Blame(err)
	}
	var found []estimates.Set
	each := EachChannel[T]
	if s.Joint {
		each = asOne
	}
	r, err = each(r, func(channel int, selected divide.Selection, own framework.Recording[T]) (framework.Recording[T], error) {
		args := s.argsOf(selected)
		args[framework.DataKey] = func() (framework.Array[T], error) {
			return framework.Array[T]{Shape: own.Space.Shape, Data: AsMissing(own.Values, own.Space, divide.Take(selected, s.Excluded))}, nil
		}
		found = append(found, known.Under(s.Key).OfChannel(channel))
		estimate := func() (framework.Args[T], error) { return s.Estimate(maps.Clone(args), own.Space) }
		if err := estimates.Settle(found[channel], s.Key, args, s.Params, estimate); err != nil {
			return own, err
		}
		return s.prepare(args, own)
	})
	if s.Joint { // Earlier stages keep their values for each channel.
		found[0] = found[0].Where(func(key string, _ []estimates.Value) bool { return known[key] == nil })
	}
	known.Gather(found)
	return r, s.Blame(err)
}

// argsOf returns a channel's arguments. A short array that only has as many entries as there are channels is not cut.
func (s Stage[T]) argsOf(channel divide.Selection) framework.Args[T] {
	args := divide.CutArgs(channel, s.Params, s.Args)
	for _, p := range s.Params {
		if own := s.Args.Space(p.Name); own.Shape != nil && own.Dimensions == nil && !p.PerChannel && len(own.Shape) < len(channel.Shape) {
			args[p.Name] = s.Args[p.Name]
		}
	}
	return args
}

func (s Stage[T]) prepare(args framework.Args[T], r framework.Recording[T]) (framework.Recording[T], error) {
	made, err := s.Prepare(args, r)
	n := len(r.Values)
	if err == nil && (len(made.Values) != n || made.Weights != nil && len(made.Weights) != n || made.Saturated != nil && len(made.Saturated) != n) {
		err = fmt.Errorf("it must keep the data's shape, %v, in the values, the weights and the marks of saturation", r.Space.Shape)
	}
	made.Space = r.Space
	return made, err
}

// ChannelAxis returns the axis of channels or else of colours, or −1 if there is none beside the others.
func ChannelAxis(s framework.Space) int {
	axis := slices.IndexFunc(s.Described(), func(a framework.Axis) bool { return a.Kind == framework.ChannelAxis })
	if axis < 0 && s.Color && !s.IsComplex() {
		axis = len(s.Shape) - 1
	}
	if len(s.Real().Shape) < 2 {
		return -1
	}
	return axis
}

// EachChannel changes each channel or colour of a recording by itself, in place.
func EachChannel[T framework.Float](r framework.Recording[T], change func(int, divide.Selection, framework.Recording[T]) (framework.Recording[T], error)) (framework.Recording[T], error) {
	axis := ChannelAxis(r.Space)
	if axis < 0 {
		return asOne(r, change)
	}
	for channel := range r.Space.Shape[axis] {
		selected := divide.Along(r.Space, axis, channel)
		own, err := change(channel, selected, Take(selected, r))
		if err != nil {
			return r, err
		}
		divide.Put(selected, r.Values, own.Values)
		r.Weights, r.Saturated = putOptional(selected, r.Weights, own.Weights, 1), putOptional(selected, r.Saturated, own.Saturated, false)
	}
	return r, nil
}

func asOne[T framework.Float](r framework.Recording[T], change func(int, divide.Selection, framework.Recording[T]) (framework.Recording[T], error)) (framework.Recording[T], error) {
	return change(0, divide.Select(r.Space, array.Whole(r.Space.Shape)), r)
}

// Take returns a copy of one box of a recording.
func Take[T framework.Float](s divide.Selection, r framework.Recording[T]) framework.Recording[T] {
	return framework.Recording[T]{
		Space: s.Space(), Values: divide.Take(s, r.Values), Weights: divide.Take(s, r.Weights), Saturated: divide.Take(s, r.Saturated),
	}
}

// putOptional is divide.Put for arrays in which nil stands for a value everywhere.
func putOptional[V any](s divide.Selection, whole, piece []V, usual V) []V {
	switch {
	case whole == nil && piece == nil:
		return nil
	case whole == nil:
		whole = slices.Repeat([]V{usual}, s.Whole.Shape.Size())
	case piece == nil:
		piece = slices.Repeat([]V{usual}, s.Shape.Size())
	}
	divide.Put(s, whole, piece)
	return whole
}

// Exclude returns weights that are also zero at the chosen ones of so many entries. It leaves the given ones as they
// are.
func Exclude[T framework.Float](weights []T, entries int, chosen func(i int) bool) []T {
	result, copied := weights, false
	for i := range entries {
		if !chosen(i) {
			continue
		}
		if !copied {
			result, copied = slices.Repeat([]T{1}, entries), true
			copy(result, weights)
		}
		result[i] = 0
	}
	return result
}

// AsMissing returns the values with NaN at the excluded ones, which may be nil. Complex data have zeros for what was
// not sampled.
func AsMissing[T framework.Float](values []T, space framework.Space, excluded []bool) []T {
	if excluded == nil {
		return values
	}
	values, gap := slices.Clone(values), T(math.NaN())
	if space.IsComplex() {
		gap = 0
	}
	for i, is := range excluded {
		if is {
			values[i] = gap
		}
	}
	return values
}
