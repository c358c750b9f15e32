package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/recon/recon/internal/batch/slurm"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/system/atomicfile"
)

// Submit sends the jobs that Survey found missing or failed to the cluster, perTask
// to a task or else spread evenly, and returns the arrays, even if a later one failed.
func (b *Batch) Submit(ctx context.Context, resources slurm.Resources, perTask int) ([]Array, error) {
	limit, err := slurm.ArrayLimit(ctx)
	if err != nil {
		return nil, err
	}
	s, err := b.newSubmission(perTask, limit)
	if err != nil {
		return nil, err
	}
	if err := atomicfile.WriteJSON(filepath.Join(s.folder, planName), s); err != nil {
		return nil, b.explainStop(err)
	}
	for first := 0; err == nil && first < len(s.Tasks); first += limit {
		err = b.submitArray(ctx, s, resources, Array{First: first, Tasks: min(limit, len(s.Tasks)-first)})
	}
	if errors.Is(err, slurm.ErrUnnumbered) {
		return s.arrays, err // its tasks need the plan
	}
	if err != nil && s.arrays == nil {
		_ = os.RemoveAll(s.folder)
	} else if err != nil {
		err = fmt.Errorf("%w\nsome tasks are queued; the same command sends the rest", err)
	}
	return s.arrays, err
}

func (b *Batch) newSubmission(perTask, limit int) (*submission, error) {
	directory, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	name := fmt.Sprintf("%s-%08x", time.Now().UTC().Format("20060102-150405.000"), rand.Uint32())
	s := &submission{Version: planVersion, Directory: directory, Spec: b.Spec}
	if s.folder, err = filepath.Abs(statePath(b.Out, "slurm", name)); err != nil {
		return nil, err
	}
	var pending []int
	for i, job := range b.Jobs {
		if text := strings.Join([]string{job.Input, b.Pipeline, s.folder, directory}, " "); !utf8.ValidString(text) {
			return nil, badInput("one of the paths %q is not UTF-8, which --slurm needs; rename it", text)
		}
		if s.Recipes = append(s.Recipes, job.recipe.hash[:16]); job.State == Missing || job.State == Failed {
			pending = append(pending, i)
		}
	}
	s.Tasks = slices.Collect(slices.Chunk(pending, cmp.Or(perTask, max(1, array.CeilDiv(len(pending), min(limit, slurm.DefaultTasks))))))
	return s, nil
}

func (b *Batch) submitArray(ctx context.Context, s *submission, resources slurm.Resources, a Array) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	if ctx.Err() != nil {
		return ErrInterrupted
	}
	// A signal must not come between the submission and the note of it.
	command := []string{self, "batch", "task", s.folder, strconv.Itoa(a.First)}
	if a.ID, a.Cluster, err = slurm.Submit(context.WithoutCancel(ctx), slurm.Array{Resources: resources, Tasks: a.Tasks, Command: command, Logs: s.folder}); err != nil {
		return err
	}
	for _, job := range slices.Concat(s.Tasks[a.First:][:a.Tasks]...) {
		b.Jobs[job].State, b.Jobs[job].Record = Queued, nil
	}
	s.arrays = append(s.arrays, a)
	return atomicfile.WriteJSON(filepath.Join(s.folder, arraysName), s.arrays)
}

// SurveyCluster is Survey, and also finds the jobs that a waiting or running task will do.
// It reports whether there is any such task, even one whose jobs have all ended.
func (b *Batch) SurveyCluster(ctx context.Context) (busy bool, err error) {
	// The queue comes first: a task that leaves it afterwards has written its journal.
	queued, err := findQueued(ctx, b.Out)
	if err = cmp.Or(err, b.Survey(ctx)); err != nil {
		return false, err
	}
	for i := range b.Jobs {
		job := &b.Jobs[i]
		since, found := queued[job.Output][job.identity(job.recipe.hash[:16])]
		job.Contested = !found && queued[job.Output] != nil
		if busy = busy || found; found && (job.State == Missing || job.State == Failed && job.Record.Time.Before(since)) {
			job.State, job.Record = Queued, nil
		}
	}
	return busy, nil
}

// Wait surveys the cluster, ever less often, and calls surveyed each time, until no task is left.
func (b *Batch) Wait(ctx context.Context, surveyed func()) error {
	b.Force = false
	stopped := errors.New(`stopped waiting; the tasks go on, and "recon batch status" tells how far they are`)
	return slurm.Await(ctx, stopped, func() (bool, error) {
		busy, err := b.SurveyCluster(ctx)
		if err == nil {
			surveyed()
		}
		return busy, err
	})
}
