package tiff

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/recon/recon/internal/datafile/picture"
)

const jpegCompression = 7

// jpeg returns the samples of a chunk that is a JPEG stream, whose tables the page may hold apart.
func (z *inflater) jpeg(p *page) (io.Reader, error) {
	const markerSize = 2 // of the start and the end, which both the tables and the chunk have
	stream, err := io.ReadAll(&z.input)
	if err != nil || len(stream) < markerSize {
		return nil, errors.Join(err, io.ErrUnexpectedEOF)
	}
	if len(p.jpegTables) >= 2*markerSize {
		stream = slices.Concat(p.jpegTables[:len(p.jpegTables)-markerSize], stream[markerSize:])
	}
	samples, err := picture.JPEGSamples(stream, p.chunkWidth, p.chunkHeight, p.interleaved(), p.photometric == yCbCr)
	return bytes.NewReader(samples), err
}
