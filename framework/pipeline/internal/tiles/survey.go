package tiles

import (
	"cmp"
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/prepare"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// This file finds what all tiles share, once.

// mostHashedBytes bounds the files whose content a plan notes, which takes a few seconds. Larger ones are known by
// their sizes and times.
const mostHashedBytes = 4 << 30

// Settle finds the weights and the estimates and stores the plan, unless it is stored. If the context ends first, it
// stores nothing.
func (t *Tiler) Settle(ctx context.Context, progress func(solvers.SearchProgress)) (err error) {
	if t.IsPlanned() {
		return nil
	} else if t.First.Unsettled {
		err = t.survey(ctx, progress)
	}
	if err == nil && ctx.Err() != nil {
		return errors.New("interrupted before the first tile")
	}
	if err = cmp.Or(t.Ledger.Verify(), err); err == nil && t.Ledger.Seen.Size() <= mostHashedBytes {
		err = t.Ledger.Seen.Hash()
	}
	if err != nil {
		return err
	}
	t.Inputs = t.Ledger.Seen.Files()
	if err := os.RemoveAll(t.Folder); err != nil { // as its files have changed
		return err
	}
	return t.Save()
}

// survey looks at all the data if they fit in memory. Otherwise the operators estimate their settings on one tile, as
// the joints of a mosaic would mislead them, and all else is found on a mosaic.
func (t *Tiler) survey(ctx context.Context, progress func(solvers.SearchProgress)) error {
	on := func(s divide.Selection, known estimates.Set, searches bool) error {
		_, err := On(t, s, known, settle[float32](ctx, &t.Plan, searches, progress), settle[float64](ctx, &t.Plan, searches, progress))
		return err
	}
	if t.TooLarge == nil {
		if err := on(divide.Select(t.Input.Space(), array.Whole(t.Data)), nil, true); !errors.Is(err, load.ErrTooLarge) {
			return err
		}
	}
	// Much of a large scene is often empty, so the tile is the upper one of two that represent it.
	const candidates = 9
	tile := divide.Mosaic(t.Input.Space(), t.Box(0).Shape, 2, candidates, t.read)
	tile.Starts = tile.Starts[len(tile.Starts)-1:]
	if err := on(tile, nil, false); err != nil {
		return err
	}
	doubts := t.Warnings
	if sample, ok := t.sample(); ok && on(sample, t.Known.Under("operator."), true) == nil {
		t.Warnings = append(doubts, t.Warnings...)
	} else if err := on(tile, nil, true); err != nil { // an array may not lie along a mosaic
		return err
	}
	return t.findAtPeaks()
}

// findAtPeaks looks for what the input's keys have not found in the sample, such as saturation in a few small spots.
// Each channel takes that from the tile with its largest values.
func (t *Tiler) findAtPeaks() error {
	missed := t.Known.Where(func(key string, values []estimates.Value) bool {
		return strings.HasPrefix(key, "input.") && slices.ContainsFunc(values, estimates.Value.IsEmpty)
	})
	if len(missed) == 0 {
		return nil
	}
	others := t.Known.Where(func(key string, _ []estimates.Value) bool { return missed[key] == nil })
	for channel, tile := range t.peakTiles() {
		var own divide.Plan
		ctx := context.Background()
		_, err := On(t, t.Tile(tile), others, settle[float32](ctx, &own, false, nil), settle[float64](ctx, &own, false, nil))
		if err != nil {
			return err
		}
		for key, values := range missed {
			if channel < len(values) && values[channel].IsEmpty() {
				values[channel] = own.Known[key][channel]
			}
		}
	}
	return nil
}

// peakTiles returns, for each channel, the tile that has the largest magnitude most often.
func (t *Tiler) peakTiles() (tiles []int) {
	var best [][]float64
	for tile := range t.Tiles() {
		r := framework.Recording[float64]{Space: t.Tile(tile).Space(), Values: t.read(t.Tile(tile))}
		_, _ = prepare.EachChannel(r, func(channel int, _ divide.Selection, own framework.Recording[float64]) (framework.Recording[float64], error) {
			peak := []float64{0, 0} // the magnitude, and how many values have it
			for _, v := range own.Values {
				if size := math.Abs(v); size > peak[0] {
					peak[0], peak[1] = size, 1
				} else if size == peak[0] {
					peak[1]++
				}
			}
			if tile == 0 {
				tiles, best = append(tiles, 0), append(best, peak)
			} else if slices.Compare(peak, best[channel]) > 0 {
				tiles[channel], best[channel] = tile, peak
			}
			return own, nil
		})
	}
	return tiles
}

func settle[T framework.Float](ctx context.Context, p *divide.Plan, searches bool, progress func(solvers.SearchProgress)) build.Job[T, any] {
	return func(b *build.Builder[T], input *load.File) (any, error) {
		s, err := b.Build(input)
		if err == nil && searches {
			var found build.Search
			found, err = b.Settle(ctx, s, progress, nil)
			b.DoubtSearch(found)
			p.SetWeights(found.Weights)
		}
		p.Known, p.Warnings = b.Known, b.Warnings
		return nil, b.BlameSolver(err)
	}
}

// sample returns as many data as a tile has, in the most boxes whose margins waste less than half.
func (t *Tiler) sample() (_ divide.Selection, ok bool) {
	const mostRead, mostWork = 256, 2
	for _, count := range []int{12, 4} {
		if boxes, ok := divide.Fitting(t.Data, t.Cuts, grid.Size(t.Box(0).Shape)/count); ok && boxes.Work() <= mostWork && !t.First.Derived {
			s := divide.Mosaic(t.Input.Space(), boxes.Box(0).Shape, count, mostRead, t.read)
			s.Margin = make([]int, len(t.Data))
			for _, c := range boxes.Cuts {
				s.Margin[c.Axis] = min(1, c.Count-1) * c.Margin / 2 // a cut's margin is the reach of AᵀA
			}
			return s, true
		}
	}
	return divide.Selection{}, false
}

// read returns zeros for a box that cannot be read, as the solve of its tile reports the fault.
func (t *Tiler) read(box divide.Selection) []float64 {
	l := load.NewLedger(t.Spec)
	if values, err := load.ReadFile[float64](l, l.Select(t.Input, box)); err == nil {
		return values.Data
	}
	return make([]float64, box.Shape.Size())
}
