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
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/framework/solvers/internal/stop"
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

const (
	// DefaultCheckpointInterval is the time between saves that zero stands for.
	DefaultCheckpointInterval = 5 * time.Minute
	// traitTolerance is relative, and covers float32's rounding on another processor.
	traitTolerance = 1e-5
)

// keeper saves and restores a driver.
type keeper struct {
	Checkpoint
	labels map[string]string
	traits []float64
	saved  time.Time
}

func newKeeper[T framework.Float](c Checkpoint, m *model.Model[T], solver string) *keeper {
	if c.Every <= 0 {
		c.Every = DefaultCheckpointInterval
	}
	k := &keeper{Checkpoint: c, traits: traits(m), saved: time.Now(), labels: map[string]string{
		"solver": solver, "precision": fmt.Sprintf("%T", T(0)), "shape": m.Shape.String(), "data": digest.Values(m.Observed),
	}}
	if m.Rescaled {
		k.labels[rescaledLabel] = "true"
	}
	return k
}

// rescaledLabel marks a state that belongs to the rescaled form of its problem.
const rescaledLabel = "rescaled"

// traits are numbers that tell problems apart: each term's weight, and what it
// makes of a fixed vector. Unlike a hash, they survive a change of rounding.
func traits[T framework.Float](m *model.Model[T]) []float64 { return slices.Concat(termTraits(m)...) }

func termTraits[T framework.Float](m *model.Model[T]) (each [][]float64) {
	// The vector is part of the stored format: an irregular pattern from 0.02 to 2.02, at the scale of the unknown.
	const stride, period, unit = 7919, 101, 50
	x, size := m.Vector(), math.Sqrt(kernel.Dot(m.Observed, m.Observed)/float64(len(m.Observed))/m.NormSquared(m.Terms[0]))
	for i := range x {
		x[i] = T(float64(int64(i)*stride%period+1) / unit)
	}
	kernel.Scale(x, x, math.Exp2(math.Round(math.Log2(model.PositiveOr(size, 1)))))
	for _, t := range m.Terms {
		v := kernel.Clone(m.View(t, x))
		traits := []float64{t.Weight, model.Length(v), t.Fn.Value(v)}
		if c, ok := t.Fn.(framework.Constrained[T]); ok {
			c.Project(v)
			traits = append(traits, model.Length(v))
		}
		if box, ok := t.Fn.(framework.Interval); ok {
			lo, hi := box.Bounds()
			traits = append(traits, lo, hi)
		}
		if f, ok := t.Fn.(framework.Reweighted[T]); ok {
			traits = append(traits, model.MeanRowSum(f))
		}
		each = append(each, traits)
	}
	return each
}

// storedWeights returns some regularizers' weights as a checkpoint holds them, or nil if there is none
// with these terms. A new search might end elsewhere, and the solve could then not resume.
func storedWeights[T framework.Float](m *model.Model[T], regularizers []int, c *Checkpoint) (weights []Weight) {
	if c == nil {
		return nil
	}
	s, err := snapshot.Read(c.Path)
	if err != nil {
		return nil
	}
	var stored []float64
	snapshot.Slice(s, "traits", &stored)
	form := m
	if s.Labels[rescaledLabel] != "" {
		form = m.Rescale()
	}
	traits := termTraits(form)
	if len(stored) != len(slices.Concat(traits...)) {
		return nil
	}
	for _, i := range regularizers {
		term := slices.IndexFunc(m.Terms, func(t *model.Term[T]) bool { return t.Source == i })
		// After its weight, a term's traits have its value at a fixed point, which tells one prior from another.
		const value, rounding = 2, 1e-3
		own := stored[len(slices.Concat(traits[:term]...)):]
		_, reshaped := m.Terms[term].Fn.(framework.WeightDependent[T])
		if _, latent := m.Problem.Regularizers[i].Penalty.(framework.Latent[T]); !reshaped && !latent && form == m && math.Abs(own[value]-traits[term][value]) > rounding*own[value] {
			return nil
		}
		weights = append(weights, Weight{
			Regularizer: i, Name: m.Problem.Regularizers[i].Name, Lambda: form.Divisor() * own[0],
			Score: math.NaN(), Criterion: "checkpoint", Reason: "the solve resumes with the lambda that it began with",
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
		alike := func(a, b float64) bool { return a == b || math.Abs(a-b) <= traitTolerance*math.Abs(a) }
		if !maps.Equal(s.Labels, d.keeper.labels) || !slices.EqualFunc(traits, d.keeper.traits, alike) {
			err = errors.New("it was made for other data, terms, solver or precision")
		}
	}
	if err == nil {
		d.Keep(s)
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
	if k == nil || d.model.Err != nil || d.result.Status == 0 && time.Since(k.saved) < k.Every {
		return nil
	}
	s := &snapshot.Snapshot{Labels: k.labels}
	snapshot.Slice(s, "traits", &k.traits)
	d.Keep(s)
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

func (d *driver[T]) Keep(s *snapshot.Snapshot) {
	r := d.result
	var history []float64
	for _, p := range r.History {
		history = append(history, float64(p.Iteration), p.Objective, p.Gap, float64(p.Elapsed))
	}
	snapshot.Slice(s, "history", &history)
	for r.History = nil; len(history) >= 4; history = history[4:] {
		r.History = append(r.History, Progress{Iteration: int(history[0]), Objective: history[1], Gap: history[2], Elapsed: time.Duration(history[3])})
	}
	d.judge.KeepState(s, (*stop.Progress)(&r.Progress), &d.best)
	if d.settling != nil {
		d.settling.Keep(s)
	}
	d.method.Keep(s)
}
