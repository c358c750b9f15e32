package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/tiling"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/system/atomicfile"
)

// Tiling describes a problem that is solved in overlapping tiles.
type Tiling struct {
	Count int
	// Shape is that of each tile's data, and Margin what they have on each side beyond the part that is kept.
	Shape, Margin framework.Shape
	// Seam is the largest RMS difference between two tiles where they meet, over the result's peak. It is known once all are solved.
	Seam float64
}

func tilingOf(l tiling.Layout) *Tiling {
	t := &Tiling{Count: l.Tiles(), Shape: l.Box(0).Shape, Margin: make([]int, len(l.Data))}
	for _, c := range l.Cuts {
		t.Margin[c.Axis] = min(1, c.Count-1) * c.Margin
	}
	return t
}

// visibleSeam is a little over one step of an 8-bit picture.
const visibleSeam = 0.005

// hasTiles reports whether an earlier run of the same problem has left some.
func (p *Pipeline) hasTiles() bool {
	if _, err := os.Stat(p.tilesFolder()); err != nil || p.OutputPath() == "" {
		return false
	}
	t, err := p.newTiler(nil)
	if err != nil {
		return false
	}
	defer t.input.Close()
	store, err := t.stored()
	return store != nil || err != nil
}

// wholeOrTiled does a job on the whole problem, unless that is too large, or tiles are asked for or under way.
func wholeOrTiled[R any](p *Pipeline, whole func() (R, error), tiled func(*tiler) (R, error)) (result R, err error) {
	if p.watcher != nil || !p.spec.Solver.Args.Has("tile") && !p.hasTiles() {
		if result, err = whole(); p.watcher != nil || !errors.Is(err, load.ErrTooLarge) {
			return result, err
		}
	}
	t, err := p.newTiler(err)
	if err != nil {
		return result, err
	}
	defer t.input.Close()
	return tiled(t)
}

// PlanTiles divides the problem, whether or not it fits in memory, and chooses its weights, unless that has been done. It returns
// the folder that holds the tiles until they are joined, and how many are still to be solved.
func (p *Pipeline) PlanTiles(ctx context.Context) (folder string, missing int, err error) {
	unlock, err := atomicfile.LockShared(p.OutputPath())
	if err != nil {
		return "", 0, &framework.InputError{Err: err}
	}
	defer unlock()
	t, err := p.newTiler(nil)
	if err != nil {
		return "", 0, err
	}
	defer t.input.Close()
	store, err := t.plan(ctx, RunOptions{})
	if err != nil {
		return "", 0, err
	}
	return store.Folder, len(store.Missing()), nil
}

// RunTiles solves one of several shares of the tiles that PlanTiles has planned. The shares may run at once, on machines with a
// common file system. The last to end writes the output and returns the result, and the others return nil. They
// all get one name of the job, and a later attempt gets another.
func (p *Pipeline) RunTiles(ctx context.Context, job string, share, shares int) (*Result, error) {
	if share < 0 || share >= shares {
		return nil, fmt.Errorf("there is no share %d of %d", share, shares)
	}
	unlock, err := atomicfile.LockShared(p.OutputPath())
	if err != nil {
		return nil, &framework.InputError{Err: err}
	}
	defer unlock()
	t, err := p.newTiler(nil)
	if err != nil {
		return nil, err
	}
	defer t.input.Close()
	store, err := t.stored()
	var missing []int
	if store != nil {
		missing = store.Missing()
		store, err = tiling.Open(store.Folder) // as they may be missing because another share has joined them
	}
	if err == nil && store == nil {
		err = errors.New("no tiles are planned; the result is done, or the pipeline or its files have changed since")
	}
	for _, tile := range missing {
		if err == nil && tile%shares == share {
			err = t.solveTile(ctx, store, tile)
		}
	}
	if err == nil && t.unverified != nil {
		err = t.verify(store)
	}
	if err != nil || len(store.Missing()) > 0 || !store.ClaimJoin(job) {
		return nil, err
	}
	return t.join(ctx, store)
}

