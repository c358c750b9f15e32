package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/diagnose"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/present/chart"
	"github.com/recon/recon/internal/present/report"
	"github.com/recon/recon/internal/present/sweep"
	"github.com/recon/recon/internal/system/atomicfile"
	"github.com/recon/recon/internal/system/identity"
)

// SweepOptions say what Sweep tries, and where it writes.
type SweepOptions struct {
	// Vary holds a key and its values for each parameter, as in "operator.0.sigma=1,2,4"
	// or "regularizer.0.lambda=1e-4:1e-2:5:log". Every combination is run.
	Vary []string
	// Truth is as in RunOptions.
	Truth string
	// Dir is by default the pipeline's output with "_sweep" for its extension.
	Dir string
	// Format, if not empty, is an extension such as "npy" in which every result is kept.
	Format string
	// Starting, if not nil, hears of each run, counted from 1.
	Starting func(run, runs int, settings string)
}

// SweepResult is the outcome of a sweep.
type SweepResult struct {
	Keys []string
	Runs []SweepRun
	// Table and Sheet are the files written.
	Table, Sheet string
}

// Best returns the index of the run with the highest PSNR, or −1 if none was compared with a truth.
func (s *SweepResult) Best() int {
	best := -1
	for i, run := range s.Runs {
		if r := run.Result; r != nil && r.Quality != nil && (best < 0 || r.Quality.PSNR > s.Runs[best].Result.Quality.PSNR) {
			best = i
		}
	}
	return best
}

// SweepRun is one run of a sweep.
type SweepRun struct {
	Values []string // one for each key
	// Result is nil if the run failed. Its Array is empty, to spare the memory.
	Result      *Result
	ResidualRMS float64
	Err         error
}

// Sweep runs a pipeline file over a grid of settings, and writes a table and a contact sheet
// in place of its outputs. A run that fails does not stop the others, and a cancelled
// sweep writes what it has; either returns an error with the result.
func Sweep(ctx context.Context, path string, opt Options, settings SweepOptions) (*SweepResult, error) {
	grid, err := sweep.Parse(settings.Vary)
	if err != nil {
		return nil, err
	}
	s := &sweeper{path: path, options: opt, SweepOptions: settings, table: sweep.Table{Grid: grid}, sheet: report.Sheet{Columns: grid.Columns()}}
	if err := s.prepare(ctx); err != nil {
		return nil, err
	}
	unlock, err := atomicfile.Lock(s.result.Table)
	if err != nil {
		return nil, &framework.InputError{Err: err}
	}
	defer unlock()
	for i := 0; i < grid.Len() && ctx.Err() == nil; i++ {
		s.attempt(ctx, i)
		if errors.Is(s.result.Runs[i].Err, errSweepOutput) {
			return nil, s.result.Runs[i].Err
		}
	}
	return s.finish(ctx)
}

type sweeper struct {
	SweepOptions
	path    string
	options Options
	table   sweep.Table
	sheet   report.Sheet
	result  SweepResult
	seen    identity.Set
}

// watcher takes the place of the reports in a run of a sweep.
type watcher struct {
	outputs []string      // that it will write, so that none may be an input
	seen    *identity.Set // the files that its runs have read
	see     func(result report.Field, misfit diagnose.Misfit)
}

// errSweepOutput ends a sweep whose table or sheet would replace an input.
var errSweepOutput = errors.New("--out")

// checkFiles also refuses a run whose files are not those of the earlier runs.
func (w *watcher) checkFiles(l *load.Ledger) error {
	if w == nil {
		return nil
	}
	for _, file := range l.Seen {
		if _, known := w.seen.Find(file.Path); !known {
			*w.seen = append(*w.seen, file)
		}
	}
	if err := w.seen.Verify(); err != nil {
		return fmt.Errorf("%w, so this run cannot be compared with the earlier ones", err)
	}
	for _, path := range w.outputs {
		if err := l.RefuseOverwrite(path); err != nil {
			return &framework.InputError{Err: fmt.Errorf("%w: %w", errSweepOutput, err)}
		}
	}
	return nil
}

func (s *sweeper) load(ctx context.Context, run int, opt Options) (*Pipeline, error) {
	opt.Set = slices.Concat(opt.Set, s.table.Grid.Assignments(run))
	if run > 0 || s.Dir != "" {
		opt.Set = append(opt.Set, "output={}")
	}
	return LoadContext(ctx, s.path, opt)
}

// prepare checks every value, and the files to write, before anything is solved.
func (s *sweeper) prepare(ctx context.Context) error {
	for _, run := range s.table.Grid.Probes() {
		p, err := s.load(ctx, run, s.options)
		if err != nil {
			return err
		}
		named := cmp.Or(p.OutputPath(), s.path)
		s.Dir, _ = cmp.Or(s.Dir, strings.TrimSuffix(named, filepath.Ext(named))+"_sweep"), p.Close()
	}
	for _, p := range s.table.Grid {
		s.result.Keys = append(s.result.Keys, p.Key)
	}
	s.result.Table, s.result.Sheet = filepath.Join(s.Dir, "sweep.csv"), filepath.Join(s.Dir, "sweep.png")
	if err := cmp.Or(atomicfile.Check(s.result.Table), atomicfile.Check(s.result.Sheet)); err != nil {
		return &framework.InputError{Err: fmt.Errorf("--out: %w", err)}
	}
	return nil
}

