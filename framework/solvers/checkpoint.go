package solvers

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"slices"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/system/digest"
	"github.com/recon/recon/internal/system/snapshot"
)

// Checkpoint names a file that holds a solve's state. Solve resumes from it if it
// exists, saves to it at intervals and when it is stopped early, and removes it
// once it has nothing left to do. A resumed solve takes exactly the steps of an
// unbroken one; its tolerance and limits may differ.
type Checkpoint struct {
	Path string
	// Every is the time between saves; by default five minutes.
	Every time.Duration
}

// ErrCheckpoint is wrapped by the error for a file that is damaged, or was made for another problem.
var ErrCheckpoint = errors.New("cannot resume from the checkpoint")

// keeper saves and restores a driver.
type keeper struct {
	Checkpoint
	labels map[string]string
	traits []float64
	saved  time.Time
}

func newKeeper[T framework.Float](c Checkpoint, m *model[T], solver string) *keeper {
	if c.Every <= 0 {
		c.Every = 5 * time.Minute
	}
	k := &keeper{Checkpoint: c, traits: m.traits(), saved: time.Now(), labels: map[string]string{
		"solver": solver, "precision": fmt.Sprintf("%T", T(0)), "shape": m.shape.String(), "data": digest.Values(m.observed),
	}}
	if m.rescaled {
		k.labels[rescaledLabel] = "true"
	}
	return k
}

// rescaledLabel marks a state that belongs to the rescaled form of its problem.
const rescaledLabel = "rescaled"

// planToResume plans the solve that a checkpoint holds, if there is one. The release that
// wrote it may have chosen another solver, or another form of the problem.
func planToResume[T framework.Float](p framework.Problem[T], opt Options) (*model[T], planned[T], error) {
	m, chosen, err := plan(p, opt.Solver)
	if err != nil || opt.Checkpoint == nil {
		return m, chosen, err
	}
	s, unreadable := snapshot.Read(opt.Checkpoint.Path) // which resume reports
	if unreadable != nil {
		return m, chosen, nil
	}
	solver, rescaled := s.Labels["solver"], s.Labels[rescaledLabel] != ""
	if solver == chosen.Solver && rescaled == m.rescaled || solver != chosen.Solver && !isAuto(opt.Solver) {
		return m, chosen, nil
	}
	stored, storedChoice, refusal := planForm(p, solver, rescaled)
	if refusal != nil {
		return m, chosen, nil
	}
	storedChoice.Reason = "the checkpoint holds its state"
	return stored, storedChoice, nil
}

// traits are numbers that tell problems apart: each term's weight, and what it
// makes of a fixed vector. Unlike a hash, they survive a change of rounding.
func (m *model[T]) traits() []float64 { return slices.Concat(m.termTraits()...) }

func (m *model[T]) termTraits() (each [][]float64) {
	x, size := m.vector(), math.Sqrt(kernel.Dot(m.observed, m.observed)/float64(len(m.observed))/m.normSquared(m.terms[0]))
	for i := range x {
		x[i] = T(float64(int64(i)*7919%101+1) / 50)
	}
	kernel.Scale(x, x, math.Exp2(math.Round(math.Log2(positiveOr(size, 1)))))
	for _, t := range m.terms {
		v := kernel.Clone(m.view(t, x))
		traits := []float64{t.weight, length(v), t.fn.Value(v)}
		if c, ok := t.fn.(framework.Constrained[T]); ok {
			c.Project(v)
			traits = append(traits, length(v))
		}
		if box, ok := t.fn.(framework.Interval); ok {
			lo, hi := box.Bounds()
			traits = append(traits, lo, hi)
		}
		if f, ok := t.fn.(framework.Reweighted[T]); ok {
			traits = append(traits, meanRowSum(f))
		}
		each = append(each, traits)
	}
	return each
}

// storedWeights returns some regularizers' weights as a checkpoint holds them, or nil if there is none
// with these terms. A new search might end elsewhere, and the solve could then not resume.
func storedWeights[T framework.Float](m *model[T], regularizers []int, c *Checkpoint) (weights []Weight) {
	if c == nil {
		return nil
	}
	s, err := snapshot.Read(c.Path)
	if err != nil {
		return nil
	}
	var stored []float64
	snapshot.Slice(s, "traits", &stored)
	traits := m.termTraits()
	if s.Labels[rescaledLabel] != "" {
		traits = m.rescale().termTraits()
	}
	if len(stored) != len(slices.Concat(traits...)) {
		return nil
	}
	for _, i := range regularizers {
		term := slices.IndexFunc(m.terms, func(t *term[T]) bool { return t.source == i })
		weights = append(weights, Weight{
			Regularizer: i, Name: m.problem.Regularizers[i].Name, Lambda: stored[len(slices.Concat(traits[:term]...))],
			Criterion: byCheckpoint, Reason: "the solve resumes with the lambda that it began with",
		})
	}
	return weights
}

// resume restores the driver from the file, and reports whether there was one.
func (d *driver[T]) resume() (bool, error) {
	s, err := snapshot.Read(d.keeper.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err == nil {
		var traits []float64
		snapshot.Slice(s, "traits", &traits)
		alike := func(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-5*math.Abs(a) }
		if !maps.Equal(s.Labels, d.keeper.labels) || !slices.EqualFunc(traits, d.keeper.traits, alike) {
			err = errors.New("it was made for other data, terms, solver or precision")
		}
	}
	if err == nil {
		d.keep(s)
		err = s.Err()
	}
	if err != nil {
		return false, fmt.Errorf("%w %s: %w; remove it, or name another file", ErrCheckpoint, d.keeper.Path, err)
	}
	return true, nil
}

// saveIfDue comes before the step's check, which an unbroken solve may not make.
func (d *driver[T]) saveIfDue() error {
	k := d.keeper
	if k == nil || d.model.err != nil || d.result.Status == 0 && time.Since(k.saved) < k.Every {
		return nil
	}
	s := &snapshot.Snapshot{Labels: k.labels}
	snapshot.Slice(s, "traits", &k.traits)
	d.keep(s)
	err := s.Write(k.Path)
	k.saved = time.Now()
	return err
}

func (d *driver[T]) discardCheckpoint() error {
	if d.keeper == nil || !d.result.Status.Settled() && d.result.Status != RoundingLimit {
		return nil
	}
	if err := os.Remove(d.keeper.Path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
