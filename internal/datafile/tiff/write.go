package tiff

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// Check reports whether an array can be written as TIFF.
func Check(shape []int, opt array.WriteOptions) error {
	if err := opt.CheckBits("TIFF", 8, 16, 32, 64); err != nil {
		return err
	}
	if l := newLayout(shape, opt); l.pages() > maxPages || l.samples > math.MaxUint16 {
		return fmt.Errorf("shape %s needs more than %d pages or %d channels; write .npy", grid.Format(shape), maxPages, math.MaxUint16)
	}
	return nil
}

// layout says how an array is divided into pages.
type layout struct {
	frame
	shape, outer []int
	channels     int // of a hyperstack: each is a page of its own
	like         array.Info
	comment      string
}

func newLayout(shape []int, opt array.WriteOptions) layout {
	l := layout{shape: shape, channels: 1, like: opt.LikeShaped(shape), comment: opt.Comment}
	l.frame = frame{samples: 1, height: 1, bits: cmp.Or(opt.Bits, 32), sampleFormat: floatSamples, photometric: blackIsZero}
	if l.bits <= 16 {
		l.sampleFormat = unsignedSamples
	}
	if last := len(shape) - 1; opt.Color && last >= 2 {
		shape, l.samples = shape[:last], shape[last]
		if strings.HasSuffix(l.like.Axes, "C") && last <= 4 && !slices.Contains(shape[:last-2], 1) {
			l.samples, l.channels = 1, l.samples
		}
	}
	if l.samples == 3 {
		l.photometric = rgb
	}
	sizes := append([]int{1, 1}, shape...)
	l.outer, l.height, l.width = shape[:max(len(shape)-2, 0)], sizes[len(sizes)-2], sizes[len(sizes)-1]
	return l
}

func (l layout) pages() int      { return grid.Size(l.outer) * l.channels }
func (l layout) perPage() int    { return l.height * l.width * l.samples }
func (l layout) pageSize() int64 { return int64(l.perPage()) * int64(l.bits/8) }

// scale returns the input's pixel size along the axes as they are written.
func (l layout) scale() scale {
	spacing, y := l.like.Spacing, len(l.outer)
	if len(spacing) < y+2 {
		return scale{}
	}
	sc := scale{y: spacing[y], x: spacing[y+1], unit: l.like.Unit}
	if l.hasTime() {
		sc.seconds = spacing[0]
	}
	if y == 2 || y == 1 && !l.hasTime() {
		sc.z = spacing[y-1]
	}
	return sc
}

func (l layout) hasTime() bool {
	return len(l.outer) == 2 || len(l.outer) == 1 && strings.HasPrefix(l.like.Axes, "T")
}

// description is ImageJ's if that can state the shape, and otherwise tifffile's.
func (l layout) description() string {
	sc, axes := l.scale(), len(l.outer)+2
	if l.samples*l.channels > 1 {
		axes++
	}
	keptAsIs := axes == len(l.shape) && !slices.Contains(l.shape, 1) // readers drop ImageJ axes of size 1
	// ImageJ fails on a stack of deep colour pages that is described as its own.
	knownPixels := l.samples == 1 || l.samples == 3 && (l.bits == 8 || len(l.outer) == 0)
	if l.channels == 1 && (!keptAsIs || !knownPixels || len(l.outer) > 2) {
		text, _ := json.Marshal(shaped{Shape: l.shape, Unit: sc.unit, Spacing: sc.z}) // cannot fail: the numbers are finite
		return string(text)
	}
	times := 1
	if l.hasTime() {
		times = l.outer[0]
	}
	return imageJDescription(times, grid.Size(l.outer)/times, l.channels, sc)
}

// Write writes an uncompressed TIFF, or a BigTIFF past 4 GB.
func Write(w io.Writer, out *array.Output) error {
	l := newLayout(out.Shape, out.WriteOptions)
	const directoryRoom = 512
	word := 4
	if int64(l.pages())*(l.pageSize()+directoryRoom)+4*int64(len(out.Comment))+1<<20 > math.MaxUint32 {
		word = 8
	}
	return l.write(w, out, word)
}

// write puts the pages back to back after the first directory, as ImageJ needs, and the other directories last.
func (l layout) write(w io.Writer, out *array.Output, word int) error {
	enc := encoder{l, word}
	header := enc.header()
	data := int64(len(header) + len(enc.directory(0, 0, 0, 0)))
	padding := make([]byte, int64(l.pages())*l.pageSize()%2) // directories start at even offsets
	second, size := data+int64(l.pages())*l.pageSize()+int64(len(padding)), int64(len(enc.directory(1, 0, 0, 0)))
	offsetOf := func(page int) int64 {
		if page == l.pages() {
			return 0
		}
		return second + int64(page-1)*size
	}
	if _, err := w.Write(append(header, enc.directory(0, int64(len(header)), data, offsetOf(1))...)); err != nil {
		return err
	}
	if err := l.writeSamples(w, out); err != nil {
		return err
	}
	_, err := w.Write(padding)
	for page := 1; page < l.pages() && err == nil; page++ {
		_, err = w.Write(enc.directory(page, offsetOf(page), data+int64(page)*l.pageSize(), offsetOf(page+1)))
	}
	return err
}

func (l layout) writeSamples(w io.Writer, out *array.Output) error {
	starts := array.Offsets([]int{grid.Size(l.outer), l.channels}, []int{l.perPage() * l.channels, 1})
	if l.sampleFormat == floatSamples {
		return out.WriteFloats(w, array.Encoding{Type: out.FloatType(array.Float32)}, array.Runs{Starts: starts, Len: l.perPage(), Step: l.channels})
	}
	q, block := out.Quantize(l.bits), make([]byte, 0, array.BlockBytes)
	for start := range starts {
		for i := range l.perPage() {
			if level := q.Level(start + i*l.channels); l.bits == 8 {
				block = append(block, byte(level))
			} else {
				block = binary.LittleEndian.AppendUint16(block, level)
			}
			if len(block) == cap(block) {
				if _, err := w.Write(block); err != nil {
					return err
				}
				block = block[:0]
			}
		}
	}
	_, err := w.Write(block)
	return err
}
