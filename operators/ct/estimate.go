package ct

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// estimate takes the detector's size from the data, and finds the centre and the margin unless they are given.
func estimate[T framework.Float](args framework.Args[T], data framework.Space) (framework.Args[T], error) {
	if err := checkRank(data, beamOf(args), "data", "(angles, [rows,] columns)"); err != nil {
		return nil, err
	}
	last := len(data.Shape) - 1
	found := framework.Args[T]{"columns": data.Shape[last], "rows": data.Shape[1:last].Size()}
	for _, name := range []string{"columns", "rows"} {
		if args.Has(name) && args.Int(name) != found.Int(name) {
			return nil, framework.BadParam(name, "it is %d, but the data have shape %v; leave it out", args.Int(name), data.Shape)
		}
	}
	dividesArc, args := args.Has("arc") && !args.Has("angles"), maps.Clone(args)
	if args.Has("angles") {
		column, unit, err := anglesOf(args)
		if err != nil {
			return nil, err
		}
		args["angles"] = framework.Array[T]{Shape: framework.Shape{len(column)}, Data: column}
		if unit != "" && !args.Has("angle_unit") {
			found["angle_unit"] = unit
		}
	}
	angles, err := anglesFor(args, data.Shape)
	if err != nil {
		return nil, err
	}
	found["angles"] = angles
	maps.Copy(args, found)
	g, err := geometryOf(args, nil)
	if err == nil {
		err = g.check()
	}
	if err != nil {
		return nil, err
	}
	recorded, err := args.Data()
	if err != nil {
		return nil, err
	}
	r, err := newRecording(args, recorded)
	if err != nil {
		return nil, err
	}
	sinogram := r.sinogram(sampleRows(g))
	doubtValues(args, sinogram, r.open != nil)
	if args.Text("center") == "auto" {
		centre, ok := findCentre(g.scan(), sinogram)
		if ok {
			g.Center = math.Round(100*centre) / 100
		} else {
			args.Warn("the centre cannot be found from these views, which needs half a turn and a fan's width, so the detector's middle, %v, is taken; if the axis is elsewhere, give center", g.Center)
		}
		found["center"] = g.Center
	}
	if args.Text("margin") == "auto" {
		found["margin"] = marginFor(g, sideOf(args, g), sinogram)
	}
	if r.open != nil {
		found[openBeamKey] = r.meanOpen
	}
	if arc := math.Abs(args.Number("arc")); dividesArc && (arc == 360 || arc == 180 && g.Beam == Parallel) && !closes(sinogram, arc, g.Center) {
		args.Warn("the last view does not lead back to the first, so the views may not span an arc of %v degrees; arc is that of the views which are left after any crop", arc)
	}
	return found, nil
}

// anglesFor returns the angles of all frames, once it is sure that those run along the data's first axis.
func anglesFor[T framework.Float](args framework.Args[T], data framework.Shape) (framework.Array[T], error) {
	angles := args.Array("angles")
	if args.Has("arc") && !args.Has("angles") {
		angles = framework.NewArray[T](data[0])
		views, err := framesOf(args, data[0], projectionKey)
		for i, frame := range views {
			angles.Data[frame] = T(args.Number("arc") * float64(i) / float64(len(views)))
		}
		return angles, err
	}
	switch count, axis := len(angles.Data), slices.Index(data, len(angles.Data)); {
	case count == 0 || axis == 0:
		return angles, nil
	case axis > 0:
		return angles, framework.BadParam("angles", "there are %d, and the data have shape %v, so their angles run along axis %d; ct takes (angles, [rows,] columns), so add %s to [input]",
			count, data, axis, arrays.TransposeKey(arrays.AxisFirst(len(data), axis)))
	default:
		return angles, framework.BadParam("angles", "there are %d, but the data have shape %v, whose first axis needs one for each frame", count, data)
	}
}

// sampleRows returns some detector rows whose mean is itself a sinogram.
func sampleRows(g Geometry) (rows []int) {
	const mostRows, coneRows = 16, 3
	first, count, step := 0, min(g.Rows, mostRows), float64(g.Rows)/float64(min(g.Rows, mostRows))
	if g.Beam == Cone {
		count, step = min(g.Rows, coneRows), 1
		first = max(0, min(g.Rows-count, int(g.CenterRow)-1))
	}
	for k := range count {
		rows = append(rows, first+int((float64(k)+0.5)*step))
	}
	return rows
}

