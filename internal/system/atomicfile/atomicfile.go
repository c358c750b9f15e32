// Package atomicfile writes a file whole or not at all, and keeps two runs from one output.
package atomicfile

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"
)

// Write gives write a temporary file beside path and renames it to path if all
// went well. It creates missing folders, follows a symbolic link at path, and
// keeps the permissions of a file that it replaces. It guards against a failed
// or killed process; it does not wait for the disk. The first write to a folder
// clears it of the temporary files of killed processes.
func Write(path string, write func(io.Writer) error) error {
	return WriteThen(path, write, func() error { return nil })
}

// WriteThen is Write with a step just before the rename, when the content is whole and the earlier file has been seen to.
func WriteThen(path string, write func(io.Writer) error, then func() error) error {
	if err := replace(followLinks(path), receiptFor(path), write, then); err != nil {
		return describe(path, err)
	}
	return nil
}

// WriteJSON is Write for one line of JSON.
func WriteJSON(path string, value any) error {
	return Write(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(value) })
}

// Check reports whether Write could write to path. It leaves nothing behind.
func Check(path string) error {
	if err := probe(followLinks(path), receiptFor(path)); err != nil {
		return describe(path, err)
	}
	return nil
}

var buffers = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, 64<<10) }}

func replace(path string, receipt *Receipt, write func(io.Writer) error, then func() error) (err error) {
	old, err := inspect(path)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	stem, done := receipt.stemFor(path)
	defer done()
	temp, err := createTemp(stem)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_ = discard(temp)
		}
	}()
	if old != nil {
		_ = temp.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	buffered := buffers.Get().(*bufio.Writer)
	defer buffers.Put(buffered)
	buffered.Reset(receipt.through(temp))
	if err := write(buffered); err != nil {
		return err
	}
	// Windows cannot rename an open file.
	if err := errors.Join(buffered.Flush(), temp.Close()); err != nil {
		return err
	}
	if err := receipt.sign(temp.Name()); err != nil {
		return err
	}
	if err := receipt.announce(path); err != nil {
		return err
	}
	if err := then(); err != nil {
		return err
	}
	return os.Rename(temp.Name(), path)
}

func probe(path string, receipt *Receipt) error {
	if _, err := inspect(path); err != nil || receipt.serves(path) {
		return err
	}
	return probeFolder(path)
}

// probeFolder makes and removes a file where a path's folder is, or would be made.
func probeFolder(path string) error {
	stem, done := reserve(existingFolder(path), path)
	defer done()
	temp, err := createTemp(stem)
	if err != nil {
		return err
	}
	return discard(temp)
}

// existingFolder returns the nearest of a path's folders that exists.
func existingFolder(path string) string {
	folder := filepath.Dir(path)
	for folder != filepath.Dir(folder) {
		if _, err := os.Lstat(folder); err == nil {
			break
		}
		folder = filepath.Dir(folder)
	}
	return folder
}

// inspect returns the file at path, nil if there is none, or why it must not be replaced.
func inspect(path string) (fs.FileInfo, error) {
	if path == "" || os.IsPathSeparator(path[len(path)-1]) {
		return nil, errors.New("the path has no file name")
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case errors.Is(err, syscall.ENOTDIR):
		return nil, errors.New("a part of the path is a file, not a folder")
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("it is a directory; name a file")
	case !info.Mode().IsRegular():
		return nil, errors.New("it is a device or a pipe; name an ordinary file")
	case info.Mode().Perm()&0o222 == 0:
		return nil, errors.New("the file is read-only")
	}
	return info, nil
}

// Target returns the path that a write takes the place of, which is another if path is a symbolic link.
func Target(path string) string { return followLinks(filepath.Clean(path)) }

// followLinks also follows a link whose target does not exist yet.
func followLinks(path string) string {
	const mostLinks = 40
	for range mostLinks {
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if folder, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil && !filepath.IsAbs(target) {
			target = filepath.Join(folder, target)
		}
		path = target
	}
	return path
}

// createTemp differs from os.CreateTemp in letting the umask set the permissions.
func createTemp(stem string) (*os.File, error) {
	return os.OpenFile(stem+tempSuffix, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func discard(temp *os.File) error {
	_ = temp.Close() // it may be closed already
	return os.Remove(temp.Name())
}

// describe names the user's path in place of the temporary file's.
func describe(path string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	} else if cause, ok := errors.AsType[*os.LinkError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
