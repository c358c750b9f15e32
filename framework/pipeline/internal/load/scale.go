package load

import (
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file gives darks, flats and levels the scale of the data that they belong to.

// fractionOf returns the number of counts that the file's values are fractions of, or 0 if they are not.
func (f *File) fractionOf() float64 {
	switch {
	case f.stored.Bits == 0 || f.Options.Raw:
		return 0
	case strings.HasPrefix(f.stored.DType, "int"):
		return math.Floor(f.Counts() / 2)
	}
	return f.Counts()
}

// looksCounted reports whether some values cannot be fractions of full scale. An array that is scaled to a mean of 1,
// as flats often are, still can.
func looksCounted[T framework.Float](values []T) bool {
	var sum, count float64
	for _, v := range values {
		if size := math.Abs(float64(v)); size <= math.MaxFloat64 {
			sum, count = sum+size, count+1
		}
	}
	return sum > count*min(count, 2)
}

// isInCounts looks at a few million values of a file of floats, which may hold either counts or fractions.
func (f *File) isInCounts(l *Ledger) bool {
	if !strings.HasPrefix(f.stored.DType, "float") {
		return f.fractionOf() == 0
	}
	const side = 2048
	box, quiet := datafile.Box{Start: slices.Clone(f.stored.Shape), Shape: slices.Clone(f.stored.Shape)}, *l
	for axis, n := range slices.Backward(f.stored.Shape) {
		box.Shape[axis] = max(1, min(n, side, side*side/grid.Size(box.Shape[axis+1:])))
		box.Start[axis] = (n - box.Shape[axis]) / 2
	}
	quiet.Mute()
	values, _ := readBox[float64](&quiet, f, box) // the run reports a fault when it reads the data
	return looksCounted(values)
}

// openInUnitsOf opens a file that is in the units of some data, which may be nil. A picture is read as counts if those
// are, unless its table says how to read it.
func (l *Ledger) openInUnitsOf(s *spec.Source, data *File) (*File, error) {
	f, err := l.Open(s)
	if err != nil || data == nil || !s.InDataUnits || s.SaysRaw || f.fractionOf() == 0 {
		return f, err
	} else if !data.isInCounts(l) {
		if data.fractionOf() > 0 && data.fractionOf() != f.fractionOf() {
			l.Warn("%s has %d bits and the input has %d, and each is read as fractions of its own full scale; if both hold counts, set raw = true in [input]",
				f.Path, f.stored.Bits, data.stored.Bits)
		}
		return f, nil
	}
	f.Close()
	counted := *s
	counted.Options.Raw = true
	return l.Open(&counted)
}

// toFractions divides the arrays of one table by the data's full scale, if those are fractions and these are counts.
// Arrays that were read as fractions themselves must not be among them.
func toFractions[T framework.Float](data *File, arrays ...framework.Array[T]) {
	if data == nil || data.fractionOf() == 0 || !slices.ContainsFunc(arrays, func(a framework.Array[T]) bool { return looksCounted(a.Data) }) {
		return
	}
	for _, a := range arrays {
		kernel.Scale(a.Data, a.Data, 1/data.fractionOf())
	}
}
