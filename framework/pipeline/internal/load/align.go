package load

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/units"
)

// This file lays a mask or a map along the data: by their worlds, their axes' names, or else their shapes.

// ownAxis marks an axis of an array that is none of the data's, such as the one that counts flats.
const ownAxis = -1

// alignment is how an array's axes lie along the data's.
type alignment struct {
	along    []int
	reversed []bool
	// isStated says that the files show this, and not their shapes alone.
	isStated bool
}

// fits reports whether the array then has the data's length along each axis, or a single entry.
func (y alignment) fits(shape, data []int) bool {
	for j, axis := range y.along {
		if axis != ownAxis && shape[j] != 1 && shape[j] != data[axis] {
			return false
		}
	}
	return y.along != nil
}

// byShape follows NumPy, except that a first axis may count something else.
func byShape(a, data framework.Space) (y alignment) {
	first, _ := arrays.FirstAxis(a.Shape, data)
	for j := range a.Shape {
		if y.along = append(y.along, first+j); first+j < 0 || j == 0 && len(a.Shape) > 1 && a.Shape[0] != 1 && a.Shape[0] != data.Shape[first] {
			y.along[j] = ownAxis
		}
	}
	y.reversed = make([]bool, len(y.along))
	return y
}

// byNames returns no alignment unless each axis is one of the data's.
func byNames(a, data datafile.Info) alignment {
	y, axes := alignment{isStated: true}, data.Described()[:data.Rank()]
	for _, stated := range a.Described() {
		axis := slices.IndexFunc(axes, func(other framework.Axis) bool { return other.Name == stated.Name })
		if stated.Name == "" || axis < 0 || slices.Contains(y.along, axis) {
			return alignment{}
		}
		y.along, y.reversed = append(y.along, axis), append(y.reversed, haveDirections(a, data) && stated.Step*axes[axis].Step < 0)
	}
	return y
}

// haveDirections reports whether the signs of two arrays' steps can be compared: both are placed in a world, or both have
// coordinates of their own. Any other file gives every step as positive.
func haveDirections(a, b datafile.Info) bool {
	if a.World != nil || b.World != nil {
		return a.World != nil && b.World != nil && !a.World.Projected && !b.World.Projected
	}
	return !slices.Contains(pictureFormats, a.Format) && !slices.Contains(pictureFormats, b.Format)
}

// runningAs gives the steps of a space the signs of the data's, by the axes' names or else counted from the last.
func runningAs(space framework.Space, data datafile.Info) framework.Space {
	axes := data.Described()
	space.Dimensions = slices.Clone(space.Dimensions)
	for k, a := range space.Dimensions {
		at := slices.IndexFunc(axes, func(other framework.Axis) bool { return other.Name == a.Name })
		if at < 0 {
			at = max(0, k+len(axes)-len(space.Dimensions))
		}
		space.Dimensions[k].Step = math.Copysign(a.Step, axes[at].Step)
	}
	return space
}

// pictureFormats give their axes names by convention, whatever the array that was saved in them.
var pictureFormats = []string{"png", "jpeg", "tiff", "fits"}

// alignmentOf prefers the names, unless those are only a picture's and the shapes fit as they are.
func alignmentOf(a, data datafile.Info) alignment {
	named, plain := byNames(a, data), byShape(a.Space(), data.Space())
	isConventional := a.World == nil && slices.Contains(pictureFormats, a.Format)
	fitsAsItIs := !slices.Contains(plain.along, ownAxis) && plain.fits(a.Shape, data.Shape)
	if named.fits(a.Shape, data.Shape) && (!isConventional || !fitsAsItIs) {
		return named
	}
	return plain
}

// whole describes the input once it is prepared, whatever piece of it is being read.
func (f *File) whole() datafile.Info { return f.Steps.Info(f.stored) }

// follow gives a file the input's crop, bins and order of axes, if it has the shape of the input's file and not that of
// the data.
func (f *File) follow(l *Ledger, input *File) {
	stored, prepared := alignmentOf(f.stored, input.stored), alignmentOf(f.stored, input.whole())
	if !f.Steps.IsZero() || input.Steps.IsZero() || !stored.fits(f.stored.Shape, input.stored.Shape) {
		return
	}
	if prepared.fits(f.stored.Shape, input.whole().Shape) && (!slices.Contains(prepared.along, ownAxis) || slices.Contains(stored.along, ownAxis)) {
		if transposes := input.Steps.Transpose || input.Steps.Axes != nil; transposes && !prepared.isStated && !f.SaysOrder && len(arrays.Squeeze(f.stored.Shape, 1)) > 1 {
			l.Warn("the input is transposed and %s is not, though its shape would fit either way; say transpose = true or false in its table", f.Path)
		}
		return
	}
	f.followAlong(input, stored)
}

func (f *File) followAlong(input *File, y alignment) {
	source := *f.Source
	source.Steps = input.Steps.Following(input.stored.Space(), f.stored.Space(), y.along, y.reversed)
	f.Source, f.Info = &source, source.Steps.Info(f.stored)
}

