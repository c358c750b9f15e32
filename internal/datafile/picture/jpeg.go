package picture

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"io"
	"sync"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// JPEGMagic starts every JPEG file.
const JPEGMagic = "\xff\xd8\xff"

const (
	jpegQuality = 95
	maxJPEGSide = 1<<16 - 1
)

// OpenJPEG reads a JPEG's header.
func OpenJPEG(src array.Source, opt array.Options) (*array.Dataset, error) {
	config, err := jpeg.DecodeConfig(src.From(0))
	if _, unsupported := errors.AsType[jpeg.UnsupportedError](err); unsupported {
		return nil, fmt.Errorf("%w; save the picture as PNG or TIFF", err)
	} else if err != nil {
		return nil, array.Damaged(err)
	}
	if err := checkPixels(config.Width, config.Height); err != nil {
		return nil, err
	}
	// Every block of 8 by 8 pixels takes at least a bit.
	what := fmt.Sprintf("a picture of %d by %d pixels", config.Width, config.Height)
	if err := array.CheckRoom(what, int64(array.CeilDiv(config.Width, 8)*array.CeilDiv(config.Height, 8)/8), src.Size()); err != nil {
		return nil, err
	}
	p := &picture{
		width: config.Width, height: config.Height, photo: readSegments(src),
		bits: 8, color: config.ColorModel != color.GrayModel, raw: opt.Raw,
		decode: sync.OnceValues(func() (image.Image, error) {
			file, err := src.Bytes("the picture", 0, src.Size())
			if err != nil {
				return nil, err
			}
			return decodeJPEG(file)
		}),
	}
	// A progressive file keeps four bytes for each sample until its last scan.
	if p.bytesInPixel = 5; p.color {
		p.bytesInPixel *= 3
	}
	set := p.dataset()
	if config.ColorModel == color.CMYKModel {
		set.Info.Warn("the CMYK colours were turned into RGB without a colour profile")
	}
	return set, nil
}

// JPEGSamples decodes a stream of at most the given size to rows of that width, with each pixel's samples side by side.
// Three samples become RGB if they are YCbCr, and otherwise stay as they are stored.
func JPEGSamples(stream []byte, width, height, samples int, isYCbCr bool) ([]byte, error) {
	config, err := jpeg.DecodeConfig(bytes.NewReader(stream))
	if err != nil {
		return nil, err
	}
	const largestOverhang = 1 << 12 // of a tile past the picture's last row
	if config.Width != width || config.Height > height+largestOverhang || (config.ColorModel == color.GrayModel) != (samples == 1) {
		return nil, errors.New("a JPEG stream does not fit its strip or tile")
	}
	img, err := decodeJPEG(stream)
	if err != nil {
		return nil, err
	}
	pixel, rows := pixelReader(img), make([]byte, 0, width*config.Height*samples)
	if stored, ok := img.(*image.YCbCr); ok && !isYCbCr {
		pixel = func(x, y int) color.NRGBA64 {
			c := stored.YCbCrAt(x, y)
			return widen(color.NRGBA{R: c.Y, G: c.Cb, B: c.Cr})
		}
	}
	for i := range width * config.Height {
		c := pixel(i%width, i/width)
		rows = append(rows, []byte{byte(c.R), byte(c.G), byte(c.B)}[:samples]...)
	}
	return rows, nil
}

// CheckJPEG reports whether an array can be written as JPEG.
func CheckJPEG(shape []int, opt array.WriteOptions) error {
	if err := checkShape("JPEG", shape); err != nil {
		return err
	}
	if max(shape[0], shape[1]) > maxJPEGSide {
		return fmt.Errorf("JPEG holds at most %d pixels a side, not shape %s; write .png", maxJPEGSide, grid.Format(shape))
	}
	return opt.CheckBits("JPEG", 8)
}

// WriteJPEG writes a JPEG.
func WriteJPEG(w io.Writer, out *array.Output) error {
	white := 1.0
	if out.Raw {
		white = 255
	}
	if out.Bounds != nil && (out.Bounds[0] > 0 || out.Bounds[1] < white) {
		out.Warn("JPEG changes values, so the stored ones may break the constraints; write .png, .tif or .npy")
	}
	var encoded bytes.Buffer
	if err := jpeg.Encode(&encoded, render(out, 8, nil), &jpeg.Options{Quality: jpegQuality}); err != nil {
		return err
	}
	return writeSpliced(w, encoded.Bytes(), 2, resultSegments(out))
}
