package publish

import (
	"io"
	"path/filepath"
	"slices"
	"time"

	"github.com/recon/recon/framework/pipeline/internal/diagnose"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/config/record"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/system/digest"
	"github.com/recon/recon/internal/system/identity"
)

// describeRun returns what a record and a report both say. Its paths are as the run used them.
func (b *Publisher[T]) describeRun(r *Outcome, hash string, misfit diagnose.Misfit) (run record.Record, err error) {
	run = record.Record{
		Format: record.Format, Version: record.Version, Created: time.Now().UTC().Truncate(time.Second), Recon: record.ThisProgram(),
		Weights: []record.Weight{}, Warnings: append([]string{}, b.Warnings...), History: []record.Check{},
		Result: record.Result{
			Shape: b.Problem.Written().Shape, SHA256: hash, Status: r.Status.String(), Converged: r.Status.Converged(), Solver: r.Solver, Precision: r.Precision,
			Iterations: r.Iteration, Seconds: record.Number(r.Elapsed.Seconds()), Objective: record.Number(r.Objective), Gap: record.Number(r.Gap),
			Certified: r.Certified, ResidualRMS: record.Number(misfit.RMS), ResidualCorrelation: record.Number(misfit.Correlation),
			ChiSquare: record.Number(misfit.ChiSquare),
		},
	}
	if b.Frame != nil {
		run.Frame = b.Frame
	}
	if q := r.Quality; q != nil {
		run.Result.Quality = &record.Quality{PSNR: record.Number(q.PSNR), SSIM: record.Number(q.SSIM), NMSE: record.Number(q.NMSE)}
	}
	for _, w := range r.Weights {
		run.Weights = append(run.Weights, recordedWeight(w))
	}
	for _, p := range thinned(r) {
		run.History = append(run.History, record.Check{Iteration: p.Iteration, Objective: record.Number(p.Objective), Gap: record.Number(p.Gap)})
	}
	run.Plugins, err = b.recordedPlugins()
	if err == nil {
		run.Inputs, err = hashFiles(b.Paths[1:], b.Seen) // the first is the pipeline
	}
	return run, err
}

func recordedWeight(w solvers.Weight) record.Weight {
	recorded := record.Weight{Regularizer: w.Regularizer, Type: w.Name, Channel: w.Channel, Lambda: record.Number(w.Lambda), Criterion: w.Criterion, Reason: w.Reason, AtEdge: w.AtEdge}
	for _, t := range w.Curve {
		recorded.Curve = append(recorded.Curve, [2]record.Number{record.Number(t.Lambda), record.Number(t.Score)})
	}
	return recorded
}

// thinned returns a few hundred of a solve's checks at most, with the first and the last.
func thinned(r *Outcome) []solvers.Progress {
	const most = 200
	if len(r.History) == 0 {
		return []solvers.Progress{r.Progress}
	}
	kept := make([]solvers.Progress, min(most, len(r.History)))
	for i := range kept {
		kept[i] = r.History[i*(len(r.History)-1)/max(1, len(kept)-1)]
	}
	return kept
}

func (b *Publisher[T]) recordedPlugins() ([]record.Plugin, error) {
	plugins, err := b.Plugins()
	recorded := make([]record.Plugin, len(plugins))
	for i, plugin := range plugins {
		recorded[i] = record.Plugin{Name: plugin.Name, Version: plugin.Version, SHA256: plugin.SHA256}
	}
	return recorded, err
}

// hashFiles reads each file once.
func hashFiles(paths []string, seen identity.Set) ([]record.File, error) {
	files, isHashed := []record.File{}, map[string]bool{}
	for _, path := range paths {
		if path == "" || isHashed[path] || datafile.IsPattern(path) {
			continue
		}
		file, err := record.HashFile(path, seen)
		if err != nil {
			return nil, err
		}
		files, isHashed[path] = append(files, file), true
	}
	return files, nil
}

func (b *Publisher[T]) writeRecord(w io.Writer, r *Outcome, run record.Record) (err error) {
	folder := filepath.Dir(b.OutputFile("record"))
	run.Outputs, err = hashFiles(append([]string{b.OutputPath()}, r.Products...), nil)
	if err != nil {
		return err
	}
	run.Source, run.Pipeline, run.Inputs = spec.RelativeTo(folder, b.Doc.Path()), b.Resolved(b.choices(r), folder), slices.Clone(run.Inputs)
	for _, files := range [][]record.File{run.Inputs, run.Outputs} {
		for i := range files {
			files[i].Path = spec.RelativeTo(folder, files[i].Path)
		}
	}
	return run.Write(w)
}

// compareWithRecord warns, in a run from a record, of inputs and plugins that have changed.
func (b *Publisher[T]) compareWithRecord() error {
	old := b.Doc.Record()
	if old == nil {
		return nil
	}
	if old.Frame != nil && b.Frame == nil && !b.Doc.Altered() {
		return b.InputSection.Node.Errorf(`this record is of frame %d of a stack; repeat it with "recon batch %s %s --frames --out FOLDER"`, *old.Frame, b.Doc.Path(), b.Input.Path)
	}
	inputs, err := hashFiles(b.Paths[1:], b.Seen)
	if err != nil {
		return err
	}
	for _, now := range inputs {
		path := spec.RelativeTo(filepath.Dir(b.Doc.Path()), now.Path)
		if slices.ContainsFunc(old.Inputs, func(then record.File) bool { return then.Path == path && then.SHA256 != now.SHA256 }) {
			b.Warn("%s has changed since the recorded run, so the result may differ", now.Path)
		}
	}
	plugins, err := b.recordedPlugins()
	for _, now := range plugins {
		for _, then := range old.Plugins {
			if then.Name == now.Name && then != now {
				b.Warn("the plugin %s has changed since the recorded run (version %q, now %q), so the result may differ", now.Name, then.Version, now.Version)
			}
		}
	}
	return err
}

// compareResult warns if a plain repeat of a record is not exact.
func (b *Publisher[T]) compareResult(x []T) {
	if old := b.Doc.Record(); old != nil && !b.Doc.Altered() && old.Result.SHA256 != digest.Values(x) {
		b.Warn("the result is not bit for bit the recorded one, which recon %s made on %s; it repeats only with the same inputs, programs and kind of processor",
			old.Recon.Version, old.Recon.Platform)
	}
}
