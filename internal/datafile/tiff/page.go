package tiff

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/recon/recon/internal/datafile/array"
)

// Photometric interpretations.
const (
	whiteIsZero = 0
	blackIsZero = 1
	rgb         = 2
	palette     = 3
	yCbCr       = 6
)

// Sample formats.
const (
	unsignedSamples = 1
	signedSamples   = 2
	floatSamples    = 3
)

// frame is what the pages of a stack have in common.
type frame struct {
	width, height, samples int
	bits, sampleFormat     int
	photometric            int
}

func readFrame(d directory) frame {
	return frame{
		width: d.number(tagWidth, 0), height: d.number(tagHeight, 0), samples: d.number(tagSamples, 1),
		bits: d.number(tagBits, 1), sampleFormat: d.number(tagSampleFormat, unsignedSamples),
		photometric: d.number(tagPhotometric, blackIsZero),
	}
}

// sampleType returns the type that samples have once they are unpacked to whole bytes.
func (f frame) sampleType() (array.Type, error) {
	const undefined, complexInt, complexFloat = 4, 5, 6
	if f.sampleFormat == complexInt || f.sampleFormat == complexFloat {
		return array.Type{}, errors.New("the picture " + array.IsComplex)
	}
	t := array.Type{Size: 1 << bits.Len(uint(f.bits-1)/8)}
	if f.bits == 24 {
		t.Size = 3
	}
	switch {
	case f.bits < 1 || f.bits > 64:
	case f.sampleFormat == unsignedSamples || f.sampleFormat == undefined:
		t.Kind = array.Uint
	case f.sampleFormat == signedSamples && f.bits > 1:
		t.Kind = array.Int
	case f.sampleFormat == floatSamples && f.bits == 8*t.Size && f.bits > 8:
		t.Kind = array.IEEE
	}
	if t.Kind == 0 {
		return t, fmt.Errorf("%d-bit samples of format %d cannot be read; save the picture as 16-bit or float32", f.bits, f.sampleFormat)
	}
	return t, nil
}

// page is one picture, stored as strips or tiles, which are both called chunks.
type page struct {
	frame
	codec                   codec
	predictor               int
	planes                  int // 1, or one for each sample
	reversedBits, tiled     bool
	chunkWidth, chunkHeight int
	offsets, sizes          []int64
	jpegTables              []byte
}

func readPage(d directory) (*page, error) {
	p := &page{frame: readFrame(d), planes: 1, reversedBits: d.number(tagFillOrder, 1) == 2, tiled: d.entry(tagTileWidth) != nil}
	if d.number(tagPlanar, 1) == 2 {
		p.planes = p.samples
	}
	p.chunkWidth = d.number(tagTileWidth, p.width)
	p.chunkHeight = min(d.number(tagTileHeight, d.number(tagRowsPerStrip, p.height)), p.height)
	if !p.tiled && p.chunkHeight == 0 {
		p.chunkHeight = p.height
	}
	if p.offsets, p.sizes = d.integers(tagTileOffsets), d.integers(tagTileBytes); len(p.offsets) == 0 {
		p.offsets, p.sizes = d.integers(tagStripOffsets), d.integers(tagStripBytes)
	}
	for _, step := range []func(directory) error{p.readCoding, p.checkGeometry, p.checkChunks} {
		if d.fail(step(d)); d.err != nil {
			return nil, d.err
		}
	}
	p.joinStrips()
	return p, nil
}

func (p *page) readCoding(d directory) (err error) {
	if p.codec, err = findCodec(d.number(tagCompression, 1)); err != nil {
		return err
	}
	if p.predictor = noPredictor; p.compressed() {
		p.predictor = d.number(tagPredictor, noPredictor)
	}
	if d.number(tagCompression, 1) == jpegCompression {
		p.jpegTables, _ = d.value(tagJPEGTables)
		if p.bits != 8 || p.samples/max(1, p.planes) != 1 && p.samples != 3 {
			return fmt.Errorf("JPEG compression of %d samples of %d bits cannot be read; save the file with deflate", p.samples, p.bits)
		}
	}
	if !p.becomesRGB() && p.photometric == yCbCr && p.samples > 1 && fmt.Sprint(d.integers(tagSubsampling)) != "[1 1]" {
		return errors.New("subsampled YCbCr colour cannot be read; save the picture as RGB")
	}
	if d.number(tagDepth, 1) != 1 {
		return errors.New("pages with a depth cannot be read; save the volume with a page for each slice")
	}
	return p.checkPredictor()
}

