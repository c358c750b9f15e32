package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/publish"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/pipeline/internal/tiling"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/system/atomicfile"
)

// This file settles what the tiles of a problem share.

// tiler works on a problem tile by tile.
type tiler struct {
	*Pipeline
	ledger *load.Ledger
	input  *load.File
	// tooLarge is the refusal of the whole, or nil if tiles were asked for.
	tooLarge error
	// folder is that of this problem's tiles, once findFolder has set it.
	folder string
	// unverified are the tiles stored since the files were last verified, and nextCheck is when that is due again.
	unverified []int
	nextCheck  time.Time
}

// newTiler opens the input, which the caller closes.
func (p *Pipeline) newTiler(tooLarge error) (*tiler, error) {
	t := &tiler{Pipeline: p, ledger: load.NewLedger(p.spec), tooLarge: tooLarge}
	var err error
	t.input, err = openInput(p.spec, t.ledger, p.spec.Input)
	return t, err
}

// refuse explains why the problem cannot be tiled.
func (t *tiler) refuse(reason error) error {
	if t.tooLarge != nil {
		return fmt.Errorf("%w\nit cannot be solved in tiles: %v", t.tooLarge, reason) //nolint:errorlint // the first error has the place
	}
	return t.spec.Solver.Node.Child("tile").Errorf("the problem cannot be solved in tiles: %w", reason)
}

// tileView is what a tile shows of the whole, before any solve.
type tileView struct {
	*Description
	options    datafile.WriteOptions
	valueBytes int
	// relative pins the lambdas that are given as a share of the data.
	relative []string
	// estimatesNoise says that a denoiser's solve will.
	estimatesNoise bool
	searches       bool
	estimates      map[string]float64
	variance       float64
	paths          []string
}

func (t *tiler) describe(box datafile.Box, set []string) (tileView, error) {
	return onTile(t, box, set, (*runner[float32]).view, (*runner[float64]).view)
}

func (b *runner[T]) view(input *load.File) (v tileView, err error) {
	s, err := b.Build(input)
	if err != nil {
		return v, err
	}
	y := s.Data.Observed().Data
	mean := kernel.Sum(y) / float64(len(y))
	v = tileView{options: b.publisher(s).WriteOptions(), variance: kernel.Dot(y, y)/float64(len(y)) - mean*mean, searches: len(s.Auto) > 0, paths: b.Paths}
	v.valueBytes = kernel.Size[T]()
	v.estimatesNoise = slices.ContainsFunc(s.Regularizers, isDenoiser) && !b.Solver.Args.Has("noise")
	for i, r := range b.Regularizers {
		if _, relative := spec.ParseRelative(r.Args.Text("lambda")); relative {
			v.relative = append(v.relative, fmt.Sprintf("regularizer.%d.lambda=%v", i, s.Regularizers[i].Lambda))
		}
	}
	v.Description, v.estimates = b.description(s), b.Estimates
	return v, nil
}

// checkOutput returns the whole result's shape and how it is written, once it is sure that it can be, beside the
// tiles that are missing. The first tile has the whole's origin.
func (t *tiler) checkOutput(l tiling.Layout, first tileView, missing int) ([]int, datafile.WriteOptions, error) {
	shape, opt := framework.Shape(l.WholeResult(first.OutputShape)), first.options
	opt.Like, opt.Axes = &t.input.Info, slices.Clone(opt.Axes)
	for i := 0; i < len(l.Cuts) && opt.Axes != nil; i++ {
		opt.Axes[l.Cuts[i].ResultAxis].Labels = nil
	}
	read := load.Ledger{Paths: first.paths}
	var room atomicfile.Room
	tileBytes := int64(shape.Size()/l.Tiles()) * int64(first.valueBytes)
	if err := cmp.Or(
		read.RefuseOverwrite(t.OutputPath()), datafile.CheckWrite(t.OutputPath(), shape, opt),
		room.Take(t.tilesFolder(), int64(missing)*tileBytes),
		publish.TakeRoom(t.ledger, &room, t.OutputPath(), shape, first.valueBytes, opt),
	); err != nil {
		return nil, opt, t.spec.Output.Node.Child("path").Errorf("%w", err)
	}
	for _, key := range t.spec.FurtherOutputs() {
		t.ledger.Warn("[output] %s is not written for a result in tiles; get it from a run with a crop", key)
	}
	return shape, opt, nil
}

