package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/batch/journal"
	"github.com/recon/recon/internal/batch/summary"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/system/atomicfile"
	"github.com/recon/recon/internal/system/memory"
)

// ticket is a job on its way through the stages.
type ticket struct {
	*Job
	sources sources
	record  *journal.Record
	result  *pipeline.Result // nil if the job failed
	// data is a small picture of the input.
	data           image.Image
	lambdaWarnings []string
	release        func() // gives back its memory
}

// worker does one job at a time, with operators and plugin processes of its own.
type worker struct {
	*run
	scratch    string
	own        *pipeline.Pipeline // nil until its first job
	series     *pipeline.Series
	thumbnails summary.Thumbnailer
}

func (r *run) newWorker(number int) *worker {
	w := &worker{run: r, scratch: filepath.Join(r.workspace.path, strconv.Itoa(number))}
	if number == 0 {
		w.own = r.pipeline
	}
	if err := os.Mkdir(w.scratch, 0o777); err != nil {
		r.stop(err)
	}
	return w
}

func (w *worker) close() {
	if w.own != nil && w.own != w.pipeline {
		_ = w.own.Close()
	}
}

// solve fills in the ticket, and reports whether the job has ended rather than been cut short.
func (w *worker) solve(ctx context.Context, t *ticket) bool {
	var receipts []*atomicfile.Receipt
	for _, name := range t.names() {
		receipts = append(receipts, w.track(name, w.scratch, t.record, t.earlier))
		defer receipts[len(receipts)-1].Close()
	}
	start := time.Now()
	result, err := w.attempt(ctx, t)
	switch {
	case isOutOfRoom(err):
		w.stop(err)
		return false
	case err != nil && ctx.Err() != nil, err == nil && result.Status == solvers.Interrupted:
		return false
	case err == nil && ctx.Err() != nil && len(result.Weights) > 0:
		// The search for lambda may have been cut short, and then this is not the result.
		for _, name := range t.names() {
			_ = os.Remove(filepath.Join(w.Out, name))
		}
		return false
	case err == nil:
		result.Warnings = slices.Concat(t.lambdaWarnings, result.Warnings)
		err = t.describe(result, receipts)
	}
	if t.record.Time, t.record.Seconds = time.Now().UTC(), time.Since(start).Round(time.Microsecond).Seconds(); err != nil {
		t.record.Error = strings.TrimPrefix(err.Error(), w.Pipeline+": batch: ")
		if path := filepath.Join(w.Out, t.Output); receipts[0].SHA256 == "" && exists(path) {
			t.record.Error += fmt.Sprintf("\n%s is not from this run, and was left as it is", path)
		}
	}
	return true
}

func (w *worker) attempt(ctx context.Context, t *ticket) (result *pipeline.Result, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			w.series, err = nil, fmt.Errorf("a fault in recon, which you can help to mend by reporting it: %v", cause)
		}
	}()
	if w.own == nil {
		if w.own, err = w.pipeline.Fork(ctx); err != nil {
			return nil, err
		}
	}
	if w.series == nil {
		w.series = w.own.NewSeries()
	}
	item := pipeline.Item{Input: t.Input, Frame: t.Frame, Output: filepath.Join(w.Out, t.Output), Set: t.recipe.set, Reserve: func(bytes float64) {
		t.release()
		t.release = w.resources.reserve(bytes)
	}}
	if item.Stack, err = w.stacks.take(w.series, t.Job, t.sources.verify); err != nil {
		return nil, err
	}
	pinned := w.PinnedFor
	t.lambdaWarnings = w.PinnedWarnings
	item.Inspect = func(data framework.Array[float64]) error {
		if err := cmp.Or(t.verify(item.Stack != nil), pinned.admits(data)); err != nil {
			return err
		}
		t.data = summary.Thumbnail(data)
		return nil
	}
	if result, err = w.resume(ctx, item, w.checkpoint(t)); !errors.Is(err, errUnlike) {
		return result, err
	}
	pinned, item.Set, t.lambdaWarnings = nil, t.Set, []string{err.Error()}
	return w.resume(ctx, item, w.checkpoint(t))
}

// verify fails if what has been read is not what the journal will say. A stack is verified as it is opened, and then looks after itself.
func (t *ticket) verify(isFrame bool) error {
	if err := verify(slices.Concat(t.recipe.files, t.recipe.linked)); err != nil || isFrame {
		return err
	}
	return t.sources.verify()
}

// resume solves from a checkpoint if there is a good one, and otherwise from the start.
func (w *worker) resume(ctx context.Context, item pipeline.Item, checkpoint string) (*pipeline.Result, error) {
	defer atomicfile.Track(checkpoint, w.scratch).Close()
	opt := pipeline.RunOptions{Checkpoint: &solvers.Checkpoint{Path: checkpoint, Every: w.CheckpointEvery}, DiscardInterrupted: true}
	result, err := w.series.Run(ctx, item, opt)
	if errors.Is(err, solvers.ErrCheckpoint) && ctx.Err() == nil && os.Remove(checkpoint) == nil {
		result, err = w.series.Run(ctx, item, opt)
	}
	if err == nil && !result.Status.Settled() && result.Status != solvers.Interrupted {
		_, _ = os.Remove(checkpoint), os.RemoveAll(checkpoint+".parts") // a job that has reached its limit is over
	}
	return result, err
}

func (t *ticket) describe(result *pipeline.Result, receipts []*atomicfile.Receipt) error {
	r := t.record
	if result.Tiles != nil {
		r.Tiles = result.Tiles.Count
	}
	for i, receipt := range receipts[:len(t.written(r))] {
		if receipt.SHA256 == "" {
			return fmt.Errorf("%s was not written", t.names()[i])
		}
		r.Files = append(r.Files, receipt.File)
	}
	t.result, r.Status, r.Solver, r.Iterations, r.Warnings = result, result.Status.String(), result.Solver, result.Iteration, result.Warnings
	if objective := result.Objective; arrays.Finite(objective) {
		r.Objective = &objective
	}
	for _, weight := range result.Weights {
		r.Lambdas = append(r.Lambdas, journal.Lambda{Regularizer: weight.Regularizer, Value: weight.Lambda})
	}
	return nil
}

// record draws the thumbnail and writes the journal, while the next job is solved.
func (w *worker) record(t *ticket) {
	defer t.release()
	state := Failed
	if t.result != nil {
		state = Done
		path := filepath.Join(w.Out, t.thumbnail())
		receipt := atomicfile.Track(path, w.scratch)
		err := atomicfile.Write(path, func(dst io.Writer) error { return w.thumbnails.Write(dst, t.data, t.picture()) })
		if receipt.Close(); err != nil {
			w.stop(err)
		}
	}
	if err := w.journal.Append(t.record); err != nil {
		w.stop(fmt.Errorf("cannot write the journal: %w", err))
		return
	}
	t.State, t.Record = state, t.record
	w.ended(t.Job)
}

// picture returns a small one of the result, which is empty if a result in tiles is too large to read again.
func (t *ticket) picture() image.Image {
	const bytesPerValue = 16 // as it is read, and as it is drawn
	if t.result.Tiles == nil || bytesPerValue*float64(t.result.Shape.Size()) < memory.Limit()/2 {
		if a := t.result.Array(); a.Data != nil {
			return summary.Thumbnail(a)
		}
	}
	return image.NewGray(image.Rectangle{})
}
