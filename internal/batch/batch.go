// Package batch runs one pipeline over many inputs, here or on Slurm, and takes up
// where an earlier run stopped. docs/batch.md describes it.
package batch

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/batch/journal"
)

// Spec says what a batch does. It is what a Slurm task is told.
type Spec struct {
	Pipeline   string   `json:"pipeline"`
	Set        []string `json:"set,omitempty"`
	PluginDirs []string `json:"plugin_dirs,omitempty"`
	Out        string   `json:"out"`
	// Frames makes a job of each index of an input's first axis.
	Frames bool `json:"frames,omitempty"`
	// Stack also joins the frames' results of each input in one file.
	Stack bool `json:"stack,omitempty"`
	// Pinned holds the assignments of the lambdas that were chosen once for all.
	Pinned []string `json:"pinned,omitempty"`
	// PinnedWarnings are the doubts about them, which hold for every job.
	PinnedWarnings []string `json:"pinned_warnings,omitempty"`
	// PinnedFor describes the data that they were chosen on. It is nil if that is not known.
	PinnedFor *Likeness `json:"pinned_for,omitempty"`
	// PinnedIndices is as Choice.Indices.
	PinnedIndices map[string]int `json:"pinned_indices,omitempty"`
	// Force ignores the journal.
	Force bool `json:"force,omitempty"`
	// Workers is the number of jobs at a time; 0 means one for each core.
	Workers         int           `json:"workers,omitempty"`
	CheckpointEvery time.Duration `json:"checkpoint_every,omitempty"`
	Jobs            []Job         `json:"jobs"`
}

// Job is one reconstruction.
type Job struct {
	Input  string   `json:"input"`
	Frame  int      `json:"frame,omitempty"`
	Axis   int      `json:"axis,omitempty"` // along which the frames lie
	Output string   `json:"output"`         // a name in Spec.Out
	Set    []string `json:"set,omitempty"`

	State State `json:"-"`
	// Contested says that a task on the cluster will write its output from another input or with other settings.
	Contested bool `json:"-"`
	// Record is nil unless the job is done or has failed.
	Record *journal.Record `json:"-"`
	recipe *recipe
	// earlier holds all records of its output, whatever their input.
	earlier []*journal.Record
}

// State says where a job stands.
type State int

// The states.
const (
	Missing State = iota
	Done
	Failed
	Queued // waiting or running on the cluster
)

func (s State) String() string { return [...]string{"missing", "done", "failed", "queued"}[s] }

// Counts holds the number of jobs in each State.
type Counts [Queued + 1]int

// Batch is a Spec whose pipeline has been loaded.
type Batch struct {
	Spec
	// Searching, if not nil, follows the search of PinLambdas.
	Searching func(solvers.SearchProgress)

	pipeline *pipeline.Pipeline
	series   *pipeline.Series
	recipes  recipes
	// stackSources holds a func() sources for each stackKey, which all its frames share.
	stackSources sync.Map
	replaced     replaced
}

// Open loads the pipeline and starts its plugins, which run until Close.
func Open(ctx context.Context, spec Spec, warn func(string)) (*Batch, error) {
	p, err := pipeline.LoadContext(ctx, spec.Pipeline, pipeline.Options{Set: spec.Set, PluginDirs: spec.PluginDirs, Warn: warn})
	if err != nil {
		return nil, err
	}
	b := &Batch{Spec: spec, pipeline: p, series: p.NewSeries()}
	if b.recipes, err = newRecipes(p); err == nil {
		err = b.findRecipes()
	}
	if err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

// Close stops the plugins.
func (b *Batch) Close() error { return b.pipeline.Close() }

// Count counts the jobs in each state.
func (b *Batch) Count() (c Counts) {
	for _, job := range b.Jobs {
		c[job.State]++
	}
	return c
}

// Label names a job's input for people.
func (b *Batch) Label(job *Job) string {
	if b.Frames {
		return fmt.Sprintf("%s, frame %d", job.Input, job.Frame)
	}
	return job.Input
}

// stateFolder, in the output folder, holds all that a batch keeps for itself.
const stateFolder = ".recon"

func statePath(out string, names ...string) string {
	return filepath.Join(append([]string{out, stateFolder}, names...)...)
}

func badInput(format string, args ...any) error {
	return &framework.InputError{Err: fmt.Errorf(format, args...)}
}
