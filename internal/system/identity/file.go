// Package identity tells whether a file is still the one that was read. A file is its content. Its size and times
// only spare reading it again, and stand in for the content where that has not been hashed.
package identity

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"

	"github.com/recon/recon/internal/system/digest"
)

// ErrNotOrdinary reports a pipe or a device, which cannot be read twice.
var ErrNotOrdinary = errors.New("not an ordinary file")

// File identifies a file, or a folder with all that it holds. Journals and tile plans store it.
type File struct {
	Size int64 `json:"size"`
	// SHA256 is empty if the content has not been hashed.
	SHA256 string `json:"sha256"`
	// Modified and Changed are in nanoseconds. Changed is the time that no user can set. It is 0 where the
	// system has none, and for an output, as renaming moves it.
	Modified int64 `json:"modified,omitempty"`
	Changed  int64 `json:"changed,omitempty"`
}

// Look returns a file's size and times. A folder has the total size and the latest times of the files in its tree.
func Look(path string) (File, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return File{}, err
	case info.Mode().IsRegular():
		return File{Size: info.Size(), Modified: info.ModTime().UnixNano(), Changed: changeTime(info)}, nil
	case !info.IsDir(): // opening a pipe would wait
		return File{}, fmt.Errorf("%s is %w", path, ErrNotOrdinary)
	}
	var f File
	err = digest.EachFile(path, func(_ string, file fs.FileInfo) error {
		f.Size, f.Modified, f.Changed = f.Size+file.Size(), max(f.Modified, file.ModTime().UnixNano()), max(f.Changed, changeTime(file))
		return nil
	})
	return f, err
}

// Written describes an output whose hash is known.
func Written(path, hash string) (File, error) {
	f, err := Look(path)
	f.SHA256, f.Changed = hash, 0
	return f, err
}

func (f File) looksLike(now File) bool {
	return f.Size == now.Size && f.Modified == now.Modified && (f.Changed == 0 || f.Changed == now.Changed)
}

const (
	// alwaysRead is the size up to which stored times are not trusted, as hashing costs about a millisecond.
	alwaysRead = 1 << 20
	// rememberedFrom is the size from which this process hashes a file once, as for all the frames of a stack.
	rememberedFrom = 16 << 20
)

var remembered sync.Map

// Identify hashes a file, unless it is large and untouched since it was one of the known ones.
func Identify(path string, known ...File) (File, error) {
	f, err := Look(path)
	if err != nil {
		return f, err
	}
	for _, k := range known {
		if f.Size > alwaysRead && k.SHA256 != "" && k.looksLike(f) {
			f.SHA256 = k.SHA256
			return f, nil
		}
	}
	hash := func() (string, error) { return digest.File(path) }
	if f.Size >= rememberedFrom {
		first, _ := remembered.LoadOrStore(Seen{path, f}, sync.OnceValues(hash))
		hash = first.(func() (string, error))
	}
	f.SHA256, err = hash()
	return f, err
}

// IsAt reports whether the file at path has this content. Without a hash, the size and the modification time decide.
func (f File) IsAt(path string) bool {
	if f.SHA256 == "" {
		now, err := Look(path)
		return err == nil && now.Size == f.Size && now.Modified == f.Modified
	}
	now, err := Identify(path, f)
	return err == nil && now.SHA256 == f.SHA256
}
