// Package tiff reads and writes the TIFF and BigTIFF files of scientific imaging.
package tiff

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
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
	return &array.Dataset{Info: info, ReadDense: s.read}, nil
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
	if err := array.CheckShape(s.shapeWith(s.samples)); err != nil {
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
	return array.CheckShape(info.Shape)
}

func (s *stack) fullScale() float64 {
	if s.encoding.Kind == array.Int {
		return math.Ldexp(1, s.bits-1) - 1
	}
	return math.Ldexp(1, s.bits) - 1
}

// describeAxes names the axes and gives each its spacing.
func (s *stack) describeAxes(info *array.Info) {
	names := s.names + "YX"
	if len(s.outer) == 1 && s.names == "" {
		names = "ZYX"
	}
	if s.channels > 1 {
		names += "C"
	} else if info.Color {
		names += "S"
	}
	if len(names) == len(info.Shape) {
		info.Axes = names
	}
	sc, y := s.pixelSize(), len(s.outer)
	if sc == (scale{}) || len(info.Shape) < y+2 {
		return
	}
	info.Spacing, info.Unit = make([]float64, len(info.Shape)), sc.unit
	info.Spacing[y], info.Spacing[y+1] = sc.y, sc.x
	for letter, spacing := range map[string]float64{"Z": sc.z, "T": sc.seconds} {
		if axis := strings.Index(info.Axes, letter); axis >= 0 {
			info.Spacing[axis] = spacing
		}
	}
}

// Resolution units.
const (
	noUnit     = 1
	inch       = 2
	centimetre = 3
)

// pixelSize completes the description's scale from the resolution tags.
func (s *stack) pixelSize() scale {
	sc, d := s.scale, s.directories[0]
	if sc.x > 0 {
		return sc
	}
	x, y := d.reciprocal(tagXResolution), d.reciprocal(tagYResolution)
	if sc.unit == "" && x > 0 {
		sc.unit = map[int]string{inch: "inch", centimetre: "cm"}[d.number(tagResolutionUnit, inch)]
	}
	if sc.unit != "" || x != 1 || y != 1 {
		sc.x, sc.y = x, y
	}
	return sc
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
