// Package digest gives the SHA-256 of files and arrays, in lower-case hexadecimal.
package digest

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
)

type buffer [64 << 10]byte

var buffers = sync.Pool{New: func() any { return new(buffer) }}

// File hashes a file's content. For a folder it hashes a line with the hash and the name of each file in its tree, in order.
func File(path string) (string, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return content(path)
	}
	hash := sha256.New()
	err := EachFile(path, func(name string, _ fs.FileInfo) error {
		sum, err := content(filepath.Join(path, name))
		_, _ = fmt.Fprintf(hash, "%s  %s\n", sum, name) // a hash cannot fail
		return err
	})
	return hex.EncodeToString(hash.Sum(nil)), err
}

// EachFile visits the ordinary files in a folder's tree, and those that links there lead to.
func EachFile(folder string, visit func(name string, info fs.FileInfo) error) error {
	files := os.DirFS(folder)
	return fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		if info, err := fs.Stat(files, name); err == nil && info.Mode().IsRegular() {
			return visit(name, info)
		}
		return nil
	})
}

func content(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	block, hash := buffers.Get().(*buffer), sha256.New()
	defer buffers.Put(block)
	// A bare file would copy itself, through a new buffer.
	_, err = io.CopyBuffer(hash, struct{ io.Reader }{file}, block[:])
	return hex.EncodeToString(hash.Sum(nil)), err
}

// Values hashes numbers in little-endian order.
func Values[T float32 | float64](values []T) string {
	hash := sha256.New()
	for block := range slices.Chunk(values, 1<<14) {
		_ = binary.Write(hash, binary.LittleEndian, block) // a hash cannot fail
	}
	return hex.EncodeToString(hash.Sum(nil))
}
