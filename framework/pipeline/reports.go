package pipeline

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
)

// reportParams are the keys of [output] that describe a run.
var reportParams []framework.Param

// checkReports finds, before the solve, what would stop the reports being written.
func (b *builder[T]) checkReports(*setup[T]) error { return nil }

// writeReports describes a finished run.
func (b *builder[T]) writeReports(*setup[T], *solvers.Result[T], *Result) error { return nil }
