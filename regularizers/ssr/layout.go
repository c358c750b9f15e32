package ssr

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
)

// layout orders the unknown as (planes, lines, atoms): a line is a measurement,
// and each of several waveforms has a plane.
type layout struct {
	planes, lines, atoms int
	atomsFirst           bool // the unknown itself is (atoms, lines)
	isComplex            bool // each of its entries is a pair
}

func (l layout) size() int { return l.planes * l.lines * l.atoms }

func waveformsOf[T framework.Float](op framework.Operator[T]) [][]T {
	if waveforms := framework.TraitsOf(op).Waveforms; waveforms != nil {
		return waveforms()
	}
	return nil
}

func layoutOf[T framework.Float](in framework.Space, opt Options[T]) (l layout, err error) {
	if err := in.Shape.Validate(); err != nil {
		return l, err
	}
	isComplex, in := in.IsComplex(), in.Real()
	waveforms, last := waveformsOf(opt.Operator), len(in.Shape)-1
	explicit := framework.TraitsOf(opt.Operator).Column != nil
	axis := last
	isComplexMatrix := isComplex && opt.Operator != nil && opt.Operator.OutShape()[0] != in.Shape[0]
	if (explicit || isComplexMatrix) && waveforms == nil {
		axis = 0
	}
	if opt.Axis != nil {
		asked := (*opt.Axis + last + 1) % (last + 1)
		if *opt.Axis < -last-1 || *opt.Axis > last || asked != 0 && asked != last || asked != axis && (explicit || waveforms != nil) {
			return l, framework.BadParam("axis", "it is %d, but must be the first or the last axis of shape %v, and the one that the operator acts along", *opt.Axis, in.Shape)
		}
		axis = asked
	}
	l = layout{planes: max(1, len(waveforms)), atoms: in.Shape[axis], atomsFirst: axis != last, isComplex: isComplex}
	l.lines = in.Shape.Size() / (l.planes * l.atoms)
	return l, nil
}

// measurements returns the data with a row for each line and zeros where they are
// missing, or nil if they do not have the unknown's lines.
func measurements[T framework.Float](l layout, y framework.Array[T]) (rows [][]T) {
	if len(y.Data) == 0 {
		return nil
	}
	samples, values := y.Shape[len(y.Shape)-1], make([]T, len(y.Data))
	if l.atomsFirst {
		samples = y.Shape[0]
	}
	if samples*l.lines != len(y.Data) {
		return nil
	}
	if copy(values, y.Data); l.atomsFirst {
		transpose(values, y.Data, samples, l.lines)
	}
	for i, v := range values {
		if !arrays.Finite(float64(v)) {
			values[i] = 0
		}
	}
	for line := range l.lines {
		rows = append(rows, values[line*samples:][:samples])
	}
	return rows
}

// transpose sets dst to the transpose of the rows×cols matrix src.
func transpose[T framework.Float](dst, src []T, rows, cols int) {
	const tile = 16
	for top := 0; top < rows; top += tile {
		for col := range cols {
			for row := top; row < min(top+tile, rows); row++ {
				dst[col*rows+row] = src[row*cols+col]
			}
		}
	}
}
