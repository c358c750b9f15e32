package tiff

import (
	"errors"
	"fmt"
	"io"
	"sort"

	"github.com/recon/recon/internal/datafile/array"
)

// band is rows of a chunk that one worker reads. A compressed chunk is a single band.
type band struct {
	*page
	index          int // of the page in its series
	chunk, plane   int
	x, y           int
	skipped, count int // rows of the chunk before the band, and in it
}

// worker holds the bounded buffers of one goroutine.
type worker struct {
	inflater
	block, restored, picked array.Scratch
}

func (p *page) rowsPerBlock() int { return max(1, array.BlockBytes/p.rowBytes()) }

func (p *page) rowsPerBand() int {
	if p.compressed() {
		return p.chunkHeight
	}
	return p.rowsPerBlock()
}

func (p *page) bandsPerChunk() int { return array.CeilDiv(p.chunkHeight, p.rowsPerBand()) }

// eachBand visits the bands of all the pages in parallel.
func eachBand(pages []*page, visit func(*worker, band) error) error {
	starts := make([]int, len(pages)+1)
	for i, p := range pages {
		starts[i+1] = starts[i] + len(p.offsets)*p.bandsPerChunk()
	}
	return array.Parallel(starts[len(pages)], func(w *worker, job int) error {
		index := sort.SearchInts(starts, job+1) - 1
		p, job := pages[index], job-starts[index]
		b := band{page: p, index: index, chunk: job / p.bandsPerChunk(), skipped: job % p.bandsPerChunk() * p.rowsPerBand()}
		b.plane, b.x, b.y, b.count = p.place(b.chunk)
		b.y, b.count = b.y+b.skipped, min(b.count-b.skipped, p.rowsPerBand())
		if b.count <= 0 || p.absent(b.chunk) {
			return nil
		}
		if err := visit(w, b); err != nil {
			return fmt.Errorf("page %d, strip or tile %d: %w", index+1, b.chunk+1, err)
		}
		return nil
	})
}

// eachRow gives visit the restored samples of each row, cut at the picture's
// edge, with the index in its page of the row's first pixel.
func (w *worker) eachRow(src io.ReaderAt, b band, e array.Encoding, visit func(pixel int, samples []byte, e array.Encoding) error) error {
	r, err := w.open(src, b.page, b.chunk, int64(b.skipped)*int64(b.rowBytes()))
	if err != nil {
		return array.Damaged(err)
	}
	rowBytes, inside := b.rowBytes(), min(b.chunkWidth, b.width-b.x)*b.interleaved()*e.Size
	for y := b.y; y < b.y+b.count; {
		block := w.block.Get(min(b.rowsPerBlock(), b.y+b.count-y) * rowBytes)
		if _, err := io.ReadFull(r, block); err != nil {
			return array.Damaged(err)
		}
		for ; len(block) > 0; y, block = y+1, block[rowBytes:] {
			samples, order := b.restore(block[:rowBytes], e, &w.restored)
			if err := visit(y*b.width+b.x, samples[:inside], order); err != nil {
				return err
			}
		}
	}
	if r == w.zlib { // its checksum comes after any rows of padding
		if _, err := io.Copy(io.Discard, r); err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
			return array.Damaged(err)
		}
	}
	return nil
}