// edgeLevels returns, in order, the larger of the two ends of each view, and the middle of the views' peaks.
func edgeLevels(sinogram [][]float64) (ends []float64, peak float64) {
	var peaks []float64
	for _, view := range sinogram {
		width := max(1, len(view)/100)
		ends, peaks = append(ends, max(stat.Mean(view[:width], nil), stat.Mean(view[len(view)-width:], nil))), append(peaks, floats.Max(view))
	}
	slices.Sort(ends)
	return ends, median(peaks)
}

// marginFor returns how many voxels an object that is cut off may reach past the slices, as a cylinder with such a shadow would.
func marginFor(g Geometry, side int, sinogram [][]float64) float64 {
	// An end counts as cut off above cutFrom of the peak, which a drift of the beam does not reach. Past mostShare, the margin would be wider than half the detector.
	const cutFrom, mostShare, viewShare, allowance = 0.1, 0.85, 0.9, 1.1
	ends, peak := edgeLevels(sinogram)
	share := stat.Quantile(viewShare, stat.Empirical, ends, nil) / peak
	if !(share > cutFrom && peak > 0) {
		return 0
	}
	s := g.scan()
	seen := max(s.center, float64(s.columns-1)-s.center) * s.footprint()
	radius := min(allowance*seen/math.Sqrt(1-math.Pow(min(share, mostShare), 2)), float64(s.columns)*s.footprint())
	if s.beam != Parallel {
		radius = min(radius, s.source/math.Sqrt2-2*linePadding)
	}
	return max(0, math.Floor(radius-float64(side)/2))
}

// doubtValues warns of data that are not what the keys say.
func doubtValues[T framework.Float](args framework.Args[T], sinogram [][]float64, counts bool) {
	// A transmission above e to this power is no drift of the beam. Stripes matter from this share of the peak, and this many times the noise of a column's mean.
	const brightest, visibleStripe, clearStripe = 0.4, 0.01, 8
	ends, peak := edgeLevels(sinogram)
	all := slices.Concat(sinogram...)
	middle := median(all)
	switch {
	case counts && middle < -brightest:
		args.Warn("most counts are %.3g times their flat; flat must be in the data's units, and read with the same raw", math.Exp(-middle))
	case counts:
	case all[0] >= 0 && median(ends) > (middle+peak)/2 && median(ends) > (all[0]+peak)/2:
		args.Warn("the data are largest at the detector's ends, as counts or transmission are, but are taken for line integrals; give flat, which is 1 for transmission")
	case !args.Has("rings"):
		offsets := stripes(sinogram)
		worst := kernel.MaxAbs(offsets)
		kernel.Ramp(offsets, offsets, 1, -1)
		if worst > visibleStripe*peak && worst > clearStripe*median(offsets) {
			args.Warn("some detector columns are offset in every view, by up to %.2g, which draws rings; add rings = true, or false to keep the data as they are", worst)
		}
	}
}

// closes reports whether the last view is about as like the first as views a few degrees apart are. After half a turn
// the first is mirrored about the centre.
func closes(sinogram [][]float64, arc, centre float64) bool {
	// Noise alone gives a ratio of 1. The centre may be off by a pixel, which is two in the mirror.
	const degreesApart, clearRatio, slack = 10, 1.5, 2
	views, columns := len(sinogram), len(sinogram[0])
	spread := func(a, b []float64, column func(k int) int) float64 {
		var differences []float64
		for k, v := range a {
			if other := column(k); other >= 0 && other < columns {
				differences = append(differences, v-b[other])
			}
		}
		return stat.StdDev(differences, nil) // which leaves out a drift of the beam
	}
	lag := int(math.Ceil(degreesApart * float64(views) / arc))
	if 4*lag > views {
		return true
	}
	var usual []float64
	for view := lag; view < views; view += lag {
		usual = append(usual, spread(sinogram[view], sinogram[view-lag], func(k int) int { return k }))
	}
	for shift := -slack; shift <= slack; shift++ {
		gap := spread(sinogram[views-1], sinogram[0], func(k int) int {
			if arc == 180 {
				return int(math.Round(2*centre)) + shift - k
			}
			return k + shift
		})
		if !(gap > clearRatio*median(usual)) {
			return true
		}
	}
	return false
}
