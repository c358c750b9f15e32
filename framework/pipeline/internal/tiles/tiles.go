// Package tiles solves a problem that is larger than memory in overlapping tiles.
package tiles

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/publish"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/present/report"
	"github.com/recon/recon/internal/system/atomicfile"
	"github.com/recon/recon/internal/system/identity"
)

// Tiler works on a problem tile by tile.
type Tiler struct {
	// Journal has the plan once Open has found one, or Divide has made one.
	*divide.Journal
	Problem
	// First describes the first tile, with the options of the whole's output. Divide sets it.
	First View

	unverified []int // the tiles stored since the files were last verified
	nextCheck  time.Time
}

// Problem is a pipeline with its open input.
type Problem struct {
	Spec   *spec.Pipeline
	Ledger *load.Ledger
	Input  *load.File
	// TooLarge is the refusal of the whole, or nil if tiles were asked for.
	TooLarge error
	// InMemory says that the caller needs the joined values.
	InMemory bool
}

// Folder holds a folder of an output's tiles for each version of the settings and the files.
func Folder(output string) string { return filepath.Clean(output) + ".tiles" }

// Open takes up the tiles that an earlier run of the same problem has left in a folder, if there are any. Their own
// folder is named by a hash of the settings, the plugins, and the size and time of the files that the pipeline names.
func Open(p Problem, folder, settings string, named, linked []string) (*Tiler, error) {
	named = slices.DeleteFunc(slices.Concat(p.Ledger.Paths[1:], named), datafile.IsPattern) // the first is the pipeline's own
	p.Ledger.Seen.Add(slices.Concat(named, linked)...)
	plugins, err := p.Spec.Plugins()
	hash := sha256.New()
	_, _ = fmt.Fprintln(hash, settings)
	for _, plugin := range plugins {
		_, _ = fmt.Fprintln(hash, plugin.SHA256, plugin.Code)
	}
	for _, path := range named {
		target, linkErr := filepath.EvalSymlinks(path)
		err = cmp.Or(err, linkErr, filepath.Walk(target, func(_ string, info fs.FileInfo, err error) error {
			if err == nil && !info.IsDir() {
				_, _ = fmt.Fprintln(hash, info.Name(), info.Size(), info.ModTime().UnixNano())
			}
			return err
		}))
	}
	folder = filepath.Join(folder, fmt.Sprintf("%x", hash.Sum(nil)[:8]))
	t := &Tiler{Problem: p, Journal: &divide.Journal{PlanPath: filepath.Join(folder, "plan.json"), Folder: folder}}
	stored, openErr := divide.Open(t.PlanPath, folder)
	if err = cmp.Or(err, openErr); err != nil {
		return nil, &framework.InputError{Err: err}
	}
	isSame := func(then identity.File, now identity.Seen) bool { return then.IsAt(now.Path) }
	if stored != nil && (stored.Inputs == nil || slices.EqualFunc(stored.Inputs, p.Ledger.Seen, isSame)) {
		t.Journal = stored
		for i, file := range stored.Inputs {
			p.Ledger.Seen[i].SHA256 = file.SHA256
		}
	}
	return t, nil
}

// IsPlanned reports whether the plan is stored.
func (t *Tiler) IsPlanned() bool { return t.Version > 0 }

// Tile selects one.
func (t *Tiler) Tile(k int) divide.Selection { return divide.Select(t.Input.Space(), t.Box(k)) }

// On does a job on a selection of the data, with some known settings and in the precision that suits it.
func On[R any](t *Tiler, s divide.Selection, known estimates.Set, single build.Job[float32, R], double build.Job[float64, R]) (R, error) {
	runtime.GC() // so that this piece takes the last one's memory
	l := load.NewLedger(t.Spec)
	l.Known, l.Reserve = known, t.Ledger.Reserve
	return build.InPrecision(t.Spec, l, l.Select(t.Input, s), single, double)
}

// View is what a tile shows of the whole, before any solve.
type View struct {
	Options datafile.WriteOptions
	Field   report.Field // without values
	// Unsettled says that something has to be found from the data, and Derived that an operator makes its data from them.
	Unsettled, Derived bool

	shape       framework.Shape
	valueBytes  int
	followsData bool
	paths       []string
}

func view[T framework.Float](b *build.Builder[T], input *load.File) (View, error) {
	s, err := b.Build(input)
	if err != nil {
		return View{}, err
	}
	files := &publish.Publisher[T]{Builder: b, Problem: s}
	return View{
		Options: files.WriteOptions(), Field: files.ResultField(nil), Unsettled: len(b.Known) > 0 || b.HasUnsettled(s), Derived: s.Derived,
		shape: files.StoredSpace().Shape, valueBytes: kernel.Size[T](), followsData: s.FollowsData, paths: b.Paths,
	}, files.CheckPart()
}

