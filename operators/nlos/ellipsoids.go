package nlos

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
	"github.com/recon/recon/internal/numeric/slant"
)

// ellipsoids is the quick transport for histograms that share one of their two points, which is taken as the origin.
// The light of a voxel v at a distance ρ reaches a point s of a flat wall after a path t if |v − s| = t − ρ. Squared,
// that is ρ − v·s/t = (t² − |s|²)/2t, which is a plane in the coordinates (x, y, ρ). So the voxels are resampled to ρ,
// summed along planes of evenly spaced slopes by one slant stack for each axis, and each bin looks up its plane.
//
// For diffuse voxels one factor 1/|v − s| is taken as 4ρ/t², which is low by the square of (ρ − |v − s|)/t.
type ellipsoids[T framework.Float] struct {
	geometry
	in, out framework.Shape
	foci    []*focus[T]
	gains   []float64
	cell    float64 // the step in ρ
	sheets  int     // of a plane of voxels
	// grid is (rows, columns, ρ), half is (rows, slopes along the columns, ρ), and sums has both slopes.
	grid, half, sums []T
	rowsOf           [parallel.MaxWorkers][]T

	// These are of the pass under way.
	focus              *focus[T]
	stage              int
	voxels, histograms []T
	adjoint            bool
}

// focus is a shared point with its histograms.
type focus[T framework.Float] struct {
	at     r3.Vec
	pairs  []int
	others []r3.Vec // from it
	// radii are those of the grid, and levels the values of ρ − (v − centre)·slope that the sums have.
	radii, levels ladder
	slopes        [2]ladder
	stacks        [2]slant.Stack[T]
}

const (
	// A bin has so many cells, so that the interpolations blur by under half of it.
	cellsInBin = 2
	// The quick way pays from so many histograms for each shared point.
	leastShared = 64
	// A point may lie so many bins off the wall's plane. Its light is then taken to leave at 30°.
	mostUneven, usualCosine = 2, 0.87
	// mostSums bounds the memory of the stacks.
	mostSums = 1 << 28
)

// newEllipsoids returns nil if the wall does not suit it.
func newEllipsoids[T framework.Float](g geometry, w wall) *ellipsoids[T] {
	if slices.ContainsFunc(
		slices.Concat(w.lasers, w.sensors),
		func(p r3.Vec) bool { return math.Abs(p.Z) > mostUneven*g.width },
	) {
		return nil
	}
	e := &ellipsoids[T]{
		geometry: g,
		in:       g.shape(),
		out:      append(slices.Clone(w.shape), g.bins),
		cell:     g.width / cellsInBin,
		foci:     groupBy[T](w.lasers, w.sensors),
	}
	if bySensor := groupBy[T](w.sensors, w.lasers); len(bySensor) < len(e.foci) {
		e.foci = bySensor
	}
	if len(e.foci)*leastShared > len(w.lasers) {
		return nil
	}
	for bin := range g.bins {
		e.gains = append(e.gains, g.gain(bin))
	}
	e.sheets = int(min(cellsInBin*mostSheets, math.Ceil(g.depths.step/e.cell-1e-6)))
	for _, f := range e.foci {
		e.lay(f)
		if e.largest(f) > mostSums {
			return nil
		}
	}
	return e
}

func groupBy[T framework.Float](shared, others []r3.Vec) (foci []*focus[T]) {
	known := map[r3.Vec]*focus[T]{}
	for pair, at := range shared {
		if known[at] == nil {
			known[at] = &focus[T]{at: at}
			foci = append(foci, known[at])
		}
		f := known[at]
		f.pairs = append(f.pairs, pair)
		f.others = append(f.others, r3.Vec{X: others[pair].X - at.X, Y: others[pair].Y - at.Y, Z: others[pair].Z})
	}
	return foci
}

// lay sets a focus's grids. From one slope to the next, a plane moves by a bin at the volume's side.
func (e *ellipsoids[T]) lay(f *focus[T]) {
	var farthest, shift float64
	for axis := range f.slopes {
		lo, hi, voxels := math.Inf(1), math.Inf(-1), e.across(axis)
		for _, s := range f.others {
			for _, path := range []float64{e.shortestPath(s), 2 * e.rangeAt(float64(e.bins))} {
				lo, hi = min(lo, coordinates(s)[axis]/path), max(hi, coordinates(s)[axis]/path)
			}
		}
		half := (voxels.last() - voxels.first) / 2
		f.slopes[axis] = ladder{lo, e.width / half, int(min((hi-lo)*half/e.width, mostSums)) + 2}
		farthest = math.Hypot(farthest, half+math.Abs(e.centre[axis]-coordinates(f.at)[axis]))
		shift += half * max(-lo, f.slopes[axis].last())
	}
	first, last := e.near()-mostUneven*e.width, math.Hypot(e.depths.at(e.planes)+mostUneven*e.width, farthest)
	f.radii = newLadder(first-e.cell, min(last, 2*e.rangeAt(float64(e.bins))-first)+2*e.cell, e.cell)
	pad := math.Ceil(shift/e.cell) * e.cell
	f.levels = newLadder(f.radii.first-pad, f.radii.last()+pad, e.cell)
}

