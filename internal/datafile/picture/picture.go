// Package picture reads and writes PNG and JPEG files.
package picture

import (
	"fmt"
	"image"
	"image/color"

	"github.com/recon/recon/internal/datafile/array"
)

// picture is a file whose header has been read.
type picture struct {
	width, height int // as stored
	photo         array.Photo
	orientation   int // EXIF's 1 to 8; 0 if it has none
	color         bool
	bits          int
	raw           bool
	indices       bool // whether a palette's are read, in place of its colours
	bytesInPixel  int  // that decoding takes
	decode        func() (image.Image, error)
}

func checkPixels(width, height int) error {
	if width < 1 || height < 1 || width > array.MaxPixels/height {
		return fmt.Errorf("a picture of %d by %d pixels is outside the limit of 1 to %d pixels; use TIFF or .npy for larger ones", width, height, array.MaxPixels)
	}
	return nil
}

func (p *picture) dataset() *array.Dataset {
	info := array.Info{Shape: []int{p.height, p.width}, DType: "uint8", Color: p.color, Bits: p.bits, Axes: array.Lettered("YX")}
	if info.Photo, p.orientation = p.photo, exif(p.photo.EXIF).orientation(); p.sideways() {
		info.Shape = []int{p.width, p.height}
	}
	if p.color {
		info.Shape, info.Axes = append(info.Shape, 3), array.Lettered("YXS")
	}
	if p.bits == 16 {
		info.DType = "uint16"
	}
	if p.orientation > 1 {
		info.Note("orientation", "EXIF %d, applied", p.orientation)
	}
	if camera := exif(p.photo.EXIF).camera(); camera != "" {
		info.Note("camera", "%s", camera)
		info.Template = "photo"
	}
	return &array.Dataset{Info: info, ReadDense: p.read, WorkingBytes: p.workingBytes()}
}

func (p *picture) workingBytes() int64 {
	return int64(p.width) * int64(p.height) * int64(p.bytesInPixel)
}

func (p *picture) sideways() bool { return p.orientation >= 5 }

// placement returns the upright index of the first stored pixel, and the steps along stored x and y.
func (p *picture) placement() (origin, stepX, stepY int) {
	stepX, stepY = 1, p.width
	if p.sideways() {
		stepX, stepY = p.height, 1
	}
	switch p.orientation {
	case 2, 3, 7, 8:
		origin, stepX = (p.width-1)*stepX, -stepX
	}
	switch p.orientation {
	case 3, 4, 6, 7:
		origin, stepY = origin+(p.height-1)*stepY, -stepY
	}
	return origin, stepX, stepY
}

// eachPixel calls visit, in parallel, with each pixel and its upright index.
func (p *picture) eachPixel(visit func(at int, c color.NRGBA64)) error {
	img, err := p.decode()
	if err != nil {
		return array.Damaged(err)
	}
	if size := img.Bounds().Size(); size.X != p.width || size.Y != p.height {
		return fmt.Errorf("the picture's headers disagree about its size: %w", array.ErrCutOff)
	}
	origin, stepX, stepY := p.placement()
	pixel := pixelReader(img)
	if paletted, ok := img.(*image.Paletted); ok && p.indices {
		colors := pixel
		pixel = func(x, y int) color.NRGBA64 {
			return color.NRGBA64{R: 257 * uint16(paletted.ColorIndexAt(x, y)), A: colors(x, y).A}
		}
	}
	return array.Parallel(p.height, func(_ *struct{}, y int) error {
		for x := range p.width {
			visit(origin+x*stepX+y*stepY, pixel(x, y))
		}
		return nil
	})
}

func (p *picture) read(dst array.Values) error {
	shift, scale := 16-p.bits, float64(int(1)<<p.bits-1)
	if p.raw {
		scale = 1
	}
	set := func(at int, level uint16) { _ = dst.Set(at, float64(level>>shift)/scale) } // never overflows
	return p.eachPixel(func(at int, c color.NRGBA64) {
		if !p.color {
			set(at, c.R)
			return
		}
		set(3*at, c.R)
		set(3*at+1, c.G)
		set(3*at+2, c.B)
	})
}

// pixelReader avoids the RGBA method wherever that would multiply colours by their alpha.
func pixelReader(img image.Image) func(x, y int) color.NRGBA64 {
	switch img := img.(type) {
	case *image.NRGBA64:
		return img.NRGBA64At
	case *image.NRGBA:
		return func(x, y int) color.NRGBA64 { return widen(img.NRGBAAt(x, y)) }
	case *image.Paletted:
		var colors [256]color.NRGBA64
		for i, c := range img.Palette {
			colors[i] = widen(color.NRGBAModel.Convert(c).(color.NRGBA))
		}
		return func(x, y int) color.NRGBA64 { return colors[img.ColorIndexAt(x, y)] }
	case *image.YCbCr:
		return smoothChroma(img)
	case image.RGBA64Image:
		return func(x, y int) color.NRGBA64 { return color.NRGBA64(img.RGBA64At(x, y)) }
	}
	return func(x, y int) color.NRGBA64 { return color.NRGBA64Model.Convert(img.At(x, y)).(color.NRGBA64) }
}

func widen(c color.NRGBA) color.NRGBA64 {
	return color.NRGBA64{R: 257 * uint16(c.R), G: 257 * uint16(c.G), B: 257 * uint16(c.B), A: 257 * uint16(c.A)}
}
