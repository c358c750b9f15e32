package pipeline

import (
	"errors"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
)

// "auto" takes float32 from this many data, down to this tolerance.
const (
	float32From      = 1 << 16
	float32Tolerance = 1e-4
)

// job is work on an open input, in one precision.
type job[R any] func(*ledger, *openFile) (R, error)

// inPrecision opens an input and does a job on it, as eitherPrecision does.
func inPrecision[R any](p *Pipeline, input *source, single, double job[R]) (result R, err error) {
	if input.path == "" {
		return result, p.inputSection.node.Errorf("there is no input; give [input] a path, or use --input")
	}
	l := p.newLedger()
	file, err := l.open(input)
	if err != nil && input == p.input {
		return result, p.blameInput(err)
	} else if err != nil {
		return result, &framework.InputError{Err: err}
	}
	defer file.close()
	return eitherPrecision(p, l, file, single, double)
}

// eitherPrecision does a job in the precision that the pipeline asks for. Under
// "auto", a job that float32 fails is done again in float64.
func eitherPrecision[R any](p *Pipeline, l *ledger, file *openFile, single, double job[R]) (result R, err error) {
	precision := p.solver.args.Text("precision")
	if precision == "float32" || precision == "auto" && p.suitsFloat32(file.space().Shape) {
		result, err = single(l, file)
		if precision == "float32" || !errors.Is(err, errNeedsFloat64) && !errors.Is(err, datafile.ErrOverflow) && !errors.Is(err, solvers.ErrNotFinite) {
			return result, err
		}
		l.held = 0
	}
	return double(l, file)
}

func (p *Pipeline) suitsFloat32(data framework.Shape) bool {
	size := max(data.Size(), framework.Shape(p.unknown.args.Ints("shape")).Size())
	tolerance := p.solver.args.Number("tolerance")
	return size >= float32From && (tolerance >= float32Tolerance || tolerance == 0)
}
