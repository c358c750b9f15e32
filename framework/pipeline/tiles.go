package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/diagnose"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/tiles"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/arrays"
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

// tiled is a task that is done tile by tile.
type tiled struct {
	*task
	*tiles.Tiler
}

func (t tiled) tiling() *Tiling {
	axes := len(t.Input.Space().Real().Shape)
	described := &Tiling{Count: t.Tiles(), Shape: t.Box(0).Shape[:axes], Margin: make([]int, axes)}
	for _, c := range t.Cuts {
		described.Margin[c.Axis] = min(1, c.Count-1) * c.Margin
	}
	return described
}

// wholeOrTiled does a job on the whole problem, unless that is nil or too large, or tiles are asked for or under way.
func wholeOrTiled[R any](k *task, whole func(anyRunner) (R, error), inTiles func(tiled) (R, error)) (result R, err error) {
	l, input, err := k.open(k.spec.Input)
	if err != nil {
		return result, err
	}
	defer input.Close()
	p, folder := tiles.Problem{Spec: k.spec, Ledger: l, Input: input, InMemory: k.watcher != nil}, tiles.Folder(k.spec.OutputPath())
	if whole != nil && !k.spec.Solver.Args.Has("tile") && !k.hasTiles(p, folder) {
		attempt := *l
		if result, p.TooLarge = inPrecision(k, &attempt, input, whole); !errors.Is(p.TooLarge, load.ErrTooLarge) {
			return result, p.TooLarge
		}
		l.Warnings = attempt.Warnings
	}
	if k.spec.OutputPath() == "" {
		if folder, err = os.MkdirTemp("", "recon-tiles"); err != nil {
			return result, err
		}
		defer func() { _ = os.RemoveAll(folder) }()
	}
	t, err := k.openTiles(p, folder)
	if err != nil {
		return result, err
	}
	return inTiles(tiled{k, t})
}

func (k *task) hasTiles(p tiles.Problem, folder string) bool {
	if _, err := os.Stat(folder); err != nil || k.spec.OutputPath() == "" {
		return false
	}
	p.Ledger = new(*p.Ledger)
	t, err := k.openTiles(p, folder)
	return err != nil || t.IsPlanned()
}

func (k *task) openTiles(p tiles.Problem, folder string) (*tiles.Tiler, error) {
	recipe, err := cmp.Or(k.series, (&Pipeline{spec: k.spec}).NewSeries()).Recipe(k.item.Set)
	if err != nil {
		return nil, err
	}
	return tiles.Open(p, folder, recipe.Settings, recipe.Files, recipe.Linked)
}

// shareTiles does a job that others may do on the same tiles at once.
func shareTiles[R any](p *Pipeline, job func(tiled) (R, error)) (result R, err error) {
	if p.OutputPath() == "" {
		return result, p.spec.Output.Node.Errorf("tiles that several runs share need a file for their result; give [output] a path")
	}
	unlock, err := atomicfile.LockShared(p.OutputPath())
	if err != nil {
		return result, &framework.InputError{Err: err}
	}
	defer unlock()
	return wholeOrTiled(p.task(), nil, job)
}

// PlanTiles divides the problem, whether or not it fits in memory, and chooses its weights, unless that has been
// done. It returns the folder that holds the tiles until they are joined, and how many are still to be solved. Tiles
// that are too large for the memory are planned anew, if none is solved yet.
func (p *Pipeline) PlanTiles(ctx context.Context) (folder string, missing int, err error) {
	isOutgrown := false
	plan := func(t tiled) (int, error) {
		wasPlanned := t.IsPlanned()
		err := t.plan(ctx, nil)
		if isOutgrown = wasPlanned && errors.Is(err, load.ErrTooLarge) && len(t.Missing()) == t.Tiles(); isOutgrown {
			t.Clear()
		} else if wasPlanned && errors.Is(err, load.ErrTooLarge) {
			err = fmt.Errorf("%w\nthe tiles in %s were planned for more memory; ask for as much again, or remove that folder", err, t.Folder)
		}
		if err != nil {
			return 0, err
		}
		folder = t.Folder
		return len(t.Missing()), nil
	}
	if missing, err = shareTiles(p, plan); isOutgrown {
		missing, err = shareTiles(p, plan)
	}
	return folder, missing, err
}

