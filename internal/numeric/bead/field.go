package bead

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/points"
)

// field models a picture as a smooth sky and points, each a multiple of a shifted blend of the nodes' kernels.
type field struct {
	data, residual Picture
	known, sky     []float64 // known is 1 or 0
	mesh           points.Mesh
	noise          float64
	spots          []*spot
	kernels        []Picture
	nodes, box     framework.Shape
	// reach is the box's from its centre, and core that of the part to which a point is fitted.
	reach, core []int
}

// blendAt returns the nodes' shares at a place, which are linear between them.
func (f *field) blendAt(place []float64) []float64 {
	blend := slices.Repeat([]float64{1}, f.nodes.Size())
	for k := range blend {
		for axis, node := range grid.Unravel(k, f.nodes) {
			blend[k] *= max(0, 1-math.Abs(place[axis]/float64(f.data.Shape[axis]-1)*float64(f.nodes[axis]-1)-float64(node)))
		}
	}
	return blend
}

func (f *field) window(s *spot, shape framework.Shape) grid.Map {
	start := s.pixel()
	for axis, n := range shape {
		start[axis] -= n / 2
	}
	return grid.Window(shape, f.data.Shape, start, grid.Zero)
}

// cut returns a box of the picture's values about a point's pixel.
func (f *field) cut(values []float64, s *spot, shape framework.Shape) []float64 {
	own := make([]float64, shape.Size())
	grid.Pull[float64](f.window(s, shape)).Apply(own, values)
	return own
}

// shifted moves a box from its centre to a point's place within that pixel, or back if the way is −1.
func shifted(values []float64, shape framework.Shape, s *spot, way float64) []float64 {
	spare := make([]float64, len(values))
	for axis, v := range s.place {
		points.Shift(spare, values, shape, axis, points.Taps(way*(v-math.Round(v))))
		values, spare = spare, values
	}
	return values
}

// aligned returns a box with a point exactly at its centre.
func (f *field) aligned(a Picture, s *spot, shape framework.Shape) []float64 {
	return shifted(f.cut(a.Data, s, shape), shape, s, -1)
}

func (f *field) blended(kernels []Picture, s *spot) Picture {
	h := framework.NewArray[float64](kernels[0].Shape...)
	for k, share := range s.blend {
		if share > 0 {
			floats.AddScaled(h.Data, share, kernels[k].Data)
		}
	}
	return h
}

// light returns that of all points, for some kernels.
func (f *field) light(kernels []Picture) []float64 {
	sum, last := make([]float64, len(f.data.Data)), len(f.box)-1
	for _, s := range f.spots {
		own, at := shifted(f.blended(kernels, s).Data, f.box, s, 1), s.pixel()
		from, to := max(0, f.reach[last]-at[last]), min(f.box[last], f.data.Shape[last]+f.reach[last]-at[last])
		for row := range f.box[:last].Size() {
			index := append(grid.Unravel(row, f.box[:last]), from)
			for axis := range index {
				index[axis] += at[axis] - f.reach[axis]
			}
			if isInside(index, make([]int, len(index)), f.data.Shape) {
				floats.AddScaled(sum[grid.Ravel(index, f.data.Shape):][:to-from], s.flux, own[row*f.box[last]:][from:to])
			}
		}
	}
	return sum
}

// render sets the residual, which is zero where the picture is unknown.
func (f *field) render() {
	floats.SubTo(f.residual.Data, f.data.Data, f.sky)
	if f.kernels != nil {
		floats.Sub(f.residual.Data, f.light(f.kernels))
	}
	floats.Mul(f.residual.Data, f.known)
}

func (f *field) fitSky() {
	change := f.mesh.Sky(f.residual.Data, f.known)
	floats.Add(f.sky, change)
	floats.Sub(f.residual.Data, floats.MulTo(change, change, f.known))
}

// fitSpots takes a step of Gauss and Newton's method on each point's flux and place.
func (f *field) fitSpots() {
	const longestMove = 0.5
	shape, cores := f.coreShape(), f.cores()
	for _, s := range f.spots {
		h, residual := f.blended(cores, s), f.aligned(f.residual, s, shape)
		if s.flux = max(0.2*s.flux, s.flux+floats.Dot(residual, h.Data)/floats.Dot(h.Data, h.Data)); s.verdict != used {
			continue
		}
		slope := make([]float64, len(h.Data))
		for axis, n := range f.data.Shape {
			points.Shift(slope, h.Data, shape, axis, points.Slopes(0))
			if move := floats.Dot(residual, slope) / floats.Dot(slope, slope) / s.flux; arrays.Finite(move) {
				s.place[axis] = max(0, min(float64(n-1), s.place[axis]+max(-longestMove, min(longestMove, move))))
			}
		}
	}
	f.render()
}