func (t *tiler) run(ctx context.Context, opt RunOptions) (*Result, error) {
	if opt.Truth != "" {
		t.ledger.Warn("a result in tiles is not compared with the truth")
	}
	if opt.Checkpoint != nil {
		t.ledger.Warn("no checkpoint is written for a result in tiles; the finished tiles are kept in %s instead", t.tilesFolder())
	}
	store, err := t.plan(ctx, opt)
	if err != nil {
		return nil, err
	}
	missing := store.Missing()
	for k, tile := range missing {
		if opt.Tiling != nil {
			opt.Tiling(store.Tiles()-len(missing)+k, store.Tiles())
		}
		if err := t.solveTile(ctx, store, tile); err != nil {
			return nil, err
		}
	}
	r, err := t.join(ctx, store)
	if err == nil {
		r.Resumed = len(missing) < store.Tiles()
	}
	return r, err
}

func (t *tiler) solve(ctx context.Context, box datafile.Box, set []string, opt RunOptions) (*Result, error) {
	runtime.GC() // so that this tile takes the last one's memory
	opt.DiscardInterrupted = true
	return onTile(t, box, set,
		func(r *runner[float32], f *load.File) (*Result, error) { return r.run(ctx, f, opt) },
		func(r *runner[float64], f *load.File) (*Result, error) { return r.run(ctx, f, opt) })
}

func (t *tiler) solveTile(ctx context.Context, store *tiling.Store, tile int) error {
	r, err := t.solve(ctx, store.Box(tile), store.Set, RunOptions{})
	switch {
	case ctx.Err() != nil:
		return interruption(store)
	case errors.Is(err, load.ErrTooLarge):
		return fmt.Errorf("%w\nthis is one of the tiles in %s; remove that folder to plan others, with precision = \"float64\" if the data need it", err, store.Folder)
	case err != nil:
		return cmp.Or(t.verify(store), fmt.Errorf("%w\nthis is in the tile that starts at %v", err, store.Box(tile).Start))
	}
	return t.put(store, tile, tiling.Outcome{
		Status: r.Status.String(), Solver: r.Solver, Iterations: r.Iteration, Seconds: r.Elapsed.Seconds(), Gap: r.Gap, Warnings: r.Warnings,
	}, r.values())
}

func interruption(store *tiling.Store) error {
	return fmt.Errorf("interrupted with %d of %d tiles solved; the same command goes on from those", store.Tiles()-len(store.Missing()), store.Tiles())
}

// join writes the output from the tiles, and removes them.
func (t *tiler) join(ctx context.Context, store *tiling.Store) (*Result, error) {
	if err := t.verify(store); err != nil {
		return nil, err
	}
	first, err := t.describe(store.Box(0), store.Set)
	if err != nil {
		return nil, err
	}
	shape, opt, err := t.checkOutput(store.Layout, first, 0)
	if err != nil {
		return nil, err
	}
	joined, err := store.Join(ctx)
	if err != nil {
		return nil, err
	}
	defer joined.Close()
	r := summarize(joined)
	r.Shape, r.Axes, r.Output = shape, framework.Space{Shape: shape, Dimensions: opt.Axes, Color: opt.Color}.Described(), t.OutputPath()
	if !r.Status.Settled() {
		opt.Comment = fmt.Sprintf("recon: not converged (%v) in some tiles", r.Status)
	}
	warnings, err := datafile.WriteSlabs(r.Output, joined, shape, opt)
	if ctx.Err() != nil && err != nil {
		return nil, interruption(store)
	} else if err != nil {
		return nil, err
	}
	for _, warning := range slices.Concat(store.Warnings, tileWarnings(joined.Outcomes, t.ledger.Warnings), warnings) {
		t.ledger.Doubt(warning)
	}
	if r.Tiles.Seam > visibleSeam {
		t.ledger.Warn("where two tiles meet they differ by %.2g%% of the result's peak, so a seam may show; raise tile_margin in [solver] from %d, or lower the tolerance", 100*r.Tiles.Seam, slices.Max(r.Tiles.Margin))
	}
	joined.Close()
	store.Remove()
	layout := datafile.Options{Raw: opt.Raw}
	if datafile.IsRaw(r.Output) {
		layout = datafile.Options{Format: "raw", DType: fmt.Sprint("float", cmp.Or(opt.Bits, store.Bits)), Shape: shape}
	}
	r.Warnings, r.values = t.ledger.Warnings, func() []float64 { return readBack(r.Output, layout) }
	return r, nil
}