// shortestPath returns that of any light from the origin to a point, by way of the first plane.
func (e *ellipsoids[T]) shortestPath(s r3.Vec) float64 {
	return math.Hypot(2*max(e.near()-e.width, e.near()/2), math.Hypot(s.X, s.Y))
}

func (e *ellipsoids[T]) largest(f *focus[T]) float64 {
	whole := e.shape()
	return float64(max(whole[1], f.slopes[0].count)) * float64(max(whole[2], f.slopes[1].count)) * float64(f.levels.count)
}

func (e *ellipsoids[T]) InShape() framework.Shape  { return e.in }
func (e *ellipsoids[T]) OutShape() framework.Shape { return e.out }
func (e *ellipsoids[T]) Sign() framework.Sign      { return framework.NoNegativeEntry }

func (e *ellipsoids[T]) Workspace() (entries int) {
	const arrays, entriesInTap = 3, 3
	var largest float64
	for _, f := range e.foci {
		largest = max(largest, e.largest(f))
		entries += 4 * entriesInTap * (f.slopes[0].count*e.across(0).count + f.slopes[1].count*e.across(1).count)
	}
	return entries + arrays*int(largest)
}

// use makes a focus's stacks, and room for its arrays.
func (e *ellipsoids[T]) use(f *focus[T]) {
	for axis := 0; axis < len(f.stacks) && f.stacks[axis].Forward == nil; axis++ {
		voxels, from := e.across(axis), [2]ladder{f.levels, f.radii}[axis]
		var paths []slant.Path
		for i := range voxels.count * f.slopes[axis].count {
			voxel, slope := i%voxels.count, i/voxels.count
			moved := from.first - f.levels.first - (voxels.at(voxel)-e.centre[axis])*f.slopes[axis].at(slope)
			paths = append(paths, slant.Path{From: voxel, To: slope, Delay: moved / e.cell})
		}
		f.stacks[axis] = slant.New[T](
			slant.Lines{Count: voxels.count, Samples: from.count},
			slant.Lines{Count: f.slopes[axis].count, Samples: f.levels.count},
			paths,
			slant.Linear,
		)
	}
	rows, cols := e.across(0).count, e.across(1).count
	e.focus = f
	kernel.Reserve(&e.grid, rows*cols*f.radii.count)
	kernel.Reserve(&e.half, rows*f.slopes[1].count*f.levels.count)
	kernel.Reserve(&e.sums, f.slopes[0].count*f.slopes[1].count*f.levels.count)
}

// These are the stages of a pass.
const (
	byRows = iota
	bySlopes
	byHistograms
)

func (e *ellipsoids[T]) run(stage, pieces int) {
	e.stage = stage
	parallel.Run(pieces, e)
}

func (e *ellipsoids[T]) Forward(dst, x []T) error {
	e.voxels, e.histograms, e.adjoint = x, dst, false
	for _, f := range e.foci {
		e.use(f)
		e.run(byRows, e.across(0).count)
		e.run(bySlopes, f.slopes[1].count)
		e.run(byHistograms, len(f.pairs))
	}
	return nil
}

func (e *ellipsoids[T]) Adjoint(dst, y []T) error {
	clear(dst)
	e.voxels, e.histograms, e.adjoint = dst, y, true
	for _, f := range e.foci {
		e.use(f)
		clear(e.sums)
		for k := range f.pairs { // in turn, as they add to the same sums
			e.lookUp(k)
		}
		e.run(bySlopes, f.slopes[1].count)
		e.run(byRows, e.across(0).count)
	}
	return nil
}

