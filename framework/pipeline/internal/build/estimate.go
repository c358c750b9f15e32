package build

import (
	"fmt"
	"maps"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/prepare"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file lets each operator of a chain take settings from the data.

// dataLinks returns the operators that predict a recording, with what its file holds for them and what they estimate
// from it.
func (b *Builder[T]) dataLinks(f *feed[T], data framework.Space) ([]link[T], error) {
	links, err := b.links(f.Operators)
	if err != nil {
		return nil, err
	}
	f.links = links
	keepsShape := true
	for i := len(links) - 1; i >= 0; i-- {
		l := &links[i]
		if read := l.values.Data; firstMask(links) > i && firstMask(links) < len(links) {
			l.values = maps.Clone(l.values)
			l.values[framework.DataKey] = func() (framework.Array[T], error) {
				y, err := read()
				return unmasked(links, framework.Recording[T]{Space: data.With(y.Shape), Values: y.Data}), err
			}
		}
		if err := b.addCompanions(*l, f.file); err != nil {
			return nil, err
		}
		if l.Measure != nil && slices.ContainsFunc(links[i+1:], func(later link[T]) bool { return later.mixes(data) }) {
			l.values[framework.FollowedKey] = true
		}
		if l.Estimate != nil && keepsShape {
			err = b.estimate(l, fmt.Sprintf("%soperator.%d.", f.Key, i), data, f.excluded)
		} else if name := l.automaticParam(); l.Estimate != nil && name != "" {
			l.values.Warn("%s cannot be estimated through the later operators, which change the data's shape; give it", name)
		}
		if err != nil {
			return nil, l.Blame(err)
		}
		if keepsShape && slices.ContainsFunc(links[:i], func(earlier link[T]) bool { return earlier.Estimate != nil }) {
			shape, err := l.inputShape(data)
			keepsShape = err == nil && shape.Equal(data.Shape)
		}
	}
	return links, nil
}

// mixes reports whether an operator is more than a mask or an identity on some data.
func (l link[T]) mixes(data framework.Space) bool {
	if l.Gains != nil {
		return false
	}
	quiet := maps.Clone(l.values)
	quiet[framework.WarnKey] = func(string) {}
	op, err := l.New(quiet, data)
	if err != nil {
		return true
	}
	rest, _ := framework.Unmask(op)
	return !framework.TraitsOf(rest).Identity && !returnsItsInput(op)
}

// automaticParam returns the first that is left to the data, or "".
func (l link[T]) automaticParam() string {
	for _, p := range l.Params {
		if l.values.Text(p.Name) == "auto" {
			return p.Name
		}
	}
	return ""
}

func (b *Builder[T]) estimate(l *link[T], key string, data framework.Space, excluded func() []bool) error {
	automatic := slices.DeleteFunc(slices.Clone(l.Params), func(p framework.Param) bool { return l.values.Text(p.Name) == "" })
	err := estimates.Settle(b.Known, key, l.values, automatic, func() (framework.Args[T], error) {
		args := maps.Clone(l.values)
		args[framework.DataKey] = func() (framework.Array[T], error) {
			y, err := l.values.Data()
			if err == nil {
				y.Data = prepare.AsMissing(y.Data, data, excluded())
			}
			return y, err
		}
		if channelCount(data) > 1 {
			args[framework.WarnKey] = func(message string) { b.jointDoubts = append(b.jointDoubts, l.Title+": "+message) }
		}
		return l.Estimate(args, data)
	})
	for _, p := range automatic {
		if b.Known[key+p.Name] != nil {
			l.automatic = p.Name
		}
	}
	return err
}

// checkEstimates doubts those that were made from data on which more than masks have acted since.
func (b *Builder[T]) checkEstimates(links []link[T]) error {
	for i, l := range links {
		for _, later := range links[i+1:] {
			t := framework.TraitsOf(later.made)
			switch {
			case l.automatic == "" || later.Gains != nil || t.Identity:
			case framework.TraitsOf(l.made).Domain == framework.PictureDomain:
				return l.BlameParam(l.automatic, fmt.Errorf("it cannot be told from the effect of the later operator %q; give it", later.Kind))
			case t.Domain != framework.PictureDomain:
				l.values.Warn("%s was estimated from data on which the later operator %q has also acted; check it, or give it", l.automatic, later.Kind)
			}
		}
	}
	return nil
}

// addCompanions gives an operator the parameters that the input's file holds.
func (b *Builder[T]) addCompanions(l link[T], input *load.File) error {
	if input == nil {
		return nil
	}
	found, err := load.ReadCompanions(b.Ledger, input, l.Params, l.values)
	if found && err == nil {
		_, err = b.measured() // which ties the operator to this input
	}
	return l.Blame(err)
}

// IsEstimated reports whether the first recording's i-th operator has settings that came from the data.
func (b *Builder[T]) IsEstimated(i int) bool {
	return len(b.Known.Under(fmt.Sprintf("operator.%d.", i))) > 0
}

// firstMask returns where the products with gains begin that end a chain.
func firstMask[T framework.Float](links []link[T]) int {
	first := len(links)
	for first > 0 && links[first-1].Gains != nil {
		first--
	}
	return first
}

// finalGains returns the factors with which the operators end, or nil.
func finalGains[T framework.Float](links []link[T], data framework.Space) (gains []T) {
	for _, l := range slices.Backward(links[firstMask(links):]) {
		factors, err := arrays.Spread(l.Gains(l.values), data)
		if err != nil {
			break
		}
		gains = product(gains, factors)
	}
	return gains
}

// unmasked returns a recording as the operators before the final masks see it: missing where those are zero, and
// divided by them unless it is not yet what the operators predict.
func unmasked[T framework.Float](links []link[T], r framework.Recording[T]) framework.Array[T] {
	y, gains := framework.Array[T]{Shape: r.Space.Shape, Data: r.Values}, finalGains(links, r.Space)
	if r.Values == nil || !slices.ContainsFunc(gains, func(g T) bool { return g != 1 }) {
		return y
	}
	y.Data = kernel.Clone(y.Data)
	if !slices.ContainsFunc(links, func(l link[T]) bool { return l.Measure != nil }) {
		for i, gain := range gains {
			y.Data[i] /= gain
		}
	}
	y.Data = prepare.AsMissing(y.Data, r.Space, zerosOf(gains))
	return y
}
