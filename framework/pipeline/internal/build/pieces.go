package build

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
	"github.com/recon/recon/framework/pipeline/internal/prepare"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/numeric/sets"
	"github.com/recon/recon/internal/system/digest"
)

// Pieces is a problem that falls into one for each channel and frame. A channel's frames are numbered in a row.
type Pieces[T framework.Float] struct {
	divide.Layout
	Frames int

	// traits are the terms' values at a fixed point, which tell problems apart.
	traits  []float64
	builder *Builder[T]
	whole   *Setup[T]
	axes    []int                               // which the pieces lack
	known   []estimates.Set                     // by channel
	args    map[*spec.Section]framework.Args[T] // as they were read for the whole
	cache   Cache[T]
	// variesInTime says that one of those has an entry for each frame.
	variesInTime bool
}

func channelCount(s framework.Space) int {
	if axes := separableAxes(s); axes != nil && s.Axis(axes[0]).Kind == framework.ChannelAxis {
		return s.Shape[axes[0]]
	}
	return 1
}

// separableAxes returns that of channels, and then those of time. Some other axis must remain.
func separableAxes(s framework.Space) (axes []int) {
	for i, a := range s.Described() {
		if a.Kind == framework.TimeAxis {
			axes = append(axes, i)
		} else if a.Kind == framework.ChannelAxis && i == prepare.ChannelAxis(s) {
			axes = slices.Insert(axes, 0, i)
		}
	}
	if len(axes) == len(s.Shape) {
		return nil
	}
	return axes
}

// separate gives a problem its Pieces if they add up to it. No part has to declare that, as it is tested.
func (b *Builder[T]) separate(s *Setup[T]) error {
	channels, p := 1, b.newPieces(s)
	if p != nil && p.addUp() {
		s.Pieces, channels = p, len(p.known)
		if err := p.estimateChannels(); err != nil {
			return err
		}
	}
	for _, r := range b.Regularizers {
		switch given := len(r.Args.Numbers("lambda")); {
		case given > 1 && channels == 1:
			return r.BlameParam("lambda", fmt.Errorf("it has %d values, which needs data with as many channels, and parts that act on each channel by itself; give one value", given))
		case given > 1 && given != channels:
			return r.BlameParam("lambda", fmt.Errorf("it has %d values, but the data have %d channels; give one value, or one for each", given, channels))
		}
	}
	if channels == channelCount(s.DataSpace) {
		return nil
	}
	for _, doubt := range b.jointDoubts {
		b.Doubt(doubt)
	}
	if len(s.Auto) > 0 {
		b.Warn("the parts tie the channels together, so all share one automatic lambda; if they differ in brightness, solve each by itself with channel in [input]")
	} else if joint := b.Known.Where(isOfParts); len(joint) > 0 {
		b.Warn("the parts tie the channels together, so all share %s; if they differ, solve each by itself with channel in [input]", slices.Min(slices.Collect(maps.Keys(joint))))
	} else if p != nil && !slices.ContainsFunc(b.PartSections(), func(part *spec.Section) bool { return part.Args.Has("axes") || part.Args.Has("transform") }) {
		b.Warn("the parts tie the channels together, so each depends on the others; if that is not meant, solve each by itself with channel in [input]")
	}
	return nil
}

// isOfParts reports whether an estimate is an operator's, the data term's or a regularizer's. Stages take each
// channel by itself anyway.
func isOfParts(key string, _ []estimates.Value) bool {
	return strings.HasPrefix(key, "operator.") || strings.HasPrefix(key, "data.") || strings.HasPrefix(key, "regularizer.")
}