// Do implements parallel.Task.
func (e *ellipsoids[T]) Do(worker, piece int) {
	f, row := e.focus, &e.rowsOf[worker]
	radii, levels, sheet := f.radii.count, f.levels.count, f.slopes[1].count*f.levels.count
	switch {
	case e.stage == byHistograms:
		e.lookUp(piece)
	case e.stage == bySlopes && e.adjoint:
		f.stacks[0].Adjoint.Apply(e.half[piece*levels:], sheet, e.sums[piece*levels:], sheet, row)
	case e.stage == bySlopes:
		f.stacks[0].Forward.Apply(e.sums[piece*levels:], sheet, e.half[piece*levels:], sheet, row)
	case e.adjoint:
		f.stacks[1].Adjoint.Apply(e.grid[piece*e.across(1).count*radii:], radii, e.half[piece*sheet:], levels, row)
		e.resample(piece)
	default:
		e.resample(piece)
		f.stacks[1].Forward.Apply(e.half[piece*sheet:], levels, e.grid[piece*e.across(1).count*radii:], radii, row)
	}
}

// resample spreads a row of voxels over ρ, divided by ρ, or for the adjoint collects them.
func (e *ellipsoids[T]) resample(row int) {
	f, rows, cols := e.focus, e.across(0), e.across(1)
	thickness, perCell, share := e.depths.step/float64(e.sheets), 1/e.cell, 1/float64(e.sheets)
	for col := range cols.count {
		cells := e.grid[(row*cols.count+col)*f.radii.count:][:f.radii.count]
		aside := square(rows.at(row)-f.at.X) + square(cols.at(col)-f.at.Y)
		if !e.adjoint {
			clear(cells)
		}
		for plane := range e.planes {
			voxel, z := &e.voxels[(plane*rows.count+row)*cols.count+col], e.depths.at(plane)+(thickness-e.depths.step)/2-f.at.Z
			for sheet := 0; sheet < e.sheets && (e.adjoint || *voxel != 0); sheet++ {
				radius := math.Sqrt(aside + square(z+float64(sheet)*thickness))
				at := (radius - f.radii.first) * perCell
				if !(at >= 0 && at < float64(len(cells)-1)) {
					continue
				}
				k, weight := int(at), T(share/radius)
				if late := weight * T(at-float64(k)); e.adjoint {
					*voxel += (weight-late)*cells[k] + late*cells[k+1]
				} else {
					cells[k], cells[k+1] = cells[k]+(weight-late)**voxel, cells[k+1]+late**voxel
				}
			}
		}
	}
}

// lookUp makes one of the focus's histograms from the sums, or for the adjoint adds it to them.
func (e *ellipsoids[T]) lookUp(k int) {
	f := e.focus
	s, histogram := f.others[k], e.histograms[f.pairs[k]*e.bins:][:e.bins]
	squared, toCentre := s.X*s.X+s.Y*s.Y, s.X*(e.centre[0]-f.at.X)+s.Y*(e.centre[1]-f.at.Y)
	shortest, levels, sheet := e.shortestPath(s), f.levels.count, f.slopes[1].count*f.levels.count
	for bin := range histogram {
		if !e.adjoint {
			histogram[bin] = 0
		}
		path := 2*e.rangeAt(float64(bin)+0.5) + usualCosine*s.Z
		if path < shortest {
			continue
		}
		inverse := 1 / path
		i, u := split(s.X*inverse, f.slopes[0])
		j, v := split(s.Y*inverse, f.slopes[1])
		level := (path/2 + (toCentre-squared/2)*inverse - f.levels.first) / e.cell
		if !(level >= 0.5 && level < float64(levels)-1.5) {
			continue
		}
		// A bin spans two cells, so it takes the sums half a cell before and after its middle.
		first := int(level - 0.5)
		late, gain := T(level-0.5-float64(first)), cellsInBin*inverse*e.gains[bin]
		if e.power > 2 {
			gain *= 4 * inverse * inverse
		}
		for corner, share := range [...]float64{(1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v} {
			cells, weight := (*[3]T)(e.sums[(i+corner/2)*sheet+(j+corner%2)*levels+first:]), T(gain*share)
			if e.adjoint {
				weight *= histogram[bin]
				cells[0], cells[1], cells[2] = cells[0]+weight*(1-late), cells[1]+weight, cells[2]+weight*late
			} else {
				histogram[bin] += weight * ((1-late)*cells[0] + cells[1] + late*cells[2])
			}
		}
	}
}

// split returns the step of a ladder on which a value lies, and how far along it.
func split(value float64, l ladder) (int, float64) {
	at := max(0, min((value-l.first)/l.step, float64(l.count-1)))
	step := min(int(at), l.count-2)
	return step, at - float64(step)
}
