package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/tiling"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/system/memory"
)

// This file chooses the size of the tiles.

const (
	// The margins are doubled if that adds at most this factor to the work.
	affordableWork = 1.15
	// A small box needs more memory for each datum than a tile, so the first try is larger. One that does not fit shrinks by the second factor.
	firstTry, tileShrink = 1.3, 0.87
)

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
	switch {
	case len(extents) == 1:
		extents = slices.Repeat(extents, len(data))
	case len(extents) != len(data):
		return tiling.Layout{}, fmt.Errorf("tile has %d values, and the data have shape %s; give one, or one for each axis", len(extents), grid.Format(data))
	default:
		for axis, n := range data {
			if extents[axis] < n && !slices.ContainsFunc(found.cuts, func(c tiling.Cut) bool { return c.Axis == axis }) {
				return tiling.Layout{}, fmt.Errorf("axis %d must stay whole, as %w", axis, cmp.Or(found.refusals[axis], errors.New("it is short, or holds channels or colours")))
			}
		}
	}
	l, ok := t.withWideMargins(found.cuts, func(cuts []tiling.Cut) (tiling.Layout, bool) { return tiling.Sized(data, cuts, extents) })
	for _, c := range found.cuts {
		if _, fits := tiling.Sized(data, []tiling.Cut{c}, extents); !ok && !fits {
			return l, fmt.Errorf("along axis %d the margins are %d on each side, so tile must be about %d or more there", c.Axis, c.Margin, 3*c.Margin)
		}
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