// newPieces returns nil unless the data and the unknown have the same frames and channels.
func (b *Builder[T]) newPieces(s *Setup[T]) *Pieces[T] {
	p := &Pieces[T]{builder: b, whole: s, axes: separableAxes(s.DataSpace), args: map[*spec.Section]framework.Args[T]{}}
	wantsLatent := slices.ContainsFunc(b.Regularizers, func(r *spec.Regularizer) bool {
		return slices.ContainsFunc(r.Part.Outputs, func(o framework.Output) bool { return b.Output.Args.Has(o.Name) })
	})
	if p.axes == nil || !slices.Equal(p.axes, separableAxes(s.UnknownSpace)) || s.Derived || wantsLatent || b.IsIndivisible() {
		return nil
	}
	p.Data = s.DataSpace.Shape
	for _, axis := range p.axes {
		if p.Data[axis] != s.UnknownSpace.Shape[axis] {
			return nil
		}
		p.Cuts = append(p.Cuts, divide.Cut{Axis: axis, ResultAxis: axis, Factor: 1, Length: p.Data[axis], Extent: 1, Count: p.Data[axis]})
	}
	p.known = slices.Repeat([]estimates.Set{b.Known.OfChannel(0)}, channelCount(s.DataSpace))
	p.Frames = p.Tiles() / len(p.known)
	return p
}

// Adopt gives each channel its own of some known settings.
func (p *Pieces[T]) Adopt(known estimates.Set) {
	for channel := range p.known {
		p.known[channel] = known.OfChannel(channel)
	}
	p.builder.Known.Gather(p.known)
	p.cache = Cache[T]{}
}

// estimateChannels replaces what the parts have estimated from all channels by what they find in all frames of each.
func (p *Pieces[T]) estimateChannels() error {
	b := p.builder
	isJoint := func(key string, values []estimates.Value) bool {
		return isOfParts(key, values) && len(values) < len(p.known) && b.given[key] == nil
	}
	joint := b.Known.Where(isJoint)
	maps.DeleteFunc(b.Known, isJoint)
	p.Adopt(b.Known)
	for channel := 0; len(joint) > 0 && channel < len(p.known); channel++ {
		own, _, err := p.cut(divide.Along(p.whole.DataSpace, p.axes[0], channel), p.known[channel], nil)
		if err != nil {
			return err
		}
		p.known[channel] = own.Known
		for _, warning := range own.Warnings {
			if !slices.Contains(b.Warnings, warning) {
				b.Warn("in channel %s: %s", p.ChannelName(channel), warning)
			}
		}
	}
	b.Known.Gather(p.known)
	return nil
}

// HaveOwnEstimates reports whether the channels' operators differ from the whole's.
func (p *Pieces[T]) HaveOwnEstimates() bool {
	return len(p.known) > 1 && len(p.builder.Known.Under("operator.")) > 0
}

// ChannelName returns a channel's label or its index, or "" if there is only one.
func (p *Pieces[T]) ChannelName(channel int) string {
	if len(p.known) == 1 {
		return ""
	} else if labels := p.whole.DataSpace.Axis(p.axes[0]).Labels; labels != nil && labels[channel] != "" {
		return labels[channel]
	}
	return fmt.Sprint(channel)
}

func (p *Pieces[T]) data(k int) divide.Selection {
	return divide.Select(p.whole.DataSpace, p.Box(k), p.axes...)
}

// Unknowns returns the k-th piece's entries in the whole unknown.
func (p *Pieces[T]) Unknowns(k int) divide.Selection {
	box, _ := p.Place(k, p.whole.UnknownSpace.Shape)
	return divide.Select(p.whole.UnknownSpace, box, p.axes...)
}

// Build makes the k-th problem. The frames of a channel share their operators, unless those differ.
func (p *Pieces[T]) Build(k int) (*Builder[T], *Setup[T], error) {
	channel := k / p.Frames
	p.cache.Keys = &spec.PartKeys{Operators: fmt.Sprint(channel)}
	if p.variesInTime {
		p.cache.Keys.Operators = fmt.Sprint(channel, k)
	}
	for i := range p.builder.Regularizers {
		p.cache.Keys.Regularizers = append(p.cache.Keys.Regularizers, fmt.Sprint(p.known[channel].Numbers(estimates.LambdaKey(i)), p.known[channel].Text(estimates.TypeKey(i))))
	}
	return p.cut(p.data(k), p.known[channel], &p.cache)
}

