package picture

import (
	"image"
	"image/color"
)

// smoothChroma interpolates chroma that a JPEG stores at half size, as libjpeg
// does. Repeating it, as the standard library does, leaves blocks that deblurring would sharpen.
func smoothChroma(img *image.YCbCr) func(x, y int) color.NRGBA64 {
	ratio, last := img.SubsampleRatio, img.Rect.Max.Sub(image.Pt(1, 1))
	halfWidth := ratio == image.YCbCrSubsampleRatio420 || ratio == image.YCbCrSubsampleRatio422
	halfHeight := ratio == image.YCbCrSubsampleRatio420 || ratio == image.YCbCrSubsampleRatio440
	return func(x, y int) color.NRGBA64 {
		otherX, otherY := nextNearest(x, last.X, halfWidth), nextNearest(y, last.Y, halfHeight)
		near, across, down, far := img.COffset(x, y), img.COffset(otherX, y), img.COffset(x, otherY), img.COffset(otherX, otherY)
		blend := func(plane []uint8) uint8 {
			return uint8((9*int(plane[near]) + 3*int(plane[across]) + 3*int(plane[down]) + int(plane[far]) + 8) / 16)
		}
		r, g, b := color.YCbCrToRGB(img.Y[img.YOffset(x, y)], blend(img.Cb), blend(img.Cr))
		return widen(color.NRGBA{R: r, G: g, B: b, A: 0xff})
	}
}

// nextNearest returns a pixel of the second nearest chroma sample along an axis.
func nextNearest(at, last int, halved bool) int {
	if !halved {
		return at
	}
	return min(max(at+2*(at%2)-1, 0), last)
}
