// Package tiff reads and writes the TIFF and BigTIFF files of scientific imaging.
package tiff

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// Magics are the ways in which a TIFF starts.
var Magics = []string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}

// stack is a series that is ready to be read.
type stack struct {
	*series
	src      array.Source
	pages    []*page
	encoding array.Encoding
	colors
}

// Open reads a TIFF's directories, and its alpha channel if it has one.
func Open(src array.Source, opt array.Options) (*array.Dataset, error) {
	f, directories, err := readDirectories(src)
	if err != nil {
		return nil, err
	}
	var info array.Info
	chosen, err := chooseSeries(directories, opt.Key, &info)
	if err = cmp.Or(f.err, err); err != nil {
		return nil, err
	}
	s := &stack{series: chosen, src: src, encoding: array.Encoding{BigEndian: f.bigEndian}}
	if err := cmp.Or(s.load(opt.Raw, &info), f.err); err != nil {
		return nil, err
	}
	set := &array.Dataset{Info: info, ReadDense: s.read}
	if plain := s.palette == nil && s.premultiplied == nil && slices.Equal(info.Shape[:min(len(info.Shape), len(s.outer)+2)], append(slices.Clone(s.outer), s.height, s.width)); plain {
		set.ReadSlab, set.ReadDense = s.readSlab, nil
		return set, nil
	}
	return set, array.CheckShape(info.Shape)
}

func chooseSeries(directories []directory, key string, info *array.Info) (*series, error) {
	all, err := findSeries(directories, info)
	if err != nil {
		return nil, err
	}
	if len(all) == 1 && key == "" {
		return all[0], nil
	}
	for i, s := range all {
		t, _ := s.sampleType() // a fault is reported for the chosen series only
		info.Variables = append(info.Variables, array.Variable{Name: fmt.Sprint("series", i), Shape: s.shapeWith(s.samples), DType: t.String()})
	}
	chosen, err := array.Choose("tiff", info.Variables, key)
	if err != nil {
		return nil, err
	}
	info.Key = key
	return all[chosen], nil
}

func (s *stack) load(raw bool, info *array.Info) (err error) {
	if s.encoding.Type, err = s.sampleType(); err != nil {
		return err
	}
	if err := array.CheckStoredShape(s.shapeWith(s.samples)); err != nil {
		return err
	}
	if s.pages, err = s.readPages(s.src.Size()); err != nil {
		return err
	}
	if info.DType = s.encoding.String(); s.encoding.Kind != array.IEEE {
		info.Bits = s.bits
		if !raw {
			s.encoding.FullScale = s.fullScale()
		}
	}
	if err := s.readColors(raw, info); err != nil {
		return err
	}
	info.Shape, info.Color = s.shapeWith(s.perPixel), s.perPixel*s.channels > 1
	s.describeAxes(info)
	s.describeLayout(info)
	if profile, _ := s.directories[0].value(tagProfile); len(profile) <= array.MostProfileBytes {
		info.Photo.Profile = profile
	}
	return array.CheckStoredShape(info.Shape)
}

func (s *stack) fullScale() float64 {
	if s.encoding.Kind == array.Int {
		return math.Ldexp(1, s.bits-1) - 1
	}
	return math.Ldexp(1, s.bits) - 1
}

func (s *stack) describeLayout(info *array.Info) {
	first, d := s.pages[0], s.directories[0]
	info.Note("pages", "%d", len(s.pages))
	info.Note("compression", "%s", first.codec.name)
	info.Note("byte order", "%s", array.OrderName(s.encoding.BigEndian))
	if first.tiled {
		info.Note("tiles", "%d by %d", first.chunkHeight, first.chunkWidth)
	}
	if s.convention != "" {
		info.Note("described by", "%s", s.convention)
	}
	if orientation := d.number(tagOrientation, 1); orientation > 1 {
		info.Warn("orientation %d is not applied: the pixels are read in their stored order", orientation)
	}
	if planes := d.entry(tagMetaMorphPlanes); planes != nil && d.integer(planes[4:4+d.word]) > int64(len(s.pages)) {
		info.Warn("only the first plane of this MetaMorph stack is read; save it from ImageJ as TIFF")
	}
}

