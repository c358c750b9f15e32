package datafile

import (
	"cmp"
	"io"
	"os"
	"path/filepath"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/system/atomicfile"
)

// This file lets several processes write the chunks of one store, before one of them finishes it.

// HasChunks reports whether a path's format is a folder of chunks, and takes these values.
func HasChunks(path string, isComplex bool) bool {
	return formatByExtension(path).writeChunks != nil && WritesSlabs(path, isComplex)
}

// WriteChunks adds to a begun store those that touch a box and whose values are ready. Each is written whole or not at
// all. The path is the result's, and the options must be those that WriteSlabs will get.
func WriteChunks(path, begun string, values StoredValues, shape []int, opt WriteOptions, within Box, isReady func(Box) bool) error {
	store := array.Store{Has: hasIn(begun), Put: func(name string, content []byte) error {
		if err := values.Err(); err != nil {
			return err
		}
		return atomicfile.Write(filepath.Join(begun, filepath.FromSlash(name)), func(w io.Writer) error {
			_, err := w.Write(content)
			return err
		})
	}}
	out := &array.Output{WriteOptions: opt, Values: values, Shape: shape}
	return cmp.Or(formatByExtension(path).writeChunks(store, out, within, isReady), values.Err())
}

func hasIn(folder string) func(string) bool {
	return func(name string) bool {
		_, err := os.Stat(filepath.Join(folder, filepath.FromSlash(name)))
		return err == nil
	}
}
