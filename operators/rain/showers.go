// Package rain explains when it rained at each gauge by showers of a few lengths,
// and joins those into rain areas.
package rain

import (
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/operators/internal/banded"
)

const mostDuration = 1000

// Types returns the operators that pipelines can name.
func Types[T framework.Float]() []framework.OperatorType[T] {
	positive, duration := &framework.Range{Max: math.MaxFloat64, AboveMin: true}, &framework.Range{Min: 1, Max: mostDuration}
	spec := framework.Spec{Name: "rain_showers", Help: "wet spells at rain gauges, as sums of showers; the input has a row for each time and a column for each gauge", Params: []framework.Param{
		{Name: "shortest", Kind: framework.Int, Unit: "rows", Default: 2, Range: duration, Help: "the shortest shower"},
		{Name: "longest", Kind: framework.Int, Unit: "rows", Default: 6, Range: duration, Help: "the longest shower"},
		{Name: "threshold", Kind: framework.Number, Unit: "mm", Default: 0.1, Range: positive, Help: "a reading from this up becomes 1, wet, and a lower one 0"},
		{Name: "stations", Kind: framework.Values, Unit: "degrees", Help: "a row of latitude and longitude for each gauge, in that order unless a header names them; the outputs need them"},
		{Name: "link", Kind: framework.Number, Unit: "km", Default: 25.0, Range: positive, Help: "rain at gauges this close, at most one row apart, is one area"},
	}, Outputs: []framework.Output{
		{Name: "areas", Help: "a table of the connected rain areas, the longest first"},
		{Name: "map", Help: "the three longest areas, and when each reached the gauges", Picture: true},
		{Name: "labels", Help: "the area of each reading, or 0"},
	}}
	return []framework.OperatorType[T]{{Spec: spec, Measure: measure[T], New: newShowers[T],
		InShape: func(args framework.Args[T], out framework.Space) (framework.Shape, error) {
			d, err := readDurations(args)
			if err == nil && out.Shape[0] < d.longest {
				err = framework.BadParam("longest", "it is %d, but the input has only %d rows", d.longest, out.Shape[0])
			}
			return slices.Concat(framework.Shape{d.atoms(out.Shape[0])}, out.Shape[1:]), err
		},
	}}
}

// durations describes the dictionary: for each duration in turn, a shower at every start that fits.
type durations struct{ shortest, longest int }

func readDurations[T framework.Float](args framework.Args[T]) (durations, error) {
	d := durations{args.Int("shortest"), args.Int("longest")}
	if d.shortest < 1 || d.longest < d.shortest {
		return d, framework.BadParam("longest", "it is %d, but must be at least shortest, %d, which is at least 1", d.longest, d.shortest)
	}
	return d, nil
}

func (d durations) count() int { return d.longest - d.shortest + 1 }

// atoms is Σ (times − duration + 1).
func (d durations) atoms(times int) int {
	return d.count() * (2*times + 2 - d.shortest - d.longest) / 2
}

func (d durations) columns(times int) (runs []banded.Run) {
	ones := slices.Repeat([]float64{1}, d.longest)
	for duration := d.shortest; duration <= d.longest; duration++ {
		for start := range times - duration + 1 {
			runs = append(runs, banded.Run{Start: start, Values: ones[:duration]})
		}
	}
	return runs
}

// measure turns amounts into wet and dry. Missing readings stay missing.
func measure[T framework.Float](args framework.Args[T], recorded framework.Array[T]) (y framework.Array[T], weights []T, err error) {
	if len(recorded.Shape) > 2 {
		return y, nil, fmt.Errorf("the input has shape %v, but must be (times, gauges)", recorded.Shape)
	}
	if found := arrays.Find(recorded, func(_ int, v float64) bool { return v < 0 }); found != "" {
		return y, nil, fmt.Errorf("rain cannot be negative, but the input has %s; if that marks a gap, name it in [input], as in missing = \"-9999\"", found)
	}
	y = framework.NewArray[T](recorded.Shape...)
	for i, v := range recorded.Data {
		if !arrays.Finite(float64(v)) {
			y.Data[i] = v
		} else if v >= T(args.Number("threshold")) {
			y.Data[i] = 1
		}
	}
	return y, nil, nil
}

// showers maps strengths of shape (showers, gauges) to wetness of shape (times, gauges).
type showers[T framework.Float] struct {
	*banded.Matrix[T]
	network *network // nil without stations
	amounts func() (framework.Array[T], error)
}

func newShowers[T framework.Float](args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
	d, err := readDurations(args)
	if err != nil {
		return nil, err
	}
	atoms := in.Shape[0]
	times := (atoms - d.atoms(0)) / d.count()
	if times < d.longest || d.atoms(times) != atoms {
		return nil, framework.BadParam("longest", "no number of times gives %d showers of %d to %d rows, which is what shape %v holds", atoms, d.shortest, d.longest, in.Shape)
	}
	s := &showers[T]{Matrix: banded.New[T](in.Shape, times, atoms*d.longest, func() []banded.Run { return d.columns(times) }), amounts: args.Data}
	if args.Has("stations") {
		s.network, err = newNetwork(arrays.LatitudeFirst(args.Array("stations"), args.Space("stations")), in.Shape[1:].Size(), args.Number("link"))
	}
	return s, err
}
