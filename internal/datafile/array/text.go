package array

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/recon/recon/internal/datafile/textenc"
)

// Text returns the whole of a text file that is within the limit, and whether its code page was a guess.
func (s Source) Text(encoding string) (text string, guessed bool, err error) {
	if s.Size() > MaxTextBytes {
		return "", false, fmt.Errorf("a text file of %d bytes is past the limit of %d; save the data as .npy or .npz", s.Size(), MaxTextBytes)
	}
	data, err := s.Bytes("the text", 0, s.Size())
	if err != nil {
		return "", false, err
	}
	text, err = textenc.Decode(data, encoding)
	return text, encoding == "" && textenc.Detect(data) == textenc.Fallback, err
}

// AppendNumber appends the shortest text that reads back as the value at index i and meets the bounds.
func (o *Output) AppendNumber(text []byte, i int) []byte {
	v, bits := o.Values.At(i), 8*o.Values.Type().Size
	if bits == 32 && o.Bounds != nil {
		// The shortest text of a float32 can lie up to half a step beyond it.
		if step := math.Abs(v) / (1 << 23); v-step < o.Bounds[0] || v+step > o.Bounds[1] {
			bits = 64
		}
	}
	return AppendFloat(text, v, bits)
}

// AppendFloat appends the shortest text that reads back as v, with whole numbers written out.
func AppendFloat(text []byte, v float64, bits int) []byte {
	if v == 0 {
		return append(text, '0') // "-0,5" would suggest a decimal comma
	}
	if v == math.Trunc(v) && math.Abs(v) < 1e15 {
		return strconv.AppendFloat(text, v, 'f', 0, 64)
	}
	return strconv.AppendFloat(text, v, 'g', -1, bits)
}

// CommentLines returns each line of a comment after a prefix.
func CommentLines(prefix, comment string) (lines string) {
	for line := range strings.FieldsFuncSeq(comment, unicode.IsControl) {
		lines += prefix + line + "\n"
	}
	return lines
}
