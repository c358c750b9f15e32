package ssr

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/csr"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/regularizers/internal/structure"
)

// dictionary knows how alike the operator's atoms are.
type dictionary[T framework.Float] struct {
	layout
	// correlation is absolute, and 0 for a zero atom. An atom is a plane and an index.
	correlation func(p, i, q, j int) float64
	// span, if shifts is set, bounds |i − j| where the correlation, which then
	// depends on i − j alone, is not zero.
	shifts bool
	span   int
	energy float64 // the mean of the atoms' squared norms
	// typical is an atom as the data see it, and starts the first sample of each; either may be nil.
	typical []T
	starts  []float64
}

// Probing a matrix-free operator atom by atom may touch this many entries in all.
const probeBudget = 1 << 26

func newDictionary[T framework.Float](l layout, op framework.Operator[T]) (*dictionary[T], error) {
	column := framework.TraitsOf(op).Column
	switch waveforms := waveformsOf(op); {
	case op == nil:
		return shiftDictionary(l, [][]T{{1}}), nil
	case waveforms != nil:
		return shiftDictionary(l, waveforms), nil
	case column != nil:
		columns := make([][]T, l.atoms)
		for j := range columns {
			columns[j] = make([]T, op.OutShape()[0])
			column(columns[j], j)
		}
		return columnDictionary(l, columns), nil
	}
	return probe(l, op)
}

// probe measures the middle line's atoms. If they are too many, it takes them to
// be shifts of the middle one.
func probe[T framework.Float](l layout, op framework.Operator[T]) (*dictionary[T], error) {
	x, seen := make([]T, op.InShape().Size()), make([]T, op.OutShape().Size())
	gram := func(j int) ([]float64, error) {
		first, stride := l.lines/2*l.atoms, 1
		if l.atomsFirst {
			first, stride = l.lines/2, l.lines
		}
		clear(x)
		x[(first+j*stride)*len(x)/l.size()] = 1
		if err := op.Forward(seen, x); err != nil {
			return nil, err
		}
		err, row := op.Adjoint(x, seen), make([]float64, l.atoms)
		products := x
		if l.isComplex {
			products = arrays.Moduli(x)
		}
		for i := range row {
			row[i] = float64(products[first+i*stride])
		}
		return row, err
	}
	d, rows := &dictionary[T]{layout: l, shifts: l.atoms*l.size() > probeBudget, span: (l.atoms - 1) / 2}, make([][]float64, l.atoms)
	for j := range rows {
		if !d.shifts || j == l.atoms/2 {
			var err error
			if rows[j], err = gram(j); err != nil {
				return nil, err
			}
			d.energy = max(d.energy, rows[j][j])
		}
	}
	d.correlation = func(_, i, _, j int) float64 {
		if middle := l.atoms / 2; d.shifts {
			return ratio(rows[middle][middle+max(i-j, j-i)], d.energy, d.energy)
		}
		return ratio(rows[min(i, j)][max(i, j)], rows[i][i], rows[j][j])
	}
	return d, nil
}

// ratio returns |dot|/√(a·b), with what is only rounding as 0.
func ratio(dot, a, b float64) float64 {
	if r := math.Abs(dot) / math.Sqrt(a*b); a > 0 && b > 0 && r > 1e-6 {
		return min(r, 1)
	}
	return 0
}

func shiftDictionary[T framework.Float](l layout, waveforms [][]T) *dictionary[T] {
	d := &dictionary[T]{layout: l, shifts: true, typical: waveforms[0]}
	for _, w := range waveforms {
		d.span, d.energy = max(d.span, min(len(w), l.atoms-1)), d.energy+kernel.Dot(w, w)/float64(len(waveforms))
	}
	d.correlation = func(p, i, q, j int) float64 {
		a, b := waveforms[p], waveforms[q]
		ahead := (j - len(b)/2) - (i - len(a)/2) // where b starts, within a
		x, y := a[min(max(ahead, 0), len(a)):], b[min(max(-ahead, 0), len(b)):]
		return ratio(kernel.Dot(x[:min(len(x), len(y))], y), kernel.Dot(a, a), kernel.Dot(b, b))
	}
	return d
}

