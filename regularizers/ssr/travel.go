package ssr

import (
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Travel gives C1 from where the measurements are made: it links two events
// whose distance exceeds Speed times the time between them.
type Travel struct {
	// Coordinates has a row for each measurement.
	Coordinates framework.Array[float64]
	// Geographic reads them as latitude and longitude in degrees, with distances in km.
	Geographic bool
	Speed      float64
	// Times has a whole number for each atom. By default it is the atom's first sample.
	Times []float64
}

// maxTimeSpan bounds the memory of the sums over time.
const maxTimeSpan = 1 << 16

func (t *Travel) validate(l layout) error {
	c := t.Coordinates
	err := arrays.CheckFinite(c)
	if err == nil && (c.Shape[0] != l.lines || len(c.Shape) > 2 || t.Geographic && (len(c.Shape) != 2 || c.Shape[1] < 2)) {
		err = fmt.Errorf("they have shape %v, but need a row, such as latitude and longitude, for each of the %d measurements", c.Shape, l.lines)
	}
	for i := 0; err == nil && t.Geographic && i < l.lines; i++ {
		if latitude := c.Data[i*c.Shape[1]]; math.Abs(latitude) > 90 {
			err = fmt.Errorf("row %d has latitude %g; the columns are latitude, then longitude, in degrees", i, latitude)
		}
	}
	switch {
	case err != nil:
		return &framework.ParamError{Name: "coordinates", Err: err}
	case !(t.Speed > 0) || math.IsInf(t.Speed, 1):
		return framework.BadParam("speed", "it is %v, but coordinates need a positive speed, as distance for each unit of time", t.Speed)
	case len(t.Times) != l.atoms:
		return framework.BadParam("times", "there are %d, but the operator has %d atoms", len(t.Times), l.atoms)
	case slices.ContainsFunc(t.Times, func(v float64) bool { return v != math.Trunc(v) }) || !(slices.Max(t.Times)-slices.Min(t.Times) < maxTimeSpan):
		return framework.BadParam("times", "they must be whole numbers less than %d apart; choose the unit of time, and of speed, to suit", maxTimeSpan)
	}
	return nil
}

func (t *Travel) distance(i, j int) float64 {
	width := len(t.Coordinates.Data) / t.Coordinates.Shape[0]
	a, b := t.Coordinates.Data[i*width:][:width], t.Coordinates.Data[j*width:][:width]
	if !t.Geographic {
		return math.Sqrt(kernel.SquaredDistance(a, b))
	}
	const radian, earthRadius = math.Pi / 180, 6371.0
	north, east := math.Sin((a[0]-b[0])*radian/2), math.Sin((a[1]-b[1])*radian/2)
	return 2 * earthRadius * math.Asin(min(1, math.Sqrt(north*north+math.Cos(a[0]*radian)*math.Cos(b[0]*radian)*east*east)))
}

// travelLinks returns C1, and the mean share of the (line, time) pairs that it
// links to one. Each line's events are summed over time once; a window of them is
// then a difference of two such sums.
func travelLinks[T framework.Float](l layout, t *Travel) (apply linear[T], share float64) {
	first := slices.Min(t.Times)
	span := int(slices.Max(t.Times)-first) + 1
	filter := &rowFilter[T]{rows: make([]kernel.Taps[T], l.lines), width: span}
	for i := range l.lines {
		for j := range l.lines {
			if window := int(min(math.Ceil(t.distance(i, j)/t.Speed), float64(span))); window > 0 { // |Δt| < window
				filter.rows[i].Add(3*span*j+span-window+1, -1)
				filter.rows[i].Add(3*span*j+span+window, 1)
				share += min(1, float64(2*window-1)/float64(span)) / float64(l.lines*l.lines)
			}
		}
	}
	var running, sums []T
	return func(dst, src []T) {
		if running == nil {
			running, sums = kernel.Alloc[T](3*span*l.lines), kernel.Alloc[T](span*l.lines)
		}
		clear(running)
		for row := range l.planes * l.lines {
			events := running[3*span*(row%l.lines)+span+1:]
			for atom, time := range t.Times {
				events[int(time-first)] += src[row*l.atoms+atom]
			}
		}
		for line := range l.lines {
			events := running[3*span*line:][:3*span]
			for k := span + 1; k < len(events); k++ {
				events[k] += events[k-1]
			}
		}
		filter.apply(sums, running)
		for row := range l.planes * l.lines {
			for atom, time := range t.Times {
				dst[row*l.atoms+atom] = sums[row%l.lines*span+int(time-first)]
			}
		}
	}, share
}
