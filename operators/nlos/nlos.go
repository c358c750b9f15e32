// Package nlos holds the light transport of non-line-of-sight imagers, which
// see a hidden scene in the arrival times of photons: one that scans around a
// vertical edge, and those that scan a wall. Units are SI, and angles degrees.
package nlos

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/parallel"
)

// Types returns the operators that pipelines can name.
func Types[T framework.Float]() []framework.OperatorType[T] {
	return []framework.OperatorType[T]{confocalType[T](), transientType[T](), edgeType[T]()}
}

// metres declares a length, which is required if it has no default.
func metres(name string, fallback any, help string) framework.Param {
	return framework.Param{
		Name: name, Kind: framework.Number, Unit: "m", Default: fallback, Required: fallback == nil,
		Range: &framework.Range{Min: 1e-4, Max: 1000}, Help: help,
	}
}

// ladder is count evenly spaced values.
type ladder struct {
	first, step float64
	count       int
}

// newLadder climbs from first to at most last.
func newLadder(first, last, step float64) ladder {
	return ladder{first, step, int(math.Floor((last-first)/step+1e-6)) + 1}
}

func square(v float64) float64 { return v * v }

func (l ladder) at(i int) float64 { return l.first + float64(i)*l.step }
func (l ladder) last() float64    { return l.at(l.count - 1) }

// readLadder reads min_NAME, max_NAME and NAME_step.
func readLadder[T framework.Float](args framework.Args[T], name string) (ladder, error) {
	first, last, step := args.Number("min_"+name), args.Number("max_"+name), args.Number(name+"_step")
	if !(step > 0) || !(first > 0) {
		return ladder{}, framework.BadParam(name+"_step", "it and min_%s must be above 0", name)
	}
	if last < first {
		return ladder{}, framework.BadParam("max_"+name, "it is %g m, but must be at least min_%s, %g m", last, name, first)
	}
	return newLadder(first, last, step), nil
}

// forEach spreads n long, independent calls over the cores.
func forEach(n int, do func(i int)) { parallel.Each(n, math.MaxInt32, do) }
