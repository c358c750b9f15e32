package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/recon/recon/internal/batch/journal"
	"github.com/recon/recon/internal/system/atomicfile"
)

// ErrInterrupted is the error of a run whose context ended before its jobs did.
var ErrInterrupted = errors.New("interrupted; the finished results are kept, and the same command resumes")

// run is one pass over the pending jobs. Each goes through three stages, which
// overlap: its input is read and hashed, it is solved and written, and it is recorded.
type run struct {
	*Batch
	workspace workspace
	journal   *journal.Writer
	resources *resources
	stacks    *stacks
	stop      context.CancelCauseFunc
	ended     func(*Job)
}

// Run does the jobs that Survey found missing or failed, and calls ended, from any
// goroutine, after each. A job's failure is in its State; an error stopped them all.
func (b *Batch) Run(ctx context.Context, ended func(*Job)) error {
	jobs := b.pending()
	if len(jobs) == 0 {
		return nil
	}
	w, err := newWorkspace(b.Out)
	if err != nil {
		return b.explainStop(err)
	}
	defer w.remove()
	work, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	if err := b.claimOutputs(work, w); err != nil {
		return err
	}
	workers := min(cmp.Or(b.Workers, runtime.GOMAXPROCS(0)), len(jobs))
	r := &run{
		Batch: b, workspace: w, journal: journal.NewWriter(statePath(b.Out, "journal"), w.name),
		resources: newResources(workers), stacks: b.newStacks(jobs), stop: stop, ended: ended,
	}
	tickets := r.readAhead(work, jobs, workers)
	var group sync.WaitGroup
	for number := range workers {
		group.Go(func() { r.work(work, number, tickets) })
	}
	group.Wait()
	b.removeCheckpoints()
	if err := r.journal.Close(); err != nil {
		stop(err)
	}
	switch {
	case ctx.Err() == nil:
		return b.explainStop(context.Cause(work))
	case len(b.pending()) > 0:
		return ErrInterrupted
	}
	return nil
}

func isOutOfRoom(err error) bool { return diskFull(err) || errors.Is(err, atomicfile.ErrNoRoom) }

func (b *Batch) explainStop(err error) error {
	if isOutOfRoom(err) {
		return fmt.Errorf("the disk of %s is full, or its quota is used up (%s); the finished results are kept, so make room and run the same command again", b.Out, err.Error())
	}
	return err
}

// readAhead hashes each input shortly before its turn, which also brings it into the system's cache.
func (r *run) readAhead(ctx context.Context, jobs []*Job, readers int) <-chan *ticket {
	for _, job := range jobs {
		job.State, job.Record = Missing, nil
	}
	tickets := make(chan *ticket, readers)
	var next atomic.Int64
	var group sync.WaitGroup
	for range readers {
		group.Go(func() {
			for i := next.Add(1) - 1; i < int64(len(jobs)) && ctx.Err() == nil; i = next.Add(1) - 1 {
				read := r.identify(jobs[i], nil)
				record := &journal.Record{Output: jobs[i].Output, Key: r.key(jobs[i], read.input.File), Input: read.input.File}
				record.Linked, record.PipelineLinked = read.linked.Files(), jobs[i].recipe.linked.Files()
				tickets <- &ticket{Job: jobs[i], sources: read, record: record, release: func() {}}
			}
		})
	}
	go func() {
		group.Wait()
		close(tickets)
	}()
	return tickets
}

func (r *run) work(ctx context.Context, number int, tickets <-chan *ticket) {
	w := r.newWorker(number)
	defer w.close()
	solved := make(chan *ticket)
	var recorder sync.WaitGroup
	recorder.Go(func() {
		for t := range solved {
			w.record(t)
		}
	})
	for t := range tickets {
		if ctx.Err() == nil && w.solve(ctx, t) {
			solved <- t
		} else {
			t.release()
		}
	}
	r.resources.shareCores()
	close(solved)
	recorder.Wait()
}

// checkpoint has the key in its name, so that batches with different pipelines keep apart.
func (b *Batch) checkpoint(t *ticket) string {
	return statePath(b.Out, "checkpoints", t.id()+"-"+t.record.Key[:20])
}

// removeCheckpoints removes those of finished jobs that were made for an earlier input or pipeline.
func (b *Batch) removeCheckpoints() {
	files, _ := os.ReadDir(statePath(b.Out, "checkpoints"))
	byJob := map[string][]string{}
	for _, file := range files {
		id, _, _ := strings.Cut(file.Name(), "-")
		byJob[id] = append(byJob[id], file.Name())
	}
	for i := 0; len(byJob) > 0 && i < len(b.Jobs); i++ {
		for _, name := range byJob[b.Jobs[i].id()] {
			if b.Jobs[i].State == Done {
				_ = os.Remove(statePath(b.Out, "checkpoints", name))
			}
		}
	}
}
