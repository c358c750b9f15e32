package divide

import (
	"context"
	"errors"
	"io"
	"math"
	"os"
	"slices"
	"sync"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// Joined is the whole result as array.Values, which it reads from the tiles as a writer asks for them.
type Joined struct {
	*Journal
	// Outcomes are the tiles', less their seams.
	Outcomes []Outcome
	ctx      context.Context

	lock  sync.Mutex
	files map[int]*tileFile
	block []float64 // the values from blockStart on, for At
	err   error

	blockStart int
}

// mostOpenFiles is below the usual limit of 256 on macOS. At reads blockValues at a time.
const mostOpenFiles, blockValues = 128, 1 << 14

// Join needs every tile. Reading fails once the context has ended. The caller closes the result.
func (s *Journal) Join(ctx context.Context) (*Joined, error) {
	j := s.JoinStored(ctx)
	for tile := range s.Tiles() {
		o, _, err := s.read(tile)
		if err != nil {
			return nil, err
		}
		o.Seams = nil
		j.Outcomes = append(j.Outcomes, o)
	}
	return j, nil
}

// JoinStored is Join for reading only the parts that the journal Holds. It has no outcomes.
func (s *Journal) JoinStored(ctx context.Context) *Joined {
	return &Joined{Journal: s, ctx: ctx, files: map[int]*tileFile{}}
}

// Holds reports whether all the tiles under a box of the result are stored.
func (s *Journal) Holds(box array.Box) bool {
	var first int
	var counts []int
	for _, c := range s.Cuts {
		start := box.Start[c.ResultAxis]
		first, counts = first*c.Count+c.holding(start), append(counts, c.holding(start+box.Shape[c.ResultAxis]-1)-c.holding(start)+1)
	}
	for offset := range array.Offsets(counts, array.Strides(s.counts())) {
		if _, err := os.Stat(s.path(first + offset)); err != nil {
			return false
		}
	}
	return true
}

// Close closes the tiles' files.
func (j *Joined) Close() {
	for tile, file := range j.files {
		_ = file.Close()
		delete(j.files, tile)
	}
}

// Err returns the first failure to read.
func (j *Joined) Err() error { return j.err }

// Len implements array.Values.
func (j *Joined) Len() int { return grid.Size(j.Result) }

// Type implements array.Values.
func (j *Joined) Type() array.Type { return j.encoding().Type }

var errReadOnly = errors.New("joined tiles cannot be changed")

// Set implements array.Values.
func (j *Joined) Set(int, float64) error { return errReadOnly }

// Decode implements array.Values.
func (j *Joined) Decode(int, int, []byte, array.Encoding) error { return errReadOnly }

// Bytes implements array.Values. Every platform that recon is built for is little-endian, as the tiles are.
func (j *Joined) Bytes(at, n int) []byte {
	j.lock.Lock()
	defer j.lock.Unlock()
	return j.fetch(at, n)
}

// At implements array.Values.
func (j *Joined) At(i int) float64 {
	j.lock.Lock()
	defer j.lock.Unlock()
	if i < j.blockStart || i >= j.blockStart+len(j.block) {
		j.block, j.blockStart = Decode[float64](j.Bits, j.fetch(i, min(blockValues, j.Len()-i))), i
	}
	return j.block[i-j.blockStart]
}

func (j *Joined) fetch(at, n int) []byte {
	size := j.Bits / 8
	bytes := make([]byte, n*size)
	for done := 0; done < n && j.err == nil; {
		point := grid.Unravel(at+done, j.Result)
		tile := j.tileOf(point)
		_, core := j.Place(tile, j.Result)
		run := min(n-done, j.runFrom(point, core))
		j.err = j.readAt(tile, bytes[done*size:][:run*size], offset(point, core)*size)
		done += run
	}
	return bytes
}

func (j *Joined) tileOf(point []int) (tile int) {
	for _, c := range j.Cuts {
		tile = tile*c.Count + c.holding(point[c.ResultAxis])
	}
	return tile
}

// runFrom returns how many values from a point on follow each other in both the core and the whole.
func (j *Joined) runFrom(point []int, core array.Box) int {
	axis := len(point) - 1
	for axis > 0 && core.Shape[axis] == j.Result[axis] {
		axis--
	}
	tail := array.Box{Start: core.Start[axis:], Shape: core.Shape[axis:]}
	return grid.Size(tail.Shape) - offset(point[axis:], tail)
}

func (j *Joined) readAt(tile int, dst []byte, at int) error {
	if err := j.ctx.Err(); err != nil {
		return err
	}
	if j.files[tile] == nil {
		if len(j.files) == mostOpenFiles {
			j.Close()
		}
		file, err := os.Open(j.path(tile))
		if err != nil {
			return err
		}
		j.files[tile] = &tileFile{File: file}
		_, core := j.Place(tile, j.Result)
		end, err := file.Seek(0, io.SeekEnd)
		if j.files[tile].start = end - int64(grid.Size(core.Shape)*j.Bits/8); err != nil {
			return err
		}
	}
	return j.files[tile].read(dst, j.files[tile].start+int64(at))
}

// tileFile reads ahead, as a writer asks for one short row of a tile after another.
type tileFile struct {
	*os.File
	start   int64 // of its values
	ahead   []byte
	aheadAt int64
}

// readAhead bytes for each open file come to 2 MB.
const readAhead = 1 << 14

func (f *tileFile) read(dst []byte, at int64) error {
	if len(dst) >= readAhead {
		_, err := f.ReadAt(dst, at)
		return err
	}
	if at < f.aheadAt || at+int64(len(dst)) > f.aheadAt+int64(len(f.ahead)) {
		f.ahead = slices.Grow(f.ahead[:0], readAhead)[:readAhead]
		n, err := f.ReadAt(f.ahead, at)
		if f.ahead, f.aheadAt = f.ahead[:n], at; n < len(dst) {
			return err
		}
	}
	copy(dst, f.ahead[at-f.aheadAt:])
	return nil
}

// WorstSeam returns the largest RMS difference between two tiles on a face that they share, over the result's peak.
func (j *Joined) WorstSeam() (worst float64) {
	peak := math.SmallestNonzeroFloat64
	for tile := range j.Outcomes {
		o, _, _ := j.read(tile) // as Join has done
		peak = max(peak, o.Peak)
		for _, points := range o.Seams {
			sum := 0.0
			for _, p := range points {
				difference := Decode[float64](j.Bits, j.fetch(min(max(p.At, 0), j.Len()-1), 1))[0] - p.Value
				sum += difference * difference
			}
			worst = max(worst, math.Sqrt(sum/seamPoints))
		}
	}
	return worst / peak
}
