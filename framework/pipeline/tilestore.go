package pipeline

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/tiling"
	"github.com/recon/recon/internal/system/identity"
)

// This file finds the stored tiles of a problem, and keeps tiles of other data from them.

// tilesFolder holds a folder of tiles for each version of the settings and the files.
func (p *Pipeline) tilesFolder() string { return filepath.Clean(p.OutputPath()) + ".tiles" }

// findFolder names the problem's folder by a hash of the settings, the plugins, and the size and time of the files
// that the pipeline names. It enters all files that are read in the ledger.
func (t *tiler) findFolder() error {
	recipe, err := t.NewSeries().Recipe(nil)
	if err != nil {
		return err
	}
	t.ledger.Seen.Add(slices.Concat(t.ledger.Paths[1:], recipe.Files, recipe.Linked)...)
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
	t.folder = filepath.Join(t.tilesFolder(), fmt.Sprintf("%x", hash.Sum(nil)[:8]))
	return err
}

// stored returns the tiles of an earlier run of the same problem, or nil.
func (t *tiler) stored() (*tiling.Store, error) {
	if err := t.findFolder(); err != nil {
		return nil, err
	}
	store, err := tiling.Open(t.folder)
	if err != nil {
		return nil, &framework.InputError{Err: err}
	}
	seen := t.ledger.Seen
	if store == nil || store.Inputs == nil { // a plan need not list them
		return store, nil
	}
	if !slices.EqualFunc(store.Inputs, seen, func(then identity.File, now identity.Seen) bool { return then.IsAt(now.Path) }) {
		return nil, nil
	}
	for i := range seen {
		seen[i].SHA256 = store.Inputs[i].SHA256
	}
	return store, nil
}

// mostHashedBytes bounds the files whose content a plan notes, which takes a few seconds. Larger ones are known by their sizes and times.
const mostHashedBytes = 4 << 30

// create starts a store in place of any whose files have changed.
func (t *tiler) create(p tiling.Plan) (*tiling.Store, error) {
	err := t.ledger.Verify()
	if err == nil && t.ledger.Seen.Size() <= mostHashedBytes {
		err = t.ledger.Seen.Hash()
	}
	if err != nil {
		return nil, err
	}
	if err := os.RemoveAll(t.folder); err != nil {
		return nil, err
	}
	p.Inputs = t.ledger.Seen.Files()
	return tiling.Create(t.folder, p)
}

// verify fails if a file has changed, and then removes the tiles that may be of its new content.
func (t *tiler) verify(store *tiling.Store) error {
	// Looking at every chunk of a large store is slow, and is held to a twentieth of the run.
	const quick, rest = 10 * time.Millisecond, 20
	start := time.Now()
	err := t.ledger.Verify()
	if took := time.Since(start); took > quick {
		t.nextCheck = time.Now().Add(rest * took)
	}
	if err != nil {
		store.Discard(t.unverified)
	}
	t.unverified = nil
	return err
}

// put stores a tile, and verifies the files if that is due.
func (t *tiler) put(store *tiling.Store, tile int, o tiling.Outcome, x []float64) error {
	if time.Now().Before(t.nextCheck) {
		t.unverified = append(t.unverified, tile)
	} else if err := t.verify(store); err != nil {
		return err
	}
	return store.Put(tile, o, x)
}
