package build

import (
	"fmt"
	"maps"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
)

// Parts is a problem that falls into one for each frame and channel.
type Parts[T framework.Float] struct {
	builder *Builder[T]
	whole   *Setup[T]
	// Frames and Channels count the indices along all axes of time, and along that of channels.
	Frames, Channels int
	timeAxes         []int
	channelAxis      int // −1 if there is none
	// Traits are the terms' values at a fixed point, which tell problems apart.
	Traits []float64

	args          map[*spec.Section]framework.Args[T] // as they were read for the whole
	variesInTime  bool                                // whether one of those has an entry for each frame
	cache         Cache[T]
	saturatedData []bool // nil if there is none
}

// separableAxes returns those of time, and that of channels or −1. Some other axis must remain.
func separableAxes(s framework.Space) (time []int, channels int) {
	channels = -1
	for i, a := range s.Described() {
		if a.Kind == framework.TimeAxis {
			time = append(time, i)
		} else if a.Kind == framework.ChannelAxis && channels < 0 {
			channels = i
		}
	}
	if len(time)+min(1, channels+1) == len(s.Shape) {
		return nil, -1
	}
	return time, channels
}

func hasSeparableAxes(s framework.Space) bool {
	time, channels := separableAxes(s)
	return time != nil || channels >= 0
}

// newParts returns nil unless the data and the unknown have the same frames and channels.
func (b *Builder[T]) newParts(s *Setup[T]) *Parts[T] {
	p := &Parts[T]{builder: b, whole: s, Frames: 1, Channels: 1, args: map[*spec.Section]framework.Args[T]{}}
	p.timeAxes, p.channelAxis = separableAxes(s.DataSpace)
	time, channels := separableAxes(s.UnknownSpace)
	wantsLatent := slices.ContainsFunc(b.Regularizers, func(r *spec.Regularizer) bool {
		return slices.ContainsFunc(r.Part.Outputs, func(o framework.Output) bool { return b.Output.Args.Has(o.Name) })
	})
	if !hasSeparableAxes(s.DataSpace) || !slices.Equal(time, p.timeAxes) || channels != p.channelAxis || s.Derived || wantsLatent || b.Measurements != nil || b.Unknown.Args.Has("shape") {
		return nil
	}
	for _, axis := range time {
		p.Frames *= s.DataSpace.Shape[axis]
	}
	if channels >= 0 {
		p.Channels = s.DataSpace.Shape[channels]
	}
	for _, at := range b.Saturated {
		if p.saturatedData == nil {
			p.saturatedData = make([]bool, s.DataSpace.Shape.Size())
		}
		p.saturatedData[at] = true
	}
	return p
}

// section returns a part's entries in an array with the whole's frames and channels.
func (p *Parts[T]) section(shape framework.Shape, frame, channel int) grid.Section {
	s := grid.Section{Whole: shape, Index: slices.Repeat([]int{grid.Free}, len(shape))}
	for _, axis := range slices.Backward(p.timeAxes) {
		s.Index[axis], frame = frame%shape[axis], frame/shape[axis]
	}
	if p.channelAxis >= 0 {
		s.Index[p.channelAxis] = channel
	}
	return s
}

// Unknowns returns a part's entries in the whole unknown.
func (p *Parts[T]) Unknowns(frame, channel int) grid.Section {
	return p.section(p.whole.UnknownSpace.Shape, frame, channel)
}

// Data returns a copy of a part's data.
func (p *Parts[T]) Data(frame, channel int) []T {
	return grid.Take(p.section(p.whole.DataSpace.Shape, frame, channel), nil, p.whole.Data.Observed().Data)
}

// ChannelName returns a channel's label or its index, or "" if there is only one.
func (p *Parts[T]) ChannelName(channel int) string {
	if p.Channels == 1 {
		return ""
	}
	if labels := p.whole.DataSpace.Axis(p.channelAxis).Labels; labels != nil && labels[channel] != "" {
		return labels[channel]
	}
	return fmt.Sprint(channel)
}

// Build makes the problem of one frame and channel, with a builder for its weight search. Lambdas replace the pipeline's, by the regularizer's index.
func (p *Parts[T]) Build(frame, channel int, lambdas map[int]float64) (*Builder[T], *Setup[T], error) {
	section, ledger := p.section(p.whole.DataSpace.Shape, frame, channel), *p.builder.Ledger
	ledger.Mute() // the whole has given the same warnings
	ledger.Saturated = p.saturatedIn(section)
	y := framework.Array[T]{Shape: section.Shape(), Data: p.Data(frame, channel)}
	b := &Builder[T]{Pipeline: p.builder.Pipeline, Ledger: &ledger, parts: p.builder.parts, Cache: &p.cache, channel: channel, lambdas: lambdas, estimated: p.builder.estimated}
	b.measured = func() (framework.Array[T], error) { return y, nil }
	b.readPart = func(s *spec.Section) (framework.Args[T], error) { return p.partArgs(s, section) }
	p.cache.Keys = p.keys(frame, channel, lambdas)

	s := &Setup[T]{DataSpace: arrays.SectionSpace(p.whole.DataSpace, section)}
	if _, err := b.buildParts(s); err != nil {
		return nil, nil, err
	}
	if p.whole.fitted != nil {
		s.fitted = grid.Take(section, nil, p.whole.fitted)
		s.Weights = s.fitted
	}
	return b, s, b.addPartData(s, y, p.sliceArgs(p.whole.dataArgs, section))
}

