package points

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
)

const (
	// Sources within this many widths of one another are fitted together, up to the second number of them.
	blendWidths, mostBlended = 1.5, 6
	// A step moves a source by at most this share of a width.
	longestMove = 0.3
	// A source is kept down to this share of the threshold, so that it does not come and go.
	keptShare = 0.9
)

// neighbours finds the sources near a place, by cells that are as wide as a blend.
type neighbours struct {
	cells map[int][]int
	shape framework.Shape
	sides []float64
}

func (f *finder) index() neighbours {
	n := neighbours{cells: map[int][]int{}}
	for axis, width := range f.profile.width {
		n.sides = append(n.sides, max(1, blendWidths*width))
		n.shape = append(n.shape, int(float64(f.shape[axis])/n.sides[axis])+3)
	}
	for k, s := range f.Sources {
		n.cells[n.cellOf(s.Place)] = append(n.cells[n.cellOf(s.Place)], k)
	}
	return n
}

func (n neighbours) cellOf(place []float64) (cell int) {
	for axis, length := range n.shape {
		cell = cell*length + max(1, min(length-2, 1+int(place[axis]/n.sides[axis])))
	}
	return cell
}

// blend returns a source and the nearest others.
func (f *finder) blend(n neighbours, k int) (members []int) {
	place, block := f.Sources[k].Place, slices.Repeat([]int{3}, len(n.shape))
	corner := n.cellOf(place) - grid.Ravel(arrays.Ones(len(block)), n.shape)
	distance := func(j int) float64 { return f.profile.distance(place, f.Sources[j].Place) }
	for i := range grid.Size(block) {
		for _, j := range n.cells[corner+grid.Offset(i, block, n.shape)] {
			if j != k && f.Sources[j].Flux > 0 && distance(j) < blendWidths {
				members = append(members, j)
			}
		}
	}
	slices.SortStableFunc(members, func(a, b int) int { return cmp.Compare(distance(a), distance(b)) })
	return append([]int{k}, members[:min(len(members), mostBlended-1)]...)
}

// sweep takes a step of Gauss and Newton's method on each blend. With prune, it drops a blend's least significant source
// if that is below the threshold. The derivatives are those of one profile, but the residual is the operator's own, so a
// blur that varies biases no flux.
func (f *finder) sweep(prune bool) {
	n, done := f.index(), make([]bool, len(f.Sources))
	for k := range f.Sources {
		if done[k] {
			continue
		}
		members := f.blend(n, k)
		f.step(members)
		for _, j := range members {
			done[j] = true
		}
		significance := func(j int) float64 { return f.Sources[j].Flux / f.Sources[j].FluxError }
		weakest := slices.MinFunc(members, func(a, b int) int { return cmp.Compare(significance(a), significance(b)) })
		if prune && !(significance(weakest) >= keptShare*f.Threshold) && !f.standsAlone(f.Sources[weakest]) {
			f.Sources[weakest].Flux = 0
		}
	}
	f.Sources = slices.DeleteFunc(f.Sources, func(s Source) bool { return s.Flux == 0 })
}

// standsAlone reports whether a source gives most of the light at its place, and passes the threshold on the sky's noise.
// Its error may then be large only because the profile fits such stars badly, which is no reason to drop it.
func (f *finder) standsAlone(s Source) bool {
	const mostOfTheLight = 0.75
	i, inside := f.pixel(make([]int, len(f.shape)), s.Place, make([]int, len(f.shape)))
	if !inside || math.IsInf(s.FluxError, 1) {
		return false
	}
	skyNoise := f.excess[i] * math.Sqrt(f.floor/cmp.Or(f.given[i], 1))
	return s.Flux*f.profile.peak > mostOfTheLight*f.light[i] && s.Flux*f.profile.peak > f.Threshold*skyNoise
}

// derivatives returns the pixels of some sources' cores that have weight, and there each one's derivatives by its
// flux and then by its place, a row for each.
func (f *finder) derivatives(members []int) (pixels []int, rows [][]float64) {
	each, point := 1+len(f.profile.free), make([]int, len(f.shape))
	for _, k := range members {
		s, own := f.Sources[k], make([][]float64, each)
		f.profile.stamps(f.stamps, s.Place)
		for j := range own {
			own[j] = make([]float64, len(pixels), len(pixels)+len(f.profile.core))
		}
		for c, offset := range f.profile.offsets {
			i, inside := f.pixel(point, s.Place, offset)
			if !inside || f.weights[i] == 0 {
				continue
			}
			if f.slots[i] == 0 {
				pixels, f.slots[i] = append(pixels, i), int32(len(pixels)+1)
			}
			for j, factor := 0, 1.0; j < each; j, factor = j+1, s.Flux {
				own[j] = own[j][:len(pixels)]
				own[j][f.slots[i]-1] = factor * f.stamps[j][f.profile.core[c]]
			}
		}
		rows = append(rows, own...)
	}
	for _, i := range pixels {
		f.slots[i] = 0
	}
	return pixels, rows
}

