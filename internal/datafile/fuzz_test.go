package datafile

import (
	"bytes"
	"io"
	"runtime/metrics"
	"slices"
	"testing"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

func openBytes(content []byte, name string, opt Options) (*array.Dataset, error) {
	r := io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content)))
	return openSource(array.Source{SectionReader: r, Reopen: func(use func(io.ReaderAt) error) error { return use(r) }}, name, opt)
}

func allocated() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// mostValuesPerByte is one-bit samples at LZW's best ratio.
const mostValuesPerByte = 8 * 2731

// checkAnyContent requires an error or a consistent array, in memory that the content's size accounts for.
func checkAnyContent(t *testing.T, content []byte, opt Options) {
	const mostValues = 1 << 18
	before := allocated()
	defer func() {
		if used, allowed := allocated()-before, 64<<20+uint64(len(content))*mostValuesPerByte; used > allowed {
			t.Fatalf("%d bytes of content took %d bytes of memory", len(content), used)
		}
	}()
	set, err := openBytes(content, "fuzz", opt)
	if err != nil {
		return
	}
	info := set.Info
	n := grid.Size(info.Shape)
	if n < 1 || !info.Sparse && n > len(content)*mostValuesPerByte {
		t.Fatalf("%d bytes of content gave shape %v", len(content), info.Shape)
	}
	if info.Sparse && slices.Max(info.Shape) <= mostValues {
		if matrix, err := set.ReadSparse(); err == nil {
			checkSparse(t, matrix, info)
		}
	}
	if n <= mostValues {
		if data, err := readDense[float32](set); err == nil {
			checkWritesBack(t, data, info, opt.Format)
		}
	}
}

func checkSparse(t failer, s *Sparse, info Info) {
	wantShape(t, info, s.Rows, s.Cols)
	if len(s.RowStart) != s.Rows+1 || s.RowStart[0] != 0 || s.RowStart[s.Rows] != len(s.Col) || len(s.Col) != len(s.Value) || len(s.Col) > info.NonZeros {
		t.Fatalf("inconsistent matrix %+v with at most %d entries", s, info.NonZeros)
	}
	for row := range s.Rows {
		last := int32(-1)
		for _, col := range s.Col[s.RowStart[row]:s.RowStart[row+1]] {
			if col <= last || int(col) >= s.Cols {
				t.Fatalf("row %d has column %d after %d, of %d", row, col, last, s.Cols)
			}
			last = col
		}
	}
}

// checkWritesBack requires that the metadata of any file that can be read can be carried into a result.
func checkWritesBack(t *testing.T, data []float32, info Info, name string) {
	format, opt := formatByName(name), WriteOptions{Like: &info, Color: info.Color}
	if format.write != nil && len(data) < 1<<12 && format.check(info.Shape, opt) == nil {
		must(t, format.write(io.Discard, &array.Output{WriteOptions: opt, Values: array.Wrap(data), Shape: info.Shape, Extension: format.extensions[0]}))
	}
}

// fuzzFormat starts from the kept samples of a format.
func fuzzFormat(f *testing.F, name string) {
	for _, s := range readSamples(f, keptSamples) {
		if formatByExtension(s.File).name == name {
			f.Add(withoutZipChecksums(s.content), s.Key)
		}
	}
	f.Fuzz(func(t *testing.T, content []byte, key string) {
		checkAnyContent(t, content, Options{Format: name, Key: key})
	})
}

// withoutZipChecksums lets changed entries of an archive get past their checksums, which 0 turns off.
func withoutZipChecksums(content []byte) []byte {
	for _, entry := range bytes.Split(content, []byte("PK\x01\x02"))[1:] {
		clear(entry[12:16])
	}
	return content
}

func FuzzTIFF(f *testing.F)         { fuzzFormat(f, "tiff") }
func FuzzSEGY(f *testing.F)         { fuzzFormat(f, "segy") }
func FuzzMAT(f *testing.F)          { fuzzFormat(f, "mat") }
func FuzzNPY(f *testing.F)          { fuzzFormat(f, "npy") }
func FuzzNPZ(f *testing.F)          { fuzzFormat(f, "npz") }
func FuzzMatrixMarket(f *testing.F) { fuzzFormat(f, "mtx") }

// FuzzDetect also reaches the parts of PNG and JPEG that are parsed here: chunks, EXIF and palettes.
func FuzzDetect(f *testing.F) {
	seen := map[string]bool{}
	for _, s := range readSamples(f, keptSamples) {
		if name := formatByExtension(s.File).name; !seen[name] || name == "png" || name == "jpeg" {
			seen[name] = true
			f.Add(s.content)
		}
	}
	f.Fuzz(func(t *testing.T, content []byte) { checkAnyContent(t, content, Options{}) })
}
