package hdf5

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/recon/recon/internal/datafile/array"
)

// The classes of layout.
const (
	compact = iota
	contiguous
	chunked
	virtual
)

// dataset is an object that holds an array.
type dataset struct {
	*object
	dataspace
	kind *datatype
}

func (o *object) dataset() dataset {
	d := dataset{o, o.message(msgDataspace).dataspace(), o.message(msgDatatype).datatype(0)}
	if len(d.shape) == 0 && !d.null {
		d.shape, d.largest = []int{1}, []int{1}
	}
	return d
}

// fullShape includes the axes within an element.
func (d dataset) fullShape() []int { return slices.Concat(d.shape, d.kind.inner) }

func (d dataset) variable(name string) array.Variable {
	v := array.Variable{Name: name, Shape: d.fullShape(), DType: cmp.Or(d.kind.name, d.kind.encoding.String()), Unread: d.kind.unread}
	switch {
	case v.Unread != "":
	case d.null || slices.Contains(d.shape, 0):
		v.Unread = array.IsEmpty
	case d.has(msgExternalFiles):
		v.Unread = "is stored in external raw files, which cannot be read; open those with dtype and shape"
	case d.kind.complex:
		v.Shape, v.DType, v.Unread, v.AsPairs = v.Shape[:len(v.Shape)-1], fmt.Sprint("complex", 16*d.kind.encoding.Size), array.IsComplex, true
	}
	return v
}

// open returns the stored array, without a description of its axes. Depth counts the virtual datasets that led to it.
func (d dataset) open(depth int) (*array.Dataset, error) {
	v := d.variable("")
	if d.err == nil && v.Unread != "" && !v.AsPairs {
		return nil, errors.New("it " + v.Unread)
	}
	if err := cmp.Or(d.err, array.CheckStoredShape(d.fullShape())); err != nil {
		return nil, err
	}
	info := array.Info{Shape: d.fullShape(), DType: v.DType, Complex: d.kind.complex}
	set, err := d.openLayout(info, depth)
	return set, cmp.Or(d.err, err)
}

func (d dataset) openLayout(info array.Info, depth int) (*array.Dataset, error) {
	c := d.message(msgLayout)
	version, rank := c.int(1), 0
	if version < 3 {
		rank = c.int(1)
	}
	class := c.int(1)
	if version < 3 {
		c.skip(5)
	}
	switch {
	case version > 5 || class > virtual:
		return nil, fmt.Errorf("layout class %d of version %d cannot be read", class, version)
	case class == compact:
		sizeSize := 2
		if version < 3 {
			c.skip(4 * rank)
			sizeSize = 4
		}
		info.Note("layout", "compact")
		return array.Contiguous(bytes.NewReader(c.take(c.int(sizeSize))), 0, info, d.kind.encoding)
	case class == chunked:
		return d.openChunks(info, c, version, rank)
	case class == virtual:
		return d.openVirtual(info, d.over(d.globalObject(c.address(), c.int(4))), depth)
	}
	info.Note("layout", "contiguous")
	if address := c.address(); address != undefined {
		return array.Contiguous(d.src, d.base+address, info, d.kind.encoding)
	}
	fill := d.fillValue()
	return &array.Dataset{Info: info, ReadSlab: fill.apply}, nil
}

// fill is the value of the entries that were never written: each number of an element.
type fill struct {
	numbers []float64
	inner   []int
}

func (d dataset) fillValue() fill {
	const isDefined = 0x20
	c, defined := d.message(msgOldFill), d.has(msgOldFill)
	if d.has(msgFill) {
		c = d.message(msgFill)
		if version := c.int(1); version < 3 {
			c.skip(2)
			defined = c.int(1) != 0
		} else {
			defined = c.int(1)&isDefined != 0
		}
	}
	if !defined || c.int(4) != d.kind.size {
		return fill{}
	}
	return fill{array.DecodeAll(c.take(d.kind.size), d.kind.encoding), d.kind.inner}
}

func (f fill) apply(s array.Slab) error { return s.FillElements(f.numbers, f.inner) }
