package codec

import (
	"bytes"
	"errors"
	"testing"

	"github.com/recon/recon/internal/datafile/array"
)

func TestImpossibleStoredSizesAreRefused(t *testing.T) {
	for _, stored := range []int64{-1, 1 << 40} {
		if _, err := new(Worker).Read(bytes.NewReader(make([]byte, 64)), 0, stored, 8, Zlib); !errors.Is(err, array.ErrCutOff) {
			t.Errorf("%d bytes gave %v", stored, err)
		}
	}
}

func TestUnshuffledBitsMatchOneAtATime(t *testing.T) {
	for _, size := range []int{1, 2, 3, 4, 8} {
		for _, values := range []int{8, 64, 200} {
			src, got, want := make([]byte, size*values), make([]byte, size*values), make([]byte, size*values)
			for i := range src {
				src[i] = byte(i * i * 37 >> 3)
			}
			for i := range 8 * len(src) {
				bit, value := i/values, i%values
				want[value*size+bit/8] |= src[i/8] >> (i % 8) & 1 << (bit % 8)
			}
			if new(Worker).unshuffleBits(got, src, size); !bytes.Equal(got, want) {
				t.Errorf("%d values of %d bytes differ", values, size)
			}
		}
	}
}