// cut makes the problem of a selection, from the whole's data and arguments. Its warnings reach nobody.
func (p *Pieces[T]) cut(selected divide.Selection, known estimates.Set, cache *Cache[T]) (*Builder[T], *Setup[T], error) {
	ledger, r := *p.builder.Ledger, prepare.Take(selected, p.whole.recording)
	ledger.Mute()
	ledger.Known = known.Under("")
	b := &Builder[T]{Pipeline: p.builder.Pipeline, Ledger: &ledger, parts: p.builder.parts, Cache: cache}
	b.readPiece = func(s *spec.Section) (_ framework.Args[T], err error) {
		if p.args[s] == nil {
			p.args[s], err = p.builder.readFiles(s)
			p.variesInTime = p.variesInTime || p.varies(p.args[s])
		}
		return divide.CutArgs(selected, s.Part.Params, p.args[s]), err
	}
	s, f := &Setup[T]{DataSpace: r.Space, dataArgs: divide.CutArgs(selected, b.Data.Part.Params, p.whole.dataArgs)}, &feed[T]{Recording: &b.Recording}
	f.replace(r)
	f.excluded = func() []bool { return divide.Take(selected, p.whole.excluded()) }
	err := b.buildParts(s, f)
	if err == nil {
		err = b.fit(s, f.Recording, r)
	}
	if err == nil {
		err = s.Validate()
	}
	return b, s, err
}

// varies reports whether the first and the last frame get different entries of an array.
func (p *Pieces[T]) varies(args framework.Args[T]) bool {
	for name := range args {
		first, _ := p.data(0).Of(args.Space(name))
		if last, _ := p.data(p.Frames - 1).Of(args.Space(name)); !slices.Equal(first.Starts[0], last.Starts[0]) {
			return true
		}
	}
	return false
}

// addUp reports whether, at a random point, the pieces predict the same data as the whole and their terms have the
// same sums.
func (p *Pieces[T]) addUp() bool {
	x := magnitudes(random.Normal[T](p.whole.UnknownSpace.Shape.Size(), 0)) // where every data term is finite
	predicted, values, ok := evaluate(p.whole, x, x)
	sums, tolerance := make([]float64, len(values)), math.Sqrt(kernel.Epsilon[T]())
	for k := 0; ok && k < p.Tiles(); k++ {
		own, terms, evaluated := p.evaluate(k, divide.Take(p.Unknowns(k), x))
		if !evaluated {
			return false
		}
		expected := divide.Take(p.data(k), predicted)
		ok = kernel.SquaredDistance(own, expected) <= tolerance*tolerance*kernel.Dot(expected, expected)
		floats.Add(sums, terms)
	}
	p.traits = values[:1+len(p.whole.Regularizers)]
	return ok && slices.EqualFunc(sums, values, func(a, b float64) bool { return a == b || math.Abs(a-b) <= tolerance*math.Abs(b) })
}

// evaluate takes the k-th piece of the whole unknown. A channel with a smaller kernel has narrower margins, so its
// penalties are made again for the whole's.
func (p *Pieces[T]) evaluate(k int, x []T) (predicted []T, values []float64, ok bool) {
	b, s, err := p.Build(k)
	if err != nil {
		return nil, nil, false
	}
	seen := x
	if space := p.Unknowns(k).Space(); !space.Shape.Equal(s.UnknownSpace.Shape) {
		if _, under := s.underData(); !under.Equal(grid.Without(p.Unknowns(k).Section(), p.wholeUnderData())) {
			return nil, nil, false
		}
		seen = p.fromWhole(s, x)
		s.UnknownSpace = space
		for i := 0; err == nil && i < len(b.Regularizers); i++ {
			s.Regularizers[i], err = b.regularizer(i, s)
		}
	}
	if err != nil {
		return nil, nil, false
	}
	return evaluate(s, seen, x)
}

func (p *Pieces[T]) wholeUnderData() framework.Shape {
	_, shape := p.whole.underData()
	return shape
}

// evaluate returns the data that one unknown predicts, and the value of each term without its weight, the penalties'
// for another. Measures of the constraints follow. It reports whether the operators worked.
func evaluate[T framework.Float](s *Setup[T], seen, x []T) (predicted []T, values []float64, ok bool) {
	predicted, ok = apply(s.Operator, seen)
	values = append(values, s.Data.Value(predicted))
	var measures []float64
	for _, r := range s.Regularizers {
		image, applied := apply(r.Transform, x)
		values, ok = append(values, r.Penalty.Value(image)), ok && applied
		measures = append(measures, measureSet(r.Penalty, image)...)
	}
	return predicted, append(values, measures...), ok
}

