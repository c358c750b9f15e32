package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/datafile/cfl"
	"github.com/recon/recon/internal/datafile/fits"
	"github.com/recon/recon/internal/datafile/zarr"
	"github.com/recon/recon/internal/system/atomicfile"
)

// Writing replaces a whole file. This file refuses where that would remove more than an earlier version of the same array.

var errForeign = errors.New("it holds data that recon did not write, and all of that would be lost; name another file")

// onlyOwn lets a container be replaced if recon wrote it, for the same key, and nothing has been added since.
func onlyOwn(ownKey func(array.Source) string, key func(WriteOptions) string) func(array.Source, WriteOptions) error {
	return func(src array.Source, opt WriteOptions) error {
		switch old := ownKey(src); old {
		case key(opt):
			return nil
		case "":
			return errForeign
		default:
			return fmt.Errorf("it holds the earlier result %q, and recon does not add %q beside that; name another file, or remove this one",
				old, key(opt))
		}
	}
}

// onlyPlainFITS lets a file be replaced that holds one array, as any picture may be.
func onlyPlainFITS(src array.Source, _ WriteOptions) error {
	if fits.HasExtensions(src) {
		return errForeign
	}
	return nil
}

// checkReplacing refuses a write that would remove a user's data.
func (f format) checkReplacing(path string, opt WriteOptions) error {
	switch {
	case f.header != nil:
		return checkHeader(Header(path))
	case atomicfile.KeepsReplaced(path):
		return nil
	case f.writeStore != nil:
		return checkStore(path)
	case f.mayReplace == nil:
		return nil
	}
	src, release, err := folder(filepath.Dir(path)).Open(filepath.Base(path))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return fmt.Errorf("cannot write %w", err)
	}
	defer release()
	if src.Size() == 0 {
		return nil
	}
	if unpacked, _, err := gunzip(src, path, Options{}); err == nil {
		src = unpacked
	}
	if err := f.mayReplace(src, opt); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// checkStore refuses to replace a folder that holds anything but an earlier result.
func checkStore(path string) error {
	if entries, _ := os.ReadDir(path); len(entries) > 0 && !zarr.IsOwn(os.DirFS(path)) {
		return fmt.Errorf("cannot write %s: the folder holds data that recon did not write; remove it, or name another", path)
	}
	return nil
}

// checkHeader refuses to replace the header of another format's file, such as an Analyze or ENVI image of the same name.
func checkHeader(path string) error {
	if text, _ := os.ReadFile(path); len(text) > 0 && !bytes.Contains(text, []byte(cfl.SizesMark)) {
		return fmt.Errorf("cannot write %s: it is the header of another kind of file; choose another name", path)
	}
	return nil
}
