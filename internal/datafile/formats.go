package datafile

import (
	"io"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/datafile/npy"
	"github.com/recon/recon/internal/datafile/picture"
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
}
