package tiff

import (
	"fmt"
	"slices"

	"github.com/recon/recon/internal/datafile/array"
)

// colors says how the samples of a pixel become its values.
type colors struct {
	perPixel      int
	alpha         int         // the sample that is opacity and not data, or -1
	premultiplied []uint16    // the opacity that the colours were multiplied by, if they were
	palette       [][]float64 // for each value of a pixel, its level at each index
}

// Meanings of an extra sample.
const (
	associatedAlpha   = 1
	unassociatedAlpha = 2
)

func (s *stack) readColors(raw bool, info *array.Info) error {
	s.colors = colors{perPixel: s.samples, alpha: -1}
	switch {
	case s.photometric == whiteIsZero && s.bits > 1:
		info.Warn("the picture is marked white-is-zero; its values are read as stored, not inverted")
	case s.photometric > palette && s.samples > 1 && !s.pages[0].becomesRGB():
		info.Warn("the channels are not RGB (photometric interpretation %d); they are read as stored", s.photometric)
	case s.photometric == rgb && s.pages[0].planes > 1 && s.convention == "tifffile":
		// tifffile marks any stack of three or four planes so, and the fourth is then no alpha.
		info.Warn("the %d planes are marked as RGB and become the last axis; if they are a stack, save them with photometric='minisblack'", s.samples)
		return nil
	}
	if err := s.readAlpha(info); err != nil {
		return err
	}
	// In ImageJ and OME files a palette only says how to display the measured values.
	if s.photometric == palette && s.perPixel == 1 && !raw && s.convention != "ImageJ" && s.convention != "OME" {
		return s.readPalette(info)
	}
	return nil
}

func (s *stack) readAlpha(info *array.Info) error {
	extra := s.directories[0].integers(tagExtraSamples)
	at := slices.IndexFunc(extra, func(meaning int64) bool { return meaning == associatedAlpha || meaning == unassociatedAlpha })
	if at < 0 || len(extra) >= s.samples {
		return nil
	}
	if s.encoding.Kind != array.Uint || s.bits > 16 {
		info.Warn("channel %d is marked as alpha, and is read as data; leave it out with crop if it is not", s.samples-len(extra)+at)
		return nil
	}
	s.alpha, s.perPixel = s.samples-len(extra)+at, s.samples-1
	if err := array.CheckMemory(2*int64(len(s.pages))*int64(s.height*s.width), "its alpha channel"); err != nil {
		return err
	}
	opacity, err := s.opacity()
	if err != nil {
		return err
	}
	if info.SetAlpha(opacity); extra[at] == associatedAlpha {
		s.premultiplied = info.Alpha
	}
	if len(s.outer) > 0 {
		info.Alpha = nil // no PNG can take it back
	}
	return nil
}

func (s *stack) opacity() ([]uint16, error) {
	opacity := make([]uint16, len(s.pages)*s.height*s.width)
	return opacity, eachBand(s.pages, func(w *worker, b band) error {
		if b.planes > 1 && b.plane != s.alpha {
			return nil
		}
		return w.eachRow(s.src, b, s.encoding, func(pixel int, samples []byte, e array.Encoding) error {
			picked, order := pickSample(samples, s.alpha, b.interleaved(), e.Size, &w.picked), array.Order(e.BigEndian)
			for i := range len(picked) / e.Size {
				level := uint32(picked[i])
				if e.Size == 2 {
					level = uint32(order.Uint16(picked[2*i:]))
				}
				opacity[b.index*s.height*s.width+pixel+i] = uint16(level * 0xffff / (1<<s.bits - 1))
			}
			return nil
		})
	})
}

func (s *stack) readPalette(info *array.Info) error {
	levels := s.directories[0].integers(tagColorMap)
	if s.encoding.Kind != array.Uint || s.bits > 16 || len(levels) < 3<<s.bits {
		return fmt.Errorf("the palette does not fit %d-bit samples; set raw = true to read the indices", s.bits)
	}
	// Writers widen 8-bit colours by 257, by 256 or not at all.
	white := 65535.0
	if slices.Max(levels) <= 255 {
		white = 255
	} else if !slices.ContainsFunc(levels, func(level int64) bool { return level%256 != 0 }) {
		white = 255 * 256
	}
	for channel := range 3 {
		table := make([]float64, 1<<s.bits)
		for i := range table {
			table[i] = float64(levels[channel*len(levels)/3+i]) / white
		}
		s.palette = append(s.palette, table)
	}
	if slices.Equal(s.palette[0], s.palette[1]) && slices.Equal(s.palette[0], s.palette[2]) {
		s.palette = s.palette[:1]
	}
	s.perPixel, s.encoding.FullScale, info.Bits = len(s.palette), 0, 8
	if white == 65535 && slices.ContainsFunc(levels, func(level int64) bool { return level%257 != 0 }) {
		info.Bits = 16
	}
	return nil
}

// channelOf returns where a sample goes among a pixel's values.
func (c colors) channelOf(sample int) (channel int, isData bool) {
	if c.alpha >= 0 && sample > c.alpha {
		return sample - 1, true
	}
	return sample, sample != c.alpha
}

// finishColors looks up palette indices, or divides premultiplied colours by their opacity.
func (c colors) finishColors(dst array.Values) error {
	if c.palette == nil && c.premultiplied == nil {
		return nil
	}
	for at := dst.Len() - 1; at >= 0; at-- { // backward, because a pixel's first value holds its index
		v, pixel := dst.At(at), at/c.perPixel
		if c.palette != nil {
			v = c.palette[at%c.perPixel][int(dst.At(pixel*c.perPixel))]
		} else if opacity := c.premultiplied[pixel]; opacity > 0 {
			v *= 0xffff / float64(opacity)
		}
		if err := dst.Set(at, v); err != nil {
			return err
		}
	}
	return nil
}
