package publish

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/present/report"
	"github.com/recon/recon/internal/system/atomicfile"
	"github.com/recon/recon/internal/system/memory"
)

// standardImage is what the field's usual method makes of the data, with the result's shape.
type standardImage[T any] struct {
	method string
	values []T
}

// companionOptions are the result's, less what holds only for its format or its constraints.
func (b *Publisher[T]) companionOptions(path string) datafile.WriteOptions {
	opt := b.WriteOptions()
	opt.Bounds = nil
	if !strings.EqualFold(datafile.Extension(path), datafile.Extension(b.OutputPath())) {
		opt.Bits, opt.Key = 0, ""
	}
	return opt
}

func (b *Publisher[T]) checkStandard(room *atomicfile.Room) error {
	if err := cmp.Or(b.CheckStandard(b.Problem), b.Problem.StandardRefusal); err != nil {
		return err
	}
	return b.checkCompanion(b.StandardFile(), b.StoredSpace().Shape, b.companionOptions(b.StandardFile()), room)
}

func (b *Publisher[T]) checkCompanion(path string, shape framework.Shape, opt datafile.WriteOptions, room *atomicfile.Room) error {
	if err := b.RefuseOverwrite(path); err != nil {
		return err
	}
	if err := datafile.CheckWrite(path, shape, opt); err != nil {
		return err
	}
	return TakeRoom(b.Ledger, room, path, shape, kernel.Size[T](), opt)
}

// WriteStandard makes the standard image if its file or the report needs it, and writes that file. Only the file is worth failing for.
func (b *Publisher[T]) WriteStandard(r *Outcome) error {
	path := b.StandardFile()
	if path == "" && (b.OutputFile("report") == "" || r.Status == solvers.Interrupted || b.CheckStandard(b.Problem) != nil) {
		return nil
	}
	memory.Release(b.Problem.Bytes)
	x, method, err := b.Problem.Standard()
	if err == nil {
		x, err = b.Problem.Result(x)
	}
	switch {
	case err != nil && path == "":
		b.Warn("the report has no standard image: %v", err)
		return nil
	case err != nil:
		return fmt.Errorf("the result is done, but its standard image %s cannot be made: %w", path, err)
	}
	b.standard, r.Standard = &standardImage[T]{method, x}, method
	if path == "" {
		return nil
	}
	opt := b.companionOptions(path)
	opt.Comment = "recon: the standard image, by " + method
	if err := b.writeLikeResult(path, b.standard.values, opt); err != nil {
		return err
	}
	r.Products = append(r.Products, path)
	return nil
}

// standardField shows the standard image as the result is shown, or is nil.
func (b *Publisher[T]) standardField() *report.Field {
	if b.standard == nil {
		return nil
	}
	f := b.ResultField(b.standard.values)
	f.Name = strings.Replace(f.Name, "Result", "Standard: "+b.standard.method, 1)
	return &f
}
