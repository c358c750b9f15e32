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
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/pipeline/internal/tiling"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/system/memory"
)

// This file finds along which axes a problem can be divided, and into which tiles.

// probeSides are those of the box on which the parts' reach is measured, by the number of axes that are cut. A second try has wideProbe times as much.
var probeSides = []int{1: 4096, 2: 192, 3: 64}

const (
	wideProbe, leastProbeSide = 4, 4
	// The margins are doubled if that adds at most this factor to the work.
	affordableWork = 1.15
	// A small box needs more memory for each datum than a tile, so the first try is larger. One that does not fit shrinks by the second factor.
	firstTry, tileShrink = 1.3, 0.87
)

// probed is what a box of the data shows of the whole.
type probed struct {
	cuts []tiling.Cut
	// refusals say, by axis, why the others cannot be cut.
	refusals      map[int]error
	bytesPerDatum float64 // for each byte of a float
	held          float64
}

// layout returns tiles that fit in memory, or that have the size which the pipeline gives.
func (t *tiler) layout() (tiling.Layout, error) {
	if err := t.refusal(); err != nil {
		return tiling.Layout{}, err
	}
	found, err := t.probe()
	if err != nil {
		return tiling.Layout{}, err
	}
	keys, data := t.spec.Solver.Args, t.input.Info.Shape
	for i, c := range found.cuts {
		found.cuts[i].Length = data[c.Axis]
		if keys.Has("tile_margin") && c.Margin > 0 {
			found.cuts[i].Margin = keys.Int("tile_margin")
		}
	}
	if keys.Has("tile") {
		return t.givenLayout(found)
	}
	floatSize := 8.0
	if precision := keys.Text("precision"); precision == "float32" || precision == "auto" && suitsFloat32(t.spec, data) {
		floatSize = 4
	}
	for entries := firstTry * (memory.Limit() - found.held) / (found.bytesPerDatum * floatSize); ; entries *= tileShrink {
		l, ok := t.withWideMargins(found.cuts, func(cuts []tiling.Cut) (tiling.Layout, bool) { return tiling.Fitting(data, cuts, int(entries)) })
		if !ok {
			return l, errors.New(strings.Join(append([]string{"not even one tile fits, with its margins"}, found.reasons()...), "; "))
		}
		if _, err := t.describe(l.Box(0), nil); !errors.Is(err, load.ErrTooLarge) {
			return l, err
		}
	}
}

func (t *tiler) withWideMargins(cuts []tiling.Cut, divide func([]tiling.Cut) (tiling.Layout, bool)) (tiling.Layout, bool) {
	least, ok := divide(cuts)
	cuts = slices.Clone(cuts)
	for i := range cuts {
		cuts[i].Margin *= 2
	}
	if wide, fits := divide(cuts); ok && fits && wide.Work() <= affordableWork*least.Work() && !t.spec.Solver.Args.Has("tile_margin") {
		return wide, true
	}
	return least, ok
}

func (t *tiler) givenLayout(found probed) (tiling.Layout, error) {
	data, extents := t.input.Info.Shape, t.spec.Solver.Args.Ints("tile")
	if len(extents) == 1 {
		extents = slices.Repeat(extents, len(data))
	} else if len(extents) != len(data) {
		return tiling.Layout{}, fmt.Errorf("tile has %d values, and the data have shape %s; give one, or one for each axis", len(extents), grid.Format(data))
	} else {
		for axis, n := range data {
			if extents[axis] < n && !slices.ContainsFunc(found.cuts, func(c tiling.Cut) bool { return c.Axis == axis }) {
				return tiling.Layout{}, fmt.Errorf("axis %d must stay whole, as %w", axis, cmp.Or(found.refusals[axis], errors.New("it is short, or holds channels or colours")))
			}
		}
	}
	l, ok := t.withWideMargins(found.cuts, func(cuts []tiling.Cut) (tiling.Layout, bool) { return tiling.Sized(data, cuts, extents) })
	if widest := slices.MaxFunc(found.cuts, func(a, b tiling.Cut) int { return a.Margin - b.Margin }).Margin; !ok {
		return l, fmt.Errorf("the margins are up to %d on each side, so tile must be about %d or more", widest, 3*widest)
	}
	return l, nil
}

// refusal returns what rules tiles out, whatever the parts are.
func (t *tiler) refusal() error {
	switch p := t.spec; {
	case p.OutputPath() == "":
		return errors.New("the result must go to a file")
	case !datafile.WritesSlabs(p.OutputPath()):
		return errors.New("the output's format is written from memory; use .npy, .raw, .tif, .sgy, .h5, .zarr, .fits or .mrc")
	case p.Measurements != nil || p.Unknown.Args.Has("shape"):
		return errors.New("it has a [[measurement]] or an [unknown] shape")
	case t.input.Space().IsComplex():
		return errors.New("the data are complex")
	}
	return nil
}

func (p probed) reasons() (reasons []string) {
	for _, axis := range slices.Sorted(maps.Keys(p.refusals)) {
		reasons = append(reasons, fmt.Sprintf("along axis %d, %v", axis, p.refusals[axis]))
	}
	return reasons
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

func (b *runner[T]) probe(t *tiler, input *load.File, box datafile.Box, axes []int) (found probed, err error) {
	s, err := b.Build(input)
	if err != nil {
		return found, err
	}
	if s.Written().IsComplex() || s.Derived && framework.InverseOf(s.Operator) == nil {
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

func buildTile[T framework.Float](t *tiler, box datafile.Box, set []string) (*build.Setup[T], error) {
	p, l, file, err := t.tile(box, set)
	if err != nil {
		return nil, err
	}
	return build.New[T](p, l).Build(file)
}

// onTile does a job on a box of the data, in the precision that suits it.
func onTile[R any](t *tiler, box datafile.Box, set []string, single func(*runner[float32], *load.File) (R, error), double func(*runner[float64], *load.File) (R, error)) (result R, err error) {
	variant, l, file, err := t.tile(box, set)
	if err != nil {
		return result, err
	}
	p := &Pipeline{spec: variant}
	return eitherPrecision(variant, l, file,
		func(l *load.Ledger, f *load.File) (R, error) { return single(newRunner[float32](p, l), f) },
		func(l *load.Ledger, f *load.File) (R, error) { return double(newRunner[float64](p, l), f) })
}

// tile returns the pipeline, without its outputs, for a box of the data.
func (t *tiler) tile(box datafile.Box, set []string) (*spec.Pipeline, *load.Ledger, *load.File, error) {
	v, err := spec.NewVariant(t.spec, set)
	if err != nil {
		return nil, nil, nil, err
	}
	v.SetPaths(t.spec.Input.Path, "")
	l, whole := load.NewLedger(v.Pipeline), *t.input
	source := *v.Input
	source.Steps, whole.Source = t.input.Steps, &source // which has any matched columns
	file, err := l.Tile(&whole, box)
	return v.Pipeline, l, file, err
}

func assignments(estimates map[string]float64) (set []string) {
	for _, key := range slices.Sorted(maps.Keys(estimates)) {
		set = append(set, fmt.Sprintf("%s=%v", key, estimates[key]))
	}
	return set
}
