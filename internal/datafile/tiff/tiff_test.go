package tiff

import (
	"bytes"
	"compress/lzw"
	"io"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// These tests cover what tifffile cannot write. The rest are in package datafile.

func read(content []byte) ([]float64, error) {
	set, err := Open(array.Source{SectionReader: io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content)))}, array.Options{Raw: true})
	if err != nil {
		return nil, err
	}
	data := make([]float64, grid.Size(set.Info.Shape))
	return data, set.ReadSlab(array.NewSlab(array.Wrap(data), array.Whole(set.Info.Shape)))
}

func wantRead(t *testing.T, content []byte, want []float64) {
	t.Helper()
	if got, err := read(content); err != nil || !slices.Equal(got, want) {
		t.Fatalf("got %v, %v; want %v", got, err, want)
	}
}

// onePage returns a little-endian file with a strip and tags that have one value each.
func onePage(strip []byte, tags map[int]int) []byte {
	tags[tagStripOffsets], tags[tagStripBytes] = 8, len(strip)
	file := append(appendInteger([]byte("II*\x00"), 4, int64(8+len(strip))), strip...)
	file = appendInteger(file, 2, int64(len(tags)))
	for tag, value := range tags {
		file = appendInteger(file, 8, int64(tag)|typeLong<<16|1<<32)
		file = appendInteger(file, 4, int64(value))
	}
	return appendInteger(file, 4, 0)
}

// packRow packs samples from the high bit, or as whole little-endian integers where they are that.
func packRow(samples []int64, bits int) []byte {
	var whole []byte
	packed, modulus := new(big.Int), new(big.Int).Lsh(big.NewInt(1), uint(bits))
	for _, v := range samples {
		whole = appendInteger(whole, bits/8, v)
		packed.Lsh(packed, uint(bits)).Or(packed, new(big.Int).Mod(big.NewInt(v), modulus))
	}
	if slices.Contains([]int{8, 16, 24, 32, 64}, bits) {
		return whole
	}
	n := len(samples) * bits
	return packed.Lsh(packed, uint(-n&7)).FillBytes(make([]byte, (n+7)/8))
}

func TestEveryBitDepth(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for bits := 1; bits <= 64; bits++ {
		for _, format := range []int{unsignedSamples, signedSamples}[:min(bits, 2)] {
			var strip []byte
			var want []float64
			for range 3 {
				row := make([]int64, 5)
				for i := range row {
					word := random.Uint64()
					if format == signedSamples {
						row[i] = int64(word) >> (64 - bits)
						want = append(want, float64(row[i]))
					} else {
						row[i] = int64(word >> (64 - bits))
						want = append(want, float64(word>>(64-bits)))
					}
				}
				strip = append(strip, packRow(row, bits)...)
			}
			wantRead(t, onePage(strip, map[int]int{tagWidth: 5, tagHeight: 3, tagBits: bits, tagSampleFormat: format}), want)
		}
	}
}

func TestFloat24(t *testing.T) {
	wantRead(t, onePage([]byte("\x00\x00\x3f\x00\x40\xc0"), map[int]int{tagWidth: 2, tagHeight: 1, tagBits: 24, tagSampleFormat: floatSamples}), []float64{1, -2.5})
}

func TestOldStyleLZW(t *testing.T) {
	var strip bytes.Buffer
	w := lzw.NewWriter(&strip, lzw.LSB, 8)
	if _, err := w.Write([]byte{7, 7, 7, 9}); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	wantRead(t, onePage(strip.Bytes(), map[int]int{tagWidth: 4, tagHeight: 1, tagBits: 8, tagCompression: 5}), []float64{7, 7, 7, 9})
}

func TestWrittenBigTIFF(t *testing.T) {
	out := &array.Output{Values: array.Wrap([]float64{1, 2, 3, 4, 5, 6, 7, 8}), Shape: []int{2, 2, 2}}
	var content bytes.Buffer
	if err := newLayout(out.Shape, out.WriteOptions).write(&content, out, 8); err != nil || content.String()[:3] != "II+" {
		t.Fatalf("wrote %q, %v", content.Bytes(), err)
	}
	wantRead(t, content.Bytes(), []float64{1, 2, 3, 4, 5, 6, 7, 8})
}

func TestFaultyFiles(t *testing.T) {
	loop := onePage([]byte{1, 2}, map[int]int{tagWidth: 2, tagHeight: 1, tagBits: 8})
	loop[len(loop)-4] = 10
	for want, content := range map[string][]byte{
		"loops":            loop,
		"needs 4000000":    onePage([]byte{1, 2}, map[int]int{tagWidth: 2000, tagHeight: 2000, tagBits: 8, tagCompression: 8}),
		"need 2 strips":    onePage([]byte{1, 2}, map[int]int{tagWidth: 1, tagHeight: 2, tagBits: 8, tagRowsPerStrip: 1}),
		"not possible":     onePage([]byte{1, 2}, map[int]int{tagWidth: 1, tagHeight: 2, tagBits: 8, tagTileWidth: 0}),
		"65-bit":           onePage([]byte{1, 2}, map[int]int{tagWidth: 1, tagHeight: 1, tagBits: 65}),
		"strip or tile 1:": onePage([]byte{0, 2}, map[int]int{tagWidth: 5, tagHeight: 1, tagBits: 8, tagCompression: 32773}),
	} {
		if _, err := read(content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error is %v, want one with %q", err, want)
		}
	}
}
