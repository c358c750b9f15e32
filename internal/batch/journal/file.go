package journal

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"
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

var buffers = sync.Pool{New: func() any { return new([64 << 10]byte) }}

// Identify hashes a file, unless it is large and untouched since it was one of the known ones.
func Identify(path string, known ...File) (File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return File{}, err
	}
	if !info.Mode().IsRegular() { // opening a pipe would wait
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
	f.SHA256, err = hashFile(path, f.Size)
	return f, err
}

func hashFile(path string, size int64) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	buffer, hash := buffers.Get().(*[64 << 10]byte), sha256.New()
	defer buffers.Put(buffer)
	_, err = io.CopyBuffer(hash, io.LimitReader(file, size), buffer[:])
	return hex.EncodeToString(hash.Sum(nil)), err
}

// IsAt reports whether the file at path has this content.
func (f File) IsAt(path string) bool {
	found, err := Identify(path, f)
	return err == nil && found.SHA256 == f.SHA256
}
