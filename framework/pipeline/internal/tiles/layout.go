package tiles

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/system/memory"
)

// This file finds along which axes a problem can be divided, and chooses the size of the tiles.

const (
	// The margins are doubled if that adds at most this factor to the work.
	affordableWork = 1.15
	// A small box needs more memory for each datum than a tile, so the first try is larger. One that does not fit
	// shrinks by the second factor.
	firstTry, tileShrink = 1.3, 0.87
	// A second probe has this many times the side. No axis is cut that is shorter than the least side.
	wideProbe, leastProbeSide = 4, 4
)

// probeSides are those of the box on which the parts' reach is measured, by the number of axes that are cut.
var probeSides = []int{1: 4096, 2: 192, 3: 64}

// layOut chooses tiles that fit in memory, or that have the size which the pipeline gives.
func (t *Tiler) layOut() error {
	if t.Spec.IsIndivisible() {
		return errors.New("it has a [[measurement]], a [[component]], an [unknown] shape or a constraint on all data")
	}
	found, err := t.probe()
	if err != nil {
		return err
	}
	t.Known = found.known // until Settle, as the first tile may be too empty for an estimate
	keys, data := t.Spec.Solver.Args, t.Input.Info.Shape
	for i, c := range found.cuts {
		if found.cuts[i].Length = data[c.Axis]; keys.Has("tile_margin") && c.Margin > 0 {
			found.cuts[i].Margin = keys.Int("tile_margin")
		}
	}
	if keys.Has("tile") {
		return t.layOutAsGiven(found, keys.Ints("tile"))
	}
	floatSize := 8.0
	if build.TakesFloat32(t.Spec, data) {
		floatSize = 4
	}
	for entries := firstTry * (memory.Limit() - found.held) / (found.bytesPerDatum * floatSize); ; entries *= tileShrink {
		if !t.divideBy(found.cuts, func(cuts []divide.Cut) (divide.Layout, bool) { return divide.Fitting(data, cuts, int(entries)) }) {
			return errors.New(strings.Join(append([]string{"not even one tile fits, with its margins"}, found.reasons()...), "; "))
		}
		if t.First, err = On(t, t.Tile(0), t.Known, view, view); !errors.Is(err, load.ErrTooLarge) {
			return err
		}
	}
}

// divideBy sets the layout, with wide margins if those are affordable.
func (t *Tiler) divideBy(cuts []divide.Cut, layout func([]divide.Cut) (divide.Layout, bool)) (ok bool) {
	t.Layout, ok = layout(cuts)
	cuts = slices.Clone(cuts)
	for i := range cuts {
		cuts[i].Margin *= 2
	}
	if wide, fits := layout(cuts); ok && fits && wide.Work() <= affordableWork*t.Work() && !t.Spec.Solver.Args.Has("tile_margin") {
		t.Layout = wide
	}
	return ok
}

func (t *Tiler) layOutAsGiven(found probed, extents []int) (err error) {
	data := t.Input.Space().Real().Shape
	if len(extents) != 1 && len(extents) != len(data) {
		return fmt.Errorf("tile has %d values, and the data have shape %v; give one, or one for each axis", len(extents), data)
	}
	for axis, n := range data {
		if len(extents) > 1 && extents[axis] < n && !found.hasCut(axis) {
			return fmt.Errorf("axis %d must stay whole, as %w", axis, cmp.Or(found.refusals[axis], errors.New("it is short, or holds channels or colours")))
		}
	}
	extents = slices.Repeat(extents, len(data)/len(extents))
	for _, c := range found.cuts {
		if _, fits := divide.Sized(data, []divide.Cut{c}, extents); !fits {
			return fmt.Errorf("along axis %d the margins are %d on each side, so tile must be about %d or more there", c.Axis, c.Margin, 3*c.Margin)
		}
	}
	t.divideBy(found.cuts, func(cuts []divide.Cut) (divide.Layout, bool) { return divide.Sized(t.Input.Info.Shape, cuts, extents) })
	t.First, err = On(t, t.Tile(0), t.Known, view, view)
	return err
}

// probed is what a box of the data shows of the whole.
type probed struct {
	cuts []divide.Cut
	// refusals say, by axis, why the others cannot be cut.
	refusals      map[int]error
	bytesPerDatum float64 // for each byte of a float
	held          float64
	known         estimates.Set
}

func (p probed) hasCut(axis int) bool {
	return slices.ContainsFunc(p.cuts, func(c divide.Cut) bool { return c.Axis == axis })
}

func (p probed) reasons() (reasons []string) {
	for _, axis := range slices.Sorted(maps.Keys(p.refusals)) {
		reasons = append(reasons, fmt.Sprintf("along axis %d, %v", axis, p.refusals[axis]))
	}
	return reasons
}