// RunTiles solves one of several shares of the tiles that PlanTiles has planned. The shares may run at once, on machines with a
// common file system. Each writes the chunks of a Zarr output that its tiles complete. The last to end finishes the
// output and returns the result, and the others return nil. They all get one name of the job, and a later attempt gets another.
func (p *Pipeline) RunTiles(ctx context.Context, job string, share, shares int) (*Result, error) {
	if share < 0 || share >= shares {
		return nil, fmt.Errorf("there is no share %d of %d", share, shares)
	}
	return shareTiles(p, func(t tiled) (_ *Result, err error) {
		missing := t.Missing()
		if _, absent := os.Stat(t.PlanPath); absent != nil || !t.IsPlanned() { // another share may just have joined them
			return nil, errors.New("no tiles are planned; the result is done, or the pipeline or its files have changed since")
		}
		if err := t.Divide(); err != nil {
			return nil, err
		}
		for _, tile := range missing {
			if err == nil && tile%shares == share {
				if err = t.solve(ctx, tile); err == nil {
					err = t.WriteChunks(ctx, tile)
				}
			}
		}
		if err = cmp.Or(err, t.Verify()); err != nil || len(t.Missing()) > 0 || !t.ClaimJoin(job) {
			return nil, err
		}
		return t.join(ctx, nil)
	})
}

func (t tiled) plan(ctx context.Context, searching func(solvers.SearchProgress)) error {
	err := t.Divide()
	if err == nil && t.item.Inspect != nil {
		_, err = onTile(t, t.Tiles()/2, anyRunner.inspectAlone)
	}
	if err = cmp.Or(err, t.watcher.checkFiles(t.Ledger)); err != nil {
		return err
	}
	return t.Settle(ctx, searching)
}

func onTile[R any](t tiled, tile int, job func(anyRunner) (R, error)) (R, error) {
	return tiles.On(t.Tiler, t.Tile(tile), t.Known, asJob[float32](t.task, job), asJob[float64](t.task, job))
}

func (t tiled) run(ctx context.Context, opt RunOptions) (*Result, error) {
	if opt.Checkpoint != nil && t.series == nil {
		t.Ledger.Warn("no checkpoint is written for a result in tiles; the finished tiles are kept in %s instead", filepath.Dir(t.Folder))
	}
	if part := t.spec.Output.Args.Text("part"); opt.Truth != "" && part != "" && part != "magnitude" {
		t.Ledger.Warn("the truth is compared by magnitude, and the tiles keep only the %s part; leave out part in [output]", part)
		opt.Truth = ""
	}
	t.InMemory = t.InMemory || opt.Truth != ""
	if err := t.plan(ctx, opt.Searching); err != nil {
		return nil, err
	}
	truth, err := readTruth(t.Ledger, t.spec, opt.Truth, t.Space(), t.Space(), nil)
	missing := t.Missing()
	for k := 0; err == nil && k < len(missing); k++ {
		if opt.Tiling != nil {
			opt.Tiling(t.Tiles()-len(missing)+k, t.Tiles())
		}
		err = t.solve(ctx, missing[k])
	}
	if err != nil && ctx.Err() != nil && t.series != nil && opt.DiscardInterrupted {
		return &Result{Status: solvers.Interrupted, Weights: t.ChosenWeights(), Tiles: t.tiling(), values: func() []float64 { return nil }}, nil
	} else if err != nil {
		return nil, err
	}
	r, err := t.join(ctx, truth)
	if err == nil {
		r.Resumed = len(missing) < t.Tiles()
	}
	return r, err
}

func (t tiled) solve(ctx context.Context, tile int) error {
	var x []float64
	outcome, err := onTile(t, tile, func(r anyRunner) (o divide.Outcome, err error) {
		o, x, err = r.solveTile(ctx, t.Tiles())
		return o, err
	})
	switch {
	case ctx.Err() != nil:
		return t.interruption()
	case errors.Is(err, load.ErrTooLarge):
		return fmt.Errorf("%w\nthis is one of the tiles in %s; remove that folder to plan others, with precision = \"float64\" if the data need it", err, t.Folder)
	case err != nil:
		return cmp.Or(t.Verify(), fmt.Errorf("%w\nthis is in the tile that starts at %v", err, t.Box(tile).Start))
	}
	return t.Keep(tile, outcome, x)
}

func (t tiled) interruption() error {
	if t.spec.OutputPath() == "" {
		return errors.New("interrupted before all tiles were solved")
	}
	return fmt.Errorf("interrupted with %d of %d tiles solved; the same command goes on from those", t.Tiles()-len(t.Missing()), t.Tiles())
}