// Divide lays out the tiles unless they are planned, and finds what would stop the output being written.
func (t *Tiler) Divide() (err error) {
	if t.IsPlanned() {
		t.First, err = On(t, t.Tile(0), t.Known, view, view)
	} else if err = t.layOut(); err != nil {
		return t.refuse(err)
	} else {
		t.Result, t.Bits = t.WholeResult(t.First.shape), 8*t.First.valueBytes
	}
	if err != nil {
		return err
	}
	opt := &t.First.Options // as the first tile has the whole's origin
	like := t.Input.Info
	like.World, like.Header = opt.Like.World, opt.Like.Header
	opt.Like, opt.Axes, t.First.Field.Labels = &like, slices.Clone(opt.Axes), nil
	for _, c := range t.Cuts {
		if t.First.Field.Axes[c.ResultAxis].Len = t.Result[c.ResultAxis]; opt.Axes != nil {
			opt.Axes[c.ResultAxis].Labels = nil
		}
	}
	for _, key := range t.Spec.FurtherOutputs() {
		t.Ledger.Warn("[output] %s is not written for a result in tiles; get it from a run with a crop", key)
	}
	if t.First.followsData {
		t.Ledger.Warn("an operator adapts to the data of each tile, so the tiles may differ from a solve of the whole; give the settings that it takes from the data")
	}
	return t.checkOutput()
}

func (t *Tiler) refuse(reason error) error {
	if t.TooLarge != nil {
		return fmt.Errorf("%w\nit cannot be solved in tiles: %v", t.TooLarge, reason) //nolint:errorlint // the first error has the place
	}
	return t.Spec.Solver.Node.Child("tile").Errorf("the problem cannot be solved in tiles: %w", reason)
}

// Space describes the joined result.
func (t *Tiler) Space() framework.Space {
	return framework.Space{Shape: t.Result, Dimensions: t.First.Options.Axes, Color: t.First.Options.Color}
}

func (t *Tiler) checkOutput() error {
	path, bytes := t.Spec.OutputPath(), t.Space().Shape.Size()*t.Bits/8
	if t.InMemory = t.InMemory || !datafile.WritesSlabs(path, t.Space().IsComplex()); t.InMemory {
		const copies = 2 // the values, and what a writer or a caller makes of them
		if err := t.Ledger.Afford(copies*float64(bytes), "the joined result"); err != nil {
			return t.refuse(fmt.Errorf("%w; a file that ends in .npy, .raw, .tif, .sgy, .h5, .zarr, .fits or .mrc is written a slab at a time", err))
		}
	}
	var room atomicfile.Room
	err := room.Take(t.Folder, int64(bytes/t.Tiles()*len(t.Missing())))
	if path != "" {
		err = cmp.Or((&load.Ledger{Paths: t.First.paths}).RefuseOverwrite(path), datafile.CheckWrite(path, t.Result, t.First.Options), err,
			publish.TakeRoom(t.Ledger, &room, path, t.Result, t.Bits/8, t.First.Options))
	}
	if err != nil {
		return t.Spec.Output.Node.Child("path").Errorf("%w", err)
	}
	return nil
}

// Verify fails if a file has changed, and then removes the tiles that may be of its new content.
func (t *Tiler) Verify() error {
	// Looking at every chunk of a large store is slow, and is held to a twentieth of the run.
	const quick, rest = 10 * time.Millisecond, 20
	start := time.Now()
	err := t.Ledger.Verify()
	if took := time.Since(start); took > quick {
		t.nextCheck = time.Now().Add(rest * took)
	}
	if err != nil {
		t.Discard(t.unverified)
		_ = os.RemoveAll(t.Begun())
	}
	t.unverified = nil
	return err
}

// Keep stores a tile, and verifies the files if that is due.
func (t *Tiler) Keep(tile int, o divide.Outcome, x []float64) error {
	if time.Now().Before(t.nextCheck) {
		t.unverified = append(t.unverified, tile)
	} else if err := t.Verify(); err != nil {
		return err
	}
	return t.Put(tile, o, x)
}

// Begun is the folder in which the shares of a job gather the chunks of the output.
func (t *Tiler) Begun() string { return filepath.Join(t.Folder, "chunks") }

// WriteChunks adds those that a tile has completed, if the output has chunks. Divide must have been called.
func (t *Tiler) WriteChunks(ctx context.Context, tile int) error {
	path := t.Spec.OutputPath()
	if t.InMemory || !datafile.HasChunks(path, t.Space().IsComplex()) {
		return nil
	}
	stored := t.JoinStored(ctx)
	defer stored.Close()
	_, core := t.Place(tile, t.Result)
	err := datafile.WriteChunks(path, t.Begun(), stored, t.Result, t.First.Options, core, t.Holds)
	if err != nil && t.IsClaimed() { // the last share is finishing the output, and writes what is missing
		return nil
	}
	return err
}

// Clear removes the tiles and their folders.
func (t *Tiler) Clear() {
	t.Remove()
	_, _ = os.RemoveAll(t.Folder), os.Remove(filepath.Dir(t.Folder))
}