func columnDictionary[T framework.Float](l layout, columns [][]T) *dictionary[T] {
	d, energies := &dictionary[T]{layout: l, typical: columns[len(columns)/2]}, make([]float64, len(columns))
	for j, column := range columns {
		energies[j] = kernel.Dot(column, column)
		d.energy += energies[j] / float64(len(columns))
		d.starts = append(d.starts, float64(max(0, slices.IndexFunc(column, func(v T) bool { return v != 0 }))))
	}
	d.correlation = func(_, i, _, j int) float64 {
		return ratio(kernel.Dot(columns[i], columns[j]), energies[i], energies[j])
	}
	return d
}

// atShift returns the correlation of the middle atom with the one a shift later.
func (d *dictionary[T]) atShift(shift int) float64 {
	first := max(0, (d.atoms-shift)/2)
	if shift >= d.atoms || d.shifts && shift > d.span {
		return 0
	}
	return d.correlation(0, first, 0, first+shift)
}

// link says whether two atoms, a shift apart, belong together.
type link func(same bool, shift int, correlation float64) bool

// links returns the 0-1 matrix of a link, applied to each line. It looks no
// further than the correlations reach, or than the given reach.
func (d *dictionary[T]) links(reach int, linked link) linear[T] {
	entry := func(p, i, q, j int) T {
		var c float64
		shift := max(i-j, j-i)
		if !d.shifts || shift <= d.span {
			c = d.correlation(p, i, q, j)
		}
		if linked(p == q && i == j, shift, c) {
			return 1
		}
		return 0
	}
	if !d.shifts {
		matrix := csr.Build(d.atoms, d.atoms, func(i, j int) T { return entry(0, i, 0, j) })
		return structure.Stored(structure.Layout{Outer: d.lines, N: d.atoms, Inner: 1}, matrix).Apply
	}
	reach, plane := min(max(reach, d.span), d.atoms-1), d.lines*d.atoms
	var filters []*conv.Operator[T]
	for pair := range d.planes * d.planes {
		var band []T
		for shift := -reach; shift <= reach; shift++ {
			band = append(band, entry(pair/d.planes, shift, pair%d.planes, 0))
		}
		for len(band) > 1 && band[0] == 0 && band[len(band)-1] == 0 {
			band = band[1 : len(band)-1]
		}
		factor := framework.Array[T]{Shape: append(arrays.Ones(1), len(band)), Data: band}
		filters = append(filters, conv.New(framework.Shape{d.lines, d.atoms}, []framework.Array[T]{factor}, conv.Zero, conv.Quickest))
	}
	var part []T
	return func(dst, src []T) {
		for pair, filter := range filters {
			to, from := dst[pair/d.planes*plane:][:plane], src[pair%d.planes*plane:][:plane]
			if pair%d.planes == 0 {
				_ = filter.Forward(to, from) // a convolution cannot fail
				continue
			}
			if part == nil {
				part = kernel.Alloc[T](plane)
			}
			_ = filter.Forward(part, from)
			kernel.Combine(to, to, part, 1, 1)
		}
	}
}

// complement returns J − K for the matrix K: each line's sum, less K.
func complement[T framework.Float](l layout, k linear[T]) linear[T] {
	ones := slices.Repeat([]T{1}, l.atoms)
	return func(dst, src []T) {
		k(dst, src)
		for line := range l.lines {
			var sum float64
			for at := line * l.atoms; at < len(src); at += l.lines * l.atoms {
				sum += kernel.Dot(ones, src[at:])
			}
			for at := line * l.atoms; at < len(src); at += l.lines * l.atoms {
				kernel.Combine(dst[at:at+l.atoms], ones, dst[at:], sum, -1)
			}
		}
	}
}
