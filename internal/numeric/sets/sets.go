// Package sets tells the constraints that need a projection of their own from those that bound single entries.
package sets

import "github.com/recon/recon/framework"

// Joint returns a function's set if that may tie entries together, as a ball or a simplex does. An interval does not,
// and neither does the domain of the Poisson term.
func Joint[T framework.Float](f framework.Function[T]) (framework.Constrained[T], bool) {
	switch f.(type) {
	case framework.Interval, framework.Counting[T]:
		return nil, false
	}
	set, ok := f.(framework.Constrained[T])
	return set, ok
}
