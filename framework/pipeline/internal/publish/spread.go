package publish

import (
	"context"
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/present/report"
	"github.com/recon/recon/internal/system/atomicfile"
	"github.com/recon/recon/internal/system/memory"
)

// spreadOptions are for real values, as the spread of a complex one is the root of its two parts' variances.
func (b *Publisher[T]) spreadOptions() (framework.Shape, datafile.WriteOptions) {
	space, opt := b.Problem.Written().Real(), b.companionOptions(b.SpreadFile())
	opt.Axes, opt.Color = space.Dimensions, space.Color
	opt.Comment = "recon: the standard deviation over repeats of the measurement, without the prior's bias"
	if opt.Bits < 32 { // whose steps would be as large as most of its values
		opt.Bits = 0
	}
	return space.Shape, opt
}

func (b *Publisher[T]) checkSpread(room *atomicfile.Room) error {
	if err := b.CheckSpread(b.Problem); err != nil {
		return err
	}
	shape, opt := b.spreadOptions()
	return b.checkCompanion(b.SpreadFile(), shape, opt, room)
}

// WriteSpread finds and writes that of an unknown, if the pipeline asks for it.
func (b *Publisher[T]) WriteSpread(ctx context.Context, unknown []T, r *Outcome) (err error) {
	path := b.SpreadFile()
	if path == "" {
		return nil
	}
	memory.Release(b.Problem.Bytes)
	spread, err := b.Spread(ctx, b.Problem, unknown, r.Status.Settled(), func(x []T) ([]T, error) {
		x, err := b.Problem.Result(x)
		return b.Stored(x), err
	})
	if ctx.Err() != nil && r.Status == solvers.Interrupted {
		b.Warn("%s is not written, as the run was interrupted", path)
		return nil
	} else if err != nil {
		return fmt.Errorf("the result is done, but its spread %s cannot be found: %w", path, err)
	}
	if b.spread = spread; b.StoredSpace().IsComplex() {
		b.spread = arrays.MapComplex(spread, math.Hypot)
	}
	shape, opt := b.spreadOptions()
	if err := WriteArray(b.Ledger, path, framework.Array[T]{Shape: shape, Data: b.spread}, opt); err != nil {
		return err
	}
	r.Products = append(r.Products, path)
	return nil
}

// spreadFields shows it as the result is shown, or is nil.
func (b *Publisher[T]) spreadFields(result report.Field) []report.Field {
	if b.spread == nil {
		return nil
	}
	result.Name, result.Values = "Spread over repeats, without the prior's bias", array.Wrap(b.spread)
	return []report.Field{result}
}
