package picture

import (
	"fmt"
	"image"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

func checkShape(format string, shape []int) error {
	if len(shape) != 2 && (len(shape) != 3 || shape[2] != 1 && shape[2] != 3) {
		return fmt.Errorf("%s holds (rows, columns) or (rows, columns, 3), not shape %s; write .npy or .tif", format, grid.Format(shape))
	}
	return checkPixels(shape[1], shape[0])
}

func hasColor(out *array.Output) bool { return len(out.Shape) == 3 && out.Shape[2] == 3 }

// render quantises an output that has passed checkShape. alpha may be nil.
func render(out *array.Output, bits int, alpha []uint16) image.Image {
	frame, q := image.Rect(0, 0, out.Shape[1], out.Shape[0]), out.Quantize(bits)
	pixels := frame.Dx() * frame.Dy()
	perPixel := out.Values.Len() / pixels
	img, pix := newImage(frame, bits, hasColor(out), alpha != nil)
	put := func(level uint16) {
		if bits == 16 {
			pix = append(pix, byte(level>>8))
		}
		pix = append(pix, byte(level))
	}
	for i := range pixels {
		for channel := range perPixel {
			put(q.Level(i*perPixel + channel))
		}
		if alpha != nil {
			put(alpha[i] >> (16 - bits))
		} else if perPixel > 1 {
			put(0xffff)
		}
	}
	return img
}

// newImage returns an image and its pixel memory, emptied for appending. The standard
// library has no grey with alpha, so that gets a type whose pixels have the same size.
func newImage(frame image.Rectangle, bits int, color, alpha bool) (image.Image, []byte) {
	if color {
		bits *= 4
	} else if alpha {
		bits *= 2
	}
	switch bits {
	case 8:
		img := image.NewGray(frame)
		return img, img.Pix[:0]
	case 16:
		img := image.NewGray16(frame)
		return img, img.Pix[:0]
	case 64:
		img := image.NewNRGBA64(frame)
		return img, img.Pix[:0]
	}
	img := image.NewNRGBA(frame)
	if !color {
		return allFourBytes{img}, img.Pix[:0]
	}
	return img, img.Pix[:0]
}

// allFourBytes stops the encoder from leaving out a fourth byte that is always 255.
type allFourBytes struct{ *image.NRGBA }

func (allFourBytes) Opaque() bool { return false }
