package fits

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"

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
	cards := slices.Concat(h.cards, describe(out).cards)
	for text := range slices.Chunk([]byte(ascii(out.Comment)), cardSize-8) {
		cards = append(cards, fmt.Sprintf("HISTORY %-72s", text))
	}
	text := []byte(strings.Join(cards, "") + "END")
	if _, err := w.Write(append(text, bytes.Repeat([]byte{' '}, padding(len(text)))...)); err != nil {
		return err
	}
	if err := out.WriteFloats(w, e, array.RowMajor(out.Values.Len())); err != nil {
		return err
	}
	_, err := w.Write(make([]byte, padding(out.Values.Len()*e.Size)))
	return err
}

func padding(size int) int { return (blockSize - size%blockSize) % blockSize }

// describe returns the cards that follow the sizes.
func describe(out *array.Output) (h header) {
	axes, input := out.AxesOf(out.Shape), out.Header()
	if input == nil || input.Format != "fits" {
		h.describe(axes)
		return h
	}
	h = newHeader(input.Bytes)
	if places := input.Locate("fits", axes); places == nil || !h.move(places) {
		if h.has("CTYPE1") {
			out.Warn("the result is not on a grid that the input's world coordinates can be moved to, so they are left out")
		}
		h.describe(axes)
	}
	return h
}
