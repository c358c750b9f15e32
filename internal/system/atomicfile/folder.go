package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// FinishFolder is Write for a folder of files. It replaces the one at path with all that it holds. Write is given the
// temporary folder, and a function that makes a file there by its slash-separated name, which it may call concurrently.
// That folder starts as the begun one, if there is one and it can be moved there.
func FinishFolder(path, begun string, write func(temp string, put func(name string, content []byte) error) error) error {
	if err := replaceFolder(Target(path), begun, receiptFor(path), write); err != nil {
		return describe(path, err)
	}
	return nil
}

// CheckFolder is Check for FinishFolder.
func CheckFolder(path string) error {
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		return describe(path, errors.New("it is a file, and this format is a folder"))
	}
	if err := probeFolder(Target(path)); err != nil {
		return describe(path, err)
	}
	return nil
}

func replaceFolder(path, begun string, receipt *Receipt, write func(string, func(string, []byte) error) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	stem, done := receipt.stemFor(path)
	defer done()
	temp, old := stem+tempSuffix, stem+oldSuffix
	defer func() { _ = os.RemoveAll(temp) }() // it is gone already if all went well
	if begun != "" && os.Rename(begun, temp) == nil {
		removeTemporaries(temp)
	}
	err := write(temp, func(name string, content []byte) error {
		file := filepath.Join(temp, filepath.FromSlash(name))
		if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
			return err
		}
		return os.WriteFile(file, content, 0o666)
	})
	if err == nil {
		err = receipt.signFolder(temp)
	}
	if err == nil {
		err = receipt.announce(path)
	}
	if err != nil {
		return err
	}
	// No system renames a folder over a full one, so for a moment the path has none.
	if err := os.Rename(path, old); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.Rename(temp, path); err != nil {
		_ = os.Rename(old, path) // there may have been none
		return err
	}
	return os.RemoveAll(old)
}

// removeTemporaries clears a tree of the files that killed writers have left in it.
func removeTemporaries(root string) {
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && strings.HasSuffix(path, tempSuffix) {
			_ = os.Remove(path)
		}
		return nil
	})
}
