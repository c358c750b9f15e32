package pipeline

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

// job is work on an open input, in one precision.
type job[R any] func(*load.Ledger, *load.File) (R, error)

// inPrecision opens an input and does a job on it, as eitherPrecision does.
func inPrecision[R any](p *spec.Pipeline, input *spec.Source, single, double job[R]) (result R, err error) {
	l := load.NewLedger(p)
	file, err := openInput(p, l, input)
	if err != nil {
		return result, err
	}
	defer file.Close()
	return eitherPrecision(p, l, file, single, double)
}

func openInput(p *spec.Pipeline, l *load.Ledger, input *spec.Source) (*load.File, error) {
	if input.Path == "" {
		return nil, p.InputSection.Node.Errorf("there is no input; give [input] a path, or use --input")
	}
	file, err := l.Open(input)
	if err != nil && input == p.Input {
		return nil, p.BlameInput(err)
	} else if err != nil {
		return nil, &framework.InputError{Err: err}
	}
	return file, nil
}

// eitherPrecision does a job in the precision that the pipeline asks for. Under
// "auto", a job that float32 fails is done again in float64.
func eitherPrecision[R any](p *spec.Pipeline, l *load.Ledger, file *load.File, single, double job[R]) (result R, err error) {
	precision := p.Solver.Args.Text("precision")
	inFloat32 := precision == "float32" || precision == "auto" && suitsFloat32(p, file.Space().Shape)
	if precision == "auto" && !inFloat32 && suitsFloat32(p, framework.Shape{float32From}) {
		l.Float32From = float32From
		if result, err = double(l, file); !errors.Is(err, load.ErrSuitsFloat32) {
			return result, err
		}
		inFloat32, l.Float32From, l.Held = true, 0, 0
	}
	if inFloat32 {
		result, err = single(l, file)
		if precision == "float32" || !errors.Is(err, load.ErrNeedsFloat64) && !errors.Is(err, datafile.ErrOverflow) && !errors.Is(err, solvers.ErrNotFinite) {
			return result, err
		}
		l.Held = 0
	}
	return double(l, file)
}

func suitsFloat32(p *spec.Pipeline, data framework.Shape) bool {
	size := max(data.Size(), framework.Shape(p.Unknown.Args.Ints("shape")).Size())
	tolerance := p.Solver.Args.Number("tolerance")
	return size >= float32From && (tolerance >= float32Tolerance || tolerance == 0)
}
