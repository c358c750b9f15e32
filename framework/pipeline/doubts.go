package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/diagnose"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/blocks"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/numeric/units"
)

// This file decides which of the diagnoses apply to a problem.

// doubtData warns of defects that no key has mended.
func (b *runner[T]) doubtData(s *build.Setup[T]) {
	b.doubtAxes(s)
	for _, c := range s.InputInfo.Companions {
		takesIt := func(op *spec.Section) bool {
			return slices.ContainsFunc(op.Part.Params, func(p framework.Param) bool { return p.Name == c.Name })
		}
		if c.Path != "" && !datafile.IsPattern(b.Input.Path) && !slices.ContainsFunc(b.Operators, takesIt) {
			b.Warn("%s is taken for the %s frames, which no operator uses; name the files that you mean by a pattern", c.Path, c.Name)
		}
	}
	if s.Derived || b.Data.Part.Labels || s.DataSpace.IsComplex() {
		return
	}
	b.DoubtNoise(s)
	data := s.Recorded()
	if !b.InputSection.Args.Has("saturation") && !b.InputSection.Args.Bool("exclude_clipped") {
		b.Doubt(diagnose.SaturationWarning(data, b.input.FullScale()))
	}
	if s.Operator != nil && s.IsPicture() && b.Selection == nil {
		b.darkRim = diagnose.RimWarning(data, s.EvenReach)
		b.Doubt(b.darkRim)
	}
	// The robust data terms are the other way to deal with outliers.
	_, quadratic := s.Exact.(framework.Quadratic[T])
	if (quadratic || data.Counts) && !b.InputSection.Args.Bool("reject_outliers") && s.IsPicture() && s.Components == nil && !slices.ContainsFunc(s.Regularizers, judgesItsFit) {
		smoothScene := slices.ContainsFunc(s.Regularizers, func(r framework.Regularizer[T]) bool { return r.Transform != nil })
		b.Doubt(diagnose.OutlierWarning(data, s.Blur, smoothScene))
	}
}

// doubtAxes warns of an axis that is taken for one of space, though the file does not say so and it may well not be.
func (b *runner[T]) doubtAxes(s *build.Setup[T]) {
	// More planes than a picture has colours are most often a stack's.
	const mostChannels = 4
	space, info := s.DataSpace, s.InputInfo
	if b.Selection != nil {
		space = b.Selection.Whole
	}
	first, saysAxes := space.Axis(0), b.Input.Options.Axes != "" || b.Input.Color != nil
	isShortStack := len(space.Shape) == 3 && space.Shape[0] > 1 && space.Shape[0] <= mostChannels && space.Shape[1] > mostChannels &&
		!space.Color && first.Kind <= framework.SpaceAxis && first.Unit == "" && first.Name != "channel"
	axes := space.Real().Described()
	other := slices.IndexFunc(axes, func(a framework.Axis) bool {
		return a.Kind == framework.UnknownAxis && a.Name != "" && !units.IsLength(a.Unit)
	})
	isBesidePicture := len(axes) > 2 && other >= 0 && strings.Count(array.Letters(axes), "Q") == 1 && strings.Contains(array.Letters(axes), "X")
	switch {
	case !saysAxes && !s.Derived && s.IsPicture() && isBesidePicture:
		b.Warn(`the axis %q of %s is taken for depth; say axes = %q in [input] if it counts channels, or put Z or T in the place of C`,
			axes[other].Name, b.Input.Path, strings.Replace(array.Letters(axes), "Q", "C", 1))
	case len(space.Shape) == 3 && space.Shape[2] == 3 && !space.Color && !space.Axis(2).IsKnown() && b.Input.Color == nil:
		b.Warn("%s has shape %v and is taken as a volume; say color = true in [input] if its last axis is colour, or false if not", b.Input.Path, space.Shape)
	case len(space.Shape) == 4 && space.Shape[3] == 3 && !space.Color && !space.Axis(3).IsKnown() && !saysAxes && len(s.UnknownSpace.Shape) == 3:
		b.Warn("the unknown has shape %v and is taken as a volume; say color = true in [input] if its last axis is colour, or false if not", s.UnknownSpace.Shape)
	case !saysAxes && !s.Derived && s.IsPicture() && (info.GuessedDepth && space.Shape[0] > 1 || isShortStack):
		b.Warn(`%s does not say what its first axis, of length %d, counts, so that is taken for depth; say axes = "Z%s", "T%[3]s" or "C%[3]s" in [input]`,
			b.Input.Path, space.Shape[0], strings.ReplaceAll(cmp.Or(array.Letters(space.Real().Described()[1:]), "YX"), "Z", "Q"))
	}
	if names := space.Axis(len(space.Shape) - 1).Labels; info.Labels != nil && len(space.Shape) == 2 && len(names) > 1 && !b.InputSection.Args.Has("label_columns") {
		b.Doubt(diagnose.PositionsWarning(s.Measured(), names[0]))
	}
}

