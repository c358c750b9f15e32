package nlos

import (
	"github.com/recon/recon/framework"
)

// volume is the voxels that are solved for, as (depths, rows, columns).
type volume struct {
	depths ladder
	// sides run from the first voxel to the last, down the rows and along the columns, about a centre on the wall.
	sides, centre [2]float64
	// The volume that is asked for has so many rows and columns. The unknown has margin more on each side, and planes in all.
	rows, cols, margin, planes int
	mirror                     bool
}

// surroundMargin is the number of voxels on each side of the scan, which clears the faces in O'Toole et al.'s captures.
const surroundMargin = 8

func marginOf[T framework.Float](args framework.Args[T]) int {
	if args.Bool("surround") && !args.Simulation() {
		return surroundMargin
	}
	return 0
}

func (v volume) shape() framework.Shape {
	return framework.Shape{v.planes, v.rows + 2*v.margin, v.cols + 2*v.margin}
}

func (v volume) window() (start []int, shape framework.Shape) {
	return []int{0, v.margin, v.margin}, framework.Shape{v.depths.count, v.rows, v.cols}
}

// pitch returns the spacing down the rows, for axis 0, or along the columns.
func (v volume) pitch(axis int) float64 {
	return v.sides[axis] / float64([2]int{v.rows, v.cols}[axis]-1)
}

func (v volume) pitches() []float64 { return []float64{v.pitch(0), v.pitch(1)} }

// across returns the places of the unknown's rows, for axis 0, or of its columns.
func (v volume) across(axis int) ladder {
	return ladder{
		v.centre[axis] - v.sides[axis]/2 - float64(v.margin)*v.pitch(axis),
		v.pitch(axis),
		[2]int{v.rows, v.cols}[axis] + 2*v.margin,
	}
}

func (v volume) axes() []framework.Axis {
	axis := func(name string, l ladder) framework.Axis {
		return framework.Axis{Name: name, Kind: framework.SpaceAxis, Origin: l.first, Step: l.step, Unit: "m"}
	}
	return []framework.Axis{axis("depth", v.depths), axis("y", v.across(0)), axis("x", v.across(1))}
}

// readPair returns a value for the rows and one for the columns, which a single one serves.
func readPair[V any](name string, given []V) ([2]V, error) {
	if len(given) < 1 || len(given) > 2 {
		return [2]V{}, framework.BadParam(
			name,
			"there are %d values; give one, or one for the rows and one for the columns",
			len(given),
		)
	}
	return [2]V{given[0], given[len(given)-1]}, nil
}
