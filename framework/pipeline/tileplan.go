package pipeline

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/pipeline/internal/tiling"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file settles what the tiles of a problem share, and where they are kept.

// tiler works on a problem tile by tile.
type tiler struct {
	*Pipeline
	ledger *load.Ledger
	input  *load.File
	// tooLarge is the refusal of the whole, or nil if tiles were asked for.
	tooLarge error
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

// tilesFolder holds a folder of tiles for each version of the settings and the files.
func (p *Pipeline) tilesFolder() string { return filepath.Clean(p.OutputPath()) + ".tiles" }

// folder is named by a hash of the settings, the plugins, and the size and time of every file that is read.
func (t *tiler) folder() (string, error) {
	recipe, err := t.NewSeries().Recipe(nil)
	if err != nil {
		return "", err
	}
	plugins, err := t.Plugins()
	hash := sha256.New()
	_, _ = fmt.Fprintln(hash, recipe.Settings)
	for _, plugin := range plugins {
		_, _ = fmt.Fprintln(hash, plugin.SHA256, plugin.Code)
	}
	for _, path := range slices.Concat(t.ledger.Paths[1:], recipe.Files) { // the first is the pipeline's own
		target, linkErr := filepath.EvalSymlinks(path)
		err = cmp.Or(err, linkErr, filepath.Walk(target, func(_ string, info fs.FileInfo, err error) error {
			if err == nil && !info.IsDir() {
				_, _ = fmt.Fprintln(hash, info.Name(), info.Size(), info.ModTime().UnixNano())
			}
			return err
		}))
	}
	return filepath.Join(t.tilesFolder(), fmt.Sprintf("%x", hash.Sum(nil)[:8])), err
}

// stored returns the tiles of an earlier run of the same problem, or nil.
func (t *tiler) stored() (*tiling.Store, error) {
	folder, err := t.folder()
	if err != nil {
		return nil, err
	}
	store, err := tiling.Open(folder)
	if err != nil {
		return nil, &framework.InputError{Err: err}
	}
	return store, nil
}

// tileView is what a tile shows of the whole, before any solve.
type tileView struct {
	*Description
	options datafile.WriteOptions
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
	v.estimatesNoise = slices.ContainsFunc(s.Regularizers, isDenoiser) && !b.Solver.Args.Has("noise")
	for i, r := range b.Regularizers {
		if _, relative := spec.ParseRelative(r.Args.Text("lambda")); relative {
			v.relative = append(v.relative, fmt.Sprintf("regularizer.%d.lambda=%v", i, s.Regularizers[i].Lambda))
		}
	}
	v.Description, v.estimates = b.description(s), b.Estimates
	return v, nil
}

// writeOptions returns the whole result's shape and how it is written, once it is sure that it can be. The first tile has the whole's origin.
func (t *tiler) writeOptions(l tiling.Layout, first tileView) ([]int, datafile.WriteOptions, error) {
	shape, opt := l.WholeResult(first.OutputShape), first.options
	opt.Like, opt.Axes = &t.input.Info, slices.Clone(opt.Axes)
	for i := 0; i < len(l.Cuts) && opt.Axes != nil; i++ {
		opt.Axes[l.Cuts[i].ResultAxis].Labels = nil
	}
	read := load.Ledger{Paths: first.paths}
	if err := cmp.Or(read.RefuseOverwrite(t.OutputPath()), datafile.CheckWrite(t.OutputPath(), shape, opt)); err != nil {
		return nil, opt, t.spec.Output.Node.Child("path").Errorf("%w", err)
	}
	for _, key := range t.spec.FurtherOutputs() {
		t.ledger.Warn("[output] %s is not written for a result in tiles; get it from a run with a crop", key)
	}
	return shape, opt, nil
}

// plan returns the stored tiles, or else starts a store.
func (t *tiler) plan(ctx context.Context, opt RunOptions) (*tiling.Store, error) {
	if store, err := t.stored(); store != nil || err != nil {
		return store, err
	}
	l, err := t.layout()
	if err != nil {
		return nil, t.refuse(err)
	}
	first, err := t.describe(l.Box(0), nil)
	if err != nil {
		return nil, err
	}
	p := tiling.Plan{Layout: l, Bits: map[string]int{"float32": 32, "float64": 64}[first.Precision]}
	if p.Result, _, err = t.writeOptions(l, first); err != nil {
		return nil, err
	}
	if first.searches || first.estimatesNoise || first.relative != nil || first.estimates != nil {
		err = t.pin(ctx, &p, opt)
	}
	if limit := t.spec.SolverOptions().TimeLimit; limit > 0 {
		p.Set = append(p.Set, fmt.Sprintf("solver.time_limit=%v", limit.Seconds()/float64(l.Tiles())))
	}
	folder, folderErr := t.folder()
	if err = cmp.Or(err, folderErr); err != nil {
		return nil, err
	}
	return tiling.Create(folder, p)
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
