package model

import (
	"fmt"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/points"
	"github.com/recon/recon/internal/system/snapshot"
)

// Method is an iteration. Everything else about a solve is the driver's job.
type Method[T framework.Float] interface {
	// Step does one iteration, and once under way allocates nothing.
	Step()
	// Assess returns the current estimate, which meets the constraints on x itself,
	// and the evidence on it. It does not change the course of the iteration.
	Assess() ([]T, Evidence)
	// Keep saves or restores the state between steps, and then rebuilds what follows from it.
	// Its names are the checkpoint format: one that changes needs a migration.
	Keep(*snapshot.Snapshot)
}

// Finite is a method that knows its own end, and is not checked before it.
type Finite interface{ Finished() bool }

// Gradual is a method that never ends in its first few steps, so a large solve does not pay for checks there.
type Gradual[T framework.Float] interface{ Current() []T }

// Frugal is a method that may be chosen to save memory. The driver then keeps no second estimate, and asks for no duality gap.
type Frugal interface{ IsFrugal() bool }

// IsFrugal reports whether a method is Frugal on its problem.
func IsFrugal(method any) bool {
	f, ok := method.(Frugal)
	return ok && f.IsFrugal()
}

// Retunable is a method that can go on after a term's weight has changed.
type Retunable interface {
	Retune(term int, ratio float64)
}

// KeepNumbers saves or restores numbers under a name.
func KeepNumbers(s *snapshot.Snapshot, name string, numbers ...*float64) {
	for i, v := range numbers {
		snapshot.Value(s, fmt.Sprint(name, ".", i), v)
	}
}

// KeepCounts saves or restores integers under a name.
func KeepCounts(s *snapshot.Snapshot, name string, counts ...*int) {
	for i, v := range counts {
		snapshot.Int(s, fmt.Sprint(name, ".", i), v)
	}
}

// KeepArrays saves or restores arrays under a name.
func KeepArrays[T framework.Float](s *snapshot.Snapshot, name string, arrays ...[]T) {
	for i := range arrays {
		snapshot.Slice(s, fmt.Sprint(name, ".", i), &arrays[i])
	}
}

// need returns a refusal that names the first term without an optional interface.
func need[I any, T framework.Float](m *Model[T], lack string) string {
	for _, t := range m.Terms {
		if Is[framework.Reweighted[T]](t) || Is[Rooted[T]](t) || Is[Points](t) {
			return t.Name + " is not convex"
		} else if !Is[I](t) {
			return t.Name + " " + lack
		}
	}
	return ""
}

// NeedQuadratic names the first term that is not quadratic, or is empty.
func NeedQuadratic[T framework.Float](m *Model[T]) string {
	return need[interface {
		framework.Quadratic[T]
		framework.Smooth[T]
	}](m, "is not quadratic")
}

// NeedProx names the first term without a proximal map, or is empty.
func NeedProx[T framework.Float](m *Model[T]) string {
	return need[framework.Proximal[T]](m, "has no proximal map")
}

// Rooted is a penalty that is smooth in u = √x.
type Rooted[T framework.Float] interface {
	// OfRoot returns its value at u, and AddRootGradient then adds a multiple of its gradient there.
	OfRoot(u []T) float64
	AddRootGradient(sum []T, weight float64)
	// RootCurvature returns its second derivative about a flat u, at each cosine frequency of a grid.
	RootCurvature(on framework.Shape) framework.Array[T]
}

// Points is a penalty that says that the scene is point sources on a smooth sky.
type Points interface{ PointSources() points.Settings }

// Explaining is a method that fits more than x.
type Explaining[T framework.Float] interface {
	// Explain returns each regularizer's latent variables, and what the fit adds to A x to predict the data.
	Explain(x []T) (latent [][]T, offset []T)
}

// UnsaturatedData returns a data term as it would be if no datum were a mere bound, and the indices of those that are.
func UnsaturatedData[T framework.Float](data framework.DataTerm[T]) (framework.DataTerm[T], []int) {
	if bounded, ok := data.(interface {
		Unsaturated() (framework.DataTerm[T], []int)
	}); ok {
		return bounded.Unsaturated()
	}
	return data, nil
}

// Unsaturated does so for any term of a model.
func Unsaturated[T framework.Float](t *Term[T]) (*Term[T], []int) {
	data, ok := t.Fn.(framework.DataTerm[T])
	if !ok {
		return t, nil
	}
	plain := *t
	fn, indices := UnsaturatedData(data)
	plain.Fn = fn
	return &plain, indices
}
