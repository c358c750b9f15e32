package datafile

import (
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/datafile/cfl"
	"github.com/recon/recon/internal/datafile/fits"
	"github.com/recon/recon/internal/datafile/hdf5"
	"github.com/recon/recon/internal/datafile/mat"
	"github.com/recon/recon/internal/datafile/mrc"
	"github.com/recon/recon/internal/datafile/mtx"
	"github.com/recon/recon/internal/datafile/nifti"
	"github.com/recon/recon/internal/datafile/npy"
	"github.com/recon/recon/internal/datafile/picture"
	"github.com/recon/recon/internal/datafile/radar"
	"github.com/recon/recon/internal/datafile/rawbin"
	"github.com/recon/recon/internal/datafile/segy"
	"github.com/recon/recon/internal/datafile/table"
	"github.com/recon/recon/internal/datafile/tiff"
	"github.com/recon/recon/internal/datafile/zarr"
)

type format struct {
	name       string
	extensions []string
	magics     []string // what a file starts with, if the format says

	open        func(array.Source, Options) (*array.Dataset, error)
	check       func(shape []int, opt WriteOptions) error
	write       func(io.Writer, *array.Output) error
	writeSparse func(io.Writer, *Sparse, WriteOptions) error // nil if the format is dense
	// header, if not nil, returns the content of a .hdr file, which is written beside the values.
	header func(*array.Output) []byte
	// holdsComplex says that write takes complex values.
	holdsComplex bool
	// writeStore takes the place of write for a format that is a folder of files.
	writeStore  func(array.Store, *array.Output) error
	writeChunks func(_ array.Store, _ *array.Output, within Box, isReady func(Box) bool) error
	// places says what the format can state of a world.
	places placement
	// writesSlabs says that the values are written in row-major order, a little at a time.
	writesSlabs bool
	// mayReplace, if not nil, says why a file that is there must not be written over. Formats that hold several arrays have it.
	mayReplace func(old array.Source, opt WriteOptions) error
	// links says that a file may lead to others.
	links bool
	// bare says that a file can start like anything, so only its extension tells it.
	bare bool

	// valueBytes is the least that a written value takes by default, if that is not what it takes in memory.
	valueBytes                      int
	compressed, text, alwaysComplex bool
}