func (s *stack) read(dst array.Values) error {
	if err := eachBand(s.pages, func(w *worker, b band) error { return s.readBand(dst, w, b) }); err != nil {
		return err
	}
	return s.finishColors(dst)
}

func (s *stack) readBand(dst array.Values, w *worker, b band) error {
	step := s.perPixel * s.channels
	origin := b.index/s.channels*s.height*s.width*step + b.index%s.channels*s.perPixel
	inOrder := step == b.interleaved() && s.alpha < 0
	if inOrder && !b.compressed() && !b.reversedBits && b.chunkWidth == b.width && b.bits == 8*s.encoding.Size {
		offset := b.offsets[b.chunk] + int64(b.skipped)*int64(b.rowBytes())
		return array.ReadRun(dst, origin+b.y*b.width*step, b.count*b.width*step, s.src, offset, s.encoding, &w.block)
	}
	return w.eachRow(s.src, b, s.encoding, func(pixel int, samples []byte, e array.Encoding) error {
		if inOrder {
			return dst.Decode(origin+pixel*step, 1, samples, e)
		}
		for i := range b.interleaved() {
			if channel, isData := s.channelOf(b.plane + i); isData {
				picked := pickSample(samples, i, b.interleaved(), e.Size, &w.picked)
				if err := dst.Decode(origin+pixel*step+channel, step, picked, e); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// readSlab decodes only the strips and tiles that the slab touches.
func (s *stack) readSlab(slab array.Slab) error {
	shape, y := append(slices.Clone(s.outer), s.height, s.width, s.perPixel*s.channels), len(s.outer)
	if slices.Equal(slab.Strides, array.Strides(shape[:len(slab.Shape)])) && slab.Values.Len() == grid.Size(shape) {
		return s.read(slab.Values)
	}
	if len(slab.Shape) < len(shape) {
		slab.Start, slab.Shape, slab.Strides = append(slices.Clone(slab.Start), 0), append(slices.Clone(slab.Shape), 1), append(slices.Clone(slab.Strides), 1)
	}
	return eachBand(s.pages, func(w *worker, b band) error {
		width := min(b.chunkWidth, b.width-b.x)
		box := array.Box{
			Start: append(grid.Unravel(b.index/s.channels, s.outer), b.y, b.x, b.index%s.channels*s.perPixel),
			Shape: append(slices.Repeat([]int{1}, y), b.count, width, s.perPixel),
		}
		if _, touched := slab.Intersect(box); !touched {
			return nil
		}
		first := box.Start[y+2]
		box.Shape[y], box.Shape[y+2] = 1, 1
		return w.eachRow(s.src, b, s.encoding, func(pixel int, samples []byte, e array.Encoding) error {
			for i := range b.interleaved() {
				channel, isData := s.channelOf(b.plane + i)
				box.Start[y], box.Start[y+2] = pixel/b.width, first+channel
				if part, touched := slab.Within(box); touched && isData {
					if err := part.Decode(pickSample(samples, i, b.interleaved(), e.Size, &w.picked), box.Shape, e); err != nil {
						return err
					}
				}
			}
			return nil
		})
	})
}

// IsCameraRaw reports whether a TIFF is a DNG, or holds a sensor's mosaic. Its first page is then only a preview.
func IsCameraRaw(src array.Source) bool {
	const tagSubdirectories, mosaic, mostLooked = 330, 32803, 8
	f := &file{Source: src, budget: 1 << 20}
	first, _ := f.readDirectory("the first page", f.readHeader())
	canon, _ := src.Bytes("the header", 8, 3)
	isRaw := first.entry(tagDNGVersion) != nil || first.number(tagPhotometric, 0) == mosaic || string(canon) == "CR\x02"
	offsets := first.integers(tagSubdirectories)
	for _, offset := range offsets[:min(len(offsets), mostLooked)] {
		d, _ := f.readDirectory("a page", offset)
		isRaw = isRaw || d.number(tagPhotometric, 0) == mosaic
	}
	return isRaw
}
