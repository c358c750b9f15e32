package summary

import (
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"math"
	"slices"

	"github.com/disintegration/imaging"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
)

// side is the most pixels along an edge of a thumbnail.
const side = 160

// Thumbnailer draws small pictures of results, one at a time, with the same compressor.
type Thumbnailer struct{ buffers onePool }

type onePool struct{ kept *png.EncoderBuffer }

func (p *onePool) Get() *png.EncoderBuffer  { return p.kept }
func (p *onePool) Put(b *png.EncoderBuffer) { p.kept = b }

// Write puts the pictures of the data and the result side by side, in one PNG.
func (t *Thumbnailer) Write(w io.Writer, before, after image.Image) error {
	const gap = 4
	left, right := before.Bounds(), after.Bounds().Add(image.Pt(before.Bounds().Dx()+gap, 0))
	var both draw.Image = image.NewNRGBA(left.Union(right))
	greyBefore, _ := before.(*image.Gray)
	if greyAfter, _ := after.(*image.Gray); greyBefore != nil && greyAfter != nil {
		both = sideBySide(greyBefore, greyAfter, right.Min.X)
	} else {
		draw.Draw(both, left, before, image.Point{}, draw.Src)
		draw.Draw(both, right, after, image.Point{}, draw.Src)
	}
	encoder := png.Encoder{CompressionLevel: png.BestSpeed, BufferPool: &t.buffers}
	return encoder.Encode(w, both)
}

// sideBySide copies rows, as package draw is slow on grey pictures.
func sideBySide(left, right *image.Gray, offset int) *image.Gray {
	both := image.NewGray(left.Rect.Union(right.Rect.Add(image.Pt(offset, 0))))
	for i, part := range []*image.Gray{left, right} {
		for row := range part.Rect.Dy() {
			copy(both.Pix[row*both.Stride+i*offset:], part.Pix[row*part.Stride:][:part.Rect.Dx()])
		}
	}
	return both
}

// Thumbnail draws an array, and overwrites its values. A signal becomes a curve, a last
// axis of three is colour and one of two complex, and further leading axes are reduced to their largest magnitude.
func Thumbnail(a framework.Array[float64]) image.Image {
	shape := slices.DeleteFunc(slices.Clone(a.Shape), func(n int) bool { return n == 1 })
	if len(shape) < 2 {
		return curve(a.Data)
	}
	if len(shape) > 2 && shape[len(shape)-1] == 2 {
		shape, a.Data = shape[:len(shape)-1], arrays.Moduli(a.Data)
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
	return picture(plane, rows, cols, channels)
}

// picture shows a plane's range of values in 8 bits. It stretches an array that would otherwise be a sliver.
func picture(plane []float64, rows, cols, channels int) image.Image {
	longest := max(rows, cols)
	height, width := min(longest, side)*max(rows, longest/3)/longest, min(longest, side)*max(cols, longest/3)/longest
	// Whole blocks are averaged before the values are rounded, so that a sparse result keeps its contrast.
	high, wide := max(1, rows/height), max(1, cols/width)
	plane, rows, cols = blockSums(plane, rows, cols, channels, high, wide), rows/high, cols/wide
	level, whole := scale(plane, 255), image.NewNRGBA(image.Rect(0, 0, cols, rows))
	for i := range whole.Pix {
		whole.Pix[i] = 255
		if pixel, channel := i/4, i%4; channel < 3 {
			whole.Pix[i] = uint8(level(plane[pixel*channels+channel%channels]))
		}
	}
	small := imaging.Resize(whole, width, height, imaging.Box)
	if channels == 3 {
		return small
	}
	grey := image.NewGray(small.Rect) // a third of the bytes to compress
	for i := range grey.Pix {
		grey.Pix[i] = small.Pix[4*i]
	}
	return grey
}

func blockSums(plane []float64, rows, cols, channels, high, wide int) []float64 {
	sums := make([]float64, rows/high*(cols/wide)*channels)
	for row := range rows / high * high {
		for i, v := range plane[row*cols*channels:][:cols/wide*wide*channels] {
			sums[(row/high*(cols/wide)+i/channels/wide)*channels+i%channels] += v
		}
	}
	return sums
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
