package npy

import (
	"archive/zip"
	"cmp"
	"encoding/binary"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// OwnKey returns the name of the one array in an archive that is as WriteArchive left it, and otherwise "". A matrix
// of WriteSparse has the default name.
func OwnKey(src array.Source) string {
	archive, err := zip.NewReader(src, src.Size())
	if err != nil {
		return ""
	}
	// NumPy gives its members the same date, but not as an extended timestamp.
	const extendedTimestamp = 0x5455
	var names []string
	for _, member := range archive.File {
		if !member.Modified.Equal(memberDate) || len(member.Extra) < 2 || binary.LittleEndian.Uint16(member.Extra) != extendedTimestamp {
			return ""
		}
		names = append(names, strings.TrimSuffix(member.Name, ".npy"))
	}
	switch {
	case len(names) == 1:
		return names[0]
	case strings.Join(names, " ") == "format shape indptr indices data":
		return Key(array.WriteOptions{})
	}
	return ""
}

// Key returns the name of the array that WriteArchive makes.
func Key(opt array.WriteOptions) string { return cmp.Or(opt.Key, "data") }
