package build

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/diagnose"
	"github.com/recon/recon/framework/pipeline/internal/prepare"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/blocks"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
)

// Setup is a problem that is ready to solve.
type Setup[T framework.Float] struct {
	framework.Problem[T]
	UnknownSpace, DataSpace framework.Space
	// Exact is the data term without the saturated data, and Weights are its own, less the data that a mask drops.
	Exact     framework.DataTerm[T]
	Weights   []T
	Derived   bool // whether an operator made the data from the recording
	Outliers  int  // how many data were rejected
	InputInfo datafile.Info
	Bytes     float64 // of memory that the solve needs at most
	// StandardRefusal says that the standard image does not fit in memory, or is nil.
	StandardRefusal error
	margin          bool           // whether the whole unknown is written
	Auto            []int          // the regularizers whose lambda is to be chosen
	SolverCache     *solvers.Cache // may be nil
	Pieces          *Pieces[T]     // nil unless its frames and channels are problems of their own

	// Components is nil unless the unknown is a sum of some. Their regularizers then have transforms of all of them.
	Components       *blocks.Layout[T]
	componentSpaces  []framework.Space
	solvedComponents []T
	offset           []T       // as the solver's result has it
	start            []float64 // the pipeline's first estimate, or nil
	// Tones is the curve that was taken from the data, and that the result gets again.
	Tones prepare.ToneCurve
	// FollowsData says that an operator has looked at the data as it was made.
	FollowsData bool

	// The operator and the data term were made from these.
	links           []link[T]
	recording       framework.Recording[T]
	dataArgs        framework.Args[T]
	excluded        func() []bool         // as the feed has it
	unbounded       framework.DataTerm[T] // the term before saturated data became bounds
	measuredOffsets func() []float64      // by channel; nil if the pipeline gives the offset
	noise           func() *noise.Model   // nil until it is measured
	further         []*Setup[T]           // the other measurements, whose terms are the last regularizers
}

// bare returns what a regularizer is built from.
func (s *Setup[T]) bare() *Setup[T] {
	return &Setup[T]{Problem: s.Problem, UnknownSpace: s.UnknownSpace, Components: s.Components, componentSpaces: s.componentSpaces}
}

// window returns where the written part of the unknown starts, and its shape.
func (s *Setup[T]) window() ([]int, framework.Shape) {
	if s.margin {
		return nil, s.UnknownSpace.Shape
	}
	return s.underData()
}

// underData returns where the part of the unknown starts that lies under the data, and its shape.
func (s *Setup[T]) underData() ([]int, framework.Shape) {
	if s.Operator == nil {
		return make([]int, len(s.UnknownSpace.Shape)), s.UnknownSpace.Shape
	}
	return framework.Window(s.Operator)
}

// Written returns the space of the result.
func (s *Setup[T]) Written() framework.Space {
	return s.UnknownSpace.Window(s.window())
}

// Visible returns the part of an array of the unknown's shape that lies under the data.
func Visible[T, V framework.Float](s *Setup[T], x []V) []V {
	start, shape := s.window()
	if shape.Equal(s.UnknownSpace.Shape) {
		return x
	}
	part := make([]V, shape.Size())
	grid.Pull[V](grid.Window(shape, s.UnknownSpace.Shape, start, grid.Zero)).Apply(part, x)
	return part
}

// Measured returns the data that are taken at face value.
func (s *Setup[T]) Measured() diagnose.Data[T] {
	_, counts := s.Exact.(framework.Counting[T])
	return diagnose.Data[T]{Space: s.DataSpace, Values: s.Exact.Observed().Data, Weights: s.Weights, Counts: counts}
}

// Domain says what the data are. Those of an operator that does not say are a picture if they can be a blur of the
// unknown.
func (s *Setup[T]) Domain() framework.Domain {
	t := framework.TraitsOf(s.Operator)
	onOneGrid := len(s.UnknownSpace.Shape) == len(s.DataSpace.Shape)
	if t.Domain == framework.UnknownDomain && onOneGrid && t.Column == nil && framework.SignOf(s.Operator) != framework.HasNegativeEntry {
		if _, window := framework.Window(s.Operator); window.Equal(s.DataSpace.Shape) {
			return framework.PictureDomain
		}
	}
	return t.Domain
}

// IsPicture reports whether the data are the unknown, or a blur of it without negative taps.
func (s *Setup[T]) IsPicture() bool {
	return s.Domain() == framework.PictureDomain && framework.SignOf(s.Operator) != framework.HasNegativeEntry
}

// IsScan reports whether the data are a sinogram or k-space, which look nothing like the picture that they give.
func (s *Setup[T]) IsScan() bool {
	return s.Domain() == framework.SinogramDomain || s.Domain() == framework.KSpaceDomain
}

// pointResponse returns the data of a point at the unknown's centre, or nil if there is no operator or it fails.
func (s *Setup[T]) pointResponse() []T {
	if s.Operator == nil {
		return nil
	}
	point, response, centre := make([]T, s.UnknownSpace.Shape.Size()), make([]T, s.DataSpace.Shape.Size()), 0
	for _, n := range s.UnknownSpace.Shape {
		centre = centre*n + n/2
	}
	point[centre] = 1
	if s.Operator.Forward(response, point) != nil {
		return nil
	}
	return response
}

// Blur is a diagnose.Blur. A failed operator fails again in the solve, which reports it.
func (s *Setup[T]) Blur() float64 {
	response := s.pointResponse()
	if response == nil {
		return 0
	}
	return diagnose.NeighbourShare(diagnose.Data[T]{Space: s.DataSpace, Values: response})
}

// MeanGain returns the mean of the data that an unknown of ones gives, or 0 unless those are nearly even.
func (s *Setup[T]) MeanGain() float64 {
	ones, data := slices.Repeat([]T{1}, s.UnknownSpace.Shape.Size()), make([]T, s.DataSpace.Shape.Size())
	if s.Operator.Forward(data, ones) != nil {
		return 0
	}
	mean := kernel.Sum(data) / float64(len(data))
	if mean < kernel.MaxAbs(data)/2 {
		return 0
	}
	return mean
}

// EvenReach returns how far the operator's blur extends along each axis, or nil unless an even unknown gives even data.
func (s *Setup[T]) EvenReach() []int {
	const evenShare = 0.95
	ones := slices.Repeat([]T{1}, s.UnknownSpace.Shape.Size())
	if data, ok := apply(s.Operator, ones); !ok || slices.Min(data) < evenShare*slices.Max(data) {
		return nil
	}
	return s.responseReach()
}

// Recorded is Measured with the picture's own tone curve, under which its noise is about even.
func (s *Setup[T]) Recorded() diagnose.Data[T] {
	d := s.Measured()
	if s.Tones.Gamma > 1 {
		d.Values, d.Weights = prepare.Encode(s.Tones, d.Values), slices.Clone(d.Weights)
		for i, w := range d.Weights {
			d.Weights[i] = min(1, T(math.Ceil(float64(w))))
		}
	}
	return d
}

// Result returns the visible part of a solution, in the result's own terms.
func (s *Setup[T]) Result(x []T) ([]T, error) {
	x = s.withOffsets(Visible(s, x))
	convert := framework.TraitsOf(s.Operator).Physical
	if convert == nil {
		return prepare.Encode(s.Tones, x), nil
	}
	physical := make([]T, len(x))
	err := convert(physical, x)
	return prepare.Encode(s.Tones, physical), err
}
