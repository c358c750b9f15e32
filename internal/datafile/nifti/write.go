package nifti

import (
	"bytes"
	"cmp"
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

// absent stands for one of the file's axes that the array lacks.
const absent = -1

// fileAxes returns the array's axis for each of the file's: three of space, then time, channels and any others.
func fileAxes(axes []array.Axis) []int {
	order, next := slices.Repeat([]int{absent}, mostAxes+len(axes)), 0
	for kind, slot := range map[framework.AxisKind]int{framework.TimeAxis: timeAxis, framework.ChannelAxis: channelAxis} {
		order[slot] = slices.IndexFunc(axes, func(a array.Axis) bool { return a.Kind == kind })
	}
	if order[channelAxis] == absent {
		order[channelAxis] = slices.IndexFunc(axes, func(a array.Axis) bool { return a.Kind == framework.ColorAxis })
	}
	for i := range axes {
		if !slices.Contains(order, i) {
			next += slices.Index(order[next:], absent)
			order[next] = i
		}
	}
	for order[len(order)-1] == absent {
		order = order[:len(order)-1]
	}
	return order
}

// Check reports whether an array can be written as NIfTI.
func Check(shape []int, opt array.WriteOptions) error {
	if len(fileAxes(opt.AxesOf(shape))) > mostAxes {
		return fmt.Errorf("NIfTI holds at most %d axes, not shape %s; write .h5", mostAxes, grid.Format(shape))
	}
	return opt.CheckBits("NIfTI", 32, 64)
}

// Write writes a single file of floats, with the input's geometry if that was NIfTI.
func Write(w io.Writer, out *array.Output) error {
	axes := out.AxesOf(out.Shape)
	order := fileAxes(axes)
	h, placed := inheritedHeader(out, axes, order)
	if !placed {
		h = newHeader(out.Shape, axes, order, out.World())
	}
	e := array.Encoding{Type: out.FloatType(out.Values.Type()), BigEndian: h.BigEndian}
	h.Set(h.dim, 0, float64(len(order)))
	for j := range mostAxes {
		h.Set(h.dim, j+1, 1)
		if j < len(order) && order[j] != absent {
			h.Set(h.dim, j+1, float64(out.Shape[order[j]]))
		}
	}
	h.Set(h.datatype, 0, map[int]float64{4: 16, 8: 64}[e.Size])
	h.Set(h.bitpix, 0, float64(8*e.Size))
	h.Set(h.dataOffset, 0, float64(h.size+4))
	for i, identity := range []float64{1, 0} {
		h.Set(h.scaling, i, identity)
		h.Set(h.display, i, 0)
	}
	copy(h.Data[h.magicAt:], h.magic)
	if out.Comment != "" {
		copy(h.Data[h.descriptionAt:][:descriptionSize-1], out.Comment+strings.Repeat("\x00", descriptionSize))
	}
	if _, err := w.Write(append(h.Data, 0, 0, 0, 0)); err != nil { // there are no extensions
		return err
	}
	slowestFirst := array.Reversed(slices.DeleteFunc(order, func(axis int) bool { return axis == absent }))
	return out.WriteFloats(w, e, array.InOrder(out.Shape, slowestFirst))
}

// inheritedHeader moves the input's geometry to the result's grid, and reports whether it could.
func inheritedHeader(out *array.Output, axes []array.Axis, order []int) (h header, ok bool) {
	places := out.Header().Locate("nifti", axes)
	if places == nil || len(order) != len(axes) {
		return h, false
	}
	old, _ := parseHeader(out.Header().Bytes)
	places = grid.Permute(places, order)
	space := places[:min(len(places), timeAxis)]
	if slices.ContainsFunc(space, func(p array.Placement) bool { return p.Source >= timeAxis }) || old.dim.Size == 2 && slices.Max(out.Shape) > math.MaxInt16 {
		return h, false
	}
	h = old
	h.Data = bytes.Clone(old.Data)
	for j, p := range places[:min(len(places), timeAxis+1)] {
		h.Set(h.pixdim, j+1, old.Get(old.pixdim, min(p.Source, timeAxis)+1)*p.Stride)
		if j == timeAxis {
			h.Set(h.timeOffset, 0, old.Get(old.timeOffset, 0)+p.First*old.Get(old.pixdim, j+1))
		}
	}
	transposed := !slices.IsSortedFunc(space, func(a, b array.Placement) int { return a.Source - b.Source })
	if transposed { // the rows can state any order of axes, so they take over
		h.Set(h.formCodes, 0, 0)
		h.Set(h.formCodes, 1, float64(cmp.Or(old.Int(old.formCodes, 1), old.Int(old.formCodes, 0), alignedForm)))
	}
	if h.Int(h.formCodes, 1) > 0 {
		h.setRows(old.affine().moved(space))
	}
	for i := 0; i < 3 && h.Int(h.formCodes, 0) > 0; i++ {
		h.Set(h.shift, i, old.quaternionRows().moved(space)[i][3])
	}
	return h, true
}

func (h header) setRows(m affine) {
	for k := range 12 {
		h.Set(h.rows, k, m[k/4][k%4])
	}
}

// newHeader places the space axes in a world. Without one, each runs along the world axis of its name, or else in order.
func newHeader(shape []int, axes []array.Axis, order []int, world *array.World) header {
	v, second := versions()
	if slices.Max(shape) > math.MaxInt16 {
		v = second
	}
	h := header{array.Fields{Data: make([]byte, v.size)}, v}
	h.Set(sizeField, 0, float64(v.size))
	placed := make([]array.Axis, mostAxes)
	for j, axis := range order {
		if axis != absent {
			placed[j] = axes[axis]
		}
	}
	unit, code := lengthUnit(placed[:timeAxis])
	var m affine
	for j := range mostAxes + 1 {
		h.Set(h.pixdim, j, 1)
	}
	for j, i := range worldAxes(placed[:timeAxis]) {
		size := cmp.Or(array.StepIn(placed[j], unit), 1)
		m[i][j] = math.Copysign(size, placed[j].Step)
		m[i][3], _ = units.Convert(placed[j].Origin, placed[j].Unit, unit)
		h.Set(h.pixdim, j+1, size)
	}
	if own, ok := world.Affine(placed[:timeAxis]); ok {
		factor, _ := units.Convert(1, world.Unit, unit)
		for j, column := range append(own.Columns, own.First) {
			for i := 0; i < len(m) && (j == timeAxis || column != array.Point{}); i++ {
				m[i][j] = factor * column[i]
			}
		}
	}
	if seconds := array.StepIn(placed[timeAxis], "s"); seconds > 0 {
		const secondsCode = 8
		start, _ := units.Convert(placed[timeAxis].Origin, placed[timeAxis].Unit, "s")
		h.Set(h.pixdim, timeAxis+1, seconds)
		h.Set(h.timeOffset, 0, start)
		code |= secondsCode
	}
	if placed[channelAxis].IsKnown() {
		h.Set(h.intent, 0, vectorIntent)
	}
	h.Set(h.units, 0, float64(code))
	h.Set(h.formCodes, 1, alignedForm)
	h.setRows(m)
	return h
}

// lengthUnit returns the one of NIfTI's that suits the axes, with its code, or else their own and 0.
func lengthUnit(axes []array.Axis) (unit string, code int) {
	_, unit = array.Spacing(axes)
	micrometres, isLength := units.Convert(1, unit, "µm")
	switch {
	case !isLength:
		return unit, 0
	case micrometres <= 1:
		return "µm", 3
	case micrometres < 1e6:
		return "mm", 2
	}
	return "m", 1
}

func worldAxes(axes []array.Axis) []int {
	along := slices.Repeat([]int{absent}, len(axes))
	for j, a := range axes {
		if i := strings.IndexRune("XYZ", array.Letter(a)); !slices.Contains(along, i) {
			along[j] = i
		}
	}
	for i := range axes {
		if !slices.Contains(along, i) {
			along[slices.Index(along, absent)] = i
		}
	}
	return along
}
