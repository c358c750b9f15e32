package datafile

import (
	"cmp"

	"github.com/recon/recon/internal/numeric/grid"
)

// Bytes returns about how large the file of an array will be, whose values have some bytes each in memory.
// For text that is the least, and for a compressed format the most.
func Bytes(path string, shape []int, valueBytes int, opt WriteOptions) (bytes int64, compressed bool) {
	f := formatByExtension(path)
	entries, _, isComplex := asEntries(shape, opt)
	size := cmp.Or(opt.Bits/8, f.valueBytes, valueBytes)
	if f.text {
		size = len("0,")
	}
	if isComplex && f.holdsComplex || f.alwaysComplex {
		size *= 2
	}
	return int64(grid.Size(entries)) * int64(size), f.compressed || path != Unzipped(path)
}