// arranged is a change of an array's axes that its steps cannot make.
type arranged struct {
	// from has the array's axis for each of the new ones, or ownAxis for a new axis of length 1.
	from     []int
	reversed []bool // by the array's axis
}

// arrangement returns how a prepared array must be turned to lie along the data, and whether it must.
func arrangement(a, data datafile.Info) (r arranged, needed bool) {
	y := alignmentOf(a, data)
	if named := byNames(a, data); !y.fits(a.Shape, data.Shape) && named.along != nil && a.World != nil {
		y = named // a mask of the unknown, which may be larger or finer than the data
	}
	if !y.isStated {
		return r, false
	}
	r.reversed = y.reversed
	for axis := slices.Min(y.along); axis < len(data.Shape); axis++ {
		r.from = append(r.from, slices.Index(y.along, axis))
	}
	return r, slices.Contains(y.reversed, true) || !slices.Equal(y.along, byShape(a.Space(), data.Space()).along)
}

func rearrange[T framework.Float](r arranged, a framework.Array[T], space framework.Space) (framework.Array[T], framework.Space) {
	var turned framework.Space
	var steps []int
	first, strides := 0, array.Strides(a.Shape)
	for _, j := range r.from {
		n, step, axis := 1, 0, framework.Axis{}
		if j != ownAxis {
			n, step, axis = a.Shape[j], strides[j], space.Axis(j)
		}
		if j != ownAxis && r.reversed[j] {
			first, step, axis = first+(n-1)*step, -step, axis.Resampled(float64(n-1), -1)
		}
		turned.Shape, turned.Dimensions, steps = append(turned.Shape, n), append(turned.Dimensions, axis), append(steps, step)
	}
	turned.Color = space.Color && r.from[len(r.from)-1] == len(a.Shape)-1
	values := make([]T, 0, len(a.Data))
	for offset := range array.Offsets(turned.Shape, steps) {
		values = append(values, a.Data[first+offset])
	}
	return framework.Array[T]{Shape: turned.Shape, Data: values}, turned
}

// warnOfPlace takes an array that is applied to the data entry by entry, and says if it lies elsewhere in the world.
func warnOfPlace(l *Ledger, path string, space framework.Space, world *array.World, data datafile.Info) {
	its, isPlaced := world.Affine(space.Described())
	theirs, arePlaced := data.World.Affine(data.Described())
	factor, isComparable := 1.0, isPlaced && arePlaced
	if isComparable && world.Unit != "" && data.World.Unit != "" {
		factor, isComparable = units.Convert(1, world.Unit, data.World.Unit)
	}
	y := byShape(space, data.Space())
	if !isComparable || slices.Contains(y.along, ownAxis) || !y.fits(space.Shape, data.Shape) {
		return
	}
	var apart float64
	voxel := math.Inf(1)
	for corner := range 1 << len(y.along) {
		gap := theirs.First
		floats.AddScaled(gap[:], -factor, its.First[:])
		for j, isLast := range grid.Unravel(corner, slices.Repeat([]int{2}, len(y.along))) {
			column, index := theirs.Columns[y.along[j]], float64(isLast*(space.Shape[j]-1))
			floats.AddScaled(gap[:], index, column[:])
			floats.AddScaled(gap[:], -factor*index, its.Columns[j][:])
			if size := floats.Norm(column[:], 2); size > 0 {
				voxel = min(voxel, size)
			}
		}
		apart = max(apart, floats.Norm(gap[:], 2))
	}
	if apart > voxel/2 {
		l.Warn("%s lies up to %.3g voxels from the data in the world, but is applied entry by entry; resample it to the data's grid, or correct its header", path, apart/voxel)
	}
}

// lead moves the axes with some names to the front, in that order, unless the file's table gives an order.
func (f *File) lead(names []string) {
	axes := f.Info.Described()[:f.Info.Rank()]
	var order []int
	for _, name := range names {
		if axis := slices.IndexFunc(axes, func(a framework.Axis) bool { return a.Name == name && a.Kind != framework.SampleAxis }); axis >= 0 {
			order = append(order, axis)
		}
	}
	order = append(order, slices.DeleteFunc(grid.Ascending(len(axes)), func(axis int) bool { return slices.Contains(order, axis) })...)
	if f.SaysOrder || slices.IsSorted(order) {
		return
	}
	source := *f.Source
	source.Steps.Axes = order
	f.Source, f.Info = &source, source.Steps.Info(f.stored)
}

// Reading is a text that changes with all that a section's files take from the data, beside their space.
func (d Data) Reading() string {
	if d.File == nil {
		return ""
	}
	return fmt.Sprint(d.stored.Shape, d.stored.DType, d.fractionOf(), d.Steps.Crop, d.Steps.Bin, d.Steps.Axes, d.Steps.Transpose, d.stored.World)
}

// WarnOfPlace says if a further measurement lies elsewhere in the world than the input does.
func (f *File) WarnOfPlace(l *Ledger, input *File) {
	own := f.whole()
	warnOfPlace(l, f.Path, own.Space(), own.World, input.whole())
}
