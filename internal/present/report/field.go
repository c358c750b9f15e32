package report

import (
	"math"
	"slices"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/present/chart"
)

// Field is an array with what it takes to show it.
type Field struct {
	Name string
	// Values are row-major, and NaN where they are excluded.
	Values array.Values
	// Axes leaves out a picture's colour axis, which is last and has Channels entries.
	Axes     []Axis
	Channels int
	Kind     Kind
	// Signed asks for colours that are symmetric about zero.
	Signed bool
	// Labels names the columns of a table; it may be nil.
	Labels []string
}

// Kind says what the values of a Field stand for.
type Kind int

// The kinds.
const (
	// Generic values are shown in false colour, and keep their peaks when they are shrunk.
	Generic Kind = iota
	// Picture values are shown in grey or in their own colours, and are averaged.
	Picture
	// Section is traces whose last axis is time, which runs down the page.
	Section
)

// Axis places the entries along one axis of a Field.
type Axis struct {
	Name string
	Len  int
	// With a Unit, entry i lies at Start + i·Step; without, at i.
	Start, Step float64
	Unit        string
}

// inHandyUnit turns seconds into the unit that suits the axis's length.
func (a Axis) inHandyUnit() Axis {
	if a.Unit == "" {
		a.Start, a.Step = 0, 1
	}
	for _, step := range [][2]string{{"s", "ms"}, {"ms", "µs"}, {"µs", "ns"}} {
		if a.Unit == step[0] && math.Abs(a.Start)+math.Abs(a.Step)*float64(a.Len) < 1 {
			a.Start, a.Step, a.Unit = 1000*a.Start, 1000*a.Step, step[1]
		}
	}
	return a
}

func (a Axis) at(index float64) float64 { return a.Start + index*a.Step }

// place describes an index, as in "z = 1.2 µm".
func (a Axis) place(index int) string {
	if a.Unit == "" {
		return a.Name + " " + chart.Number(float64(index), 12)
	}
	return a.Name + " = " + chart.Number(a.at(float64(index)), 4) + " " + a.Unit
}

// scale returns a chart's axis that runs from the first entry's edge to the last one's.
func (a Axis) scale() chart.Axis {
	scale := chart.Axis{Label: a.Name, From: a.at(-0.5), To: a.at(float64(a.Len) - 0.5), Whole: a.Unit == ""}
	if a.Unit != "" {
		scale.Label += " (" + a.Unit + ")"
	}
	return scale
}

// dimension is an axis with the distance between its entries in a Field's values.
type dimension struct {
	Axis
	stride int
}

// dimensions returns the axes that are longer than 1, or else the first.
func (f Field) dimensions() []dimension {
	all, stride := make([]dimension, len(f.Axes)), f.channels()
	for i, a := range slices.Backward(f.Axes) {
		all[i], stride = dimension{a.inHandyUnit(), stride}, stride*a.Len
	}
	if long := slices.DeleteFunc(slices.Clone(all), func(d dimension) bool { return d.Len == 1 }); len(long) > 0 {
		return long
	}
	return all[:1]
}

func (f Field) channels() int { return max(f.Channels, 1) }

// summary gathers values, less those that are excluded.
type summary struct {
	n            int
	sum, lo, hi  float64
	lowAt, topAt int
}

func (s *summary) add(v float64, at int) {
	if !arrays.Finite(v) {
		return
	}
	if s.n == 0 || v < s.lo {
		s.lo, s.lowAt = v, at
	}
	if s.n == 0 || v > s.hi {
		s.hi, s.topAt = v, at
	}
	s.n, s.sum = s.n+1, s.sum+v
}

func (s summary) mean() float64 { return s.sum / float64(s.n) }

// peak returns the value of the largest magnitude.
func (s summary) peak() float64 {
	switch {
	case s.n == 0:
		return math.NaN()
	case -s.lo > s.hi:
		return s.lo
	}
	return s.hi
}
