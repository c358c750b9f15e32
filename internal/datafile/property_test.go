package datafile

import (
	"bytes"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

func drawShape(t *rapid.T, leastAxes, mostAxes int) []int {
	return rapid.SliceOfN(rapid.IntRange(1, 5), leastAxes, mostAxes).Draw(t, "shape")
}

func drawValues(t *rapid.T, shape []int) []float64 {
	n := grid.Size(shape)
	special := rapid.SampledFrom([]float64{nan, math.Inf(1), math.Inf(-1), math.MaxFloat64, math.SmallestNonzeroFloat64, 1.234, 1000})
	return rapid.SliceOfN(rapid.OneOf(rapid.Float64(), special), n, n).Draw(t, "values")
}

func narrowed(data []float64) []float32 {
	narrow := make([]float32, len(data))
	for i, v := range data {
		narrow[i] = float32(v)
	}
	return narrow
}

func TestFloatsRoundTrip(t *testing.T) {
	for _, c := range []struct {
		name                string
		leastAxes, mostAxes int
	}{
		{"a.npy", 1, 4}, {"a.npz", 1, 4}, {"a.tif", 1, 5}, {"a.mat", 2, 4}, {"a.sgy", 2, 2}, {"a.mtx", 2, 2}, {"a.csv", 1, 2}, {"a.tsv", 1, 2}, {"a.txt", 1, 2},
	} {
		path := filepath.Join(t.TempDir(), c.name)
		t.Run(c.name, rapid.MakeCheck(func(t *rapid.T) {
			shape := drawShape(t, c.leastAxes, c.mostAxes)
			data, opt := drawValues(t, shape), WriteOptions{Color: c.name == "a.tif" && rapid.Bool().Draw(t, "colour"), Comment: rapid.String().Draw(t, "comment")}
			mustWrite(t, path, narrowed(data), shape, opt)
			narrow, _ := mustLoad[float32](t, path, Options{})
			wantValues(t, narrow, narrowed(data))

			opt.Bits = 64
			mustWrite(t, path, data, shape, opt)
			wide, info := mustLoad[float64](t, path, Options{})
			wantValues(t, wide, data)
			if info.Format == "text" && len(shape) == 2 && shape[1] == 1 {
				shape = shape[:1]
			}
			wantShape(t, info, shape...)
		}))
	}
}

func TestPictureCountsRoundTrip(t *testing.T) {
	for _, name := range []string{"a.png", "a.tif"} {
		path := filepath.Join(t.TempDir(), name)
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			shape, opt := drawShape(t, 2, 2), WriteOptions{Bits: rapid.SampledFrom([]int{8, 16}).Draw(t, "bits"), Raw: true, Comment: rapid.String().Draw(t, "comment")}
			if opt.Color = rapid.Bool().Draw(t, "colour"); opt.Color {
				shape = append(shape, 3)
			}
			count := rapid.Map(rapid.IntRange(0, 1<<opt.Bits-1), func(n int) float32 { return float32(n) })
			counts := rapid.SliceOfN(count, grid.Size(shape), grid.Size(shape)).Draw(t, "counts")
			wantWarning(t, mustWrite(t, path, counts, shape, opt), "")

			// Reading and writing fractions of full scale must not move a count.
			fractions, info := mustLoad[float32](t, path, Options{})
			opt.Raw = false
			wantWarning(t, mustWrite(t, path, fractions, info.Shape, opt), "")
			got, info := mustLoad[float32](t, path, Options{Raw: true})
			wantValues(t, got, counts)
			wantShape(t, info, shape...)
		}))
	}
}

func TestSparseRoundTrip(t *testing.T) {
	for _, name := range []string{"a.npz", "a.mtx", "a.mat"} {
		path := filepath.Join(t.TempDir(), name)
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			shape := drawShape(t, 2, 2)
			dense, entries := make([]float64, grid.Size(shape)), array.NewEntries(shape[0], shape[1], 0)
			for i, at := range rapid.SliceOf(rapid.IntRange(0, len(dense)-1)).Draw(t, "places") {
				dense[at] += float64(i) - 2.5
				must(t, entries.Add(at/shape[1], at%shape[1], float64(i)-2.5))
			}
			must(t, WriteSparse(path, entries.Sparse(), WriteOptions{}))
			file, err := Open(path, Options{})
			must(t, err)
			defer func() { _ = file.Close() }()
			matrix, err := ReadSparse(file)
			must(t, err)
			checkSparse(t, matrix, file.Info)
			got, err := ReadDense[float64](file)
			must(t, err)
			wantValues(t, got, dense)
		}))
	}
}

func TestRawBinaryRoundTrip(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.bin")
	rapid.Check(t, func(t *rapid.T) {
		shape, prefix := drawShape(t, 1, 3), rapid.SliceOf(rapid.Byte()).Draw(t, "prefix")
		counts := rapid.SliceOfN(rapid.Int16(), grid.Size(shape), grid.Size(shape)).Draw(t, "counts")
		opt := Options{DType: "int16", Shape: slices.Clone(shape), Offset: int64(len(prefix)), ByteOrder: rapid.SampledFrom([]string{"little", "big"}).Draw(t, "order")}
		if open := rapid.IntRange(-1, len(shape)-1).Draw(t, "open axis"); open >= 0 {
			opt.Shape[open] = -1
		}
		content := bytes.NewBuffer(prefix)
		must(t, binary.Write(content, array.Order(opt.ByteOrder == "big"), counts))
		must(t, os.WriteFile(path, content.Bytes(), 0o666))
		got, info := mustLoad[float32](t, path, opt)
		wantShape(t, info, shape...)
		wantValues(t, got, widened(counts))
	})
}

func widened(counts []int16) (values []float32) {
	for _, count := range counts {
		values = append(values, float32(count))
	}
	return values
}

func TestRoundingKeepsTheBounds(t *testing.T) {
	for _, name := range []string{"a.png", "a.tif", "a.sgy", "a.npy", "a.csv"} {
		path := filepath.Join(t.TempDir(), name)
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			bounds := [2]float64{rapid.Float64Range(0, 0.49).Draw(t, "low"), rapid.Float64Range(0.5, 1).Draw(t, "high")}
			opt := WriteOptions{Bounds: &bounds, Bits: 32}
			if name == "a.png" {
				opt.Bits = 8
			}
			mustWrite(t, path, bounds[:], []int{1, 2}, opt)
			got, _ := mustLoad[float64](t, path, Options{})
			if got[0] < bounds[0] || got[1] > bounds[1] || got[0]-bounds[0] > 1.0/255 || bounds[1]-got[1] > 1.0/255 {
				t.Fatalf("%v came back as %v", bounds, got)
			}
		}))
	}
}
