package build

import (
	"errors"
	"fmt"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/standard"
)

func (s *Setup[T]) standardMethod() framework.StandardMethod[T] {
	if s.Operator == nil {
		return conv.Smoothing[T](s.DataSpace)
	}
	return framework.StandardOf(s.Operator)
}

// CheckStandard says why the problem has no standard image, or returns nil.
func (b *Builder[T]) CheckStandard(s *Setup[T]) error {
	if s.standardMethod() != nil {
		return nil
	}
	for _, built := range b.Built[:min(len(b.Built), len(b.Operators))] {
		if framework.StandardOf(built.Op) == nil {
			return fmt.Errorf("operator %q has no standard method; leave it out", built.Kind)
		}
	}
	return errors.New("the operators have no standard method; leave it out")
}

// standardBytes returns the memory for making the standard image beside the result, where that may be more than a solver's.
func (b *Builder[T]) standardBytes(s *Setup[T]) float64 {
	entries := 0
	if workspace := framework.TraitsOf(s.Operator).StandardWorkspace; workspace != nil && workspace() > 0 {
		entries = workspace() + framework.Workspace(s.Operator)
	}
	if entries == 0 || b.StandardFile() == "" && b.OutputFile("report") == "" {
		return 0
	}
	if s.Pieces != nil {
		entries /= s.Pieces.Tiles()
	}
	return float64(entries+wholeArrays*s.UnknownSpace.Shape.Size()) * float64(kernel.Size[T]())
}

// budgetStandard raises the problem's memory to the standard image's, or notes that this does not fit.
func (b *Builder[T]) budgetStandard(s *Setup[T]) {
	bytes := b.standardBytes(s)
	if b.Held+bytes <= s.Bytes || b.Selection != nil {
		return
	}
	if s.StandardRefusal = b.Afford(bytes, "the standard image"); s.StandardRefusal != nil {
		s.StandardRefusal = errors.New(s.StandardRefusal.Error()) // tiles are no remedy
		return
	}
	if s.Bytes = b.Held + bytes; b.Reserve != nil {
		b.Reserve(s.Bytes)
	}
}

// Standard returns the standard image of the whole unknown, and its method's name. CheckStandard must have passed.
func (s *Setup[T]) Standard() (x []T, name string, err error) {
	if s.StandardRefusal != nil {
		return nil, "", s.StandardRefusal
	}
	x = kernel.Alloc[T](s.UnknownSpace.Shape.Size())
	if s.Pieces != nil {
		name, err = s.Pieces.standard(x)
	} else {
		name, err = s.standardMethod()(x, s.observation())
	}
	if err == nil && !arrays.AllFinite(x) {
		err = fmt.Errorf("%s gave values that are not finite", name)
	}
	return x, name, err
}

func (p *Pieces[T]) standard(x []T) (string, error) {
	var names []string
	for k := range p.Tiles() {
		_, piece, err := p.Build(k)
		if err != nil {
			return "", err
		} else if piece.standardMethod() == nil {
			return "", errors.New("the operators have no standard method for a single frame")
		}
		own, name, err := piece.Standard()
		if err != nil {
			return "", err
		}
		divide.Put(p.Unknowns(k), x, p.inWhole(piece, own))
		names = append(names, name)
	}
	return standard.CommonName(names), nil
}

// observation has the saturated data at their clipped values, as the usual methods take them.
func (s *Setup[T]) observation() framework.Observation[T] {
	y := framework.Observation[T]{Data: s.Data.Observed().Data, Weights: s.recording.Weights}
	counting, counts := s.Exact.(framework.Counting[T])
	if !counts {
		return y
	}
	y.Background, _ = counting.Counting()
	y.Data = kernel.Clone(y.Data)
	for i := range y.Data {
		if y.Weights == nil || y.Weights[i] != 0 {
			y.Data[i] -= y.Background[min(i, len(y.Background)-1)]
		}
	}
	return y
}