// probe tries all axes at once. An axis that the parts need whole may spoil that for the others, so each is then
// tried by itself.
func (t *Tiler) probe() (probed, error) {
	space := t.Input.Space().Real()
	axes := slices.DeleteFunc(grid.Ascending(len(space.Shape)), func(axis int) bool {
		kind := space.Described()[axis].Kind
		return kind == framework.ChannelAxis || kind == framework.ColorAxis || space.Shape[axis] < leastProbeSide
	})
	found := t.probeAxes(axes)
	if len(found.refusals) > 0 {
		refusals := maps.Clone(found.refusals)
		axes = slices.DeleteFunc(axes, func(axis int) bool {
			if !found.hasCut(axis) {
				if refusal := t.probeAxes([]int{axis}).refusals[axis]; !errors.Is(refusal, load.ErrTooLarge) {
					refusals[axis] = refusal
				}
			}
			return refusals[axis] != nil
		})
		maps.DeleteFunc(refusals, func(_ int, err error) bool { return err == nil })
		found = t.probeAxes(axes)
		maps.Copy(found.refusals, refusals)
	}
	if len(found.cuts) < max(1, len(axes)) {
		return found, errors.New(cmp.Or(strings.Join(found.reasons(), "; "), "no axis is long enough"))
	}
	return found, nil
}

// probeAxes measures on a box in the middle of the data, and on a wider one if that was too narrow.
func (t *Tiler) probeAxes(axes []int) probed {
	found, data, side := probed{refusals: map[int]error{}}, t.Input.Info.Shape, probeSides[min(len(axes), len(probeSides)-1)]
	for widened, narrowed := false, false; len(axes) > 0; {
		box := array.Whole(slices.Clone(data))
		for _, axis := range axes {
			box.Shape[axis] = min(side, data[axis])
			box.Start[axis] = (data[axis] - box.Shape[axis]) / 2
		}
		got, err := On(t, divide.Select(t.Input.Space(), box), nil, measureReach[float32](t, axes), measureReach[float64](t, axes))
		tooLarge := errors.Is(err, load.ErrTooLarge)
		if tooLarge && widened {
			break
		}
		for i := 0; err != nil && i < len(axes); i++ {
			got.refusals[axes[i]] = fmt.Errorf("a part of the data is refused (%w)", err)
		}
		if found = got; tooLarge && side > leastProbeSide {
			side, narrowed = max(leastProbeSide, side*3/4), true
		} else if len(found.refusals) > 0 && !widened && !narrowed && !slices.Equal(box.Shape, data) {
			side, widened = wideProbe*side, true
		} else {
			break
		}
	}
	return found
}

func measureReach[T framework.Float](t *Tiler, axes []int) build.Job[T, probed] {
	return func(b *build.Builder[T], input *load.File) (probed, error) {
		found, box := probed{refusals: map[int]error{}}, b.Selection.Box(0)
		s, err := b.Build(input)
		if err == nil && s.Derived && !s.IsScan() {
			err = errors.New("an operator derives its data")
		}
		if err != nil {
			return found, err
		}
		data := float64(grid.Size(box.Shape) * kernel.Size[T]())
		found.known, found.bytesPerDatum, found.held = b.Known, (s.Bytes-b.Held)/data+1, max(0, b.Held-data)
		buildBox := func(box array.Box, known estimates.Set) (*build.Setup[T], error) {
			l := load.NewLedger(t.Spec)
			l.Known = known
			return build.New[T](t.Spec, l).Build(l.Select(t.Input, divide.Select(t.Input.Space(), box)))
		}
		// Channels with operators of their own are measured in turn, as if all had one's.
		channels := 1
		if s.Pieces != nil && s.Pieces.HaveOwnEstimates() {
			channels = s.Pieces.Tiles() / s.Pieces.Frames
		}
		for _, axis := range axes {
			// An odd number shows a part that works in blocks, and more than one hides the phase of a stride.
			dropped, smaller := min(3, box.Shape[axis]/leastProbeSide), array.Box{Start: slices.Clone(box.Start), Shape: slices.Clone(box.Shape)}
			smaller.Start[axis], smaller.Shape[axis] = box.Start[axis]+dropped, box.Shape[axis]-dropped
			var widest divide.Cut
			for channel := 0; channel < channels && found.refusals[axis] == nil; channel++ {
				known, wholeErr := b.Known.Under(""), error(nil)
				if channels > 1 {
					maps.Copy(known, b.Known.Under("operator.").OfChannel(channel))
					s, wholeErr = buildBox(box, known)
				}
				cropped, err := buildBox(smaller, known)
				if err = cmp.Or(wholeErr, err); err == nil {
					margin := widest.Margin
					widest, err = b.Reach(s, cropped, axis)
					widest.Margin = max(widest.Margin, margin)
				}
				if err != nil {
					found.refusals[axis] = err
				}
			}
			if found.refusals[axis] == nil {
				found.cuts = append(found.cuts, widest)
			}
		}
		return found, nil
	}
}
