package hdf5

import (
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
)

// This file knows how y-tal keeps a non-line-of-sight capture: histograms H with time first, and the points on the wall.

const (
	transientData = "/H"
	lightSpeed    = 299792458.0
)

// transientLayouts names the axes after time, by the value of H_format.
var transientLayouts = map[float64][]string{
	1: {"sensor x", "sensor y"}, 2: {"laser x", "laser y", "sensor x", "sensor y"}, 3: {"sensor"}, 4: {"laser", "sensor"},
}

// transients returns the name of a capture's histograms, or "".
func transients(root *object) string {
	for _, name := range []string{transientData, "H_format", "sensor_grid_xyz", "laser_grid_xyz"} {
		if _, err := lookUp(root, name); err != nil {
			return ""
		}
	}
	return transientData
}

// number returns a dataset's only value, or NaN.
func number(root *object, key string) float64 {
	e, err := lookUp(root, key)
	if err != nil {
		return math.NaN()
	}
	set, err := e.open()
	value := []float64{0}
	if err != nil || grid.Size(set.Info.Shape) != 1 ||
		set.ReadSlab(array.NewSlab(array.Wrap(value), array.Whole(set.Info.Shape))) != nil {
		return math.NaN()
	}
	return value[0]
}

// putTimeLast makes each histogram a row.
func putTimeLast(set *array.Dataset) {
	read, last := set.ReadSlab, len(set.Info.Shape)-1
	timeFirst := func(list []int) []int { return slices.Concat(list[last:], list[:last]) }
	set.ReadSlab = func(s array.Slab) error {
		return s.ReadThrough(func(part array.Box, values []float64) error {
			stored, bins := make([]float64, len(values)), part.Shape[last]
			err := read(array.NewSlab(array.Wrap(stored), array.Box{Start: timeFirst(part.Start), Shape: timeFirst(part.Shape)}))
			for i := range values {
				values[i] = stored[i%bins*(len(values)/bins)+i/bins]
			}
			return err
		})
	}
	set.Info.Shape = slices.Concat(set.Info.Shape[1:], set.Info.Shape[:1])
}

// describeTransients gives a capture its axes and its geometry. The file measures time as a path in metres. An array
// that is asked for by name keeps its stored order, as any other does.
func describeTransients(root *object, set *array.Dataset, isNamed bool) {
	names, info := transientLayouts[number(root, "H_format")], &set.Info
	if len(names)+1 != len(info.Shape) {
		return
	}
	timeAxis := 0
	if !isNamed {
		putTimeLast(set)
		timeAxis = len(names)
	}
	time := array.Axis{Name: "time", Kind: framework.SampleAxis}
	info.Template, info.Axes = "nlos", nil
	if step, start := number(root, "delta_t"), number(root, "t_start"); step > 0 && arrays.Finite(step+start) {
		time.Origin, time.Step, time.Unit = (start+step/2)/lightSpeed, step/lightSpeed, "s"
	}
	along := map[string][]int{}
	for k, name := range names {
		side, _, _ := strings.Cut(name, " ")
		info.Axes = append(info.Axes, array.Axis{Name: name, Kind: framework.TraceAxis})
		if k >= timeAxis {
			k++
		}
		along[side] = append(along[side], k)
	}
	info.Axes = slices.Insert(info.Axes, timeAxis, time)
	if along["laser"] == nil { // it is one spot, or the sensor's grid
		along["laser"] = along["sensor"]
	}
	for _, side := range []string{"laser", "sensor"} {
		info.Companions = append(
			info.Companions,
			array.Companion{Name: side, Key: side + "_grid_xyz", Scale: 1, Along: append(slices.Clone(along[side]), -1)},
		)
		if number(root, "t_accounts_first_and_last_bounces") > 0 {
			info.Companions = append(
				info.Companions,
				array.Companion{Name: side + "_origin", Key: side + "_xyz", Scale: 1, Along: []int{-1}},
			)
		}
	}
}