func (f *field) coreShape() (shape framework.Shape) {
	for _, reach := range f.core {
		shape = append(shape, 2*reach+1)
	}
	return shape
}

func (f *field) cores() (cores []Picture) {
	for _, h := range f.kernels {
		cores = append(cores, Reframed(h, f.coreShape()))
	}
	return cores
}

// rejectUnlike leaves out each point whose core is fitted much worse than the others' are, as a pair's or a galaxy's is.
func (f *field) rejectUnlike() {
	// A misfit of 0.1% of the energy is allowed in any case, as a pair that is a quarter of a width apart has that.
	const worse, anyway = 4, 1e-3
	shape, cores := f.coreShape(), f.cores()
	var candidates []*spot
	var misfits []float64
	for _, s := range f.spots {
		if s.verdict == used || s.verdict == unlike {
			h, residual := f.blended(cores, s).Data, f.cut(f.residual.Data, s, shape)
			n := float64(len(h))
			excess := floats.Dot(residual, residual) - f.noise*f.noise*(n+3*math.Sqrt(2*n))
			candidates, misfits = append(candidates, s), append(misfits, max(0, excess)/(s.flux*s.flux*floats.Dot(h, h)))
		}
	}
	// Faint points show no misfit, so the brightest say which is usual. Of those, half may be galaxies.
	brightest := slices.Sorted(slices.Values(misfits[:min(len(misfits), max(compared, len(misfits)/4))]))
	limit := worse*brightest[len(brightest)/3] + anyway
	for k, s := range candidates {
		if s.verdict = used; misfits[k] > limit {
			s.verdict = unlike
		}
	}
}

// fitKernels moves them along the least-squares change that the used points' residuals ask for. Residuals are clipped,
// since they hold the neighbours that were too faint to be found.
func (f *field) fitKernels() {
	// A residual is clipped at this many deviations, of the noise and of this share of the point's own light.
	const clipAt, ownShare, damping = 3, 0.1, 0.05
	// An entry that few points reach, as the others lie near an edge, moves at most so many times as fast.
	const leastCoverage = 0.1
	n := len(f.kernels)
	normal, pulls := mat.NewSymDense(n, nil), mat.NewDense(n, f.box.Size(), nil)
	coverage, total := make([]float64, f.box.Size()), 0.0
	for _, s := range f.spots {
		if s.verdict != used {
			continue
		}
		h, residual := f.blended(f.kernels, s).Data, f.aligned(f.residual, s, f.box)
		for i, v := range residual {
			limit := clipAt * math.Hypot(f.noise, ownShare*s.flux*h[i])
			residual[i] = max(-limit, min(limit, v))
		}
		normal.SymRankOne(normal, s.flux*s.flux, mat.NewVecDense(n, s.blend))
		for k, share := range s.blend {
			if share > 0 {
				floats.AddScaled(pulls.RawRowView(k), share*s.flux, residual)
				normal.SetSym(k, k, normal.At(k, k)+damping*share*s.flux*s.flux)
			}
		}
		floats.AddScaled(coverage, s.flux*s.flux, f.cut(f.known, s, f.box))
		total += s.flux * s.flux
	}
	for k := range n { // a node without points stays as it is
		normal.SetSym(k, k, normal.At(k, k)+1e-6*total)
	}
	var solved mat.Dense
	_ = solved.Solve(normal, pulls) // it is positive definite
	changes := make([]Picture, n)
	for k := range changes {
		changes[k] = Picture{Shape: f.box, Data: solved.RawRowView(k)}
		for i, covered := range coverage {
			if changes[k].Data[i] *= total / max(covered, leastCoverage*total); covered == 0 {
				changes[k].Data[i] = 0
			}
		}
	}
	share := f.safeShare(changes)
	for k, change := range changes {
		floats.AddScaled(f.kernels[k].Data, share, change.Data)
	}
}

// safeShare returns the part of a change to take. Where boxes overlap, each of their points has asked for the same light.
func (f *field) safeShare(changes []Picture) float64 {
	light := f.light(changes)
	floats.Mul(light, f.known)
	var own, all float64
	for _, s := range f.spots {
		if s.verdict == used {
			change := f.blended(changes, s).Data
			own += s.flux * s.flux * floats.Dot(change, change)
			all += s.flux * floats.Dot(change, f.aligned(Picture{Data: light}, s, f.box))
		}
	}
	if all <= own {
		return 1
	}
	return own / all
}
