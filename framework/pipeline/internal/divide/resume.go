package divide

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/config/record"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/system/snapshot"
)

// PiecesLabel marks the checkpoint of frames and channels, and gives their number.
const PiecesLabel = "parts"

// HoldsWholeSolve reports whether a checkpoint is that of a solver, which has all frames and channels at once.
func HoldsWholeSolve(path string) bool {
	s, err := snapshot.Read(path)
	return err == nil && s.Labels[PiecesLabel] == ""
}

// Resume replaces the plan of some frames and channels by the stored one, if that is of the same problem.
func (s *Journal) Resume() error {
	const traitTolerance = 1e-5 // covers float32's rounding on another processor
	alike := func(a, b record.Number) bool {
		return a == b || !arrays.Finite(float64(a)) && !arrays.Finite(float64(b)) || math.Abs(float64(a-b)) <= traitTolerance*math.Abs(float64(a))
	}
	stored := &Journal{}
	old, err := snapshot.Read(s.PlanPath)
	if err == nil {
		var traits []float64
		snapshot.Slice(old, "traits", &traits)
		stored.Labels, stored.Traits = old.Labels, Numbers(traits)
	} else if stored, err = Open(s.PlanPath, s.Folder); stored == nil {
		return cmp.Or(err, fs.ErrNotExist)
	}
	if !maps.Equal(stored.Labels, s.Labels) || !slices.EqualFunc(stored.Traits, s.Traits, alike) {
		return errors.New("it was made for other data, terms or precision")
	} else if old != nil {
		return s.migrate(old)
	}
	s.Known, s.Weights = stored.Known, stored.Weights
	return nil
}

// Numbers converts values for a plan.
func Numbers(values []float64) (numbers []record.Number) {
	for _, v := range values {
		numbers = append(numbers, record.Number(v))
	}
	return numbers
}

// migrate rewrites a checkpoint of version 1, which is one snapshot with the weights, the whole unknown and how each
// piece has ended.
func (s *Journal) migrate(old *snapshot.Snapshot) error {
	for i := range s.Weights {
		w := &s.Weights[i]
		snapshot.Value(old, fmt.Sprint("lambda.", i), &w.Lambda)
		s.Known[estimates.LambdaKey(w.Regularizer)] = append(s.Known[estimates.LambdaKey(w.Regularizer)], estimates.Number(w.Lambda))
	}
	x := make([]float64, grid.Size(s.Result))
	if s.Bits == 32 {
		single := make([]float32, len(x))
		snapshot.Slice(old, "x", &single)
		x = kernel.Convert[float64](single)
	} else {
		snapshot.Slice(old, "x", &x)
	}
	for k := range s.Tiles() {
		r, name := &solvers.Result[float64]{}, fmt.Sprint("part.", k)
		snapshot.Int(old, name+".status", (*int)(&r.Status))
		snapshot.Int(old, name+".iteration", &r.Iteration)
		snapshot.Text(old, name+".solver", &r.Solver)
		snapshot.Value(old, name+".objective", &r.Objective)
		snapshot.Value(old, name+".gap", &r.Gap)
		snapshot.Value(old, name+".certified", &r.Certified)
		if box, _ := s.Place(k, s.Result); old.Err() == nil && r.Status.Settled() {
			if err := s.Put(k, OutcomeOf(r), Take(Select(framework.Space{Shape: s.Result}, box), x)); err != nil {
				return err
			}
		}
	}
	if old.Err() != nil {
		return old.Err()
	}
	return s.Save()
}
