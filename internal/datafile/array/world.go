package array

import (
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/units"
)

// Point is a place or a direction in the world, along its x, y and z.
type Point = [3]float64

// World places an array in the frame of a scanner, a stage or the sky. An entry lies at
//
//	Shift + Σ (Origin + index·Step) · Directions[Name]
//
// over its axes of space. Crops, bins, transpositions and operators change only the axes, so the same World serves all.
type World struct {
	Directions map[string]Point `json:"directions"`
	Shift      Point            `json:"shift"`
	Unit       string           `json:"unit,omitempty"`
	// Projected says that the true transform is not linear, and that only the input's FITS header states it.
	Projected bool `json:"-"`
}

// Affine takes an array's indices to the world.
type Affine struct {
	// First is the place of the first entry, and Columns the step along each axis, which is zero for time or channels.
	First   Point
	Columns []Point
}

// NewWorld returns the one in which axes have an affine. Those that it moves along must have names and steps.
func NewWorld(axes []Axis, m Affine, unit string) *World {
	w := &World{Directions: map[string]Point{}, Shift: m.First, Unit: unit}
	for k, direction := range m.Columns {
		if direction == (Point{}) {
			continue
		}
		origin, step := axes[k].Origin, axes[k].Step
		floats.Scale(1/step, direction[:])
		floats.AddScaled(w.Shift[:], -origin, direction[:])
		w.Directions[axes[k].Name] = direction
	}
	return w
}

// AlignedWorld returns the one along whose x, y and z the axes of those names run.
func AlignedWorld(axes []Axis) *World {
	w := &World{Directions: map[string]Point{}}
	_, w.Unit = Spacing(axes)
	for _, a := range axes {
		if i := strings.IndexRune("XYZ", Letter(a)); i >= 0 && a.Step != 0 {
			var direction Point
			direction[i] = 1
			w.Directions[a.Name] = direction
		}
	}
	return w
}

// Affine returns that of an array, and whether its axes are those that the world knows. The world may be nil.
func (w *World) Affine(axes []Axis) (m Affine, ok bool) {
	if w == nil || w.Projected {
		return m, false
	}
	m, found := Affine{First: w.Shift, Columns: make([]Point, len(axes))}, map[string]bool{}
	for k, a := range axes {
		direction, known := w.Directions[a.Name]
		if !known {
			continue
		}
		origin, _ := units.Convert(a.Origin, a.Unit, w.Unit)
		step, _ := units.Convert(a.Step, a.Unit, w.Unit)
		if step == 0 || found[a.Name] || a.Kind != framework.SpaceAxis {
			return m, false
		}
		floats.AddScaled(m.First[:], origin, direction[:])
		floats.ScaleTo(m.Columns[k][:], step, direction[:])
		found[a.Name] = true
	}
	return m, len(found) == len(w.Directions) && len(found) > 0
}

// sameDirection allows for the float32 in which headers state directions.
const sameDirection = 1e-5

// IsAligned reports whether the axes' own origins and steps say all that the world does.
func (w *World) IsAligned(axes []Axis) bool {
	own, ok := w.Affine(axes)
	plain, _ := AlignedWorld(axes).Affine(axes)
	var largest float64
	for _, column := range own.Columns {
		largest = max(largest, floats.Norm(column[:], 2))
	}
	isNear := func(a, b Point) bool {
		return floats.Distance(a[:], b[:], 2) <= sameDirection*max(largest, floats.Norm(a[:], 2))
	}
	return ok && isNear(own.First, plain.First) && slices.EqualFunc(own.Columns, plain.Columns, isNear)
}

// renamed returns the world of axes that have got other names, or nil if one of its own is no longer of space.
func (w *World) renamed(before, after []Axis) *World {
	if w == nil || w.Projected {
		return w
	}
	next := &World{Directions: map[string]Point{}, Shift: w.Shift, Unit: w.Unit}
	for k, a := range before {
		if direction, known := w.Directions[a.Name]; known && after[k].Kind != framework.SpaceAxis {
			return nil
		} else if known {
			next.Directions[after[k].Name] = direction
		}
	}
	return next
}

// isPlausible is false for the figures that a damaged file may give.
func (w *World) isPlausible() bool {
	return !slices.ContainsFunc(append(slices.Collect(maps.Values(w.Directions)), w.Shift), func(p Point) bool {
		return !(math.Abs(p[0])+math.Abs(p[1])+math.Abs(p[2]) < largestFigure)
	})
}
