package nlos

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
)

// wall is the points that a capture lit and watched, in a frame whose x runs down the volume's rows, y along its
// columns, and z into the hidden scene.
type wall struct {
	// shape is that of the histograms without their bins, and each has a laser point and a sensor point.
	shape           framework.Shape
	lasers, sensors []r3.Vec
	// under is the volume's rows and columns by default.
	under volume
	// isEven says that the histograms lie on those, and isConfocal that the laser and the sensor do.
	isEven, isConfocal bool
}

// pitches returns those of the histograms, or nil if they lie on no even grid.
func (w wall) pitches() []float64 {
	if !w.isEven {
		return nil
	}
	return w.under.pitches()
}

// points are an array's, with its shape without the coordinates.
type points struct {
	shape framework.Shape
	at    []r3.Vec
}

func readPoints[T framework.Float](args framework.Args[T], name string) (p points, err error) {
	a := args.Array(name)
	if !args.Has(name) || a.Shape[len(a.Shape)-1] != 3 || !arrays.AllFinite(a.Data) {
		return p, framework.BadParam(name, "give finite points in metres, as [x, y, z] or an array of shape (..., 3)")
	}
	for v := range slices.Chunk(a.Data, 3) {
		p.at = append(p.at, r3.Vec{X: float64(v[0]), Y: float64(v[1]), Z: float64(v[2])})
	}
	if len(p.at) > 1 {
		p.shape = a.Shape[:len(a.Shape)-1]
	}
	return p, nil
}

// mostPairs bounds the histograms of a capture.
const mostPairs = 1 << 26

// pairPoints gives each histogram its two points, in the capture's own frame.
func pairPoints[T framework.Float](args framework.Args[T]) (w wall, laser, sensor points, err error) {
	if laser, err = readPoints(args, "laser"); err != nil {
		return w, laser, sensor, err
	}
	if sensor, err = readPoints(args, "sensor"); err != nil {
		return w, laser, sensor, err
	}
	lasers, sensors := laser.shape, sensor.shape
	if args.Bool("all_pairs") {
		lasers = slices.Concat(lasers, arrays.Ones(len(sensors)))
	}
	rank := max(1, len(lasers), len(sensors))
	lasers, sensors = append(arrays.Ones(rank-len(lasers)), lasers...), append(arrays.Ones(rank-len(sensors)), sensors...)
	count := 1.0
	for axis, n := range lasers {
		w.shape = append(w.shape, max(n, sensors[axis]))
		if n != sensors[axis] && min(n, sensors[axis]) > 1 {
			return w, laser, sensor, framework.BadParam(
				"laser",
				"its points have shape %v and the sensor's %v; give one point, one for each histogram, or all_pairs = true",
				laser.shape,
				sensor.shape,
			)
		}
		count *= float64(w.shape[axis])
	}
	if count > mostPairs {
		return w, laser, sensor, framework.BadParam(
			"laser",
			"with the sensor's points it makes %.3g histograms, and the limit is %d",
			count,
			mostPairs,
		)
	}
	for i := range w.shape.Size() {
		own := func(shape framework.Shape) int {
			at := grid.Unravel(i, w.shape)
			for axis, n := range shape {
				at[axis] = min(at[axis], n-1)
			}
			return grid.Ravel(at, shape)
		}
		w.lasers, w.sensors = append(w.lasers, laser.at[own(lasers)]), append(w.sensors, sensor.at[own(sensors)])
	}
	return w, laser, sensor, nil
}

// hasOrigins reports whether the times include a way to or from the wall.
func hasOrigins[T framework.Float](args framework.Args[T]) bool {
	return args.Has("laser_origin") || args.Has("sensor_origin")
}

// delays returns each histogram's way from the laser to the wall and from there to the sensor, in recorded bins, or nil
// if its time leaves those out.
func delays[T framework.Float](args framework.Args[T]) (bins []float64, err error) {
	if !hasOrigins(args) {
		return nil, nil
	}
	w, _, _, err := pairPoints(args)
	for k, name := range []string{"laser_origin", "sensor_origin"} {
		if err != nil || !args.Has(name) {
			continue
		}
		origin, err := readPoints(args, name)
		if err != nil || len(origin.at) > 1 {
			return nil, framework.BadParam(name, "give one finite point in metres, as [x, y, z]")
		}
		if bins == nil {
			bins = make([]float64, len(w.lasers))
		}
		for i, spot := range [][]r3.Vec{w.lasers, w.sensors}[k] {
			bins[i] += r3.Norm(r3.Sub(spot, origin.at[0])) / (2 * rangePerSecond * args.Number("bin_width"))
		}
		if !(slices.Max(bins) <= mostBins) {
			return nil, framework.BadParam(
				name,
				"it lies %.3g bins from the wall, and the limit is %d; it is in metres",
				slices.Max(bins),
				mostBins,
			)
		}
	}
	return bins, err
}

// A grid's points lie within the first share of its spacing of their places, or for the volume to follow it within the second.
const evenWithin, roughlyWithin = 0.02, 1.0

