package build

import (
	"errors"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

func (b *Builder[T]) readInput(input *load.File) (framework.Array[T], error) {
	y, err := load.ReadFile[T](b.Ledger, input)
	if err != nil {
		return y, b.BlameInput(err)
	}
	b.conditionTraces(y, input.Space().Axis(len(y.Shape)-1))
	return y, nil
}

// measure lets the last operator turn the recording into the data that it predicts.
func (b *Builder[T]) measure(s *Setup[T], links []link[T]) error {
	if len(links) == 0 || links[len(links)-1].Measure == nil {
		return nil
	}
	last := links[len(links)-1]
	if err := b.checkMending(last); err != nil {
		return err
	}
	s.Derived = true
	y, err := b.measured()
	if err == nil {
		y, s.Weights, err = last.Measure(last.values, y)
	}
	if err == nil {
		err = y.Validate()
	}
	if err == nil {
		s.DataSpace, b.measured = s.DataSpace.With(y.Shape), func() (framework.Array[T], error) { return y, nil }
	}
	return last.Blame(err)
}

// addDataTerm reads the data and gives the problem the term that fits them.
func (b *Builder[T]) addDataTerm(s *Setup[T], links []link[T]) error {
	t, err := lookUp(b.Data, b.parts.DataTerms, func(t framework.DataType[T]) string { return t.Name })
	if err != nil {
		return err
	}
	args, err := b.readArgs(b.Data)
	if err != nil {
		return err
	}
	weights := s.Weights
	if args.Has("weights") {
		weights, err = arrays.Spread(args.Array("weights"), s.DataSpace)
		if err != nil {
			return b.Data.BlameParam("weights", err)
		}
		if s.Weights != nil {
			kernel.Mul(s.Weights, s.Weights, weights, 1)
			weights = s.Weights
		}
	}
	y, err := b.measured()
	if err == nil {
		err = b.addOffset(args)
	}
	if err != nil {
		return err
	}
	if b.Input.IgnoresMissing || b.OnlyDeadMissing {
		weights = exclude(weights, y, func(_ int, v float64) bool { return !arrays.Finite(v) })
	}
	weights = b.excludeClipped(weights, y)
	if b.InputSection.Args.Bool("reject_outliers") {
		weights = b.rejectOutliers(s, y, weights)
	}
	term, err := t.New(args, y, weights)
	// Where a final mask is zero the prediction is too, whatever the unknown, so
	// data there that the term cannot take are left out.
	if gains := finalGains(links, s.DataSpace); gains != nil && (err != nil || math.IsInf(term.Value(gains), 1)) {
		weights = exclude(weights, y, func(i int, _ float64) bool { return gains[i] == 0 })
		term, err = t.New(args, y, weights)
	}
	s.Data, s.Weights, s.fitted, s.dataArgs = term, weights, weights, args
	var param *framework.ParamError
	if err != nil && !errors.As(err, &param) {
		return b.InputSection.Node.Child("path").Errorf("%s: %w", b.Input.Path, err)
	}
	if err != nil {
		return b.Data.Blame(err)
	}
	return b.saturate(s, func(weights []T) (framework.DataTerm[T], error) { return t.New(args, y, weights) })
}

// finalGains returns the size of the factors with which the operators end, or nil.
func finalGains[T framework.Float](links []link[T], data framework.Space) (gains []T) {
	for _, l := range slices.Backward(links) {
		if l.Gains == nil {
			break
		}
		factors, err := arrays.Spread(l.Gains(l.values), data)
		if err != nil {
			break
		}
		if gains == nil {
			gains = slices.Repeat([]T{1}, len(factors))
		}
		for i, f := range factors {
			gains[i] *= max(f, -f)
		}
	}
	return gains
}

// exclude returns weights that are also zero at the chosen entries.
func exclude[T framework.Float](weights []T, y framework.Array[T], chosen func(i int, v float64) bool) []T {
	var result []T
	for i, v := range y.Data {
		if !chosen(i, float64(v)) {
			continue
		}
		if result == nil {
			result = make([]T, len(y.Data))
			kernel.Fill(result, 1)
			copy(result, weights)
		}
		result[i] = 0
	}
	if result == nil {
		return weights
	}
	return result
}
