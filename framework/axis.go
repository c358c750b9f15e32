package framework

import (
	"fmt"
	"math"
	"slices"
)

// AxisKind says what an axis counts.
type AxisKind int

// The kinds of axis.
const (
	// UnknownAxis is treated as a SpaceAxis.
	UnknownAxis AxisKind = iota
	SpaceAxis
	// TimeAxis counts frames, each of which shows the whole scene.
	TimeAxis
	// ChannelAxis counts channels that show different things, such as dyes.
	ChannelAxis
	// ColorAxis counts the colours of a photograph.
	ColorAxis
	// TraceAxis counts recorded traces, and SampleAxis the samples along each.
	TraceAxis
	SampleAxis
	// ComplexAxis is a last axis of length 2, which holds real and imaginary parts.
	ComplexAxis
)

// String names the kind in one lower-case word.
func (k AxisKind) String() string {
	if k <= UnknownAxis || k > ComplexAxis {
		return "unknown"
	}
	return [...]string{"space", "time", "channel", "color", "trace", "sample", "complex"}[k-SpaceAxis]
}

// Axis describes one axis of an array. The zero value says nothing about it.
type Axis struct {
	// Name is for people, as in "z" or "depth".
	Name string
	Kind AxisKind
	// Entry i lies at Origin + i·Step, in Unit. A Step of 0 means that this is unknown.
	Origin, Step float64
	Unit         string
	// Labels, if not nil, names each entry, such as the dye of each channel.
	Labels []string
}

// IsKnown reports whether anything is said about the axis.
func (a Axis) IsKnown() bool { return !a.Equal(Axis{}) }

// Equal reports whether two descriptions are the same.
func (a Axis) Equal(b Axis) bool {
	return a.Name == b.Name && a.Kind == b.Kind && a.Origin == b.Origin && a.Step == b.Step && a.Unit == b.Unit && slices.Equal(a.Labels, b.Labels)
}

// Resampled returns the axis whose entry i lies at this one's position first + i·stride.
func (a Axis) Resampled(first, stride float64) Axis {
	if first != 0 || stride != 1 {
		a.Origin, a.Step, a.Labels = a.Origin+first*a.Step, a.Step*stride, nil
	}
	return a
}

// CheckAxes reports descriptions that do not fit a shape. There may be none at all.
//
// Deprecated: It serves recon's own packages. A pipeline checks the axes that a part returns.
func CheckAxes(axes []Axis, shape Shape) error {
	if len(axes) != 0 && len(axes) != len(shape) {
		return fmt.Errorf("%d axes are described, but shape %v has %d", len(axes), shape, len(shape))
	}
	for i, a := range axes {
		switch {
		case math.IsNaN(a.Origin-a.Origin) || math.IsNaN(a.Step-a.Step):
			return fmt.Errorf("axis %d has origin %v and step %v, which must be finite", i, a.Origin, a.Step)
		case a.Kind == ComplexAxis && (i == 0 || i < len(axes)-1 || shape[i] != 2):
			return fmt.Errorf("axis %d of shape %v is marked as complex, which only a last axis of length 2 can be", i, shape)
		case len(a.Labels) != 0 && len(a.Labels) != shape[i]:
			return fmt.Errorf("axis %d has %d labels for %d entries", i, len(a.Labels), shape[i])
		}
	}
	return nil
}
