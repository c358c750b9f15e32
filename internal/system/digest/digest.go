// Package digest gives the SHA-256 of files and arrays, in lower-case hexadecimal.
package digest

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"io"
	"os"
	"slices"
	"sync"
)

type buffer [64 << 10]byte

var buffers = sync.Pool{New: func() any { return new(buffer) }}

// File hashes a file's content.
func File(path string) (string, error) {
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
