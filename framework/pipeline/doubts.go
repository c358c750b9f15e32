package pipeline

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/diagnose"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file decides which of the diagnoses apply to a problem.

func (l *ledger) doubt(warning string) {
	if warning != "" {
		l.warn("%s", warning)
	}
}

// measured returns the data that are taken at face value.
func (s *setup[T]) measured() diagnose.Data[T] {
	_, counts := s.exact.(framework.Counting[T])
	return diagnose.Data[T]{Space: s.data, Values: s.exact.Observed().Data, Weights: s.weights, Counts: counts}
}

// labelled reports whether the data are a classifier's labels, which its scores are not meant to equal.
func (p *Pipeline) labelled() bool { return p.data.kind == "logistic" || p.data.kind == "hinge" }

// doubtData warns of defects that no key has mended.
func (b *builder[T]) doubtData(s *setup[T], input *openFile) {
	if s.derived || b.labelled() {
		return
	}
	data := s.measured()
	if b.input.saturation == nil {
		b.doubt(diagnose.SaturationWarning(data, input.fullScale()))
	}
	// The robust data terms are the other way to deal with outliers.
	_, quadratic := s.exact.(framework.Quadratic[T])
	if (quadratic || data.Counts) && !b.inputSection.args.Bool("reject_outliers") && s.isPicture() {
		smoothScene := slices.ContainsFunc(s.Regularizers, func(r framework.Regularizer[T]) bool { return r.Transform != nil })
		b.doubt(diagnose.OutlierWarning(data, s.blur, smoothScene))
	}
}

// isPicture reports whether the data may be the unknown, or a blur of it, on a grid of the same rank.
func (s *setup[T]) isPicture() bool {
	_, matrix := s.Operator.(framework.Explicit[T])
	return !matrix && len(s.unknown.Shape) == len(s.data.Shape) && framework.SignOf(s.Operator) != framework.HasNegativeEntry
}

// pointResponse returns the data of a point at the unknown's centre, or nil if the operator fails.
func (s *setup[T]) pointResponse() []T {
	point, response, centre := make([]T, s.unknown.Shape.Size()), make([]T, s.data.Shape.Size()), 0
	for _, n := range s.unknown.Shape {
		centre = centre*n + n/2
	}
	point[centre] = 1
	if s.Operator.Forward(response, point) != nil {
		return nil
	}
	return response
}

// blur is a diagnose.Blur. A failed operator fails again in the solve, which reports it.
func (s *setup[T]) blur() float64 {
	if s.Operator == nil {
		return 0
	}
	response := s.pointResponse()
	if response == nil {
		return 0
	}
	return diagnose.NeighbourShare(diagnose.Data[T]{Space: s.data, Values: response})
}

// fit is a result's prediction, with any background, and its residual, scaled so that noise is about even.
type fit[T framework.Float] struct {
	predicted, residual []T
	residualName        string
	diagnose.Misfit
}

func (s *setup[T]) fit(x []T) (f fit[T], err error) {
	data := s.measured()
	f = fit[T]{predicted: x, residual: kernel.Alloc[T](len(data.Values)), residualName: "Residual"}
	if s.Operator != nil {
		f.predicted = kernel.Alloc[T](len(data.Values))
		if err := s.Operator.Forward(f.predicted, x); err != nil {
			return f, err
		}
	} else if data.Counts {
		f.predicted = kernel.Clone(x)
	}
	if counting, ok := s.exact.(framework.Counting[T]); ok {
		background, _ := counting.Counting()
		for i, v := range f.predicted {
			v += background[min(i, len(background)-1)]
			f.predicted[i], f.residual[i] = v, data.Values[i]-v
			if v > 0 {
				f.residual[i] /= T(math.Sqrt(float64(v)))
			}
		}
		f.residualName = "Residual / √prediction"
	} else {
		kernel.Sub(f.residual, data.Values, f.predicted)
	}
	for i, w := range s.weights {
		f.residual[i] *= T(math.Sqrt(float64(w)))
		if w != 0 && w != 1 && !data.Counts {
			f.residualName = "Residual × √weight"
		}
	}
	data.Values = f.residual
	f.Misfit = diagnose.MeasureMisfit(data)
	return f, nil
}

// doubtResult warns of what the result and its residual show.
func (b *builder[T]) doubtResult(s *setup[T], x []T, f fit[T], r *Result) {
	data := s.measured()
	if warning := diagnose.ZeroWarning(x, data); warning != "" || b.labelled() {
		b.doubt(warning)
		return
	}
	if s.Operator != nil && s.isPicture() {
		result := diagnose.Data[T]{Space: s.written(), Values: x}
		b.doubt(diagnose.RangeWarning(result, data, s.meanGain))
	}
	_, quadratic := s.exact.(framework.Quadratic[T])
	expected := diagnose.Expected{
		LargeMisfits:    !quadratic && !data.Counts,
		CorrelatedNoise: slices.ContainsFunc(r.Weights, func(w solvers.Weight) bool { return w.Criterion == "path" || w.Criterion == "sure" }),
		Shrinkage: slices.ContainsFunc(s.Regularizers, func(r framework.Regularizer[T]) bool {
			_, bounds := r.Penalty.(framework.Interval)
			return r.Transform == nil && r.Lambda > 0 && !bounds
		}),
	}
	b.doubt(diagnose.ResidualWarning(f.Misfit, b.dataField(s).Axes[f.Axis].Name, data, expected))
}

// meanGain returns the mean of the data that an unknown of ones gives, or 0 unless those are nearly even.
func (s *setup[T]) meanGain() float64 {
	ones, data := slices.Repeat([]T{1}, s.unknown.Shape.Size()), make([]T, s.data.Shape.Size())
	if s.Operator.Forward(data, ones) != nil {
		return 0
	}
	mean := kernel.Sum(data) / float64(len(data))
	if mean < kernel.MaxAbs(data)/2 {
		return 0
	}
	return mean
}

// doubtSolver warns of a named solver whose assumption is not known to hold.
func (b *builder[T]) doubtSolver(s *setup[T], solver string) {
	if (solver == "richardson_lucy" || solver == "accelerated_lucy") && framework.SignOf(s.Operator) == framework.UnknownSign {
		b.warn("%s is right only for an operator without negative entries, and this one does not declare its sign; if it may have any, leave the solver's type out", solver)
	}
}
