package datafile

import (
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/datafile/mat"
	"github.com/recon/recon/internal/datafile/mtx"
	"github.com/recon/recon/internal/datafile/npy"
	"github.com/recon/recon/internal/datafile/picture"
	"github.com/recon/recon/internal/datafile/rawbin"
	"github.com/recon/recon/internal/datafile/segy"
	"github.com/recon/recon/internal/datafile/table"
	"github.com/recon/recon/internal/datafile/tiff"
)

type format struct {
	name       string
	extensions []string
	magics     []string // what a file starts with, if the format says

	open        func(array.Source, Options) (*array.Dataset, error)
	check       func(shape []int, opt WriteOptions) error
	write       func(io.Writer, *array.Output) error
	writeSparse func(io.Writer, *Sparse, WriteOptions) error // nil if the format is dense
}

var formats = []format{
	{name: "npy", extensions: []string{".npy"}, magics: []string{npy.Magic},
		open: npy.Open, check: npy.Check, write: npy.Write},
	{name: "npz", extensions: []string{".npz"}, magics: []string{"PK\x03\x04", "PK\x05\x06"},
		open: npy.OpenArchive, check: npy.Check, write: npy.WriteArchive, writeSparse: npy.WriteSparse},
	{name: "png", extensions: []string{".png"}, magics: []string{picture.PNGMagic},
		open: picture.OpenPNG, check: picture.CheckPNG, write: picture.WritePNG},
	{name: "jpeg", extensions: []string{".jpg", ".jpeg"}, magics: []string{picture.JPEGMagic},
		open: picture.OpenJPEG, check: picture.CheckJPEG, write: picture.WriteJPEG},
	{name: "tiff", extensions: []string{".tif", ".tiff"}, magics: tiff.Magics,
		open: tiff.Open, check: tiff.Check, write: tiff.Write},
	{name: "segy", extensions: []string{".sgy", ".segy"},
		open: segy.Open, check: segy.Check, write: segy.Write},
	{name: "mat", extensions: []string{".mat"},
		open: mat.Open, check: mat.Check, write: mat.Write, writeSparse: mat.WriteSparse},
	{name: "mtx", extensions: []string{".mtx"},
		open: mtx.Open, check: mtx.Check, write: mtx.Write, writeSparse: mtx.WriteSparse},
	{name: "text", extensions: []string{".csv", ".tsv", ".txt"},
		open: table.Open, check: table.Check, write: table.Write},
	{name: "raw", extensions: []string{".raw", ".bin"}, open: rawbin.Open},
}

// findFormat returns the zero format if none matches.
func findFormat(matches func(format) bool) format {
	if at := slices.IndexFunc(formats, matches); at >= 0 {
		return formats[at]
	}
	return format{}
}

func formatByName(name string) format {
	return findFormat(func(f format) bool { return f.name == name })
}

func formatByExtension(path string) format {
	return findFormat(func(f format) bool { return slices.Contains(f.extensions, extension(path)) })
}

// HasKnownExtension reports whether a file's name ends as those of some format do.
func HasKnownExtension(path string) bool { return formatByExtension(path).name != "" }

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }
