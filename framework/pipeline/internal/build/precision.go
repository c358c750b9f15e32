package build

import (
	"errors"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
)

// "auto" takes float32 from this many data, or unknowns of a tomogram, down to this tolerance.
const (
	float32From      = 1 << 16
	float32Tolerance = 1e-4
)

// Job is work on an open input, in one precision.
type Job[T framework.Float, R any] func(*Builder[T], *load.File) (R, error)

// InPrecision does a job in the precision that the pipeline asks for. Under "auto", a job that float32 fails is done
// again in float64.
func InPrecision[R any](p *spec.Pipeline, l *load.Ledger, file *load.File, single Job[float32, R], double Job[float64, R]) (result R, err error) {
	precision, known := p.Solver.Args.Text("precision"), l.Known
	afresh := func() *load.Ledger {
		l.Held, l.Known = 0, known.Under("")
		return l
	}
	inFloat32 := TakesFloat32(p, file.Space().Shape)
	if precision == "auto" && !inFloat32 && TakesFloat32(p, framework.Shape{float32From}) {
		l.Float32From = float32From
		if result, err = double(New[float64](p, afresh()), file); !errors.Is(err, load.ErrSuitsFloat32) {
			return result, err
		}
		inFloat32, l.Float32From = true, 0
	}
	if inFloat32 {
		result, err = single(New[float32](p, afresh()), file)
		beyondFloat32 := errors.Is(err, load.ErrNeedsFloat64) || errors.Is(err, datafile.ErrOverflow) || errors.Is(err, solvers.ErrNotFinite)
		if precision == "float32" || !beyondFloat32 {
			return result, err
		}
	}
	return double(New[float64](p, afresh()), file)
}

// TakesFloat32 reports whether data of a shape are first solved in float32.
func TakesFloat32(p *spec.Pipeline, data framework.Shape) bool {
	size := max(data.Size(), framework.Shape(p.Unknown.Args.Ints("shape")).Size())
	tolerance := p.Solver.Args.Number("tolerance")
	if precision := p.Solver.Args.Text("precision"); precision != "auto" {
		return precision == "float32"
	}
	return size >= float32From && (tolerance >= float32Tolerance || tolerance == 0)
}
