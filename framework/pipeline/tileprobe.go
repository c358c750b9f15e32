package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/tiling"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file finds along which axes a problem can be divided.

// probeSides are those of the box on which the parts' reach is measured, by the number of axes that are cut. A second try has wideProbe times as much.
var probeSides = []int{1: 4096, 2: 192, 3: 64}

const wideProbe, leastProbeSide = 4, 4

// probed is what a box of the data shows of the whole.
type probed struct {
	cuts []tiling.Cut
	// refusals say, by axis, why the others cannot be cut.
	refusals      map[int]error
	bytesPerDatum float64 // for each byte of a float
	held          float64
}

func (p probed) reasons() (reasons []string) {
	for _, axis := range slices.Sorted(maps.Keys(p.refusals)) {
		reasons = append(reasons, fmt.Sprintf("along axis %d, %v", axis, p.refusals[axis]))
	}
	return reasons
}

// probeAxes measures on a box in the middle of the data, and on a wider one if that was too narrow.
func (t *tiler) probeAxes(axes []int) (found probed) {
	found.refusals = map[int]error{}
	if len(axes) == 0 {
		return found
	}
	data, side := t.input.Info.Shape, probeSides[min(len(axes), len(probeSides)-1)]
	for widened, narrowed := false, false; ; {
		box := array.Whole(slices.Clone(data))
		for _, axis := range axes {
			box.Shape[axis] = min(side, data[axis])
			box.Start[axis] = (data[axis] - box.Shape[axis]) / 2
		}
		got, err := onTile(t, box, nil,
			func(r *runner[float32], f *load.File) (probed, error) { return r.probe(t, f, box, axes) },
			func(r *runner[float64], f *load.File) (probed, error) { return r.probe(t, f, box, axes) })
		tooLarge := errors.Is(err, load.ErrTooLarge)
		if tooLarge && widened {
			return found
		} else if found = got; err != nil {
			found = probed{refusals: map[int]error{}}
			for _, axis := range axes {
				found.refusals[axis] = fmt.Errorf("a part of the data is refused (%w)", err)
			}
		}
		switch {
		case tooLarge && side > leastProbeSide:
			side, narrowed = max(leastProbeSide, side*3/4), true
		case len(found.refusals) > 0 && !widened && !narrowed && !slices.Equal(box.Shape, data):
			side, widened = wideProbe*side, true
		default:
			return found
		}
	}
}

func buildTile[T framework.Float](t *tiler, box datafile.Box, set []string) (*build.Setup[T], error) {
	p, l, file, err := t.tile(box, set)
	if err != nil {
		return nil, err
	}
	return build.New[T](p, l).Build(file)
}

// probe tries all axes at once. An axis that the parts need whole may spoil that for the others, so each is then tried by itself.
func (t *tiler) probe() (probed, error) {
	var axes []int
	for axis, a := range t.input.Space().Described() {
		if a.Kind != framework.ChannelAxis && a.Kind != framework.ColorAxis && t.input.Info.Shape[axis] >= leastProbeSide {
			axes = append(axes, axis)
		}
	}
	found := t.probeAxes(axes)
	if len(found.cuts) > 0 && len(found.refusals) == 0 {
		return found, nil
	}
	refusals, usable := map[int]error{}, []int(nil)
	for _, axis := range axes {
		if slices.ContainsFunc(found.cuts, func(c tiling.Cut) bool { return c.Axis == axis }) {
			usable = append(usable, axis)
		} else if alone := t.probeAxes([]int{axis}); alone.cuts != nil {
			usable = append(usable, axis)
		} else if refusals[axis] = alone.refusals[axis]; errors.Is(refusals[axis], load.ErrTooLarge) {
			refusals[axis] = found.refusals[axis]
		}
	}
	found = t.probeAxes(usable)
	if maps.Copy(found.refusals, refusals); len(found.cuts) == 0 || len(found.cuts) < len(usable) {
		return found, errors.New(cmp.Or(strings.Join(found.reasons(), "; "), "no axis is long enough"))
	}
	return found, nil
}

func (b *runner[T]) probe(t *tiler, input *load.File, box datafile.Box, axes []int) (found probed, err error) {
	s, err := b.Build(input)
	if err != nil {
		return found, err
	}
	if s.Written().IsComplex() || s.Derived && !s.IsScan() {
		return found, errors.New("its result is complex, or an operator derives its data")
	}
	data := float64(grid.Size(box.Shape)) * float64(kernel.Size[T]())
	found = probed{refusals: map[int]error{}, bytesPerDatum: (s.Bytes-b.Held)/data + 1, held: max(0, b.Held-data)}
	for _, axis := range axes {
		// An odd number shows a part that works in blocks, and more than one hides the phase of a stride.
		dropped, smaller := min(3, box.Shape[axis]/leastProbeSide), datafile.Box{Start: slices.Clone(box.Start), Shape: slices.Clone(box.Shape)}
		smaller.Start[axis], smaller.Shape[axis] = box.Start[axis]+dropped, box.Shape[axis]-dropped
		var cut tiling.Cut
		cropped, err := buildTile[T](t, smaller, assignments(b.Estimates))
		if err == nil {
			cut, err = b.Reach(s, cropped, axis)
		}
		if err != nil {
			found.refusals[axis] = err
		} else {
			found.cuts = append(found.cuts, cut)
		}
	}
	return found, nil
}
