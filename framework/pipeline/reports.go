package pipeline

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/present/report"
	"github.com/recon/recon/internal/system/atomicfile"
	"github.com/recon/recon/internal/system/digest"
)

// reportParams are the keys of [output] that describe a run.
var reportParams = []framework.Param{
	{Name: "figure", Kind: framework.Text, Help: "a .png file that shows the result with its axes and colour bar"},
	{Name: "report", Kind: framework.Text, Help: "an .html page that shows the data, the result, the residual and the convergence"},
	{Name: "record", Kind: framework.Text, Help: `a .json file with the resolved pipeline, hashes, versions and figures, which "recon run" repeats`},
}

func reportExtensions(key string) []string {
	return map[string][]string{"figure": {".png"}, "report": {".html", ".htm"}, "record": {".json"}}[key]
}

// outputFile returns the file that a key of [output] names, or "".
func (p *Pipeline) outputFile(key string) string {
	if !p.output.args.Has(key) {
		return ""
	}
	return p.output.node.Child(key).FilePath()
}

// checkReports finds, before the solve, what would stop the reports being written.
func (b *builder[T]) checkReports() error {
	for _, param := range reportParams {
		if path := b.outputFile(param.Name); path != "" {
			if err := b.checkReport(param.Name, path); err != nil {
				return b.output.blameParam(param.Name, err)
			}
		}
	}
	if w := b.watcher; w != nil {
		for _, path := range w.outputs {
			if err := b.refuseOverwrite(path); err != nil {
				return &framework.InputError{Err: fmt.Errorf("%w: %w", errSweepOutput, err)}
			}
		}
	}
	return b.compareWithRecord()
}

func (b *builder[T]) checkReport(key, path string) error {
	if allowed := reportExtensions(key); !slices.Contains(allowed, strings.ToLower(filepath.Ext(path))) {
		return fmt.Errorf("%s must end in %s", path, allowed[0])
	}
	for _, other := range b.fileKeys() {
		if file := b.outputFile(other); other != key && file != "" && absolute(file) == absolute(path) {
			return fmt.Errorf("%q is also written to %s; choose another name", other, path)
		}
	}
	if err := b.refuseOverwrite(path); err != nil {
		return err
	}
	return atomicfile.Check(path)
}

// fileKeys returns the keys of [output] that name the result's file and the parts' further ones.
func (p *Pipeline) fileKeys() []string {
	keys := []string{"path"}
	for _, s := range p.partSections() {
		for _, o := range s.outputs {
			keys = append(keys, o.Name)
		}
	}
	return keys
}

// writeReports describes a finished run.
func (b *builder[T]) writeReports(s *setup[T], x []T, f fit[T], r *Result) error {
	figure, page, account, w := b.outputFile("figure"), b.outputFile("report"), b.outputFile("record"), b.watcher
	if figure == "" && page == "" && account == "" && w == nil && b.doc.Record() == nil {
		return nil
	}
	b.compareResult(x)
	shown := &report.Run{Result: b.resultField(s, x)}
	if err := writeProduct(r, figure, func(w io.Writer) error { return report.WriteFigure(w, shown.Result) }); err != nil {
		return err
	}
	if page == "" && account == "" && w == nil {
		return nil
	}
	if w != nil {
		w.see(shown.Result, f.Misfit)
		return nil
	}
	b.showFit(s, f, shown)
	facts, err := b.describeRun(r, digest.Values(x), f.Misfit)
	if err == nil {
		err = writeProduct(r, page, func(w io.Writer) error { return b.writePage(w, s, r, facts, shown) })
	}
	if err == nil {
		err = writeProduct(r, account, func(w io.Writer) error { return b.writeRecord(w, s, r, facts) })
	}
	return err
}

// writeProduct writes a file, if there is a path, and lists it in the result.
func writeProduct(r *Result, path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	err := atomicfile.Write(path, write)
	if err == nil {
		r.Products = append(r.Products, path)
	}
	return err
}