func (p *Parts[T]) saturatedIn(section grid.Section) (indices []int) {
	if p.saturatedData == nil {
		return nil
	}
	for i, saturated := range grid.Take(section, nil, p.saturatedData) {
		if saturated {
			indices = append(indices, i)
		}
	}
	return indices
}

// keys let the frames of a channel share their operators, unless those differ.
func (p *Parts[T]) keys(frame, channel int, lambdas map[int]float64) *spec.PartKeys {
	if !p.variesInTime {
		frame = 0
	}
	keys := &spec.PartKeys{Operators: fmt.Sprint(frame, channel)}
	for i := range p.builder.Regularizers {
		lambda, chosen := lambdas[i]
		keys.Regularizers = append(keys.Regularizers, fmt.Sprint(chosen, lambda))
	}
	return keys
}

// partArgs reads a section's files only once.
func (p *Parts[T]) partArgs(s *spec.Section, section grid.Section) (_ framework.Args[T], err error) {
	if p.args[s] == nil {
		p.args[s], err = p.builder.readFiles(s)
	}
	args := p.sliceArgs(p.args[s], section)
	for _, param := range s.Part.Params {
		if each := args.Numbers(param.Name); param.PerChannel && p.channelAxis >= 0 && len(each) == p.Channels {
			args[param.Name] = each[section.Index[p.channelAxis]:][:1]
		}
	}
	return args, err
}

// sliceArgs gives a part its own entries of each array, and counts any chosen axes as its space does.
func (p *Parts[T]) sliceArgs(whole framework.Args[T], section grid.Section) framework.Args[T] {
	args := maps.Clone(whole)
	for name, value := range whole {
		if a, ok := value.(framework.Array[T]); ok {
			space := whole.Space(name)
			own := p.sectionOf(&space, section)
			part := arrays.SectionSpace(space, own)
			args.SetArray(name, framework.Array[T]{Shape: part.Shape, Data: grid.Take(own, nil, a.Data)}, part)
		}
	}
	if chosen, err := p.whole.DataSpace.Axes(whole.Ints("axes")); err == nil && whole.Has("axes") {
		free := grid.Without(section, grid.Ascending(len(section.Whole)))
		for k, axis := range chosen {
			chosen[k] = slices.Index(append(free, axis), axis) // a fixed axis becomes one that the part lacks
		}
		args["axes"] = chosen
	}
	return args
}

// sectionOf returns a part's entries in an array that is spread over the data, or that has one for each channel. It may reshape the space.
func (p *Parts[T]) sectionOf(a *framework.Space, data grid.Section) grid.Section {
	own := grid.Section{Whole: a.Shape, Index: slices.Repeat([]int{grid.Free}, len(a.Shape))}
	if aligned, err := arrays.Align(a.Shape, p.whole.DataSpace); err == nil && (a.Dimensions == nil || len(aligned) == len(a.Shape)) {
		a.Shape, own = aligned, grid.Section{Whole: aligned, Index: slices.Clone(data.Index)}
		for axis, n := range aligned {
			own.Index[axis] = min(own.Index[axis], n-1)
			p.variesInTime = p.variesInTime || n > 1 && slices.Contains(p.timeAxes, axis)
		}
	} else if axis := arrays.PerChannelAxis(*a, p.whole.DataSpace); axis >= 0 && p.channelAxis >= 0 && a.Shape[axis] == p.Channels {
		own.Index[axis] = arrays.MatchChannel(a.Axis(axis), p.whole.DataSpace.Axis(p.channelAxis), data.Index[p.channelAxis])
	}
	return own
}

// addPartData takes the arguments of the whole's data term, less its weights, which the setup has.
func (b *Builder[T]) addPartData(s *Setup[T], y framework.Array[T], args framework.Args[T]) error {
	t, err := lookUp(b.Data, b.parts.DataTerms, func(t framework.DataType[T]) string { return t.Name })
	if err == nil {
		s.Data, err = t.New(args, y, s.Weights)
	}
	if err == nil {
		err = b.saturate(s, func(weights []T) (framework.DataTerm[T], error) { return t.New(args, y, weights) })
	}
	if err != nil {
		return err
	}
	return s.Validate()
}
