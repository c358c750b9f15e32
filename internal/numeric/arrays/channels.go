package arrays

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
)

// ChannelAxis returns a space's axis of channels or of colours, or −1.
func ChannelAxis(s framework.Space) int {
	if s.Color {
		return len(s.Shape) - 1
	}
	return slices.IndexFunc(s.Described(), func(a framework.Axis) bool { return a.Kind == framework.ChannelAxis || a.Kind == framework.ColorAxis })
}

// PerChannelAxis returns the axis along which an array, such as a kernel, has an entry for each channel of a space, or −1.
// Unless it names that axis, it must have the space's axes other than time, with as many channels in the same place.
func PerChannelAxis(a, over framework.Space) int {
	own, channels := ChannelAxis(a), ChannelAxis(over)
	if own >= 0 || channels < 0 {
		return own
	}
	isTime := func(a framework.Axis) bool { return a.Kind == framework.TimeAxis }
	at := len(slices.DeleteFunc(over.Described()[:channels], isTime))
	if len(a.Shape) != len(slices.DeleteFunc(over.Described(), isTime)) || a.Shape[at] != over.Shape[channels] || a.Axis(at).Kind != framework.UnknownAxis {
		return -1
	}
	return at
}

// MatchChannel returns the index along one axis of another's channel: by its name where both have the same ones, and otherwise the same.
func MatchChannel(along, of framework.Axis, channel int) int {
	names := slices.Sorted(slices.Values(along.Labels))
	if len(names) == 0 || !slices.Equal(names, slices.Sorted(slices.Values(of.Labels))) || len(slices.Compact(names)) < len(of.Labels) {
		return channel
	}
	return slices.Index(along.Labels, of.Labels[channel])
}

// SectionAt returns the section of a shape at an index of one axis.
func SectionAt(shape framework.Shape, axis, index int) grid.Section {
	s := grid.Section{Whole: shape, Index: slices.Repeat([]int{grid.Free}, len(shape))}
	s.Index[axis] = index
	return s
}

// SectionSpace returns the space of a section of another.
func SectionSpace(whole framework.Space, s grid.Section) framework.Space {
	part := framework.Space{Shape: s.Shape(), Dimensions: grid.Without(s, whole.Described())}
	if s.Index[len(s.Index)-1] == grid.Free {
		part.Color, part.SampleInterval = whole.Color && len(part.Shape) > 1, whole.SampleInterval
	}
	return part
}
