package nlos

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// paths follows the light from each laser point to each voxel and on to each sensor point. A voxel at distances a and b
// adds albedo/(a·b)^(power/2) at the range (a + b)/2, shared between the two nearest bins.
type paths[T framework.Float] struct {
	geometry
	in, out framework.Shape
	wall    wall
	gains   []T
	// A plane that is thicker than a bin counts as several sheets.
	sheets int
	// squares has each worker's squared distances along the columns, from the laser and from the sensor.
	squares [parallel.MaxWorkers][]float64

	// These are of the pass under way.
	voxels, histograms []T
	adjoint            bool
}

// mostSheets bounds the cost of planes that are far thicker than the bins.
const mostSheets = 8

func newPaths[T framework.Float](g geometry, w wall) *paths[T] {
	p := &paths[T]{
		geometry: g,
		in:       g.shape(),
		out:      append(slices.Clone(w.shape), g.bins),
		wall:     w,
		sheets:   int(max(1, min(mostSheets, math.Round(g.depths.step/g.width)))),
	}
	for bin := range g.bins {
		p.gains = append(p.gains, T(g.gain(bin)/float64(p.sheets)))
	}
	return p
}

func (p *paths[T]) InShape() framework.Shape  { return p.in }
func (p *paths[T]) OutShape() framework.Shape { return p.out }
func (p *paths[T]) Sign() framework.Sign      { return framework.NoNegativeEntry }

func (p *paths[T]) Forward(dst, x []T) error {
	clear(dst)
	p.voxels, p.histograms, p.adjoint = x, dst, false
	parallel.Run(len(p.wall.lasers), p)
	return nil
}

func (p *paths[T]) Adjoint(dst, y []T) error {
	clear(dst)
	p.voxels, p.histograms, p.adjoint = dst, y, true
	parallel.Run(p.planes, p)
	return nil
}

// Do makes one histogram, or one plane's sums.
func (p *paths[T]) Do(worker, piece int) {
	for pair := 0; p.adjoint && pair < len(p.wall.lasers); pair++ {
		p.join(worker, pair, piece)
	}
	for plane := 0; !p.adjoint && plane < p.planes; plane++ {
		p.join(worker, piece, plane)
	}
}

// join adds a plane's light to a histogram, or for the adjoint the reverse.
func (p *paths[T]) join(worker, pair, plane int) {
	laser, sensor, rows, cols := p.wall.lasers[pair], p.wall.sensors[pair], p.across(0), p.across(1)
	both := kernel.Reserve(&p.squares[worker], 2*cols.count)
	toLaser, toSensor := both[:cols.count], both[cols.count:]
	for col := range cols.count {
		toLaser[col], toSensor[col] = square(cols.at(col)-laser.Y), square(cols.at(col)-sensor.Y)
	}
	histogram := p.histograms[pair*p.bins:][:p.bins]
	perPath := 0.5 / p.width
	first := p.start/p.width + 0.5
	isDiffuse := p.power > 2
	for line := range p.sheets * rows.count {
		row, z := line/p.sheets, p.depths.at(plane)+p.depths.step*((float64(line%p.sheets)+0.5)/float64(p.sheets)-0.5)
		out, back := square(rows.at(row)-laser.X)+square(z-laser.Z), square(rows.at(row)-sensor.X)+square(z-sensor.Z)
		voxels := p.voxels[(plane*rows.count+row)*cols.count:][:cols.count]
		for col, v := range voxels {
			if v == 0 && !p.adjoint {
				continue
			}
			a, b := math.Sqrt(out+toLaser[col]), math.Sqrt(back+toSensor[col])
			at, falloff := (a+b)*perPath-first, T(1/(a*b))
			if !(at >= 0 && at < float64(len(histogram)-1)) {
				continue
			} else if isDiffuse {
				falloff *= falloff
			}
			bin := int(at)
			late := falloff * T(at-float64(bin))
			early, late := (falloff-late)*p.gains[bin], late*p.gains[bin+1]
			if p.adjoint {
				voxels[col] += early*histogram[bin] + late*histogram[bin+1]
			} else {
				histogram[bin], histogram[bin+1] = histogram[bin]+early*v, histogram[bin+1]+late*v
			}
		}
	}
}
