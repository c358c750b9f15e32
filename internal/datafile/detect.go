package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/datafile/hdf5"
	"github.com/recon/recon/internal/datafile/mat"
	"github.com/recon/recon/internal/datafile/mrc"
	"github.com/recon/recon/internal/datafile/mtx"
	"github.com/recon/recon/internal/datafile/nifti"
	"github.com/recon/recon/internal/datafile/segy"
	"github.com/recon/recon/internal/datafile/textenc"
)

// detect tells a file's format by the options, then by its content, and last by its extension.
func detect(src array.Source, path string, opt Options) (format, error) {
	if opt.Format != "" {
		return formatByName(opt.Format), nil
	}
	head, err := src.Bytes("the start of the file", 0, min(src.Size(), headBytes))
	if err != nil {
		return format{}, err
	}
	byExtension := formatByExtension(path)
	if statesLayout(opt) && (byExtension.name == "raw" || byExtension.name == "") {
		return formatByName("raw"), nil // bare values can start like anything
	}
	if byExtension.bare {
		return byExtension, nil
	}
	if marked := formatByMagic(head); marked.name != "" {
		return marked, nil
	}
	if hdf5.Detect(src) { // after a user block
		return formatByName("hdf5"), nil
	}
	if err := refuseKnown(head); err != nil {
		return format{}, err
	}
	if byExtension.name == "segy" || opt.SampleFormat != "" || segy.Detect(src) {
		return formatByName("segy"), nil
	}
	return formatWithoutMagic(head, byExtension, path)
}

func statesLayout(opt Options) bool { return opt.DType != "" || opt.Shape != nil }

func formatByMagic(head []byte) format {
	if mat.Detect(head) || bytes.HasPrefix(head, []byte("MATLAB 5")) {
		return formatByName("mat")
	}
	marked := findFormat(func(f format) bool {
		return slices.ContainsFunc(f.magics, func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) })
	})
	switch {
	case marked.name != "":
	case nifti.Detect(head):
		return formatByName("nifti")
	case mrc.Detect(head):
		return formatByName("mrc")
	}
	return marked
}

func formatWithoutMagic(head []byte, byExtension format, path string) (format, error) {
	text, isText := asText(head)
	switch {
	case isText && mtx.Detect(text):
		return formatByName("mtx"), nil
	case len(byExtension.magics) > 0:
		return format{}, fmt.Errorf("the content is not that of a %s file, or of any other format with a signature; the file may be damaged or misnamed, or else set format", extension(path))
	case isText && (byExtension.name == "" || byExtension.name == "mrc" || byExtension.name == "mat"): // save -ascii writes tables called .mat, and .map may be anything
		return formatByName("text"), nil
	case byExtension.name != "":
		return byExtension, nil
	}
	return format{}, errors.New("the format is not one that recon reads (PNG, JPEG, TIFF, NumPy, MAT, HDF5, Zarr, FITS, NIfTI, MRC, SEG-Y, Matrix Market, text); for raw binary, set dtype and shape, and for another format install a plugin that reads it")
}

func asText(head []byte) (string, bool) {
	// Whole code units only, since the head may end inside a character.
	if len(head) > 4 {
		head = head[:len(head)&^3]
	}
	text, err := textenc.Decode(head, "")
	if err != nil {
		text, err = textenc.Decode(bytes.ToValidUTF8(head, nil), "")
	}
	return text, err == nil && !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' && !strings.ContainsRune("\t\n\f\v\x1a", r) })
}

// refuseKnown names the formats that people may well bring, and that cannot be read.
func refuseKnown(head []byte) error {
	for _, known := range []struct {
		at                int
		magic, name, help string
	}{
		{0, "CDF\x01", "a classic NetCDF file", "convert it with nccopy -k nc4"},
		{0, "CDF\x02", "a classic NetCDF file", "convert it with nccopy -k nc4"},
		{0, "CDF\x05", "a classic NetCDF file", "convert it with nccopy -k nc4"},
		{0, "\x0e\x03\x13\x01", "an HDF4 file", "convert it with h4toh5"},
		{0, "GIF8", "a GIF", "save it as PNG"},
		{8, "WEBPVP8", "a WebP picture", "save it as PNG"},
		{4, "ftyp", "an HEIF, AVIF or video file", "save the picture as PNG or TIFF"},
		{0, "\xd0\xcf\x11\xe0", "a Microsoft Office file", "save the sheet as CSV"},
		{0, "%PDF-", "a PDF", "export the data as CSV or TIFF"},
		{0, "# Created by Octave", "in Octave's text format", "load it and use save('-v7', 'file.mat')"},
		{0, "version https://git-lfs", "a Git LFS pointer, not the data", "run git lfs pull"},
	} {
		if bytes.HasPrefix(head[min(known.at, len(head)):], []byte(known.magic)) {
			return fmt.Errorf("this is %s, which recon does not read; %s", known.name, known.help)
		}
	}
	return nil
}