var formats = []format{
	{name: "npy", extensions: []string{".npy"}, magics: []string{npy.Magic},
		open: npy.Open, check: npy.Check, write: npy.Write, writesSlabs: true, holdsComplex: true},
	{name: "npz", extensions: []string{".npz"}, magics: []string{"PK\x03\x04", "PK\x05\x06"},
		open: npy.OpenArchive, check: npy.Check, write: npy.WriteArchive, writeSparse: npy.WriteSparse, holdsComplex: true,
		mayReplace: onlyOwn(npy.OwnKey, npy.Key)},
	{name: "png", extensions: []string{".png"}, magics: []string{picture.PNGMagic},
		open: picture.OpenPNG, check: picture.CheckPNG, write: picture.WritePNG, valueBytes: 1, compressed: true},
	{name: "jpeg", extensions: []string{".jpg", ".jpeg"}, magics: []string{picture.JPEGMagic},
		open: picture.OpenJPEG, check: picture.CheckJPEG, write: picture.WriteJPEG, valueBytes: 1, compressed: true},
	{name: "tiff", extensions: []string{".ome.tif", ".ome.tiff"}, magics: tiff.Magics,
		open: tiff.Open, check: tiff.CheckOME, write: tiff.WriteOME, writesSlabs: true, places: atOriginAnyDepth, valueBytes: 4},
	{name: "tiff", extensions: []string{".tif", ".tiff"}, magics: tiff.Magics,
		open: tiff.Open, check: tiff.Check, write: tiff.Write, writesSlabs: true, valueBytes: 4},
	{name: "segy", extensions: []string{".sgy", ".segy"},
		open: segy.Open, check: segy.Check, write: segy.Write, writesSlabs: true, valueBytes: 4},
	{name: "mat", extensions: []string{".mat"},
		open: openMAT, check: mat.Check, write: mat.Write, writeSparse: mat.WriteSparse, holdsComplex: true,
		mayReplace: onlyOwn(mat.OwnKey, mat.Key), links: true},
	{name: "mtx", extensions: []string{".mtx"},
		open: mtx.Open, check: mtx.Check, write: mtx.Write, writeSparse: mtx.WriteSparse, text: true},
	{name: "text", extensions: []string{".csv", ".tsv", ".txt"},
		open: table.Open, check: table.Check, write: table.Write, text: true},
	{name: "hdf5", extensions: []string{".h5", ".hdf5", ".hdf"}, magics: []string{hdf5.Magic},
		open: hdf5.Open, check: hdf5.Check, write: hdf5.Write, writesSlabs: true, holdsComplex: true,
		mayReplace: onlyOwn(hdf5.OwnKey, hdf5.Key), links: true, places: anyAffine},
	{name: "hdf5", extensions: []string{".nxs", ".nx", ".nc", ".nc4"}, magics: []string{hdf5.Magic}, open: hdf5.Open, links: true},
	{name: "zarr", extensions: []string{".ome.zarr", ".zarr"},
		open: zarr.Open, check: zarr.Check, writeStore: zarr.Write, writeChunks: zarr.WriteChunks, writesSlabs: true,
		compressed: true, places: anyAffine},
	{name: "fits", extensions: []string{".fits", ".fit", ".fts"}, magics: []string{fits.Magic},
		open: fits.Open, check: fits.Check, write: fits.Write, writesSlabs: true, mayReplace: onlyPlainFITS, places: onTheSky},
	{name: "fits", extensions: []string{".fits.fz", ".fz"}, magics: []string{fits.Magic}, open: fits.Open},
	{name: "nifti", extensions: []string{".nii"},
		open: nifti.Open, check: nifti.Check, write: nifti.Write, links: true, places: anyAffine},
	{name: "mrc", extensions: []string{".mrc", ".mrcs", ".map", ".ccp4"},
		open: mrc.Open, check: mrc.Check, write: mrc.Write, writesSlabs: true, places: atOrigin, valueBytes: 4},
	{name: "cfl", extensions: []string{".cfl"},
		open: cfl.Open, check: cfl.Check, write: cfl.Write, header: cfl.Header,
		holdsComplex: true, alwaysComplex: true, valueBytes: 4, links: true, bare: true},
	{name: "dt1", extensions: []string{".dt1"}, open: radar.OpenDT1, links: true, bare: true},
	{name: "dzt", extensions: []string{".dzt"}, open: radar.OpenDZT, bare: true},
	{name: "rd3", extensions: []string{".rd3", ".rd7"}, open: radar.OpenRD3, links: true, bare: true},
	{name: "raw", extensions: []string{".raw", ".bin"}, open: rawbin.Open, check: rawbin.Check, write: rawbin.Write, writesSlabs: true},
}

func openMAT(src array.Source, opt Options) (*array.Dataset, error) {
	if hdf5.Detect(src) {
		return hdf5.OpenMATLAB(src, opt)
	}
	return mat.Open(src, opt)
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
	return findFormat(func(f format) bool { return slices.Contains(f.extensions, strings.ToLower(Extension(Unzipped(path)))) })
}

// HasKnownExtension reports whether a file's name ends as those of one of recon's own formats do.
func HasKnownExtension(path string) bool { return formatByExtension(path).name != "" }

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// Extension returns the end of a name that gives its format, which may have several parts, such as ".ome.tif" or ".nii.gz".
func Extension(path string) string {
	if path == "" {
		return ""
	}
	inner := Unzipped(filepath.Clean(path))
	length := len(filepath.Ext(inner))
	for _, f := range formats {
		for _, known := range f.extensions {
			if strings.HasSuffix(strings.ToLower(inner), known) {
				length = max(length, len(known))
			}
		}
	}
	return filepath.Clean(path)[len(inner)-length:]
}

// Unzipped returns a name without any ".gz".
func Unzipped(path string) string {
	if extension(path) == ".gz" {
		return path[:len(path)-len(".gz")]
	}
	return path
}

// Stem returns a name without its last extension and any ".gz". Of "a.ome.tif" that is "a.ome".
func Stem(path string) string {
	path = Unzipped(strings.TrimRight(path, "/"))
	return strings.TrimSuffix(path, filepath.Ext(path))
}

// Suffix returns what follows the Stem.
func Suffix(path string) string { return strings.TrimRight(path[len(Stem(path)):], "/") }