// pixel returns the flat index of the datum at an offset from the one nearest to a place. Point is working memory.
func (f *finder) pixel(point []int, place []float64, offset []int) (i int, inside bool) {
	for axis, n := range f.shape {
		if point[axis] = int(math.Round(place[axis])) + offset[axis]; point[axis] < 0 || point[axis] >= n {
			return 0, false
		}
	}
	return grid.Ravel(point, f.shape), true
}

// products returns J·diag(weight)·Jᵀ for rows J that may end early, and J·diag(weight)·residual.
func (f *finder) products(pixels []int, rows [][]float64, weight func(i int) float64) (*mat.SymDense, *mat.VecDense) {
	normal, slope := mat.NewSymDense(len(rows), nil), mat.NewVecDense(len(rows), nil)
	weights, residual, weighted := make([]float64, len(pixels)), make([]float64, len(pixels)), make([]float64, len(pixels))
	for p, i := range pixels {
		weights[p], residual[p] = weight(i), f.residual[i]
	}
	for a, row := range rows {
		own := floats.MulTo(weighted[:len(row)], row, weights[:len(row)])
		slope.SetVec(a, floats.Dot(own, residual[:len(row)]))
		for b, other := range rows[:a+1] {
			normal.SetSym(a, b, floats.Dot(own[:len(other)], other))
		}
	}
	return normal, slope
}

// step gives the errors as N⁻¹ (J W V W Jᵀ) N⁻¹ with N = J W Jᵀ, since the weights W are not the inverse variances V.
func (f *finder) step(members []int) {
	pixels, rows := f.derivatives(members)
	each := 1 + len(f.profile.free)
	normal, slope := f.products(pixels, rows, func(i int) float64 { return f.fitWeights[i] })
	scatter, _ := f.products(pixels, rows, func(i int) float64 { return f.fitWeights[i] * f.fitWeights[i] * f.variance(i) })
	for a := range rows {
		// A place is known beforehand to about a width, which keeps a blend's equations solvable.
		if a%each > 0 {
			precision := math.Pow(f.profile.width[f.profile.free[a%each-1]], -2)
			normal.SetSym(a, a, normal.At(a, a)+precision)
			scatter.SetSym(a, a, scatter.At(a, a)+precision)
		}
	}
	var factor mat.Cholesky
	var inverse mat.SymDense
	if !factor.Factorize(normal) || isSingular(factor.InverseTo(&inverse)) {
		f.Sources[members[len(members)-1]].FluxError = math.Inf(1)
		return
	}
	errorOf := func(a int) float64 {
		column := mat.NewVecDense(len(rows), mat.Col(nil, a, &inverse))
		return math.Sqrt(max(0, mat.Inner(column, scatter, column)))
	}
	var change mat.VecDense
	change.MulVec(&inverse, slope)
	change.ScaleVec(f.safeShare(members, change.RawVector().Data), &change)
	for a, row := range rows {
		for p, v := range row {
			f.residual[pixels[p]] -= change.AtVec(a) * v
		}
	}
	for m, k := range members {
		s := &f.Sources[k]
		s.Flux, s.FluxError = s.Flux+change.AtVec(m*each), errorOf(m*each)
		for j, axis := range f.profile.free {
			a, before := m*each+1+j, float64(min(f.start[axis], f.profile.reach[axis]))
			s.Place[axis] = max(-0.5-before, min(float64(f.shape[axis])-0.5+before, s.Place[axis]+change.AtVec(a)))
			s.PlaceError[axis] = errorOf(a)
		}
		f.judge(s, pixels, rows[m*each])
	}
}

// isSingular passes over a large condition number, which the different units of flux and place give.
func isSingular(err error) bool {
	condition, isLarge := errors.AsType[mat.Condition](err)
	return err != nil && (!isLarge || math.IsInf(float64(condition), 1))
}

// safeShare returns the part of a step that keeps the fluxes positive and the moves short.
func (f *finder) safeShare(members []int, change []float64) float64 {
	const mostLoss = 0.8
	share, each := 1.0, 1+len(f.profile.free)
	for m, k := range members {
		if loss := -change[m*each] / f.Sources[k].Flux; loss > 0 {
			share = min(share, mostLoss/loss)
		}
		for j, axis := range f.profile.free {
			share = min(share, longestMove*f.profile.width[axis]/math.Abs(change[m*each+1+j]))
		}
	}
	return share
}

// judge sets a source's misfit, the mean of the squared residuals over their variances under its profile, and its
// width. In n dimensions, a Gaussian that is wider by δ gives the matched filter n·δ/2 less flux than the sum.
func (f *finder) judge(s *Source, pixels []int, profile []float64) {
	var squares, total, energy, summed, matched float64
	for p, v := range profile {
		if v > 0 {
			i := pixels[p]
			squares, total, energy = squares+v*f.weights[i]*f.residual[i]*f.residual[i], total+v, energy+v*v
			summed, matched = summed+f.residual[i], matched+v*f.residual[i]
		}
	}
	s.Misfit = squares / total
	s.Width = 1 + 2*(summed/total-matched/energy)/s.Flux/float64(max(1, len(f.profile.free)))
}