// attempt makes a run, and enters it in the result, the table and the sheet.
func (s *sweeper) attempt(ctx context.Context, i int) {
	label, run := s.table.Grid.Label(i), SweepRun{Values: s.table.Grid.At(i)}
	if s.Starting != nil {
		s.Starting(i+1, s.table.Grid.Len(), label)
	}
	var field report.Field
	var misfit diagnose.Misfit
	run.Result, run.Err = s.solve(ctx, i, func(f report.Field, m diagnose.Misfit) { field, misfit = f, m })
	if run.Err != nil {
		run.Result = nil
		s.table.Add(sweep.Row{Status: "failed", Note: run.Err.Error()})
		s.sheet.Skip(label, "failed; see the table")
	} else {
		field.Name, run.ResidualRMS, run.Result.values = label, misfit.RMS, func() []float64 { return nil }
		run.Result.raw = nil
		s.table.Add(tableRow(run.Result, misfit))
		s.sheet.Add(field, caption(run.Result, misfit))
	}
	s.result.Runs = append(s.result.Runs, run)
}

func (s *sweeper) solve(ctx context.Context, run int, see func(report.Field, diagnose.Misfit)) (*Result, error) {
	opt := s.options
	opt.Output = ""
	if s.Format != "" {
		opt.Output = filepath.Join(s.Dir, fmt.Sprintf("run%03d.%s", run+1, strings.TrimPrefix(s.Format, ".")))
	}
	if s.options.Warn != nil {
		opt.Warn = func(message string) { s.options.Warn(s.table.Grid.Label(run) + ": " + message) }
	}
	p, err := s.load(ctx, run, opt)
	if err != nil {
		return nil, err
	}
	defer func() { _ = p.Close() }()
	p.watcher = &watcher{outputs: []string{s.result.Table, s.result.Sheet}, seen: &s.seen, see: see}
	return p.Run(ctx, RunOptions{Truth: s.Truth})
}

func tableRow(r *Result, misfit diagnose.Misfit) sweep.Row {
	row := sweep.Row{Status: r.Status.String(), Note: strings.Join(r.Warnings, " | ")}
	add := func(name string, value float64) {
		row.Figures = append(row.Figures, sweep.Figure{Name: name, Value: value})
	}
	add("iterations", float64(r.Iteration))
	add("seconds", r.Elapsed.Seconds())
	add("objective", r.Objective)
	add("residual_rms", misfit.RMS)
	add("residual_correlation", misfit.Correlation)
	if q := r.Quality; q != nil {
		add("psnr", q.PSNR)
		add("ssim", q.SSIM)
		add("nmse", q.NMSE)
	}
	for _, w := range r.Weights {
		add(strings.TrimSuffix(fmt.Sprintf("auto_lambda_%d_%s", w.Regularizer, w.Channel), "_"), w.Lambda)
	}
	return row
}

func caption(r *Result, misfit diagnose.Misfit) string {
	text := "residual RMS " + chart.Number(misfit.RMS, 3)
	if q := r.Quality; q != nil {
		text = fmt.Sprintf("PSNR %.2f dB, SSIM %.3f", q.PSNR, q.SSIM)
	}
	for _, w := range r.Weights {
		text += ", λ " + chart.Number(w.Lambda, 3)
	}
	if !r.Status.Settled() {
		text += ", not converged"
	}
	return text
}

// finish writes the table and the sheet, unless no run succeeded.
func (s *sweeper) finish(ctx context.Context) (*SweepResult, error) {
	runs, failures := s.result.Runs, 0
	var fault error
	for i, run := range slices.Backward(runs) {
		if run.Err != nil {
			fault, failures = fmt.Errorf("with %s: %w", s.table.Grid.Label(i), run.Err), failures+1
		}
	}
	if failures == len(runs) {
		return nil, cmp.Or(fault, ctx.Err())
	}
	if best := s.result.Best(); best >= 0 {
		s.sheet.Mark(best, "best")
	}
	if err := cmp.Or(s.table.Write(s.result.Table), atomicfile.Write(s.result.Sheet, s.sheet.Write)); err != nil {
		return nil, err
	}
	last := runs[len(runs)-1].Result
	switch {
	case ctx.Err() != nil && (len(runs) < s.table.Grid.Len() || last == nil || last.Status == solvers.Interrupted):
		return &s.result, errors.New("interrupted; the table and the sheet hold the runs so far")
	case fault != nil:
		return &s.result, fmt.Errorf("%d of %d runs failed, the first %w", failures, len(runs), fault)
	}
	return &s.result, nil
}
