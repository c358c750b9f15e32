package batch

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/recon/recon/internal/batch/journal"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/system/atomicfile"
	"github.com/recon/recon/internal/system/identity"
)

// replacedFolder, in the output folder, holds the files that were in a result's way.
const replacedFolder = "replaced"

// replaced is one process's folder in it, which is made for the first such file.
type replaced struct {
	sync.Mutex
	folder string
	names  []string
}

// Replaced returns the names of the files that were moved out of the way, and the folder that now holds them.
func (b *Batch) Replaced() (names []string, folder string) {
	return slices.Sorted(slices.Values(b.replaced.names)), b.replaced.folder
}

// setAside moves the file at path to that folder, and returns its new path.
func (b *Batch) setAside(path, name string) (string, error) {
	r := &b.replaced
	r.Lock()
	defer r.Unlock()
	parent, when := filepath.Join(b.Out, replacedFolder), time.Now().UTC().Format("2006-01-02T150405")
	// A run in two precisions, or with two weights, may find one name taken twice.
	for attempt := 0; r.folder == "" || exists(filepath.Join(r.folder, name)); attempt++ {
		folder := filepath.Join(parent, fmt.Sprintf("%s-%d", when, attempt))
		if err := os.MkdirAll(parent, 0o777); err != nil {
			return "", err
		}
		if err := os.Mkdir(folder, 0o777); err == nil {
			r.folder = folder
		} else if !errors.Is(err, fs.ErrExist) {
			return "", err
		}
	}
	kept := filepath.Join(r.folder, name)
	if err := os.Rename(path, kept); err != nil {
		return "", fmt.Errorf("the file that is there could not be moved to %s (%s); move it yourself", r.folder, err.Error())
	}
	r.names = append(r.names, name)
	return kept, nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// track lets an output replace only its like, or what a batch wrote for the same input. Any other file is set aside.
func (b *Batch) track(name, scratch string, record *journal.Record, earlier []*journal.Record) *atomicfile.Receipt {
	receipt := atomicfile.Track(filepath.Join(b.Out, name), scratch)
	receipt.Replacing = func(target string) error {
		if err := atomicfile.CheckUnlocked(target); err != nil || !exists(target) {
			return err
		}
		var own []identity.File
		for _, r := range earlier {
			if r.Input.SHA256 == record.Input.SHA256 && wasRead(record.Linked, r.Linked, r) {
				own = append(own, r.Files...)
			}
		}
		old, err := identity.Identify(target, own...)
		isOld := func(f identity.File) bool { return f.SHA256 == old.SHA256 }
		if err == nil && (old.SHA256 == receipt.SHA256 || slices.ContainsFunc(own, isOld)) {
			return nil
		}
		kept, err := b.setAside(target, name)
		if err != nil {
			return err
		}
		record.Replaced = append(record.Replaced, kept)
		if header := datafile.Header(filepath.Join(b.Out, name)); header != "" && exists(header) {
			return os.Rename(atomicfile.Target(header), datafile.Header(kept))
		}
		return nil
	}
	return receipt
}

// keepForeign sets aside a file that lacks, near its start, the mark of one that a batch wrote.
func (b *Batch) keepForeign(target, name, mark string) error {
	file, err := os.Open(target)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil {
		const reach = 4096
		start, _ := io.ReadAll(io.LimitReader(file, reach)) // one that cannot be read has no mark
		if _ = file.Close(); bytes.Contains(start, []byte(mark)) {
			return nil
		}
	}
	_, err = b.setAside(target, name)
	return err
}
