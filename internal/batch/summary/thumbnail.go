package summary

import (
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"

	"github.com/recon/recon/framework"
)

// side is the most pixels along an edge of a thumbnail.
const side = 160

// Thumbnailer draws small pictures of results, one at a time, with the same compressor.
type Thumbnailer struct{ buffers onePool }

type onePool struct{ kept *png.EncoderBuffer }

func (p *onePool) Get() *png.EncoderBuffer  { return p.kept }
func (p *onePool) Put(b *png.EncoderBuffer) { p.kept = b }

// Write draws an array as PNG, and overwrites its values. A signal becomes a curve, a last
// axis of three is colour, and further leading axes are reduced to their largest magnitude.
func (t *Thumbnailer) Write(w io.Writer, a framework.Array[float64]) error {
	encoder := png.Encoder{CompressionLevel: png.BestSpeed, BufferPool: &t.buffers}
	shape := slices.DeleteFunc(slices.Clone(a.Shape), func(n int) bool { return n == 1 })
	if len(shape) < 2 {
		return encoder.Encode(w, curve(a.Data))
	}
	channels := 1
	if len(shape) > 2 && shape[len(shape)-1] == 3 {
		shape, channels = shape[:len(shape)-1], 3
	}
	rows, cols := shape[len(shape)-2], shape[len(shape)-1]
	plane := a.Data[:rows*cols*channels]
	for layer := range slices.Chunk(a.Data[len(plane):], len(plane)) {
		for i, v := range layer {
			if math.Abs(v) > math.Abs(plane[i]) {
				plane[i] = v
			}
		}
	}
	return encoder.Encode(w, picture(plane, rows, cols, channels))
}

// picture averages blocks. It stretches an array that would otherwise be a sliver.
func picture(plane []float64, rows, cols, channels int) image.Image {
	longest := max(rows, cols)
	height, width := min(longest, side)*max(rows, longest/3)/longest, min(longest, side)*max(cols, longest/3)/longest
	means := make([]float64, height*width*channels)
	for i := range means {
		top, bottom := span(i/channels/width, height, rows)
		left, right := span(i/channels%width, width, cols)
		for row := top; row < bottom; row++ {
			for col := left; col < right; col++ {
				means[i] += plane[(row*cols+col)*channels+i%channels]
			}
		}
		means[i] /= float64((bottom - top) * (right - left))
	}
	level, bounds := scale(means, 255), image.Rect(0, 0, width, height)
	if channels == 1 {
		grey := image.NewGray(bounds)
		for i, v := range means {
			grey.Pix[i] = uint8(level(v))
		}
		return grey
	}
	rgb := image.NewRGBA(bounds)
	for i, v := range means {
		rgb.Pix[i/3*4+i%3], rgb.Pix[i/3*4+3] = uint8(level(v)), 255
	}
	return rgb
}

// span returns the entries, at least one of n, that a pixel covers.
func span(pixel, pixels, n int) (from, to int) {
	from = pixel * n / pixels
	return from, max(from+1, (pixel+1)*n/pixels)
}

// scale maps the range of the values to 0 … top.
func scale(values []float64, top int) func(float64) int {
	lo, hi := slices.Min(values), slices.Max(values)
	return func(v float64) int {
		if share := (v - lo) / (hi - lo); share >= 0 && share <= 1 {
			return int(share*float64(top) + 0.5)
		}
		return top / 2
	}
}

// curve joins each column to the one before, and keeps every spike.
func curve(values []float64) image.Image {
	const height, margin = 100, 4
	img := image.NewPaletted(image.Rect(0, 0, side, height), color.Palette{color.White, color.RGBA{30, 80, 170, 255}})
	level := scale(values, height-1-2*margin)
	for x := range side {
		from, to := span(x, side, len(values))
		before, _ := span(max(x-1, 0), side, len(values))
		covered := values[max(before, from-1):to]
		for y := level(slices.Min(covered)); y <= level(slices.Max(covered)); y++ {
			img.SetColorIndex(x, height-1-margin-y, 1)
		}
	}
	return img
}
