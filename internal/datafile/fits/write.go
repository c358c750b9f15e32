package fits

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/recon/recon/internal/datafile/array"
)

// Check reports whether an array can be written as FITS.
func Check(_ []int, opt array.WriteOptions) error { return opt.CheckBits("FITS", 32, 64) }

// Write writes one image of floats, under the input's header if that was FITS.
func Write(w io.Writer, out *array.Output) error {
	e := array.Encoding{Type: out.FloatType(out.Values.Type()), BigEndian: true}
	var h header
	h.set("SIMPLE", true)
	h.set("BITPIX", -8*e.Size)
	h.set("NAXIS", len(out.Shape))
	for j, n := range array.Reversed(out.Shape) {
		h.set(fmt.Sprint("NAXIS", j+1), n)
	}
	described, tables := describe(out)
	if tables != nil {
		h.set("EXTEND", true)
	}
	h.cards = append(h.cards, described.cards...)
	for text := range slices.Chunk([]byte(ascii(out.Comment)), cardSize-8) {
		h.cards = append(h.cards, fmt.Sprintf("HISTORY %-72s", text))
	}
	if _, err := w.Write(h.encode()); err != nil {
		return err
	}
	if err := out.WriteFloats(w, e, array.RowMajor(out.Values.Len())); err != nil {
		return err
	}
	_, err := w.Write(append(make([]byte, padding(out.Values.Len()*e.Size)), tables...))
	return err
}

func padding(size int) int { return (blockSize - size%blockSize) % blockSize }

// describe returns the cards that follow the sizes, and the HDUs that follow the image.
func describe(out *array.Output) (h header, tables []byte) {
	axes, input := out.AxesOf(out.Shape), out.Header()
	if input != nil && input.Format == "fits" {
		h = newHeader(input.Bytes)
	}
	if places := input.Locate("fits", axes); places != nil {
		area := 1.0
		for _, p := range places {
			if len(places) > 1 && p.Source >= len(places)-2 && !notOfSky.MatchString(h.values[fmt.Sprint("CTYPE", len(places)-p.Source)]) {
				area *= math.Abs(p.Stride)
			}
		}
		h.rescaleUnit(area)
		if tables, ok := h.move(places, input.Tables); ok {
			return h, tables
		}
	}
	_, isLinear := out.World().Affine(axes)
	had := h.has("CTYPE1") || h.has("PPO3")
	if out.World() != nil && out.World().Projected { // its steps alone would pass for coordinates
		axes = nil
	}
	if !h.describe(axes, out.World()) || had && !isLinear {
		out.Warn("the result is not on a grid that the input's world coordinates can be moved to, so they are left out")
	}
	return h, nil
}
