package datafile

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

func findFormat(matches func(format) bool) (format, bool) {
	at := slices.IndexFunc(formats, matches)
	if at < 0 {
		return format{}, false
	}
	return formats[at], true
}

func formatByExtension(path string) (format, bool) {
	extension := strings.ToLower(filepath.Ext(path))
	return findFormat(func(f format) bool { return slices.Contains(f.extensions, extension) })
}

func detect(src array.Source, _ string, _ Options) (format, error) {
	head, err := src.Bytes("the start", 0, min(src.Size(), 4096))
	if err != nil {
		return format{}, err
	}
	if f, ok := findFormat(func(f format) bool {
		return slices.ContainsFunc(f.magics, func(magic string) bool { return strings.HasPrefix(string(head), magic) })
	}); ok {
		return f, nil
	}
	return format{}, errors.New("the format is not one that recon reads")
}
