package mrc

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/units"
)

// Check reports whether an array can be written as MRC.
func Check(shape []int, opt array.WriteOptions) error {
	for i, a := range opt.AxesOf(shape) {
		frames := a.Kind == framework.TimeAxis && (i > 0 || len(shape) < 3)
		if len(shape) < 2 || len(shape) > 4 || frames || a.Kind == framework.ChannelAxis || a.Kind == framework.ColorAxis {
			return fmt.Errorf("MRC holds a picture, a volume or a stack of either, with the frames first and without channels, not this array of shape %s; write .h5 or .ome.tif", grid.Format(shape))
		}
	}
	if last := len(shape) - 1; max(shape[last], shape[last-1], grid.Size(shape[:last-1])) > math.MaxInt32 {
		return fmt.Errorf("MRC's header cannot state shape %s; write .h5 or .zarr", grid.Format(shape))
	}
	return opt.CheckBits("MRC", 32)
}

// Write writes float32, with the input's unit cell and symmetry if that was MRC and has the same sampling.
func Write(w io.Writer, out *array.Output) error {
	axes := out.AxesOf(out.Shape)
	h, kept := inheritedHeader(out, axes)
	if !kept {
		h = newHeader(out.Shape, axes)
		for i := 0; i < 3 && out.Header().Locate("mrc", axes) != nil; i++ {
			h.Set(cellAngles, i, parseHeader(out.Header().Bytes).Get(cellAngles, i))
		}
	}
	last := len(out.Shape) - 1
	for k, n := range []int{out.Shape[last], out.Shape[last-1], grid.Size(out.Shape[:last-1])} {
		h.Set(sizes, k, float64(n))
	}
	const float32Mode, revision = 2, 20141
	h.Set(mode, 0, float32Mode)
	h.Set(formatVersion, 0, revision)
	h.Set(extendedSize, 0, float64(len(h.Data)-headerSize))
	copy(h.Data[magicAt:], magic+map[bool]string{false: "\x44\x44\x00\x00", true: "\x11\x11\x00\x00"}[h.BigEndian])
	setStatistics(h, out.Values)
	const mostLabels = 10
	if n := h.Int(labels, 0); out.Comment != "" && n >= 0 && n < mostLabels {
		copy(h.Data[labelsAt+n*labelSize:][:labelSize], fmt.Sprintf("%-80s", out.Comment))
		h.Set(labels, 0, float64(n+1))
	}
	if _, err := w.Write(h.Data); err != nil {
		return err
	}
	return out.WriteFloats(w, array.Encoding{Type: array.Float32, BigEndian: h.BigEndian}, array.RowMajor(out.Values.Len()))
}

// inheritedHeader takes a result that is the input or a crop of it, and reports whether it is.
func inheritedHeader(out *array.Output, axes []array.Axis) (h array.Fields, ok bool) {
	places := out.Header().Locate("mrc", axes)
	if places == nil || len(places) > 3 {
		return h, false
	}
	h = parseHeader(bytes.Clone(out.Header().Bytes))
	byOrigin := hasOrigin(h)
	for i, p := range places {
		const nearlyWhole = 1e-6
		if p.Source != i || p.Stride != 1 || !(math.Abs(p.First-math.Round(p.First)) < nearlyWhole) {
			return h, false
		}
		k := len(places) - 1 - i
		if !byOrigin {
			h.Set(starts, k, h.Get(starts, k)+math.Round(p.First))
		} else if axes[i].Kind == framework.SpaceAxis {
			h.Set(origin, worldAxes(h)[k], axes[i].Origin)
		}
	}
	for k := 0; k < 3 && byOrigin && !hasOrigin(h); k++ { // the starts would now count
		h.Set(starts, k, 0)
	}
	// The extended header of a stack describes each of its sections.
	if sections := grid.Size(out.Shape[:len(out.Shape)-2]); sections != h.Int(sizes, 2) && h.Int(spaceGroup, 0) <= 1 {
		h.Data = h.Data[:headerSize]
	}
	return h, true
}

func newHeader(shape []int, axes []array.Axis) array.Fields {
	h := array.Fields{Data: make([]byte, headerSize)}
	group := 1
	switch {
	case len(shape) == 4:
		group, shape, axes = firstStackGroup, shape[1:], axes[1:]
	case len(shape) == 2 || axes[0].Kind == framework.TimeAxis:
		last := len(shape) - 1
		group, shape, axes = 0, []int{1, shape[last-1], shape[last]}, []array.Axis{{Step: axes[last].Step, Unit: axes[last].Unit}, axes[last-1], axes[last]}
	}
	h.Set(spaceGroup, 0, float64(group))
	along := []int{2, 1, 0}
	if letters := array.Letters(axes); group == 1 && string(slices.Sorted(slices.Values([]byte(letters)))) == "XYZ" {
		for k, letter := range letters {
			along[k] = strings.IndexRune("XYZ", letter)
		}
	}
	for k, i := range along {
		start, _ := units.Convert(axes[k].Origin, axes[k].Unit, "Å")
		step := array.StepIn(axes[k], "Å")
		if axes[k].Unit == "" && axes[k].Step != 1 { // a size that the pipeline states in a unit of its own
			start, step = axes[k].Origin, math.Abs(axes[k].Step)
		}
		h.Set(directions, 2-k, float64(i+1))
		h.Set(samples, i, float64(shape[k]))
		h.Set(cell, i, step*float64(shape[k]))
		h.Set(cellAngles, i, 90)
		h.Set(origin, i, start)
	}
	return h
}

// setStatistics states the least, the largest and the mean of the finite values, and their deviation.
func setStatistics(h array.Fields, values array.Values) {
	lo, hi := math.Inf(1), math.Inf(-1)
	var count, mean, squares float64
	for i := range values.Len() {
		if v := float64(float32(values.At(i))); !math.IsNaN(v - v) {
			count++
			change := v - mean
			mean += change / count
			lo, hi, squares = min(lo, v), max(hi, v), squares+change*(v-mean)
		}
	}
	for i, v := range []float64{min(lo, mean), max(hi, mean), mean} {
		h.Set(statistics, i, v)
	}
	h.Set(deviation, 0, math.Sqrt(squares/max(1, count)))
}
