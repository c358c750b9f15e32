package batch

import (
	"errors"
	"io"
	"path/filepath"
	"sync"

	"github.com/recon/recon/internal/batch/summary"
	"github.com/recon/recon/internal/system/atomicfile"
)

const (
	summaryName = "summary.csv"
	indexName   = "index.html"
)

// Summarize writes the table and the page that describe all jobs, and returns their paths.
func (b *Batch) Summarize() ([]string, error) {
	w, err := newWorkspace(b.Out)
	if err != nil {
		return nil, b.explainStop(err)
	}
	defer w.remove()
	s := summary.Batch{Title: filepath.Base(b.Pipeline), Frames: b.Frames, Rows: b.rows}
	paths, errs := []string{filepath.Join(b.Out, summaryName), filepath.Join(b.Out, indexName)}, make([]error, 2)
	marks := []string{summary.CSVMark, summary.HTMLMark}
	var group sync.WaitGroup
	for i, write := range []func(io.Writer) error{s.WriteCSV, s.WriteHTML} {
		group.Go(func() {
			receipt := atomicfile.Track(paths[i], w.path)
			defer receipt.Close()
			receipt.Replacing = func(target string) error { return b.keepForeign(target, filepath.Base(paths[i]), marks[i]) }
			errs[i] = atomicfile.Write(paths[i], write)
		})
	}
	group.Wait()
	return paths, b.explainStop(errors.Join(errs...))
}

func (b *Batch) rows(visit func(summary.Row) bool) {
	for i := range b.Jobs {
		job := &b.Jobs[i]
		row := summary.Row{Input: job.Input, Frame: job.Frame, State: job.State.String(), Set: job.recipe.set, Record: job.Record}
		if job.State == Done {
			row.Files, row.Thumbnail = job.written(job.Record), job.thumbnail
			if row.Lambdas = job.Record.Lambdas; row.Lambdas == nil {
				row.Lambdas = b.pinnedLambdas(job)
			}
		}
		if !visit(row) {
			return
		}
	}
}