// readWall lays the volume under the sensor's grid, or else the laser's, or else over all the points.
func readWall[T framework.Float](args framework.Args[T]) (wall, error) {
	w, laser, sensor, err := pairPoints(args)
	if err != nil {
		return w, err
	}
	var f frame
	var deviation float64
	isGrid, scanned := false, sensor
	for _, scanned = range []points{sensor, laser} {
		f, w.under, deviation = fitGrid(scanned)
		if deviation < roughlyWithin {
			isGrid = true
			break
		}
	}
	if !isGrid {
		f, w.under = fitPlane(slices.Concat(laser.at, sensor.at), max(len(laser.at), len(sensor.at)))
	}
	w.isEven = isGrid && deviation < evenWithin && scanned.shape.Equal(w.shape)
	w.isConfocal = w.isEven
	for i := range w.lasers {
		w.isConfocal = w.isConfocal && r3.Norm(r3.Sub(w.lasers[i], w.sensors[i])) < evenWithin*w.under.pitch(0)
		w.lasers[i], w.sensors[i] = f.of(w.lasers[i]), f.of(w.sensors[i])
	}
	return w, nil
}

// frame has the directions of the rows, the columns and the depth, and the wall's place along the last.
type frame struct {
	down, across, normal r3.Vec
	level                float64
}

func (f frame) of(p r3.Vec) r3.Vec {
	return r3.Vec{X: r3.Dot(p, f.down), Y: r3.Dot(p, f.across), Z: r3.Dot(p, f.normal) - f.level}
}

func coordinates(v r3.Vec) []float64 { return []float64{v.X, v.Y, v.Z} }

// largestAxis returns the one along which a vector reaches furthest.
func largestAxis(v r3.Vec) int {
	return floats.MaxIdx([]float64{math.Abs(v.X), math.Abs(v.Y), math.Abs(v.Z)})
}

// newFrame takes the scene to lie on the side of larger coordinates. A flat wall cannot tell the two sides apart.
func newFrame(down, across, onWall r3.Vec) frame {
	f := frame{down: r3.Unit(down)}
	f.across = r3.Unit(r3.Sub(across, r3.Scale(r3.Dot(across, f.down), f.down)))
	f.normal = r3.Cross(f.down, f.across)
	f.normal = r3.Scale(math.Copysign(1, coordinates(f.normal)[largestAxis(f.normal)]), f.normal)
	f.level = r3.Dot(onWall, f.normal)
	return f
}

func mean(all []r3.Vec) (sum r3.Vec) {
	for _, p := range all {
		sum = r3.Add(sum, p)
	}
	return r3.Scale(1/float64(len(all)), sum)
}

// fitGrid returns the nearest rectangular grid, and its points' largest distance from it in spacings.
func fitGrid(p points) (f frame, v volume, deviation float64) {
	if len(p.shape) != 2 || min(p.shape[0], p.shape[1]) < 2 {
		return f, v, math.Inf(1)
	}
	v.rows, v.cols = p.shape[0], p.shape[1]
	centre, fromMiddle := mean(p.at), func(i int) [2]float64 {
		return [2]float64{float64(i/v.cols) - float64(v.rows-1)/2, float64(i%v.cols) - float64(v.cols-1)/2}
	}
	var steps [2]r3.Vec
	for axis, n := range p.shape {
		for i, point := range p.at {
			steps[axis] = r3.Add(
				steps[axis],
				r3.Scale(12*fromMiddle(i)[axis]/float64(len(p.at))/float64(n*n-1), r3.Sub(point, centre)),
			)
		}
	}
	f = newFrame(steps[0], steps[1], centre)
	v.sides = [2]float64{r3.Dot(steps[0], f.down) * float64(v.rows-1), r3.Dot(steps[1], f.across) * float64(v.cols-1)}
	v.centre = [2]float64{f.of(centre).X, f.of(centre).Y}
	for i, point := range p.at {
		place := r3.Vec{X: v.centre[0] + fromMiddle(i)[0]*v.pitch(0), Y: v.centre[1] + fromMiddle(i)[1]*v.pitch(1)}
		deviation = max(deviation, r3.Norm(r3.Sub(f.of(point), place))/min(v.pitch(0), v.pitch(1)))
	}
	return f, v, deviation
}

// fitPlane lays a square grid of about so many points over the plane in which they spread most. Its rows and columns
// follow the two coordinates that lie most in that plane.
func fitPlane(all []r3.Vec, count int) (f frame, v volume) {
	const fewestVoxels, mostVoxels = 16, 128
	centre, scatter := mean(all), mat.NewSymDense(3, nil)
	for _, p := range all {
		scatter.SymRankOne(scatter, 1, mat.NewVecDense(3, coordinates(r3.Sub(p, centre))))
	}
	normal := r3.Vec{Z: 1} // of points on a line, which leave it open
	var eigen mat.EigenSym
	if eigen.Factorize(scatter, true) && eigen.Values(nil)[1] > 1e-6*eigen.Values(nil)[2] {
		var vectors mat.Dense
		eigen.VectorsTo(&vectors)
		normal = r3.Vec{X: vectors.At(0, 0), Y: vectors.At(1, 0), Z: vectors.At(2, 0)}
	}
	inPlane := slices.Delete([]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}, largestAxis(normal), largestAxis(normal)+1)
	for k, axis := range inPlane {
		inPlane[k] = r3.Sub(axis, r3.Scale(r3.Dot(axis, normal), normal))
	}
	f = newFrame(inPlane[0], inPlane[1], centre)
	var side float64
	for axis := range v.centre {
		lo, hi := math.Inf(1), math.Inf(-1)
		for _, p := range all {
			lo, hi = min(lo, coordinates(f.of(p))[axis]), max(hi, coordinates(f.of(p))[axis])
		}
		v.centre[axis], side = (lo+hi)/2, max(side, hi-lo)
	}
	v.sides = [2]float64{side, side}
	v.rows = max(fewestVoxels, min(mostVoxels, int(math.Round(math.Sqrt(float64(count))))))
	v.cols = v.rows
	return f, v
}
