package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/system/digest"
	"github.com/recon/recon/internal/system/snapshot"
)

// partsState is how far the frames and channels of a problem have been solved. Its checkpoint holds the weights
// and the parts that have settled. A folder beside it holds the solver's own checkpoint for each part that has not.
type partsState[T framework.Float] struct {
	x      []T
	parts  []solvers.Result[T] // without their arrays; the status is 0 until one has been solved
	search build.Search

	setup  *build.Setup[T]
	file   *solvers.Checkpoint // may be nil
	labels map[string]string
	traits []float64
	saved  time.Time
}

// partsLabel marks such a checkpoint.
const partsLabel = "parts"

// holdsWholeSolve reports whether there is a checkpoint of another kind.
func holdsWholeSolve(c *solvers.Checkpoint) bool {
	if c == nil {
		return false
	}
	s, err := snapshot.Read(c.Path)
	return !errors.Is(err, fs.ErrNotExist) && (err != nil || s.Labels[partsLabel] == "")
}

// newPartsState resumes from the checkpoint, if there is one.
func newPartsState[T framework.Float](s *build.Setup[T], regularizers []*spec.Regularizer, file *solvers.Checkpoint) (*partsState[T], error) {
	p := &partsState[T]{x: kernel.Alloc[T](s.UnknownSpace.Shape.Size()), parts: make([]solvers.Result[T], s.Parts.Frames*s.Parts.Channels), setup: s, file: file}
	if file == nil {
		return p, nil
	}
	p.labels = map[string]string{partsLabel: fmt.Sprint(len(p.parts)), "precision": precisionName[T](), "data": digest.Values(s.Data.Observed().Data)}
	for i, r := range regularizers {
		p.labels[fmt.Sprint("lambda.", i)] = fmt.Sprint(r.Args["lambda"])
	}
	p.traits = s.Parts.Traits
	stored, err := snapshot.Read(file.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return p, p.discard()
	}
	if err == nil {
		err = p.restore(stored)
	}
	if err != nil {
		err = fmt.Errorf("%w %s: %w; remove it, or name another file", solvers.ErrCheckpoint, file.Path, err)
	}
	return p, err
}

func (p *partsState[T]) restore(stored *snapshot.Snapshot) error {
	const traitTolerance = 1e-5 // covers float32's rounding on another processor
	var traits []float64
	snapshot.Slice(stored, "traits", &traits)
	alike := func(a, b float64) bool { return a == b || math.Abs(a-b) <= traitTolerance*math.Abs(a) }
	if !maps.Equal(stored.Labels, p.labels) || !slices.EqualFunc(traits, p.traits, alike) {
		return errors.New("it was made for other data, terms or precision")
	}
	for channel := range p.setup.Parts.Channels {
		for _, i := range p.setup.Auto {
			p.search.Weights = append(p.search.Weights, solvers.Weight{
				Regularizer: i, Name: p.setup.Regularizers[i].Name, Channel: p.setup.Parts.ChannelName(channel),
				Criterion: "checkpoint", Reason: "the solve resumes with the lambda that it began with",
			})
		}
	}
	p.keep(stored)
	return stored.Err()
}

// keep saves or restores the state.
func (p *partsState[T]) keep(s *snapshot.Snapshot) {
	snapshot.Slice(s, "x", &p.x)
	for i := range p.search.Weights {
		snapshot.Value(s, fmt.Sprint("lambda.", i), &p.search.Weights[i].Lambda)
	}
	for k := range p.parts {
		part, name := &p.parts[k], fmt.Sprint("part.", k)
		solver := part.Solver
		snapshot.Int(s, name+".status", (*int)(&part.Status))
		snapshot.Int(s, name+".iteration", &part.Iteration)
		snapshot.Text(s, name+".solver", &solver)
		snapshot.Value(s, name+".objective", &part.Objective)
		snapshot.Value(s, name+".gap", &part.Gap)
		snapshot.Value(s, name+".certified", &part.Certified)
		if part.Solver == "" && solver != "" {
			part.Choice = solvers.Choice{Solver: solver, Reason: "the checkpoint holds its result"}
		}
	}
}

func (p *partsState[T]) folder() string { return p.file.Path + ".parts" }

func (p *partsState[T]) checkpointOf(part int) *solvers.Checkpoint {
	if p.file == nil || p.saved.IsZero() {
		return nil
	}
	return &solvers.Checkpoint{Path: filepath.Join(p.folder(), fmt.Sprint(part)), Every: p.file.Every}
}

func (p *partsState[T]) save() error {
	if p.file == nil {
		return nil
	}
	s := &snapshot.Snapshot{Labels: p.labels}
	snapshot.Slice(s, "traits", &p.traits)
	p.keep(s)
	p.saved = time.Now()
	return s.Write(p.file.Path)
}

// saveIfDue leaves a cancelled solve to finish.
func (p *partsState[T]) saveIfDue(ctx context.Context) error {
	if p.file == nil || ctx.Err() != nil || time.Since(p.saved) < cmp.Or(p.file.Every, solvers.DefaultCheckpointInterval) {
		return nil
	}
	return p.save()
}

// finish keeps the checkpoint only if there is more to do. A search that was cancelled has saved none.
func (p *partsState[T]) finish(status solvers.Status) error {
	switch {
	case status.Settled() || status == solvers.RoundingLimit:
		return p.discard()
	case p.saved.IsZero():
		return nil
	}
	return p.save()
}

func (p *partsState[T]) discard() error {
	if p.file == nil {
		return nil
	}
	var faults []error
	for k := range p.parts {
		faults = append(faults, os.Remove(filepath.Join(p.folder(), fmt.Sprint(k))))
	}
	_ = os.Remove(p.folder()) // it stays if it holds anything else
	faults = append(faults, os.Remove(p.file.Path))
	return errors.Join(slices.DeleteFunc(faults, func(err error) bool { return errors.Is(err, fs.ErrNotExist) })...)
}
