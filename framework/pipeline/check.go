package pipeline

import (
	"fmt"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/solvers"
)

// Description says what a run would do.
type Description struct {
	// Objective is the formula, as in "l2(blur(x), y) + 0.001·tv(x)".
	Objective                            string
	DataShape, UnknownShape, OutputShape framework.Shape
	// Operators lists those of the data term, then the regularizers' transforms.
	Operators []OperatorCheck
	solvers.Choice
	Precision string
	// Memory is an upper estimate, in bytes.
	Memory   int64
	Warnings []string
	// Tiles is nil unless the problem is solved in tiles. The operators, the solver and the memory are then those of one.
	Tiles *Tiling
}

// OperatorCheck is an operator that passed the adjoint test.
type OperatorCheck struct {
	Name              string
	InShape, OutShape framework.Shape
	// AdjointMismatch is as framework.CheckAdjoint returns it.
	AdjointMismatch float64
}

// Check does everything that Run does before it solves, and tests each operator's adjoint.
//
//go:noinline
func (p *Pipeline) Check() (*Description, error) {
	return wholeOrTiled(p.task(), anyRunner.check, tiled.check)
}

func (b *runner[T]) check() (*Description, error) {
	s, err := b.Build(b.input)
	if err != nil {
		return nil, err
	}
	b.doubtData(s)
	d := b.description(s)
	d.Choice, err = b.plan(s)
	if err != nil {
		return nil, b.BlameSolver(err)
	}
	b.doubtSolver(s, d.Solver)
	if b.Selection == nil {
		if err := b.publisher(s).CheckOutputs(); err != nil {
			return nil, err
		}
	}
	for _, o := range b.Built {
		mismatch, err := framework.CheckAdjoint(o.Op, uint64(b.Solver.Args.Int("seed")))
		// A plugin's was judged as it was made, by its precision and its settings.
		if err != nil && (mismatch == 0 || !b.IsFromPlugin(o.Kind)) {
			return nil, fmt.Errorf("%s: %s: %w", b.Doc.Path(), o.Title, err)
		}
		d.Operators = append(d.Operators, OperatorCheck{o.Kind, o.Op.InShape(), o.Op.OutShape(), mismatch})
	}
	d.Warnings = b.Warnings
	return d, nil
}

func (b *runner[T]) description(s *build.Setup[T]) *Description {
	return &Description{
		Objective: b.formula(s), DataShape: s.DataSpace.Shape, UnknownShape: s.UnknownSpace.Shape, OutputShape: s.Written().Shape,
		Precision: precisionName[T](), Memory: int64(s.Bytes), Warnings: b.Warnings,
	}
}

// plan returns the method for the problem, or for its first frame and channel if those are solved by themselves.
func (b *runner[T]) plan(s *build.Setup[T]) (solvers.Choice, error) {
	if s.Pieces == nil {
		return solvers.Plan(s.Posed(s.Problem), b.SolverOptions())
	}
	_, piece, err := s.Pieces.Build(0)
	if err != nil {
		return solvers.Choice{}, err
	}
	choice, err := solvers.Plan(piece.Problem, b.SolverOptions())
	choice.Reason = describePieces(s.Pieces.Tiles()) + choice.Reason
	return choice, err
}

func (b *runner[T]) formula(s *build.Setup[T]) string {
	applied := func(operators []*spec.Section, text string) string {
		for _, op := range operators {
			text = op.Kind + "(" + text + ")"
		}
		return text
	}
	terms := []string{fmt.Sprintf("%s(%s, y)", b.Data.Kind, applied(b.Operators, "x"))}
	for i, m := range b.Measurements {
		terms = append(terms, fmt.Sprintf("%g·%s(%s, y%d)", m.Args.Number("weight"), m.Data.Kind, applied(m.Operators, "x"), i+2))
	}
	for i, r := range b.Regularizers {
		term := r.Kind + "(" + applied(r.Transform, r.Argument()) + ")"
		if slices.Contains(s.Auto, i) {
			term = "auto·" + term
		} else if each := r.Args.Numbers("lambda"); each != nil {
			term = fmt.Sprintf("%g·%s", each, term)
		} else if _, relative := spec.ParseRelative(r.Args.Text("lambda")); relative || r.Args.Number("lambda") != 0 {
			term = fmt.Sprintf("%g·%s", s.Regularizers[i].Lambda, term)
		}
		terms = append(terms, term)
	}
	var shares []string
	for _, c := range b.Components {
		shares = append(shares, applied(c.Operators, c.Name))
	}
	return strings.TrimSuffix(strings.Join(terms, " + ")+", with x = "+strings.Join(shares, " + "), ", with x = ")
}
