// Package cfl reads BART's arrays: complex64 values in a .cfl file, with their shape in a .hdr file beside it.
package cfl

import (
	"errors"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// Open reads the shape, and leaves out its axes of length 1.
func Open(src array.Source, _ array.Options) (*array.Dataset, error) {
	var info array.Info
	header, release, err := src.Beside(".hdr", &info)
	if err != nil {
		return nil, err
	}
	defer release()
	const longest = 1 << 16
	text, err := header.Bytes("the header", 0, min(header.Size(), longest))
	if err != nil {
		return nil, err
	}
	_, sizes, _ := strings.Cut(string(text), "# Dimensions")
	sizes, _, _ = strings.Cut(sizes, "#")
	for _, field := range array.Reversed(strings.Fields(sizes)) {
		if n, _ := strconv.Atoi(field); n != 1 { // a field that is no number gives 0, which is refused
			info.Shape = append(info.Shape, n)
		}
	}
	if strings.TrimSpace(sizes) == "" {
		return nil, errors.New(`its .hdr file has no sizes under "# Dimensions"`)
	} else if info.Shape == nil {
		info.Shape = []int{1}
	}
	info.AsComplex(array.Float32)
	set, err := array.Contiguous(src, 0, info, array.Encoding{Type: array.Float32})
	if err == nil {
		set.Reverse()
	}
	return set, err
}