func (p *page) checkGeometry(directory) error {
	if err := array.CheckShape([]int{p.height, p.width, p.samples}); err != nil {
		return err
	}
	if array.CheckShape([]int{p.chunkHeight, p.chunkWidth, p.samples}) != nil {
		return fmt.Errorf("tiles of %d by %d pixels are not possible: %w", p.chunkWidth, p.chunkHeight, array.ErrCutOff)
	}
	chunks := p.planes * p.across() * p.down()
	sizesOptional := !p.compressed() && len(p.sizes) == 0
	if len(p.offsets) < chunks || len(p.sizes) < chunks && !sizesOptional {
		return fmt.Errorf("%d by %d pixels need %d strips or tiles, and %d are listed: %w", p.width, p.height, chunks, min(len(p.offsets), len(p.sizes)), array.ErrCutOff)
	}
	if p.offsets = p.offsets[:chunks]; sizesOptional {
		p.sizes = make([]int64, chunks)
	}
	return nil
}

// checkChunks refuses any chunk that lies outside the file or is too small for its pixels.
func (p *page) checkChunks(d directory) error {
	for i, offset := range p.offsets {
		if p.absent(i) {
			continue
		}
		if p.sizes[i] == 0 && !p.compressed() {
			p.sizes[i] = p.chunkBytes(i)
		}
		// Some writers overstate the size of the last uncompressed strip.
		stored := p.sizes[i]
		if !p.compressed() {
			stored = min(stored, p.chunkBytes(i))
		}
		err := array.CheckRoom("it", stored, d.Size()-offset)
		if err == nil {
			err = array.CheckRoom("it", p.chunkBytes(i), stored*p.codec.ratio)
		}
		if err != nil {
			return fmt.Errorf("strip or tile %d: %w", i+1, err)
		}
	}
	return nil
}

// joinStrips makes one strip of uncompressed ones that follow each other, for larger reads.
func (p *page) joinStrips() {
	if p.compressed() || p.tiled || p.planes > 1 {
		return
	}
	for i, offset := range p.offsets {
		if p.absent(i) || offset != p.offsets[0]+int64(i)*p.chunkBytes(0) {
			return
		}
	}
	p.chunkHeight = p.height
	p.offsets, p.sizes = []int64{p.offsets[0]}, []int64{p.chunkBytes(0)}
}

// becomesRGB reports YCbCr colour that the JPEG decoder converts.
func (p *page) becomesRGB() bool {
	return p.photometric == yCbCr && p.codec.name == "JPEG" && p.planes == 1
}

func (p *page) compressed() bool { return p.codec.open != nil }
func (p *page) across() int      { return array.CeilDiv(p.width, p.chunkWidth) }
func (p *page) down() int        { return array.CeilDiv(p.height, p.chunkHeight) }

// absent reports a chunk that a sparse file leaves out because it is all zeros.
func (p *page) absent(chunk int) bool { return p.offsets[chunk] == 0 && p.sizes[chunk] == 0 }

// interleaved returns the number of samples that a chunk has for each pixel.
func (p *page) interleaved() int { return p.samples / p.planes }

func (p *page) rowBytes() int { return array.CeilDiv(p.chunkWidth*p.interleaved()*p.bits, 8) }

// place returns a chunk's plane, its first pixel and how many of its rows lie inside the picture.
func (p *page) place(chunk int) (plane, x, y, rows int) {
	y = chunk / p.across() % p.down() * p.chunkHeight
	return chunk / (p.across() * p.down()), chunk % p.across() * p.chunkWidth, y, min(p.chunkHeight, p.height-y)
}

func (p *page) chunkBytes(chunk int) int64 {
	_, _, _, rows := p.place(chunk)
	return int64(rows) * int64(p.rowBytes())
}

// leastStored returns the fewest bytes of a file that could hold the page.
func (p *page) leastStored() int64 {
	var total float64
	for i := range p.offsets {
		ratio := p.codec.ratio
		if p.absent(i) {
			ratio = max(ratio, array.DeflateRatio)
		}
		total += float64(p.chunkBytes(i)) / float64(ratio)
	}
	return int64(total)
}