// measureSet returns two sums that add up over pieces only if a constraint holds for each by itself, which its value
// cannot show: a point's squared distance from the set, and the squared length of a far point's projection.
func measureSet[T framework.Float](f framework.Function[T], v []T) []float64 {
	const far = 1e9
	set, isJoint := sets.Joint(f)
	if !isJoint {
		return []float64{0, 0}
	}
	nearest := kernel.Clone(v)
	set.Project(nearest)
	distance := kernel.SquaredDistance(nearest, v)
	kernel.Scale(nearest, v, far)
	set.Project(nearest)
	return []float64{distance, kernel.Dot(nearest, nearest)}
}

// apply returns x itself for a nil operator.
func apply[T framework.Float](op framework.Operator[T], x []T) (image []T, ok bool) {
	if op == nil {
		return x, true
	}
	image = kernel.Alloc[T](op.OutShape().Size())
	return image, op.Forward(image, x) == nil
}

// Plan returns that of a checkpoint, with no values yet in its weights.
func (p *Pieces[T]) Plan() divide.Plan {
	b, s, bits := p.builder, p.whole, 8*kernel.Size[T]()
	plan := divide.Plan{Layout: p.Layout, Result: s.UnknownSpace.Shape, Bits: bits, Known: b.Known, Traits: divide.Numbers(p.traits)}
	plan.Labels = map[string]string{divide.PiecesLabel: fmt.Sprint(p.Tiles()), "precision": fmt.Sprint("float", bits), "data": digest.Values(s.Data.Observed().Data)}
	for i, r := range b.Regularizers {
		plan.Labels[fmt.Sprint("lambda.", i)] = fmt.Sprint(r.Args["lambda"])
	}
	for channel := range p.known {
		for _, i := range s.Auto {
			plan.Weights = append(plan.Weights, divide.Weight{
				Regularizer: i, Name: s.Regularizers[i].Name, Channel: p.ChannelName(channel),
				Criterion: "checkpoint", Reason: "the solve resumes with the lambda that it began with",
			})
		}
	}
	return plan
}

// Solve minimises the k-th problem. The journal vouches for the data, so a solver's checkpoint that does not suit is
// dropped.
func (p *Pieces[T]) Solve(ctx context.Context, k int, options solvers.Options) (*solvers.Result[T], error) {
	own, piece, err := p.Build(k)
	if err != nil {
		return nil, err
	}
	solved, err := own.Solve(ctx, piece, options)
	if errors.Is(err, solvers.ErrCheckpoint) && os.Remove(options.Checkpoint.Path) == nil {
		solved, err = own.Solve(ctx, piece, options)
	}
	if err == nil {
		solved.X.Data = p.inWhole(piece, solved.X.Data)
	}
	if err == nil && solved.Offset != nil {
		divide.Put(p.data(k), kernel.Reserve(&p.whole.offset, grid.Size(p.Data)), solved.Offset)
	}
	return solved, err
}

// inWhole gives a piece's unknown the margins of the whole's, which differ if its channel has a kernel of its own size.
func (p *Pieces[T]) inWhole(piece *Setup[T], x []T) []T {
	start, shape := p.margins()
	own, _ := piece.underData()
	return realign(x, piece.UnknownSpace.Shape, own, shape, start)
}

// fromWhole undoes inWhole.
func (p *Pieces[T]) fromWhole(piece *Setup[T], x []T) []T {
	start, shape := p.margins()
	own, _ := piece.underData()
	return realign(x, shape, start, piece.UnknownSpace.Shape, own)
}

// margins returns where the data begin in a piece of the whole unknown, and that piece's shape.
func (p *Pieces[T]) margins() (start []int, shape framework.Shape) {
	start, _ = p.whole.underData()
	return grid.Without(p.Unknowns(0).Section(), start), p.Unknowns(0).Space().Shape
}

func realign[T framework.Float](x []T, from framework.Shape, fromStart []int, to framework.Shape, toStart []int) []T {
	if from.Equal(to) {
		return x
	}
	moved := kernel.Alloc[T](to.Size())
	grid.Pull[T](grid.Map{Target: to, From: from, Source: func(axis, i int) int {
		return grid.Nearest(i-toStart[axis]+fromStart[axis], from[axis])
	}}).Apply(moved, x)
	return moved
}