// doubtResult warns of what the result and its residual show.
func (b *runner[T]) doubtResult(s *build.Setup[T], x []T, f build.Fit[T], r *Result) {
	data := s.Measured()
	if warning := diagnose.ZeroWarning(x, data); warning != "" || b.Data.Part.Labels {
		b.Doubt(warning)
		return
	}
	comparesNeighbours := slices.ContainsFunc(b.Regularizers, func(r *spec.Regularizer) bool { return r.Part.PiecewiseSmooth })
	if comparesNeighbours && len(s.Written().Shape) == 1 && s.Domain() == framework.UnknownDomain && !b.Unknown.Args.Has("shape") {
		b.Doubt(diagnose.FlatWarning(x))
	}
	_, quadratic := s.Exact.(framework.Quadratic[T])
	expected := diagnose.Expected{
		Noise:        slices.MaxFunc(f.Noises, func(a, b *noise.Model) int { return cmp.Compare(a.NeighbourShare(), b.NeighbourShare()) }),
		LargeMisfits: !quadratic && !data.Counts, EstimatedBlur: s.IsPicture() && b.IsEstimated(0),
	}
	for _, r := range s.Regularizers {
		if _, isQuadratic := r.Penalty.(framework.Quadratic[T]); isPenalty(r) && blocks.Inner(r.Transform) == nil && !build.IsDenoiser(r) {
			expected.Shrinkage, expected.Sparsity = true, expected.Sparsity || !isQuadratic
		}
	}
	if expected.Sparsity {
		energies := kernel.Dot(f.Residual, f.Residual) * kernel.Dot(f.Predicted, f.Predicted)
		expected.Copy = kernel.Dot(f.Residual, f.Predicted) / max(math.Sqrt(energies), math.SmallestNonzeroFloat64)
	}
	overfit := ""
	if s.Operator != nil && s.IsPicture() {
		result, shown := diagnose.Data[T]{Space: s.Written(), Values: x}, s.Recorded()
		if overfit = diagnose.RangeWarning(result, shown, s.MeanGain); overfit == "" {
			overfit = diagnose.GrainWarning(result, shown, s.MeanGain, expected.Noise.Textured)
		}
		if overfit == "" && r.Weights != nil && expected.Noise.Textured {
			b.Doubt(diagnose.GuessWarning(f.Misfit))
		}
	}
	// A search has weighed the noise, and a problem without a penalty is meant to fit it.
	if overfit == "" && r.Weights == nil && !expected.LargeMisfits && !expected.Noise.Textured && slices.ContainsFunc(s.Regularizers, isPenalty) {
		overfit = diagnose.OverfitWarning(f.Misfit, data)
	}
	if b.Doubt(overfit); b.darkRim != "" { // which is then the misfit's cause
		return
	}
	var names []string
	for _, axis := range b.publisher(s).DataField().Axes {
		names = append(names, axis.Name)
	}
	residual := diagnose.Data[T]{Space: data.Space, Values: f.Residual, Weights: data.Weights}
	b.Doubt(diagnose.ResidualWarning(f.Misfit, names[f.Axis], data, expected, func() string { return diagnose.Place(residual, f.Predicted, names, s.Domain()) }))
}

// judge is a penalty that knows what its fit leaves, so that the general doubts do not apply.
type judge[T framework.Float] interface{ Doubts(latent []T) []string }

func judgesItsFit[T framework.Float](r framework.Regularizer[T]) bool {
	_, ok := r.Penalty.(judge[T])
	return ok
}

// doubtSolution passes on what the parts know to be wrong with a result.
func (b *runner[T]) doubtSolution(s *build.Setup[T], solved *solvers.Result[T], x []T, f build.Fit[T], r *Result) error {
	solution := framework.Solution[T]{X: solved.X, Data: s.Exact.Observed(), Weights: s.Weights, Predicted: f.Predicted}
	var sentences []string
	for k, term := range s.Regularizers {
		if judgesItsFit(term) && solved.Latent != nil {
			sentences = append(sentences, term.Penalty.(judge[T]).Doubts(solved.Latent[k])...)
		}
	}
	if !slices.ContainsFunc(s.Regularizers, judgesItsFit) {
		b.doubtResult(s, x, f, r)
	}
	if doubts := framework.TraitsOf(s.Operator).Doubts; doubts != nil {
		own, err := doubts(solution)
		if err != nil {
			return err
		}
		sentences = append(sentences, own...)
	}
	for _, sentence := range sentences {
		b.Doubt(sentence)
	}
	return nil
}

// isPenalty reports whether a regularizer is switched on, and more than bounds.
func isPenalty[T framework.Float](r framework.Regularizer[T]) bool {
	_, bounds := r.Penalty.(framework.Interval)
	return r.Lambda > 0 && !bounds
}

// doubtSolver warns of a named solver whose assumption is not known to hold.
func (b *runner[T]) doubtSolver(s *build.Setup[T], solver string) {
	if solvers.NeedsOf(solver).NonnegativeOperator && framework.SignOf(s.Operator) == framework.UnknownSign {
		b.Warn("%s is right only for an operator without negative entries, and this one does not declare its sign; if it may have any, leave the solver's type out", solver)
	}
}

func (b *runner[T]) warnOfStatus(r *Result) {
	advice := map[solvers.Status]string{
		solvers.IterationLimit: "raise max_iterations or the tolerance, or regularize more",
		solvers.TimeLimit:      "raise time_limit or the tolerance",
		solvers.Interrupted:    "the result is the estimate so far",
		solvers.RoundingLimit:  r.Precision + " cannot resolve this tolerance on these data; raise it or the precision, or subtract any large offset",
	}[r.Status]
	if advice == "" {
		return
	}
	distance := "how far the objective is from its minimum is not yet known"
	if math.IsInf(r.Objective, 1) {
		distance = "the objective is infinite, as it is for counts where the model predicts none"
	} else if !math.IsInf(r.Gap, 1) {
		distance = fmt.Sprintf("the objective may be %.2g above its minimum, relatively", r.Gap)
	}
	b.Warn("not converged (%v) after %d iterations: %s; %s", r.Status, r.Iteration, distance, advice)
}