// join makes the result from the tiles, and removes them. They overlap, so the whole's objective is not known.
func (t tiled) join(ctx context.Context, truth *groundTruth) (*Result, error) {
	// visibleSeam is a little over one step of an 8-bit picture.
	const visibleSeam = 0.005
	joined, err := t.Join(ctx)
	if err = cmp.Or(t.Verify(), err); err != nil {
		return nil, err
	}
	defer joined.Close()
	r := resultOf(divide.JoinOutcomes[float64](joined.Outcomes), t.Space(), t.spec, t.Known)
	r.Objective, r.Certified, r.Precision, r.Weights, r.Tiles = math.NaN(), false, fmt.Sprint("float", t.Bits), t.ChosenWeights(), t.tiling()
	r.Tiles.Seam = joined.WorstSeam()
	warnings, err := t.write(r, joined)
	if joined.Close(); err != nil && ctx.Err() != nil {
		return nil, t.interruption()
	} else if err != nil {
		return nil, err
	}
	for _, warning := range slices.Concat(t.Warnings, divide.JoinWarnings(joined.Outcomes, slices.Concat(t.Warnings, t.Ledger.Warnings)), warnings) {
		t.Ledger.Doubt(warning)
	}
	if r.Tiles.Seam > visibleSeam {
		t.Ledger.Warn("where two tiles meet they differ by %.2g%% of the result's peak, so a seam may show; raise tile_margin in [solver] from %d, or lower the tolerance",
			100*r.Tiles.Seam, slices.Max(r.Tiles.Margin))
	}
	t.Clear()
	var misfit diagnose.Misfit
	r.ChiSquare = divide.JoinChiSquares(joined.Outcomes)
	for _, o := range joined.Outcomes {
		misfit.RMS = math.Hypot(misfit.RMS, float64(o.Residual)/math.Sqrt(float64(t.Tiles())))
		misfit.Correlation, r.Outliers = max(misfit.Correlation, float64(o.Correlation)), r.Outliers+o.Outliers
	}
	if r.Warnings = t.Ledger.Warnings; truth != nil {
		r.Quality = truth.compare(r.values())
	}
	if field := t.First.Field; t.watcher != nil {
		shown, _ := arrays.AsReal(r.values(), t.Space())
		field.Values = array.Wrap(shown)
		t.watcher.see(field, misfit)
	}
	return r, nil
}

// write gives the output the joined values, and the result a way to get them.
func (t tiled) write(r *Result, joined *divide.Joined) (warnings []string, err error) {
	opt := t.First.Options
	if !r.Status.Settled() {
		opt.Comment = fmt.Sprintf("recon: not converged (%v) in some tiles", r.Status)
	}
	if !t.InMemory {
		layout := datafile.Options{Raw: opt.Raw, Complex: true}
		if datafile.IsRaw(r.Output) {
			layout = datafile.Options{Format: "raw", DType: fmt.Sprint("float", cmp.Or(opt.Bits, t.Bits)), Shape: t.Result}
		}
		r.values, opt.Begun = func() []float64 { return readBack(r.Output, layout) }, t.Begun()
		for _, o := range joined.Outcomes {
			opt.Peak = max(opt.Peak, o.Peak)
		}
		return datafile.WriteSlabs(r.Output, joined, t.Result, opt)
	}
	raw, bits := joined.Bytes(0, joined.Len()), t.Bits
	r.raw, r.values = raw, func() []float64 { return divide.Decode[float64](bits, raw) }
	switch {
	case joined.Err() != nil || r.Output == "":
		return nil, joined.Err()
	case bits == 32:
		return datafile.Write(r.Output, divide.Decode[float32](bits, raw), t.Result, opt)
	}
	return datafile.Write(r.Output, r.values(), t.Result, opt)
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

// check describes the first tile, with the whole's shapes.
func (t tiled) check() (*Description, error) {
	if err := t.Divide(); err != nil {
		return nil, err
	}
	d, err := onTile(t, 0, anyRunner.check)
	if err != nil {
		return nil, err
	}
	for _, warning := range d.Warnings {
		t.Ledger.Doubt(warning)
	}
	d.UnknownShape, d.OutputShape = slices.Clone(d.UnknownShape), slices.Clone(d.OutputShape)
	for _, c := range t.Cuts {
		d.UnknownShape[c.ResultAxis] += t.Result[c.ResultAxis] - d.OutputShape[c.ResultAxis]
	}
	d.DataShape, d.OutputShape, d.Tiles, d.Warnings = t.Data, t.WholeResult(d.OutputShape), t.tiling(), t.Ledger.Warnings
	return d, nil
}
