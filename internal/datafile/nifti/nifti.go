// Package nifti reads and writes NIfTI files of versions 1 and 2.
package nifti

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// Detect reports whether a file starts with a NIfTI header.
func Detect(head []byte) bool {
	_, ok := parseHeader(head)
	return ok
}

// The codes of the types whose elements are several numbers.
const (
	complex64Code, complex128Code = 32, 1792
	rgbCode, rgbaCode             = 128, 2304
)

var typeNames = map[int]string{
	2: "uint8", 4: "int16", 8: "int32", 16: "float32", 64: "float64", 256: "int8", 512: "uint16", 768: "uint32", 1024: "int64", 1280: "uint64",
	complex64Code: "float32", complex128Code: "float64", rgbCode: "uint8", rgbaCode: "uint8",
}

// Open reads a header. The array's shape is nibabel's: (x, y, z, time, …).
func Open(src array.Source, _ array.Options) (*array.Dataset, error) {
	_, longest := versions()
	start, err := src.Bytes("the header", 0, min(src.Size(), int64(longest.size)))
	h, ok := parseHeader(start)
	if !ok {
		return nil, cmp.Or(err, errors.New("this is not a NIfTI file; if it is in the older Analyze format, convert it with nibabel"))
	}
	code, rank := h.Int(h.datatype, 0), h.Int(h.dim, 0)
	t, known := array.ParseType(typeNames[code])
	if !known {
		return nil, fmt.Errorf("the datatype %d cannot be read; save the image as float32", code)
	}
	if rank < 1 || rank > mostAxes {
		return nil, fmt.Errorf("the header names %d axes: %w", rank, array.ErrCutOff)
	}
	info := array.Info{DType: t.String(), Axes: array.Reversed(h.axes(rank)), Header: &array.Header{Format: "nifti", Bytes: h.Data}}
	for axis := rank; axis > 0; axis-- {
		info.Shape = append(info.Shape, h.Int(h.dim, axis))
	}
	switch code {
	case complex64Code, complex128Code:
		info.AsComplex(t)
	case rgbCode, rgbaCode:
		info.Shape, info.Axes = append(info.Shape, map[int]int{rgbCode: 3, rgbaCode: 4}[code]), append(info.Axes, array.Lettered("S")...)
	}
	set, err := h.openValues(src, info, array.Encoding{Type: t, BigEndian: h.BigEndian})
	if err != nil {
		return nil, err
	}
	set.Transpose(array.Reversed(grid.Ascending(rank)))
	set.Info.World = h.world(set.Info.Axes)
	set.Info.Color = strings.ContainsRune("CS", array.Letter(set.Info.Axes[len(set.Info.Axes)-1]))
	if slope, intercept := h.Get(h.scaling, 0), h.Get(h.scaling, 1); slope != 0 && !math.IsNaN(slope-slope+intercept-intercept) && (slope != 1 || intercept != 0) && len(set.Info.Shape) == rank {
		set.Rescale(slope, intercept)
		set.Info.DType = "float64"
		set.Info.Note("scaled", "%s by %g, plus %g", t, slope, intercept)
	}
	return set, nil
}

// openValues finds them after the header, or in the .img file beside it.
func (h header) openValues(src array.Source, info array.Info, e array.Encoding) (*array.Dataset, error) {
	offset := int64(h.Int(h.dataOffset, 0))
	if h.isSingle() {
		return array.Contiguous(src, max(offset, int64(h.size+4)), info, e)
	}
	values, release, err := src.Beside(".img", &info)
	if err != nil {
		return nil, err
	}
	set, err := array.Contiguous(values, max(0, offset), info, e)
	if err != nil {
		release()
		return nil, err
	}
	set.Close = release
	return set, nil
}

// world returns nil for a header with neither form.
func (h header) world(axes []array.Axis) *array.World {
	if h.Int(h.formCodes, 0) <= 0 && h.Int(h.formCodes, 1) <= 0 {
		return nil
	}
	m := h.affine()
	placed := array.Affine{First: m.column(3)}
	for j := 0; j < min(timeAxis, len(axes)) && axes[j].Kind == framework.SpaceAxis; j++ {
		placed.Columns = append(placed.Columns, m.column(j))
	}
	return array.NewWorld(axes, placed, axes[0].Unit)
}

// axes names the first three by the world axis that each runs along, and gives their steps its sign.
func (h header) axes(rank int) []array.Axis {
	axes, m, codes := make([]array.Axis, rank), h.affine(), h.Int(h.units, 0)
	for j := range axes {
		a := &axes[j]
		switch {
		case j < timeAxis:
			i := m.directions()[j]
			*a = array.Named([]string{"x", "y", "z"}[i])
			a.Step, a.Unit = cmp.Or(math.Abs(h.Decimal(h.pixdim, j+1)), 1), unitNames[codes&7]
			a.Origin, a.Step = m[i][3], math.Copysign(a.Step, m[i][j])
		case j == timeAxis:
			*a = array.Named("time")
			a.Origin, a.Step, a.Unit = h.Decimal(h.timeOffset, 0), math.Abs(h.Decimal(h.pixdim, j+1)), unitNames[codes&0x38]
		case j == channelAxis:
			*a = array.Named("channel")
		default:
			*a = array.Axis{Name: fmt.Sprint("axis ", j), Kind: framework.UnknownAxis}
		}
	}
	return axes
}
