package journal

import (
	"encoding/hex"
	"fmt"
	"io/fs"

	"github.com/recon/recon/internal/system/digest"
)

// File identifies a file's content.
type File struct {
	Size   int64  `json:"size"`
	SHA256 string `json:"sha256"`
	// Modified and Changed, in nanoseconds, spare a large file from being read again.
	// Changed is the time that no user can set; an output has none, as renaming moves it.
	Modified int64 `json:"modified,omitempty"`
	Changed  int64 `json:"changed,omitempty"`
}

// alwaysRead is the size up to which a file's times are not trusted.
const alwaysRead = 1 << 20

// Written describes an output whose hash is known.
func Written(info fs.FileInfo, hash []byte) File {
	f := File{Size: info.Size(), SHA256: hex.EncodeToString(hash)}
	if f.Size > alwaysRead {
		f.Modified = info.ModTime().UnixNano()
	}
	return f
}

// Identify hashes a file, unless it is large and untouched since it was one of the known ones.
func Identify(path string, known ...File) (File, error) {
	info, err := digest.Stat(path)
	if err != nil {
		return File{}, err
	}
	if !info.Mode().IsRegular() && !info.IsDir() { // opening a pipe would wait
		return File{}, fmt.Errorf("%s is not an ordinary file", path)
	}
	f := Written(info, nil)
	if f.Size > alwaysRead {
		f.Changed = changeTime(path)
		for _, k := range known {
			if k.Size == f.Size && k.Modified == f.Modified && (k.Changed == 0 || k.Changed == f.Changed) {
				return k, nil
			}
		}
	}
	f.SHA256, err = digest.File(path)
	return f, err
}

// IsAt reports whether the file at path has this content.
func (f File) IsAt(path string) bool {
	found, err := Identify(path, f)
	return err == nil && found.SHA256 == f.SHA256
}
