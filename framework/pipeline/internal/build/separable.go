package build

import (
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// separate gives a problem its Parts if they add up to it. No part has to declare that, as it is tested.
func (b *Builder[T]) separate(s *Setup[T]) error {
	if p := b.newParts(s); p != nil && p.addUp() {
		s.Parts = p
	}
	channels := 1
	if s.Parts != nil {
		channels = s.Parts.Channels
	}
	for _, r := range b.Regularizers {
		switch given := len(r.Args.Numbers("lambda")); {
		case given > 1 && channels == 1:
			return r.BlameParam("lambda", fmt.Errorf("it has %d values, which needs data with as many channels, and parts that act on each channel by itself; give one value", given))
		case given > 1 && given != channels:
			return r.BlameParam("lambda", fmt.Errorf("it has %d values, but the data have %d channels; give one value, or one for each", given, channels))
		}
	}
	if _, axis := separableAxes(s.DataSpace); s.Parts == nil && axis >= 0 && s.DataSpace.Shape[axis] > 1 && len(s.Auto) > 0 {
		b.Warn("the parts tie the channels together, so all share one automatic lambda; if they differ in brightness, solve each by itself with channel in [input]")
	}
	return nil
}

// addUp reports whether, at a random point, the parts predict the same data as the whole and their terms have the same sums.
func (p *Parts[T]) addUp() bool {
	x := random.Normal[T](p.whole.UnknownSpace.Shape.Size(), 0)
	for i, v := range x {
		x[i] = max(v, -v) // where every data term is finite
	}
	predicted, values, ok := evaluate(p.whole, x)
	sums, tolerance := make([]float64, len(values)), math.Sqrt(kernel.Epsilon[T]())
	for k := 0; ok && k < p.Frames*p.Channels; k++ {
		frame, channel := k%p.Frames, k/p.Frames
		_, s, err := p.Build(frame, channel, nil)
		if err != nil || !s.UnknownSpace.Shape.Equal(p.Unknowns(frame, channel).Shape()) {
			return false
		}
		own, terms, evaluated := evaluate(s, grid.Take(p.Unknowns(frame, channel), nil, x))
		expected := grid.Take(p.section(p.whole.DataSpace.Shape, frame, channel), nil, predicted)
		ok = evaluated && kernel.SquaredDistance(own, expected) <= tolerance*tolerance*kernel.Dot(expected, expected)
		for i, v := range terms {
			sums[i] += v
		}
	}
	p.Traits = values
	return ok && slices.EqualFunc(sums, values, func(a, b float64) bool { return a == b || math.Abs(a-b) <= tolerance*math.Abs(b) })
}

// evaluate returns the data that x predicts, and the value of each term without its weight. It reports whether the operators worked.
func evaluate[T framework.Float](s *Setup[T], x []T) (predicted []T, values []float64, ok bool) {
	ok = true
	apply := func(op framework.Operator[T]) []T {
		if op == nil {
			return x
		}
		image := kernel.Alloc[T](op.OutShape().Size())
		ok = ok && op.Forward(image, x) == nil
		return image
	}
	predicted = apply(s.Operator)
	values = append(values, s.Data.Value(predicted))
	for _, r := range s.Regularizers {
		values = append(values, r.Penalty.Value(apply(r.Transform)))
	}
	return predicted, values, ok
}
