package array

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
)

// Dataset is an array whose header has been read. One of its three readers is set. Each is given zeros.
type Dataset struct {
	Info       Info
	ReadSlab   func(Slab) error
	ReadDense  func(dst Values) error // for a format that can only be read whole
	ReadSparse func() (*Sparse, error)
	// WorkingBytes is the memory that reading takes beside the array, where that can be much.
	WorkingBytes int64
	// Close, if not nil, releases the other files that the array lies in.
	Close func()
}

// Contiguous returns the dataset of a row-major array at an offset, once it is sure that the file holds it.
func Contiguous(src interface {
	io.ReaderAt
	Size() int64
}, offset int64, info Info, e Encoding) (*Dataset, error) {
	shape := info.Shape
	if err := CheckStoredShape(shape); err != nil {
		return nil, err
	}
	what := fmt.Sprintf("a %s array of shape %s", info.DType, grid.Format(shape))
	if err := CheckRoom(what, int64(grid.Size(shape))*int64(e.Size), src.Size()-max(0, offset)); err != nil {
		return nil, err
	}
	return &Dataset{Info: info, ReadSlab: func(s Slab) error { return s.ReadContiguous(src, offset, shape, e) }}, nil
}

// AsComplex describes an array whose values are pairs of the given type, by a last axis of two.
func (i *Info) AsComplex(part Type) {
	if i.Axes != nil {
		i.Axes = append(slices.Clone(i.Axes), Axis{})
	}
	i.Shape, i.DType, i.Complex = append(slices.Clone(i.Shape), 2), fmt.Sprint("complex", 16*part.Size), true
}

// Transpose shows the array with its axis order[i] as axis i. Any further axes stay last.
func (d *Dataset) Transpose(order []int) {
	order = append(slices.Clone(order), grid.Ascending(len(d.Info.Shape))[len(order):]...)
	if slices.IsSorted(order) {
		return
	}
	inverse, read := make([]int, len(order)), d.ReadSlab
	for i, from := range order {
		inverse[from] = i
	}
	d.Info.Shape = grid.Permute(d.Info.Shape, order)
	if d.Info.Axes != nil {
		d.Info.Axes = grid.Permute(d.Info.Axes, order)
	}
	d.ReadSlab = func(s Slab) error { return read(s.Permuted(inverse)) }
}

// Reverse shows an array that is stored with its first axis fastest.
func (d *Dataset) Reverse() { d.Transpose(Reversed(grid.Ascending(d.Info.Rank()))) }

// MoveChannelsLast makes a named channel axis the last, as it is in a picture.
func (d *Dataset) MoveChannelsLast() {
	at := slices.IndexFunc(d.Info.Axes, func(a Axis) bool { return a.Kind == framework.ChannelAxis || a.Kind == framework.ColorAxis })
	if at < 0 || d.Info.Rank() < 2 || d.Info.Complex {
		return
	}
	d.Transpose(append(slices.Delete(grid.Ascending(len(d.Info.Shape)), at, at+1), at))
	d.Info.Color = true
}

// Rescale makes the dataset give scale·v + offset for a stored v, and NaN for the missing values.
func (d *Dataset) Rescale(scale, offset float64, missing ...float64) {
	if scale == 1 && offset == 0 && len(missing) == 0 {
		return
	}
	read := d.ReadSlab
	d.ReadSlab = func(s Slab) error {
		if err := read(s); err != nil {
			return err
		}
		marks := slices.Clone(missing)
		for i := 0; i < len(marks) && s.Values.Type() == Float32; i++ {
			marks[i] = float64(float32(marks[i]))
		}
		return s.Update(func(v float64) float64 {
			if slices.Contains(marks, v) {
				return math.NaN()
			}
			return scale*v + offset
		})
	}
}

// Finish completes what a format's reader has described, under the options that apply to every format.
func (d *Dataset) Finish(opt Options) error {
	if d.Info.Complex && !opt.Complex {
		return fmt.Errorf("the array %s", IsComplex)
	}
	d.Info.dropImplausibleAxes()
	if h := d.Info.Header; h != nil && h.Axes == nil {
		h.Axes = d.Info.Described()[:d.Info.Rank()]
	}
	if d.Info.Complex {
		return d.Info.markComplex(opt.Axes)
	} else if opt.Axes == "" {
		return nil
	}
	return d.Info.NameAxes(opt.Axes)
}

// markComplex describes the last axis, and names the file's own by any letters.
func (i *Info) markComplex(letters string) (err error) {
	own := Info{Shape: i.Shape[:i.Rank()], Axes: i.Described()[:i.Rank()], World: i.World}
	if letters != "" {
		err = own.NameAxes(letters)
	}
	i.World = own.World
	i.Axes, i.Color = own.Space().Complex().Dimensions, true
	return err
}