// plan returns the stored tiles, or else starts a store.
func (t *tiler) plan(ctx context.Context, opt RunOptions) (*tiling.Store, error) {
	if store, err := t.stored(); err != nil {
		return nil, err
	} else if store != nil {
		return store, t.checkResuming(store)
	}
	l, err := t.layout()
	if err != nil {
		return nil, t.refuse(err)
	}
	first, err := t.describe(l.Box(0), nil)
	if err != nil {
		return nil, err
	}
	p := tiling.Plan{Layout: l, Bits: 8 * first.valueBytes}
	if p.Result, _, err = t.checkOutput(l, first, l.Tiles()); err != nil {
		return nil, err
	}
	if first.searches || first.estimatesNoise || first.relative != nil || first.estimates != nil {
		err = t.pin(ctx, &p, opt)
	}
	if limit := t.spec.SolverOptions().TimeLimit; limit > 0 {
		p.Set = append(p.Set, fmt.Sprintf("solver.time_limit=%v", limit.Seconds()/float64(l.Tiles())))
	}
	if err != nil {
		return nil, err
	}
	return t.create(p)
}

// checkResuming finds what would stop the output being written, before the missing tiles are solved.
func (t *tiler) checkResuming(store *tiling.Store) error {
	first, err := t.describe(store.Box(0), store.Set)
	if err == nil {
		_, _, err = t.checkOutput(store.Layout, first, len(store.Missing()))
	}
	return err
}

// Weights and estimates come from the tile at the upper quartile of variance among this many, as much of a large scene is often empty.
const sampledTiles = 9

// pin takes the weights and the estimates from one tile, for all.
func (t *tiler) pin(ctx context.Context, p *tiling.Plan, opt RunOptions) error {
	views, count := map[int]tileView{}, min(sampledTiles, p.Tiles())
	for k := range count {
		tile := (2*k + 1) * p.Tiles() / (2 * count)
		view, err := t.describe(p.Box(tile), nil)
		if err != nil {
			return err
		}
		views[tile] = view
	}
	ranked := slices.SortedFunc(maps.Keys(views), func(a, b int) int { return cmp.Or(cmp.Compare(views[a].variance, views[b].variance), a-b) })
	chosen := ranked[3*count/4]
	// One step is enough for the search to run, and for a denoiser to estimate the noise.
	r, err := t.solve(ctx, p.Box(chosen), []string{"solver.max_iterations=1"}, RunOptions{Searching: opt.Searching})
	if err != nil {
		return err
	} else if ctx.Err() != nil {
		return errors.New("interrupted before the first tile")
	}
	p.Estimates, p.Set = r.Estimates, slices.Concat(assignments(r.Estimates), views[chosen].relative)
	for _, lambda := range r.Lambdas() {
		p.Set = append(p.Set, lambda.Assignment())
	}
	p.Warnings = views[chosen].Warnings
	for _, w := range r.Weights {
		p.Weights = append(p.Weights, tiling.Weight{Regularizer: w.Regularizer, Name: w.Name, Channel: w.Channel, Lambda: w.Lambda, Criterion: w.Criterion, Reason: w.Reason})
		if w.Warning() != "" {
			p.Warnings = append(p.Warnings, w.Warning())
		}
	}
	return nil
}

func weightsOf(p tiling.Plan) (weights []solvers.Weight) {
	for _, w := range p.Weights {
		weights = append(weights, solvers.Weight{Regularizer: w.Regularizer, Name: w.Name, Channel: w.Channel, Lambda: w.Lambda, Criterion: w.Criterion, Reason: w.Reason})
	}
	return weights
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
