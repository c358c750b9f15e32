package publish

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/present/report"
	"github.com/recon/recon/internal/system/atomicfile"
	"github.com/recon/recon/internal/system/digest"
)

func reportExtensions(key string) []string {
	return map[string][]string{"figure": {".png"}, "report": {".html", ".htm"}, "record": {".json"}}[key]
}

// CheckReports finds, before the solve, what would stop the reports being written.
func (b *Publisher[T]) CheckReports() error {
	for _, param := range spec.ReportParams {
		if path := b.OutputFile(param.Name); path != "" {
			if err := b.checkReport(param.Name, path); err != nil {
				return b.Output.BlameParam(param.Name, err)
			}
		}
	}
	// The inputs are hashed now, as they may change during the solve.
	if b.OutputFile("report") != "" || b.OutputFile("record") != "" || b.Doc.Record() != nil {
		b.Seen.Add(b.Paths[1:]...) // with the whole of a cropped store
		if err := b.Seen.Hash(); err != nil {
			return err
		}
	}
	return b.compareWithRecord()
}

func (b *Publisher[T]) checkReport(key, path string) error {
	if allowed := reportExtensions(key); !slices.Contains(allowed, strings.ToLower(filepath.Ext(path))) {
		return fmt.Errorf("%s must end in %s", path, allowed[0])
	}
	if err := b.RefuseOverwrite(path); err != nil {
		return err
	}
	return atomicfile.Check(path)
}

// WriteReports describes a finished run.
func (b *Publisher[T]) WriteReports(x []T, f build.Fit[T], r *Outcome) error {
	figure, page, account := b.OutputFile("figure"), b.OutputFile("report"), b.OutputFile("record")
	if figure == "" && page == "" && account == "" && b.Doc.Record() == nil {
		return nil
	}
	b.compareResult(x)
	shown := &report.Run{Result: b.ResultField(x), Standard: b.standardField(), Further: b.phaseFields(x)}
	if err := writeProduct(r, figure, func(w io.Writer) error { return report.WriteFigure(w, shown.Result, shown.Further...) }); err != nil {
		return err
	}
	if page == "" && account == "" {
		return nil
	}
	b.showFit(f, shown)
	shown.Further = slices.Concat(shown.Further, b.components, b.spreadFields(shown.Result))
	facts, err := b.describeRun(r, digest.Values(x), f.Misfit)
	if err == nil {
		err = writeProduct(r, page, func(w io.Writer) error { return b.writePage(w, r, facts, shown) })
	}
	if err == nil {
		err = writeProduct(r, account, func(w io.Writer) error { return b.writeRecord(w, r, facts) })
	}
	return err
}

// writeProduct writes a file, if there is a path, and lists it in the result.
func writeProduct(r *Outcome, path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	err := atomicfile.Write(path, write)
	if err == nil {
		r.Products = append(r.Products, path)
	}
	return err
}