// readBack returns nil if the file cannot be read.
func readBack(path string, opt datafile.Options) []float64 {
	file, err := datafile.Open(path, opt)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()
	values, _ := datafile.ReadDense[float64](file)
	return values
}

// summarize reports the least settled tile, the widest gap and the summed time. The tiles overlap, so the whole's objective is not known.
func summarize(j *tiling.Joined) *Result {
	r := &Result{Status: statusFromBest[0], Precision: fmt.Sprint("float", j.Bits), Weights: weightsOf(j.Plan), Estimates: j.Estimates, Tiles: tilingOf(j.Layout)}
	r.Objective, r.Tiles.Seam, r.Reason = math.NaN(), j.WorstSeam(), "it suits the tiles"
	for _, o := range j.Outcomes {
		rank := slices.IndexFunc(statusFromBest, func(s solvers.Status) bool { return s.String() == o.Status })
		r.Status, r.Elapsed = statusFromBest[max(rank, slices.Index(statusFromBest, r.Status))], r.Elapsed+time.Duration(o.Seconds*float64(time.Second))
		if r.Gap = max(r.Gap, o.Gap); o.Gap < 0 {
			r.Gap = math.Inf(1)
		}
		if o.Iterations >= r.Iteration {
			r.Iteration, r.Solver = o.Iterations, o.Solver
		}
	}
	return r
}

// tileWarnings gives each kind of warning once, with the number of tiles that drew it. A kind is its words without their numbers.
func tileWarnings(outcomes []tiling.Outcome, known []string) (warnings []string) {
	kindOf := func(warning string) string {
		return strings.Join(strings.FieldsFunc(warning, func(r rune) bool { return strings.ContainsRune("0123456789.,+-e%() ", r) }), "")
	}
	counts := map[string]int{}
	for _, o := range outcomes {
		for _, warning := range o.Warnings {
			if counts[kindOf(warning)]++; counts[kindOf(warning)] == 1 && !slices.Contains(known, warning) {
				warnings = append(warnings, warning)
			}
		}
	}
	for i, warning := range warnings {
		warnings[i] = fmt.Sprintf("in %d of %d tiles: %s", counts[kindOf(warning)], len(outcomes), warning)
	}
	return warnings
}

// check describes the first tile, with the whole's shapes.
func (t *tiler) check() (*Description, error) {
	var l tiling.Layout
	store, err := t.stored()
	if store != nil {
		l = store.Layout
	} else if err == nil {
		if l, err = t.layout(); err != nil {
			return nil, t.refuse(err)
		}
	}
	if err != nil {
		return nil, err
	}
	missing := l.Tiles()
	if store != nil {
		missing = len(store.Missing())
	}
	first, err := t.describe(l.Box(0), nil)
	if err != nil {
		return nil, err
	}
	shape, _, err := t.checkOutput(l, first, missing)
	d, checkErr := onTile(t, l.Box(0), nil, (*runner[float32]).check, (*runner[float64]).check)
	if err = cmp.Or(err, checkErr); err != nil {
		return nil, err
	}
	for _, warning := range d.Warnings {
		t.ledger.Doubt(warning)
	}
	d.UnknownShape = slices.Clone(d.UnknownShape)
	for axis, n := range shape {
		d.UnknownShape[axis] += n - d.OutputShape[axis]
	}
	d.DataShape, d.OutputShape, d.Tiles, d.Warnings = l.Data, shape, tilingOf(l), t.ledger.Warnings
	return d, nil
}
