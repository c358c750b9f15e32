package framework

import (
	"fmt"
	"slices"
)

// Space describes the arrays that a part acts on.
type Space struct {
	Shape Shape
	// Color marks the last axis as a picture's channels. It is also set for complex values, whose parts go together as colours do.
	Color bool
	// SampleInterval is the time between samples on the last axis, in seconds; 0 if unknown.
	SampleInterval float64
	// Dimensions is nil, or describes each axis.
	Dimensions []Axis
}

// Axis returns what is known of an axis.
func (s Space) Axis(i int) Axis {
	if len(s.Dimensions) != len(s.Shape) {
		return Axis{}
	}
	return s.Dimensions[i]
}

// Described returns a new list with what is known of each axis.
func (s Space) Described() []Axis {
	axes := make([]Axis, len(s.Shape))
	for i := range axes {
		axes[i] = s.Axis(i)
	}
	return axes
}

// IsComplex reports whether the last axis holds real and imaginary parts.
func (s Space) IsComplex() bool {
	return len(s.Shape) > 1 && s.Axis(len(s.Shape)-1).Kind == ComplexAxis
}

// Real returns the space without its ComplexAxis, if it has one.
func (s Space) Real() Space {
	if last := len(s.Shape) - 1; s.IsComplex() {
		return Space{Shape: s.Shape[:last:last], Dimensions: s.Dimensions[:last:last]}
	}
	return s
}

// Complex returns the space with a ComplexAxis.
func (s Space) Complex() Space {
	s = s.Real()
	return Space{Shape: append(slices.Clone(s.Shape), 2), Color: true, Dimensions: append(s.Described(), Axis{Kind: ComplexAxis})}
}

// Equal reports whether two spaces have the same shape and descriptions.
func (s Space) Equal(other Space) bool {
	return s.Shape.Equal(other.Shape) && s.Color == other.Color && s.SampleInterval == other.SampleInterval &&
		slices.EqualFunc(s.Described(), other.Described(), Axis.Equal)
}

// With returns the space with another shape. Counted from the last, each axis that keeps
// its length keeps its description, and a colour axis stays one.
func (s Space) With(shape Shape) Space {
	next := s
	next.Shape = shape
	next.Color = s.Color && len(shape) > 1 && shape[len(shape)-1] == s.Shape[len(s.Shape)-1]
	if s.Dimensions == nil {
		return next
	}
	next.Dimensions = make([]Axis, len(shape))
	for i, n := range shape {
		if from := i + len(s.Shape) - len(shape); from >= 0 && s.Shape[from] == n {
			next.Dimensions[i] = s.Axis(from)
		}
	}
	return next
}

// Window returns the part of the space that has the given first index and shape.
//
// Deprecated: It serves recon's own packages.
func (s Space) Window(start []int, shape Shape) Space {
	part := s.With(shape)
	for i := 0; i < len(start) && s.Dimensions != nil; i++ {
		axis := s.Axis(i)
		part.Dimensions[i] = axis.Resampled(float64(start[i]), 1)
		if axis.Labels != nil {
			part.Dimensions[i].Labels = axis.Labels[start[i]:][:shape[i]]
		}
	}
	return part
}

// Axes checks a choice of axes and counts negative ones from the end. No choice means every
// axis but those of colour, channels and time; or, if that leaves none, every one but colour.
func (s Space) Axes(chosen []int) ([]int, error) {
	if err := s.Shape.Validate(); err != nil {
		return nil, err
	}
	rank := len(s.Shape)
	var axes []int
	for _, axis := range chosen {
		if axis < -rank || axis >= rank {
			return nil, fmt.Errorf("shape %v has no axis %d; its axes are 0 to %d", s.Shape, axis, rank-1)
		}
		if axis = (axis + rank) % rank; slices.Contains(axes, axis) {
			return nil, fmt.Errorf("axis %d is named twice", axis)
		}
		axes = append(axes, axis)
	}
	if len(chosen) > 0 {
		return axes, nil
	}
	var others []int
	for axis := range rank {
		switch kind := s.Axis(axis).Kind; {
		case s.Color && axis == rank-1 && rank > 1, kind == ComplexAxis:
		case kind == TimeAxis || kind == ChannelAxis || kind == ColorAxis:
			others = append(others, axis)
		default:
			axes = append(axes, axis)
		}
	}
	if axes == nil {
		return others, nil
	}
	return axes, nil
}
