package pipeline

import (
	"fmt"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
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
	return inPrecision(p, p.input,
		func(l *ledger, f *openFile) (*Description, error) { return newBuilder[float32](p, l).check(f) },
		func(l *ledger, f *openFile) (*Description, error) { return newBuilder[float64](p, l).check(f) })
}

func (b *builder[T]) check(input *openFile) (*Description, error) {
	s, err := b.build(input)
	if err != nil {
		return nil, err
	}
	d := &Description{
		Objective: b.formula(s), DataShape: s.data.Shape, UnknownShape: s.unknown.Shape, OutputShape: s.written().Shape,
		Precision: precisionName[T](), Memory: int64(s.bytes),
	}
	d.Choice, err = solvers.Plan(s.Problem, b.solverOptions())
	if err != nil {
		return nil, b.blameSolver(err)
	}
	b.doubtSolver(s, d.Solver)
	if err := b.checkOutputs(s); err != nil {
		return nil, err
	}
	for _, o := range b.built {
		mismatch, err := framework.CheckAdjoint(o.op, uint64(b.solver.args.Int("seed")))
		if err != nil {
			return nil, fmt.Errorf("%s: %s: %w", b.doc.Path(), o.title, err)
		}
		d.Operators = append(d.Operators, OperatorCheck{o.kind, o.op.InShape(), o.op.OutShape(), mismatch})
	}
	d.Warnings = b.warnings
	return d, nil
}

func (b *builder[T]) formula(s *setup[T]) string {
	applied := func(operators []*section) string {
		text := "x"
		for _, op := range operators {
			text = op.kind + "(" + text + ")"
		}
		return text
	}
	terms := []string{fmt.Sprintf("%s(%s, y)", b.data.kind, applied(b.operators))}
	for i, r := range b.regularizers {
		term := r.kind + "(" + applied(r.transform) + ")"
		if slices.Contains(s.auto, i) {
			term = "auto·" + term
		} else if r.args.Number("lambda") != 0 {
			term = fmt.Sprintf("%g·%s", s.Regularizers[i].Lambda, term)
		}
		terms = append(terms, term)
	}
	return strings.Join(terms, " + ")
}
